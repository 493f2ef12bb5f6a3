-- A value in a temporary table, which no parallel worker can read, and which
-- may be gone before a cursor is done.

CREATE SCHEMA cache_pointers;
SET search_path = cache_pointers, public;
\pset tuples_only on
\pset format unaligned

CREATE TABLE item AS SELECT k FROM generate_series(1, 20000) AS k;
CREATE TEMP TABLE passing AS SELECT succposet_agg(k / 10, k) AS p FROM item;
ANALYZE item, passing;
SELECT count(*) FROM item WHERE k::text LIKE '2%';

SET max_parallel_workers_per_gather = 2;
SET min_parallel_table_scan_size = 0;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET parallel_leader_participation = off;

CREATE FUNCTION gathers(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan::text ~ '"Gather';
END $$;

\set query 'SELECT count(*) FROM item WHERE (SELECT p FROM passing) @< ARRAY[2, k]'
SELECT gathers(:'query');
:query;
\set query 'SELECT k FROM item WHERE (SELECT p FROM passing) @< ARRAY[1999, k] ORDER BY k LIMIT 3'
SELECT gathers(:'query');
:query;

CREATE FUNCTION by_variable() RETURNS SETOF bigint LANGUAGE plpgsql AS $$
DECLARE
	v succposet;
BEGIN
	SELECT p INTO v FROM passing;
	RETURN QUERY SELECT count(*) FROM item WHERE v @< ARRAY[2, k];
	RETURN QUERY EXECUTE 'SELECT count(*) FROM item WHERE $1 @< ARRAY[2, k]' USING v;
END $$;
CREATE FUNCTION by_argument(v succposet) RETURNS bigint LANGUAGE sql
AS 'SELECT count(*) FROM item WHERE v @< ARRAY[2, k]';
SELECT by_variable();
SELECT by_argument(p) FROM passing;
SET plan_cache_mode = force_generic_plan;
SELECT by_variable();
RESET plan_cache_mode;

CREATE FUNCTION open_and_drop() RETURNS refcursor LANGUAGE plpgsql AS $$
DECLARE
	v succposet;
	c refcursor := 'c';
BEGIN
	SELECT p INTO v FROM passing;
	OPEN c FOR SELECT succposet_count_descendants(v, k) FROM generate_series(2, 2) AS k;
	DROP TABLE passing;
	RETURN c;
END $$;
BEGIN;
SELECT open_and_drop();
FETCH ALL FROM c;
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA cache_pointers CASCADE;
