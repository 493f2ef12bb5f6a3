-- Index scans and estimates.

CREATE FUNCTION succposet_precedes_support(internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_precedes_support(internal)
IS 'planner support for the tests of a succposet';

ALTER FUNCTION succposet_precedes_chain(succposet, anycompatiblearray)
SUPPORT succposet_precedes_support;
ALTER FUNCTION succposet_precedes(succposet, anycompatible, anycompatible)
SUPPORT succposet_precedes_support;
ALTER FUNCTION succposet_has_path(succposet, anycompatible, anycompatible)
SUPPORT succposet_precedes_support;
ALTER FUNCTION succposet_compare(succposet, anycompatible, anycompatible)
SUPPORT succposet_precedes_support;
ALTER FUNCTION succposet_covers(succposet, anycompatible, anycompatible)
SUPPORT succposet_precedes_support;
ALTER FUNCTION succposet_contains(succposet, anycompatible)
SUPPORT succposet_precedes_support;
ALTER FUNCTION succposet_any_precedes(succposet, anycompatiblearray, anycompatible)
SUPPORT succposet_precedes_support;
ALTER FUNCTION succposet_precedes_any(succposet, anycompatible, anycompatiblearray)
SUPPORT succposet_precedes_support;

CREATE FUNCTION succposet_key_array_support(internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_key_array_support(internal)
IS 'planner support for succposet_index_keys_under and succposet_index_keys_over';

-- The planner puts these two into index conditions.  Their results depend on
-- their arguments alone.  They are VOLATILE so that it does not run them to
-- make an estimate, which would be slow and could fail.

CREATE FUNCTION succposet_index_keys_under(p succposet, start "any", result_like anyarray)
RETURNS anyarray
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE STRICT PARALLEL SAFE
SUPPORT succposet_key_array_support;
COMMENT ON FUNCTION succposet_index_keys_under(succposet, "any", anyarray)
IS 'for index scans: the keys that a key, or any key of an array, precedes';

CREATE FUNCTION succposet_index_keys_over(p succposet, start "any", result_like anyarray)
RETURNS anyarray
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE STRICT PARALLEL SAFE
SUPPORT succposet_key_array_support;
COMMENT ON FUNCTION succposet_index_keys_over(succposet, "any", anyarray)
IS 'for index scans: the keys that precede a key, or any key of an array';

CREATE FUNCTION succposet_typanalyze(internal) RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_typanalyze(internal)
IS 'gathers the statistics of a succposet column';

ALTER TYPE succposet SET (ANALYZE = succposet_typanalyze);
