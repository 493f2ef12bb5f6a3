-- Functions that return keys.
--
-- Those that take a key have an overload for each key type.  A polymorphic
-- result could not be wider than the argument, and without overloads of their
-- own, smallint and integer would resolve to oid, a preferred type.
--
-- Those that return one row name the support function too.  It tells nothing
-- about them, but it has the library loaded, with its hooks, before planning.

CREATE FUNCTION succposet_set_support(internal)
RETURNS internal AS 'MODULE_PATHNAME'
LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_set_support(internal)
IS 'planner support: the rows of a succposet set function';
