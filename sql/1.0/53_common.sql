-- The nearest keys above or below both of two keys.

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, a smallint, b smallint)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, smallint, smallint)
IS 'the lowest keys that precede both a and b';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, a integer, b integer)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, integer, integer)
IS 'the lowest keys that precede both a and b';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, a bigint, b bigint)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, bigint, bigint)
IS 'the lowest keys that precede both a and b';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, a oid, b oid)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, oid, oid)
IS 'the lowest keys that precede both a and b';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, a numeric, b numeric)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, numeric, numeric)
IS 'the lowest keys that precede both a and b';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, a text, b text)
RETURNS SETOF text AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, text, text)
IS 'the lowest keys that precede both a and b';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, a uuid, b uuid)
RETURNS SETOF uuid AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, uuid, uuid)
IS 'the lowest keys that precede both a and b';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, a bytea, b bytea)
RETURNS SETOF bytea AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, bytea, bytea)
IS 'the lowest keys that precede both a and b';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, a smallint, b smallint)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, smallint, smallint)
IS 'the highest keys that both a and b precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, a integer, b integer)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, integer, integer)
IS 'the highest keys that both a and b precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, a bigint, b bigint)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, bigint, bigint)
IS 'the highest keys that both a and b precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, a oid, b oid)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, oid, oid)
IS 'the highest keys that both a and b precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, a numeric, b numeric)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, numeric, numeric)
IS 'the highest keys that both a and b precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, a text, b text)
RETURNS SETOF text AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, text, text)
IS 'the highest keys that both a and b precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, a uuid, b uuid)
RETURNS SETOF uuid AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, uuid, uuid)
IS 'the highest keys that both a and b precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, a bytea, b bytea)
RETURNS SETOF bytea AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, bytea, bytea)
IS 'the highest keys that both a and b precede';
