-- The nearest keys above or below all the keys of an array.
--
-- PostgreSQL prefers no array type to another, so an untyped literal or
-- parameter would be ambiguous.  The overloads on text take those.

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, keys smallint[])
RETURNS SETOF bigint AS 'MODULE_PATHNAME', 'succposet_lowest_common_ancestors_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, smallint[])
IS 'the lowest keys that precede all of these keys';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, keys integer[])
RETURNS SETOF bigint AS 'MODULE_PATHNAME', 'succposet_lowest_common_ancestors_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, integer[])
IS 'the lowest keys that precede all of these keys';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, keys bigint[])
RETURNS SETOF bigint AS 'MODULE_PATHNAME', 'succposet_lowest_common_ancestors_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, bigint[])
IS 'the lowest keys that precede all of these keys';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, keys oid[])
RETURNS SETOF bigint AS 'MODULE_PATHNAME', 'succposet_lowest_common_ancestors_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, oid[])
IS 'the lowest keys that precede all of these keys';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, keys numeric[])
RETURNS SETOF bigint AS 'MODULE_PATHNAME', 'succposet_lowest_common_ancestors_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, numeric[])
IS 'the lowest keys that precede all of these keys';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, keys text[])
RETURNS SETOF text AS 'MODULE_PATHNAME', 'succposet_lowest_common_ancestors_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, text[])
IS 'the lowest keys that precede all of these keys';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, keys uuid[])
RETURNS SETOF uuid AS 'MODULE_PATHNAME', 'succposet_lowest_common_ancestors_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, uuid[])
IS 'the lowest keys that precede all of these keys';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, keys bytea[])
RETURNS SETOF bytea AS 'MODULE_PATHNAME', 'succposet_lowest_common_ancestors_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, bytea[])
IS 'the lowest keys that precede all of these keys';

CREATE FUNCTION succposet_lowest_common_ancestors(p succposet, keys text)
RETURNS SETOF text
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
	SELECT succposet_lowest_common_ancestors(p, keys::text[]);
END;
COMMENT ON FUNCTION succposet_lowest_common_ancestors(succposet, text)
IS 'the lowest keys that precede all of these keys, given as an untyped array literal';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, keys smallint[])
RETURNS SETOF bigint AS 'MODULE_PATHNAME', 'succposet_highest_common_descendants_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, smallint[])
IS 'the highest keys that all of these keys precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, keys integer[])
RETURNS SETOF bigint AS 'MODULE_PATHNAME', 'succposet_highest_common_descendants_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, integer[])
IS 'the highest keys that all of these keys precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, keys bigint[])
RETURNS SETOF bigint AS 'MODULE_PATHNAME', 'succposet_highest_common_descendants_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, bigint[])
IS 'the highest keys that all of these keys precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, keys oid[])
RETURNS SETOF bigint AS 'MODULE_PATHNAME', 'succposet_highest_common_descendants_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, oid[])
IS 'the highest keys that all of these keys precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, keys numeric[])
RETURNS SETOF bigint AS 'MODULE_PATHNAME', 'succposet_highest_common_descendants_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, numeric[])
IS 'the highest keys that all of these keys precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, keys text[])
RETURNS SETOF text AS 'MODULE_PATHNAME', 'succposet_highest_common_descendants_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, text[])
IS 'the highest keys that all of these keys precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, keys uuid[])
RETURNS SETOF uuid AS 'MODULE_PATHNAME', 'succposet_highest_common_descendants_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, uuid[])
IS 'the highest keys that all of these keys precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, keys bytea[])
RETURNS SETOF bytea AS 'MODULE_PATHNAME', 'succposet_highest_common_descendants_of'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, bytea[])
IS 'the highest keys that all of these keys precede';

CREATE FUNCTION succposet_highest_common_descendants(p succposet, keys text)
RETURNS SETOF text
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
	SELECT succposet_highest_common_descendants(p, keys::text[]);
END;
COMMENT ON FUNCTION succposet_highest_common_descendants(succposet, text)
IS 'the highest keys that all of these keys precede, given as an untyped array literal';
