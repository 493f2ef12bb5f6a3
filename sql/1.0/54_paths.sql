-- What lies between two keys.

CREATE FUNCTION succposet_between(p succposet, a smallint, b smallint)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_between(succposet, smallint, smallint)
IS 'the keys from a down to b, both included';

CREATE FUNCTION succposet_between(p succposet, a integer, b integer)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_between(succposet, integer, integer)
IS 'the keys from a down to b, both included';

CREATE FUNCTION succposet_between(p succposet, a bigint, b bigint)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_between(succposet, bigint, bigint)
IS 'the keys from a down to b, both included';

CREATE FUNCTION succposet_between(p succposet, a oid, b oid)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_between(succposet, oid, oid)
IS 'the keys from a down to b, both included';

CREATE FUNCTION succposet_between(p succposet, a numeric, b numeric)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_between(succposet, numeric, numeric)
IS 'the keys from a down to b, both included';

CREATE FUNCTION succposet_between(p succposet, a text, b text)
RETURNS SETOF text AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_between(succposet, text, text)
IS 'the keys from a down to b, both included';

CREATE FUNCTION succposet_between(p succposet, a uuid, b uuid)
RETURNS SETOF uuid AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_between(succposet, uuid, uuid)
IS 'the keys from a down to b, both included';

CREATE FUNCTION succposet_between(p succposet, a bytea, b bytea)
RETURNS SETOF bytea AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_between(succposet, bytea, bytea)
IS 'the keys from a down to b, both included';

CREATE FUNCTION succposet_path(p succposet, a smallint, b smallint)
RETURNS bigint[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_path(succposet, smallint, smallint)
IS 'a shortest chain of covers from a down to b';

CREATE FUNCTION succposet_path(p succposet, a integer, b integer)
RETURNS bigint[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_path(succposet, integer, integer)
IS 'a shortest chain of covers from a down to b';

CREATE FUNCTION succposet_path(p succposet, a bigint, b bigint)
RETURNS bigint[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_path(succposet, bigint, bigint)
IS 'a shortest chain of covers from a down to b';

CREATE FUNCTION succposet_path(p succposet, a oid, b oid)
RETURNS bigint[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_path(succposet, oid, oid)
IS 'a shortest chain of covers from a down to b';

CREATE FUNCTION succposet_path(p succposet, a numeric, b numeric)
RETURNS bigint[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_path(succposet, numeric, numeric)
IS 'a shortest chain of covers from a down to b';

CREATE FUNCTION succposet_path(p succposet, a text, b text)
RETURNS text[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_path(succposet, text, text)
IS 'a shortest chain of covers from a down to b';

CREATE FUNCTION succposet_path(p succposet, a uuid, b uuid)
RETURNS uuid[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_path(succposet, uuid, uuid)
IS 'a shortest chain of covers from a down to b';

CREATE FUNCTION succposet_path(p succposet, a bytea, b bytea)
RETURNS bytea[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_path(succposet, bytea, bytea)
IS 'a shortest chain of covers from a down to b';

CREATE FUNCTION succposet_distance(p succposet, a anycompatible, b anycompatible)
RETURNS integer AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_distance(succposet, anycompatible, anycompatible)
IS 'the number of covers on a shortest chain from a down to b';
