-- Consecutive integer keys are looked up as ranges, before PostgreSQL 17.

CREATE SCHEMA runs;
SET search_path = runs, public;
\pset tuples_only on
\pset format unaligned
SET max_parallel_workers_per_gather = 0;
SET jit = off;

-- Under 1: runs of 1 to 9 keys, and the ends of each integer type.
-- Under 2: only lone keys.  Under 3: one run.
CREATE TABLE edge AS
SELECT 1::bigint AS parent, (10 * i + j)::bigint AS child
FROM generate_series(-60, 60) AS i, generate_series(0, abs(i) % 9) AS j WHERE i <> 0
UNION ALL SELECT 1, unnest('{-32769, -32768, 32766, 32767, 32768, 2147483647, 2147483648,
	-9223372036854775808, -9223372036854775807, 9223372036854775806, 9223372036854775807}'::bigint[])
UNION ALL SELECT 2, generate_series(1000, 1998, 2)
UNION ALL SELECT 3, generate_series(2000, 2499);
CREATE TABLE stored AS SELECT succposet_agg(parent, child) AS p FROM edge;

-- Some keys have no row, and some have two.
CREATE TABLE item AS
SELECT key AS big, CASE WHEN key BETWEEN -2147483648 AND 2147483647 THEN key::int END AS plain,
	CASE WHEN key BETWEEN -32768 AND 32767 THEN key::smallint END AS small, copy, 0 AS total
FROM (SELECT generate_series(-9000, 9000) UNION SELECT child FROM edge) AS keys (key),
	generate_series(1, 2) AS copy
WHERE key % 13 <> 5 AND (copy = 1 OR key % 3 = 0)
ORDER BY md5(key || ' ' || copy);
CREATE INDEX item_big ON item (big);
CREATE INDEX item_plain ON item (plain DESC);
CREATE INDEX item_small ON item (small, copy);
VACUUM ANALYZE item, stored;

CREATE FUNCTION plan_of(query text, OUT plan jsonb) LANGUAGE plpgsql
AS $$ BEGIN EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan; END $$;

CREATE FUNCTION has_runs(query text) RETURNS boolean
RETURN plan_of(query) @? '$.** ? (@."Custom Plan Provider" == "succposet runs")';

