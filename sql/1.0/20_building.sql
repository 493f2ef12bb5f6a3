-- Building values

CREATE FUNCTION succposet_agg_transition(internal, anycompatible, anycompatible)
	RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION succposet_agg_transition(internal, anycompatible, anycompatible) IS
	'transition function of succposet_agg';

CREATE FUNCTION succposet_agg_transition(internal, anycompatible, anycompatible, text)
	RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION succposet_agg_transition(internal, anycompatible, anycompatible, text) IS
	'transition function of succposet_agg with options';

CREATE FUNCTION succposet_agg_combine(internal, internal)
	RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION succposet_agg_combine(internal, internal) IS
	'combine function of succposet_agg';

CREATE FUNCTION succposet_agg_serialize(internal)
	RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_agg_serialize(internal) IS
	'serialization function of succposet_agg';

CREATE FUNCTION succposet_agg_deserialize(bytea, internal)
	RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_agg_deserialize(bytea, internal) IS
	'deserialization function of succposet_agg';

CREATE FUNCTION succposet_agg_final(internal)
	RETURNS succposet
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_agg_final(internal) IS
	'final function of succposet_agg and succposet_union_agg';

CREATE AGGREGATE succposet_agg(parent anycompatible, child anycompatible) (
	STYPE = internal,
	SSPACE = 512,
	SFUNC = succposet_agg_transition,
	FINALFUNC = succposet_agg_final,
	COMBINEFUNC = succposet_agg_combine,
	SERIALFUNC = succposet_agg_serialize,
	DESERIALFUNC = succposet_agg_deserialize,
	PARALLEL = SAFE
);
COMMENT ON AGGREGATE succposet_agg(anycompatible, anycompatible) IS
	'the order that edge rows imply';

CREATE AGGREGATE succposet_agg(parent anycompatible, child anycompatible, options text) (
	STYPE = internal,
	SSPACE = 512,
	SFUNC = succposet_agg_transition,
	FINALFUNC = succposet_agg_final,
	COMBINEFUNC = succposet_agg_combine,
	SERIALFUNC = succposet_agg_serialize,
	DESERIALFUNC = succposet_agg_deserialize,
	PARALLEL = SAFE
);
COMMENT ON AGGREGATE succposet_agg(anycompatible, anycompatible, text) IS
	'the order that edge rows imply, built with options';

CREATE FUNCTION succposet_union_agg_transition(internal, succposet)
	RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION succposet_union_agg_transition(internal, succposet) IS
	'transition function of succposet_union_agg';

-- No combine function: the first value's options are kept.
CREATE AGGREGATE succposet_union_agg(p succposet) (
	STYPE = internal,
	SFUNC = succposet_union_agg_transition,
	FINALFUNC = succposet_agg_final,
	PARALLEL = SAFE
);
COMMENT ON AGGREGATE succposet_union_agg(succposet) IS
	'the order that all the values imply together';

CREATE FUNCTION succposet_union(p succposet, q succposet)
	RETURNS succposet
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION succposet_union(succposet, succposet) IS
	'the order that both values imply together, as || gives';

CREATE OPERATOR || (
	LEFTARG = succposet,
	RIGHTARG = succposet,
	FUNCTION = succposet_union
);
COMMENT ON OPERATOR || (succposet, succposet) IS
	'the order that both values imply together';

CREATE FUNCTION succposet_add(p succposet, parent anycompatible, child anycompatible)
	RETURNS succposet
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION succposet_add(succposet, anycompatible, anycompatible) IS
	'the order with one more edge';

CREATE FUNCTION succposet_restrict(p succposet, keys anycompatiblearray)
	RETURNS succposet
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION succposet_restrict(succposet, anycompatiblearray) IS
	'the order among these keys alone';

CREATE FUNCTION succposet_recode(p succposet, options text)
	RETURNS succposet
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION succposet_recode(succposet, text) IS
	'the same order under other options';
