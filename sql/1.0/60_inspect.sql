-- Looking at a value, and at the cache

CREATE FUNCTION succposet_info(
	p succposet,
	OUT key_type text,
	OUT elements bigint,
	OUT height integer,
	OUT encoding text,
	OUT bytes bigint,
	OUT key_bytes bigint,
	OUT order_bytes bigint,
	OUT bound_ratio double precision,
	OUT cover_bytes bigint,
	OUT classes bigint,
	OUT covers bigint,
	OUT options text)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION succposet_info(succposet) IS
	'the shape, encoding and size of a value';

CREATE FUNCTION succposet_verify(p succposet)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION succposet_verify(succposet) IS
	'whether the stored bytes match their checksum';

CREATE FUNCTION succposet_cache_stats(
	OUT hits bigint,
	OUT misses bigint,
	OUT bytes bigint,
	OUT entries bigint,
	OUT fetches bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED;
COMMENT ON FUNCTION succposet_cache_stats() IS
	'use and size of this session''s cache of stored values';