-- The scan of the index, and whether runs stand over it on the servers that need them.
CREATE FUNCTION method(query text) RETURNS text
RETURN CASE WHEN has_runs(query) = (current_setting('server_version_num')::int < 170000
		AND (SELECT typbyval FROM pg_type WHERE typname = 'int8'))
	THEN '' ELSE 'unexpected plan: ' END
	|| (jsonb_path_query_first(plan_of(query), 'strict $.** ? (exists (@."Index Name"))."Node Type"') #>> '{}');

-- The same, with the rows' count and whether a sequential scan gives them too.
CREATE FUNCTION compare(query text) RETURNS text LANGUAGE plpgsql
SET enable_seqscan = off AS $$
DECLARE
	how text := method(query);
	sorted text := CASE WHEN query ~ 'ORDER BY' THEN '' ELSE 'ORDER BY r::text' END;
	gather text := format('SELECT ARRAY(SELECT r::text FROM (%s) AS r %s)', query, sorted);
	by_index text[];
	by_scan text[];
BEGIN
	EXECUTE gather INTO by_index;
	by_scan := scanned(gather);
	RETURN format('%s, %s rows, %s', how, cardinality(by_index),
		CASE WHEN by_index = by_scan THEN 'same' ELSE 'DIFFERENT' END);
END $$;

CREATE FUNCTION scanned(query text, OUT result text[]) LANGUAGE plpgsql
SET enable_seqscan = on SET enable_indexscan = off SET enable_bitmapscan = off
AS $$ BEGIN EXECUTE query INTO result; END $$;

CREATE VIEW one AS SELECT p FROM stored;

-- Each width, each kind of scan, and both orders.
SET enable_bitmapscan = off;
SELECT key, top, compare(format(query, key, top))
FROM unnest('{small, plain, big}'::text[]) AS key, generate_series(1, 3) AS top,
	(VALUES ('SELECT %1$s, total FROM item WHERE (TABLE one) @< ARRAY[%2$s, %1$s] ORDER BY 1'),
		('SELECT %1$s FROM item WHERE (TABLE one) @< ARRAY[%2$s, %1$s] ORDER BY 1 DESC')) AS v (query)
ORDER BY top, key, query;
RESET enable_bitmapscan;
SET enable_indexscan = off;
SELECT key, top, compare(format('SELECT item FROM item, stored WHERE p @< ARRAY[%s, %s]', top, key))
FROM unnest('{small, plain, big}'::text[]) AS key, generate_series(1, 3) AS top ORDER BY top, key;
RESET enable_indexscan;

-- Other conditions, projections, and rescans with runs, without, and with no keys.
CREATE TABLE query (number serial, text text);
INSERT INTO query (text) VALUES
	('SELECT count(*) FROM item, stored WHERE p @< ARRAY[1, big]'),
	('SELECT item.ctid, item.tableoid, big / 2 FROM item, stored WHERE p @< ARRAY[1, big] AND copy = 2'),
	('SELECT item FROM item, stored WHERE succposet_has_path(p, 1, big)'),
	('SELECT item FROM item, stored WHERE succposet_any_precedes(p, ARRAY[1, 3], big)'),
	('SELECT n, ARRAY(SELECT total + big FROM item WHERE (TABLE one) @< ARRAY[1, big] AND big > n
		ORDER BY big LIMIT 7) FROM unnest(ARRAY[0, NULL, 300, -50]) AS n'),
	('SELECT n, (SELECT sum(big + total) FROM item, stored WHERE p @< ARRAY[n, big])
		FROM unnest(ARRAY[1, 2, 3, NULL, 4, 3, 11, 1]) AS n'),
	('SELECT n, (SELECT count(*) FROM item WHERE (TABLE one) @< ARRAY[n, big])
		FROM unnest(ARRAY[1, 2, 3, NULL, 11]) AS n');
SET enable_bitmapscan = off;
SELECT number, compare(text) FROM query ORDER BY number;
RESET enable_bitmapscan;
SET enable_indexscan = off;
SELECT number, compare(text) FROM query ORDER BY number;
RESET enable_indexscan;

-- Beside a range, and with no choice above that would rather test its rows.
SET succposet.enable_choice = off;
SET enable_bitmapscan = off;
SELECT compare(query)
FROM (VALUES ('SELECT item FROM item WHERE big > -33 AND (TABLE one) @< ARRAY[1, big]'),
	('SELECT item FROM item WHERE (TABLE one) @< ARRAY[1, big] AND big <= (SELECT 172)'),
	('SELECT item FROM item, stored WHERE p @< ARRAY[3, big] AND big IS NOT NULL AND big < 0')) AS v (query);
RESET succposet.enable_choice;

-- An earlier column may have a condition.  A later one, or another list, may not.
SET enable_bitmapscan = off;
SET enable_seqscan = off;
BEGIN;
DROP INDEX item_big;
CREATE INDEX ON item (copy, big);
SELECT compare('SELECT big FROM item WHERE (TABLE one) @< ARRAY[1, big] AND copy = (SELECT 2) ORDER BY big');
ROLLBACK;
SELECT has_runs(query)
FROM (VALUES ('SELECT small FROM item, stored WHERE p @< ARRAY[1, small] AND copy = 2'),
	('SELECT big FROM item, stored WHERE p @< ARRAY[11, big]'),
	('SELECT big FROM item WHERE (TABLE one) @< ARRAY[1, big] AND now() > ''2000-01-01''')) AS v (query);

-- A setting turns the scan off.
SET succposet.enable_runs = off;
SELECT has_runs('SELECT big FROM item, stored WHERE p @< ARRAY[1, big]');
RESET succposet.enable_runs;

-- One run of 500 keys takes a few pages of the index, not a descent for each key.
CREATE FUNCTION buffers(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ' || query INTO plan;
	plan := jsonb_path_query_first(plan, 'strict $.** ? (exists (@."Index Name"))');
	RETURN (plan ->> 'Shared Hit Blocks')::int + (plan ->> 'Shared Read Blocks')::int;
END $$;
SET enable_bitmapscan = on;
SET enable_indexscan = off;
SELECT buffers('SELECT total FROM item, stored WHERE p @< ARRAY[3, big]') < 50;
RESET enable_indexscan;
SET enable_bitmapscan = off;

-- A cursor goes both ways, over the ends of runs and of the whole.
BEGIN;
DECLARE walk SCROLL CURSOR FOR SELECT big FROM item WHERE (TABLE one) @< ARRAY[1, big] ORDER BY big;
FETCH 3 FROM walk;
FETCH BACKWARD 5 FROM walk;
FETCH 6 FROM walk;
MOVE ALL IN walk;
FETCH BACKWARD 4 FROM walk;
FETCH 1 FROM walk;
FETCH FIRST FROM walk;
COMMIT;

-- WHERE CURRENT OF finds the row, and so does a plain UPDATE.
BEGIN;
DECLARE only_index CURSOR FOR SELECT big FROM item WHERE (TABLE one) @< ARRAY[3, big];
DECLARE with_heap CURSOR FOR SELECT big, total FROM item WHERE (TABLE one) @< ARRAY[3, big];
MOVE 1 IN only_index;
FETCH only_index;
UPDATE item SET total = 1 WHERE CURRENT OF only_index RETURNING big, total;
MOVE 4 IN with_heap;
FETCH with_heap;
UPDATE item SET total = 2 WHERE CURRENT OF with_heap RETURNING big, total;
SELECT method('UPDATE item SET total = 3 FROM stored WHERE p @< ARRAY[3, big]');
UPDATE item SET total = 3 FROM stored WHERE p @< ARRAY[3, big];
SELECT count(*) FROM item WHERE (total = 3) <> (big = 3 OR big BETWEEN 2000 AND 2499);
ROLLBACK;

-- Partitions, a merge join, and a parallel worker.
CREATE TABLE part (LIKE item) PARTITION BY RANGE (big);
CREATE TABLE part_low PARTITION OF part FOR VALUES FROM (MINVALUE) TO (45);
CREATE TABLE part_high (total int, copy int, small smallint, plain int, big bigint);
ALTER TABLE part ATTACH PARTITION part_high FOR VALUES FROM (45) TO (MAXVALUE);
INSERT INTO part TABLE item;
CREATE INDEX ON part (big);
ANALYZE part;
SELECT compare('SELECT part.* FROM part, stored WHERE p @< ARRAY[1, big]');
SELECT compare('SELECT big, total FROM part WHERE (TABLE one) @< ARRAY[1, big] ORDER BY big DESC');
-- A Merge Append may compute its sort key from columns inside the targets.
CREATE INDEX ON part_low ((copy::numeric * 3));
SELECT k FROM (SELECT big, copy, copy::numeric FROM item
	UNION ALL SELECT big, copy, copy::numeric FROM part_low) AS s (big, copy, k)
WHERE (copy * 3)::numeric = k * 3 AND (TABLE one) @< ARRAY[1, big] ORDER BY k * 3 LIMIT 1;
-- So it may from a row that is converted to its parent's type.
CREATE TABLE base (big bigint, copy int);
CREATE TABLE heir () INHERITS (base);
INSERT INTO heir SELECT big, copy FROM item;
CREATE INDEX ON heir (big);
CREATE FUNCTION heir_copy(heir) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1.copy; END';
CREATE FUNCTION base_copy(base) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1.copy; END';
CREATE TABLE both_rows AS SELECT big, heir AS whole, heir::base AS converted FROM heir;
CREATE INDEX ON both_rows (base_copy(converted));
ANALYZE heir, both_rows;
SELECT (converted).copy FROM (SELECT big, heir, heir::base FROM heir UNION ALL TABLE both_rows) AS s (big, whole, converted)
WHERE heir_copy(whole) = base_copy(converted) AND (TABLE one) @< ARRAY[1, big] ORDER BY base_copy(converted) LIMIT 1;
SET enable_hashjoin = off;
SET enable_nestloop = off;
SELECT compare('SELECT x.big, x.copy, y.copy FROM item x JOIN item y USING (big)
	WHERE (TABLE one) @< ARRAY[1, x.big] AND (TABLE one) @< ARRAY[1, y.big]');
RESET enable_nestloop;
SET max_parallel_workers_per_gather = 1;
SELECT count(set_config(name, 'on', false)) FROM pg_settings
WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SELECT method('SELECT count(*) FROM item, stored WHERE p @< ARRAY[1, big]');
SELECT count(*) FROM item, stored WHERE p @< ARRAY[1, big];
SELECT count(*) FROM item WHERE big = 1 OR big IN (SELECT child FROM edge WHERE parent = 1);

SET client_min_messages = warning;
DROP SCHEMA runs CASCADE;
