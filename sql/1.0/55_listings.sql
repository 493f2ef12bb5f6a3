-- Listings of a whole order.  Keys come as text, or in the type of a second
-- argument, whose value is ignored and is usually NULL.

CREATE FUNCTION succposet_elements(p succposet)
RETURNS TABLE (key text, depth integer) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_elements(succposet)
IS 'every key and its depth, ancestors first';

CREATE FUNCTION succposet_elements(p succposet, result_like anyelement)
RETURNS TABLE (key anyelement, depth integer) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 1000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_elements(succposet, anyelement)
IS 'every key and its depth, ancestors first';

CREATE FUNCTION succposet_roots(p succposet)
RETURNS SETOF text AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_roots(succposet)
IS 'the keys with no parent';

CREATE FUNCTION succposet_roots(p succposet, result_like anyelement)
RETURNS SETOF anyelement AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_roots(succposet, anyelement)
IS 'the keys with no parent';

CREATE FUNCTION succposet_leaves(p succposet)
RETURNS SETOF text AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_leaves(succposet)
IS 'the keys with no child';

CREATE FUNCTION succposet_leaves(p succposet, result_like anyelement)
RETURNS SETOF anyelement AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 1000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_leaves(succposet, anyelement)
IS 'the keys with no child';

CREATE FUNCTION succposet_reduction(p succposet)
RETURNS TABLE (parent text, child text) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 1000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_reduction(succposet)
IS 'the fewest rows that imply the order';

CREATE FUNCTION succposet_reduction(p succposet, result_like anyelement)
RETURNS TABLE (parent anyelement, child anyelement) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 1000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_reduction(succposet, anyelement)
IS 'the fewest rows that imply the order';

CREATE FUNCTION succposet_closure(p succposet)
RETURNS TABLE (ancestor text, descendant text) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_closure(succposet)
IS 'every pair of different keys where the first precedes the second';

CREATE FUNCTION succposet_closure(p succposet, result_like anyelement)
RETURNS TABLE (ancestor anyelement, descendant anyelement) AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 10000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_closure(succposet, anyelement)
IS 'every pair of different keys where the first precedes the second';

CREATE FUNCTION succposet_cycles(p succposet)
RETURNS SETOF text[] AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_cycles(succposet)
IS 'each group of two or more keys that precede each other';

CREATE FUNCTION succposet_cycles(p succposet, result_like anyelement)
RETURNS SETOF anyarray AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE PARALLEL SAFE ROWS 10 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_cycles(succposet, anyelement)
IS 'each group of two or more keys that precede each other';

CREATE FUNCTION succposet_dot(p succposet)
RETURNS text AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000 SUPPORT succposet_set_support;
COMMENT ON FUNCTION succposet_dot(succposet)
IS 'the Hasse diagram as Graphviz text';
