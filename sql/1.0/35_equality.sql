-- Equality and hashing

CREATE FUNCTION succposet_eq(p succposet, q succposet)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_eq(succposet, succposet) IS
	'implementation of the = operator';

CREATE FUNCTION succposet_ne(p succposet, q succposet)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_ne(succposet, succposet) IS
	'implementation of the <> operator';

CREATE FUNCTION succposet_hash(p succposet)
	RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_hash(succposet) IS
	'hash of an order, whatever its options';

CREATE FUNCTION succposet_hash_extended(p succposet, seed bigint)
	RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_hash_extended(succposet, bigint) IS
	'seeded hash of an order, whatever its options';

CREATE OPERATOR = (
	LEFTARG = succposet,
	RIGHTARG = succposet,
	FUNCTION = succposet_eq,
	COMMUTATOR = =,
	NEGATOR = <>,
	RESTRICT = eqsel,
	JOIN = eqjoinsel,
	HASHES
);
COMMENT ON OPERATOR = (succposet, succposet) IS
	'same keys, order and self-loops, whatever the options';

CREATE OPERATOR <> (
	LEFTARG = succposet,
	RIGHTARG = succposet,
	FUNCTION = succposet_ne,
	COMMUTATOR = <>,
	NEGATOR = =,
	RESTRICT = neqsel,
	JOIN = neqjoinsel
);
COMMENT ON OPERATOR <> (succposet, succposet) IS
	'different keys, order or self-loops';

CREATE OPERATOR CLASS succposet_ops DEFAULT FOR TYPE succposet USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 succposet_hash(succposet),
	FUNCTION 2 succposet_hash_extended(succposet, bigint);
COMMENT ON OPERATOR CLASS succposet_ops USING hash IS
	'hashing of succposet values';
COMMENT ON OPERATOR FAMILY succposet_ops USING hash IS
	'hashing of succposet values';
