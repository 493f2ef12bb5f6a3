-- Labels that answer precedence without the extension.

CREATE FUNCTION succposet_labels(p succposet)
RETURNS TABLE (key text, number integer, reach int4multirange) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_labels(succposet)
IS 'a number for each key, and the numbers of the keys that it precedes';

CREATE FUNCTION succposet_labels(p succposet, result_like anyelement)
RETURNS TABLE (key anyelement, number integer, reach int4multirange) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 1000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_labels(succposet, anyelement)
IS 'a number for each key, and the numbers of the keys that it precedes';
