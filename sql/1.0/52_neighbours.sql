-- Children and parents.

CREATE FUNCTION succposet_children(p succposet, a smallint)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_children(succposet, smallint)
IS 'the keys directly below a';

CREATE FUNCTION succposet_children(p succposet, a integer)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_children(succposet, integer)
IS 'the keys directly below a';

CREATE FUNCTION succposet_children(p succposet, a bigint)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_children(succposet, bigint)
IS 'the keys directly below a';

CREATE FUNCTION succposet_children(p succposet, a oid)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_children(succposet, oid)
IS 'the keys directly below a';

CREATE FUNCTION succposet_children(p succposet, a numeric)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_children(succposet, numeric)
IS 'the keys directly below a';

CREATE FUNCTION succposet_children(p succposet, a text)
RETURNS SETOF text AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_children(succposet, text)
IS 'the keys directly below a';

CREATE FUNCTION succposet_children(p succposet, a uuid)
RETURNS SETOF uuid AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_children(succposet, uuid)
IS 'the keys directly below a';

CREATE FUNCTION succposet_children(p succposet, a bytea)
RETURNS SETOF bytea AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_children(succposet, bytea)
IS 'the keys directly below a';

CREATE FUNCTION succposet_parents(p succposet, a smallint)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 2 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_parents(succposet, smallint)
IS 'the keys directly above a';

CREATE FUNCTION succposet_parents(p succposet, a integer)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 2 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_parents(succposet, integer)
IS 'the keys directly above a';

CREATE FUNCTION succposet_parents(p succposet, a bigint)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 2 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_parents(succposet, bigint)
IS 'the keys directly above a';

CREATE FUNCTION succposet_parents(p succposet, a oid)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 2 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_parents(succposet, oid)
IS 'the keys directly above a';

CREATE FUNCTION succposet_parents(p succposet, a numeric)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 2 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_parents(succposet, numeric)
IS 'the keys directly above a';

CREATE FUNCTION succposet_parents(p succposet, a text)
RETURNS SETOF text AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 2 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_parents(succposet, text)
IS 'the keys directly above a';

CREATE FUNCTION succposet_parents(p succposet, a uuid)
RETURNS SETOF uuid AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 2 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_parents(succposet, uuid)
IS 'the keys directly above a';

CREATE FUNCTION succposet_parents(p succposet, a bytea)
RETURNS SETOF bytea AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 2 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_parents(succposet, bytea)
IS 'the keys directly above a';
