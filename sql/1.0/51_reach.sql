-- Descendants and ancestors.  A NULL max_depth is no limit, so the sets are
-- not strict.

CREATE FUNCTION succposet_descendants(p succposet, a smallint,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_descendants(succposet, smallint, boolean, integer)
IS 'the keys under a, and a itself with include_self';

CREATE FUNCTION succposet_descendants(p succposet, a integer,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_descendants(succposet, integer, boolean, integer)
IS 'the keys under a, and a itself with include_self';

CREATE FUNCTION succposet_descendants(p succposet, a bigint,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_descendants(succposet, bigint, boolean, integer)
IS 'the keys under a, and a itself with include_self';

CREATE FUNCTION succposet_descendants(p succposet, a oid,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_descendants(succposet, oid, boolean, integer)
IS 'the keys under a, and a itself with include_self';

CREATE FUNCTION succposet_descendants(p succposet, a numeric,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_descendants(succposet, numeric, boolean, integer)
IS 'the keys under a, and a itself with include_self';

CREATE FUNCTION succposet_descendants(p succposet, a text,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF text AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_descendants(succposet, text, boolean, integer)
IS 'the keys under a, and a itself with include_self';

CREATE FUNCTION succposet_descendants(p succposet, a uuid,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF uuid AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_descendants(succposet, uuid, boolean, integer)
IS 'the keys under a, and a itself with include_self';

CREATE FUNCTION succposet_descendants(p succposet, a bytea,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bytea AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_descendants(succposet, bytea, boolean, integer)
IS 'the keys under a, and a itself with include_self';

CREATE FUNCTION succposet_ancestors(p succposet, a smallint,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_ancestors(succposet, smallint, boolean, integer)
IS 'the keys over a, and a itself with include_self';

CREATE FUNCTION succposet_ancestors(p succposet, a integer,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_ancestors(succposet, integer, boolean, integer)
IS 'the keys over a, and a itself with include_self';

CREATE FUNCTION succposet_ancestors(p succposet, a bigint,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_ancestors(succposet, bigint, boolean, integer)
IS 'the keys over a, and a itself with include_self';

CREATE FUNCTION succposet_ancestors(p succposet, a oid,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_ancestors(succposet, oid, boolean, integer)
IS 'the keys over a, and a itself with include_self';

CREATE FUNCTION succposet_ancestors(p succposet, a numeric,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_ancestors(succposet, numeric, boolean, integer)
IS 'the keys over a, and a itself with include_self';

CREATE FUNCTION succposet_ancestors(p succposet, a text,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF text AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_ancestors(succposet, text, boolean, integer)
IS 'the keys over a, and a itself with include_self';

CREATE FUNCTION succposet_ancestors(p succposet, a uuid,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF uuid AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_ancestors(succposet, uuid, boolean, integer)
IS 'the keys over a, and a itself with include_self';

CREATE FUNCTION succposet_ancestors(p succposet, a bytea,
	include_self boolean DEFAULT false, max_depth integer DEFAULT NULL)
RETURNS SETOF bytea AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 20 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_ancestors(succposet, bytea, boolean, integer)
IS 'the keys over a, and a itself with include_self';

CREATE FUNCTION succposet_count_descendants(p succposet, a anycompatible)
RETURNS bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_count_descendants(succposet, anycompatible)
IS 'how many other keys a precedes';

CREATE FUNCTION succposet_count_ancestors(p succposet, a anycompatible)
RETURNS bigint AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_count_ancestors(succposet, anycompatible)
IS 'how many other keys precede a';
