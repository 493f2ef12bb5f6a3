-- Longest chains, and every path.  A NULL max_length is no limit.

CREATE FUNCTION succposet_longest_distance(p succposet, a anycompatible, b anycompatible)
RETURNS integer AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_longest_distance(succposet, anycompatible, anycompatible)
IS 'the number of covers on a longest chain from a down to b';

CREATE FUNCTION succposet_paths(p succposet, a smallint, b smallint,
	max_length integer DEFAULT NULL)
RETURNS SETOF bigint[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_paths(succposet, smallint, smallint, integer)
IS 'each path of rows from a down to b that repeats no key';

CREATE FUNCTION succposet_paths(p succposet, a integer, b integer,
	max_length integer DEFAULT NULL)
RETURNS SETOF bigint[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_paths(succposet, integer, integer, integer)
IS 'each path of rows from a down to b that repeats no key';

CREATE FUNCTION succposet_paths(p succposet, a bigint, b bigint,
	max_length integer DEFAULT NULL)
RETURNS SETOF bigint[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_paths(succposet, bigint, bigint, integer)
IS 'each path of rows from a down to b that repeats no key';

CREATE FUNCTION succposet_paths(p succposet, a oid, b oid,
	max_length integer DEFAULT NULL)
RETURNS SETOF bigint[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_paths(succposet, oid, oid, integer)
IS 'each path of rows from a down to b that repeats no key';

CREATE FUNCTION succposet_paths(p succposet, a numeric, b numeric,
	max_length integer DEFAULT NULL)
RETURNS SETOF bigint[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_paths(succposet, numeric, numeric, integer)
IS 'each path of rows from a down to b that repeats no key';

CREATE FUNCTION succposet_paths(p succposet, a text, b text,
	max_length integer DEFAULT NULL)
RETURNS SETOF text[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_paths(succposet, text, text, integer)
IS 'each path of rows from a down to b that repeats no key';

CREATE FUNCTION succposet_paths(p succposet, a uuid, b uuid,
	max_length integer DEFAULT NULL)
RETURNS SETOF uuid[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_paths(succposet, uuid, uuid, integer)
IS 'each path of rows from a down to b that repeats no key';

CREATE FUNCTION succposet_paths(p succposet, a bytea, b bytea,
	max_length integer DEFAULT NULL)
RETURNS SETOF bytea[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_paths(succposet, bytea, bytea, integer)
IS 'each path of rows from a down to b that repeats no key';
