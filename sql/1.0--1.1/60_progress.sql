-- Watching a build from another session

CREATE FUNCTION succposet_progress(
	OUT pid integer,
	OUT stage text,
	OUT done bigint,
	OUT total bigint,
	OUT percent integer)
	RETURNS SETOF record
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED ROWS 10;
COMMENT ON FUNCTION succposet_progress() IS
	'the stage of each running build, and how far it is';
