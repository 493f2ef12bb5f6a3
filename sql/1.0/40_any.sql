-- Tests of one key against an array of keys.

CREATE FUNCTION succposet_any_precedes(p succposet, keys anycompatiblearray, b anycompatible)
RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_any_precedes(succposet, anycompatiblearray, anycompatible)
IS 'whether any of the keys precedes b';

CREATE FUNCTION succposet_precedes_any(p succposet, a anycompatible, keys anycompatiblearray)
RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_precedes_any(succposet, anycompatible, anycompatiblearray)
IS 'whether a precedes any of the keys';
