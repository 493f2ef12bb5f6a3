-- A value's own rows.

CREATE FUNCTION succposet_edges(p succposet)
RETURNS TABLE (parent text, child text) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_edges(succposet)
IS 'the rows of a value: those it has kept, or else its reduction';

CREATE FUNCTION succposet_edges(p succposet, result_like anyelement)
RETURNS TABLE (parent anyelement, child anyelement) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 1000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_edges(succposet, anyelement)
IS 'the rows of a value: those it has kept, or else its reduction';

CREATE FUNCTION succposet_remove(p succposet, parent anycompatible, child anycompatible)
RETURNS succposet AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION succposet_remove(succposet, anycompatible, anycompatible)
IS 'a value with edges=keep, less one copy of a row';
