-- Without this, succposet_of(...) || '{1->2}' would join two texts.  Its mirror
-- would make the union of two live hierarchies ambiguous.

CREATE FUNCTION succposet_live_union(p succposet_live, q succposet)
RETURNS succposet
LANGUAGE sql STABLE PARALLEL SAFE COST 1000
RETURN succposet_union(p, q);
COMMENT ON FUNCTION succposet_live_union(succposet_live, succposet) IS 'the union of a live hierarchy and a value, as || gives';

CREATE OPERATOR || (
	LEFTARG = succposet_live,
	RIGHTARG = succposet,
	FUNCTION = succposet_live_union
);
COMMENT ON OPERATOR || (succposet_live, succposet) IS 'the order that both imply together';
