-- Testing keys against an order.  None is LEAKPROOF: their errors quote keys.

CREATE FUNCTION succposet_precedes(p succposet, a anycompatible, b anycompatible)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_precedes(succposet, anycompatible, anycompatible) IS
	'whether a precedes b; an element precedes itself';

CREATE FUNCTION succposet_precedes_chain(p succposet, keys anycompatiblearray)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_precedes_chain(succposet, anycompatiblearray) IS
	'whether each key of the array precedes the next, as @< tells';

CREATE OPERATOR @< (
	LEFTARG = succposet,
	RIGHTARG = anycompatiblearray,
	FUNCTION = succposet_precedes_chain,
	RESTRICT = contsel,
	JOIN = contjoinsel
);
COMMENT ON OPERATOR @< (succposet, anycompatiblearray) IS
	'whether each key of the array precedes the next';

CREATE FUNCTION succposet_has_path(p succposet, a anycompatible, b anycompatible)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_has_path(succposet, anycompatible, anycompatible) IS
	'whether a path of one edge or more leads from a to b';

CREATE FUNCTION succposet_compare(p succposet, a anycompatible, b anycompatible)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_compare(succposet, anycompatible, anycompatible) IS
	'precedes, follows, equivalent or incomparable';

CREATE FUNCTION succposet_covers(p succposet, a anycompatible, b anycompatible)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_covers(succposet, anycompatible, anycompatible) IS
	'whether a is directly above b';

CREATE FUNCTION succposet_contains(p succposet, a anycompatible)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_contains(succposet, anycompatible) IS
	'whether a is an element';
