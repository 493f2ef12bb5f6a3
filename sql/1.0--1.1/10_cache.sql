-- Looking into the caches

CREATE FUNCTION succposet_cache_entries(
	OUT relation regclass,
	OUT size bigint,
	OUT form text)
	RETURNS SETOF record
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 10;
COMMENT ON FUNCTION succposet_cache_entries() IS
	'the values in this session''s cache';

CREATE FUNCTION succposet_shared_cache_stats(
	OUT enabled boolean,
	OUT bytes bigint,
	OUT entries bigint,
	OUT loads bigint,
	OUT refusals bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED;
COMMENT ON FUNCTION succposet_shared_cache_stats() IS
	'use and size of the cache that all sessions share';

CREATE FUNCTION succposet_shared_cache_entries(
	OUT database oid,
	OUT relation regclass,
	OUT bytes bigint,
	OUT state text,
	OUT sessions integer,
	OUT transactions integer,
	OUT last_used timestamptz)
	RETURNS SETOF record
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 10;
COMMENT ON FUNCTION succposet_shared_cache_entries() IS
	'the values in the cache that all sessions share';
