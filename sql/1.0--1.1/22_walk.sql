-- The depth-first walk.  sibling_order is polymorphic, so that the type of a
-- alone chooses among the overloads.

CREATE FUNCTION succposet_walk(p succposet, a smallint, max_depth integer DEFAULT NULL,
	sibling_order anycompatiblearray DEFAULT NULL::bigint[], upward boolean DEFAULT false)
RETURNS TABLE (key bigint, parent bigint, level integer) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_walk(succposet, smallint, integer, anycompatiblearray, boolean)
IS 'a and the keys under it, depth first';

CREATE FUNCTION succposet_walk(p succposet, a integer, max_depth integer DEFAULT NULL,
	sibling_order anycompatiblearray DEFAULT NULL::bigint[], upward boolean DEFAULT false)
RETURNS TABLE (key bigint, parent bigint, level integer) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_walk(succposet, integer, integer, anycompatiblearray, boolean)
IS 'a and the keys under it, depth first';

CREATE FUNCTION succposet_walk(p succposet, a bigint, max_depth integer DEFAULT NULL,
	sibling_order anycompatiblearray DEFAULT NULL::bigint[], upward boolean DEFAULT false)
RETURNS TABLE (key bigint, parent bigint, level integer) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_walk(succposet, bigint, integer, anycompatiblearray, boolean)
IS 'a and the keys under it, depth first';

CREATE FUNCTION succposet_walk(p succposet, a oid, max_depth integer DEFAULT NULL,
	sibling_order anycompatiblearray DEFAULT NULL::bigint[], upward boolean DEFAULT false)
RETURNS TABLE (key bigint, parent bigint, level integer) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_walk(succposet, oid, integer, anycompatiblearray, boolean)
IS 'a and the keys under it, depth first';

CREATE FUNCTION succposet_walk(p succposet, a numeric, max_depth integer DEFAULT NULL,
	sibling_order anycompatiblearray DEFAULT NULL::bigint[], upward boolean DEFAULT false)
RETURNS TABLE (key bigint, parent bigint, level integer) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_walk(succposet, numeric, integer, anycompatiblearray, boolean)
IS 'a and the keys under it, depth first';

CREATE FUNCTION succposet_walk(p succposet, a text, max_depth integer DEFAULT NULL,
	sibling_order anycompatiblearray DEFAULT NULL::text[], upward boolean DEFAULT false)
RETURNS TABLE (key text, parent text, level integer) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_walk(succposet, text, integer, anycompatiblearray, boolean)
IS 'a and the keys under it, depth first';

CREATE FUNCTION succposet_walk(p succposet, a uuid, max_depth integer DEFAULT NULL,
	sibling_order anycompatiblearray DEFAULT NULL::uuid[], upward boolean DEFAULT false)
RETURNS TABLE (key uuid, parent uuid, level integer) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_walk(succposet, uuid, integer, anycompatiblearray, boolean)
IS 'a and the keys under it, depth first';

CREATE FUNCTION succposet_walk(p succposet, a bytea, max_depth integer DEFAULT NULL,
	sibling_order anycompatiblearray DEFAULT NULL::bytea[], upward boolean DEFAULT false)
RETURNS TABLE (key bytea, parent bytea, level integer) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 100 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_walk(succposet, bytea, integer, anycompatiblearray, boolean)
IS 'a and the keys under it, depth first';
