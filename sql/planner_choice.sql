-- One plan lists keys for a small start, tests rows for a large one, and walks
-- for a first page.  Each answer is compared with a recursive query's.

CREATE SCHEMA choice;
SET search_path = choice, public;
\pset tuples_only on
\pset format unaligned
SET max_parallel_workers_per_gather = 0;
SET jit = off;
SET plan_cache_mode = force_generic_plan;

-- Key k has the children 4k - 2 to 4k + 1.  Under 1 are all 8000 keys, under 2
-- about half, under 30 are 341, under 400 are 21, and 7000 is a leaf.
CREATE TABLE edge AS SELECT (k + 2) / 4 AS parent, k AS child FROM generate_series(2, 8000) AS k;
CREATE TABLE stored AS SELECT succposet_agg(parent, child) AS p FROM edge;
CREATE TABLE closure AS
WITH RECURSIVE walk (top, k) AS (
	SELECT k, k FROM unnest('{1, 2, 30, 78, 100, 400, 5000, 5001, 7000}'::int[]) AS k
	UNION SELECT top, child FROM walk JOIN edge ON parent = k)
TABLE walk;
CREATE INDEX ON closure (top);
CREATE FUNCTION under(int) RETURNS SETOF int STABLE LANGUAGE sql AS 'SELECT k FROM closure WHERE top = $1';

-- The newest 2000 issues are all of team 5000, which is under 5 and 78.
CREATE TABLE issue AS
SELECT id, CASE WHEN id > 22000 THEN 5000 ELSE 1 + id * 7919 % 8000 END AS team,
	id % 3000 AS author, md5(id::text) AS title
FROM generate_series(1, 24000) AS id;
ALTER TABLE issue ADD PRIMARY KEY (id);
CREATE INDEX ON issue (team);
CREATE INDEX ON issue (author);
CREATE TABLE ticket AS SELECT k * 601 AS issue_id FROM generate_series(1, 30) AS k;
VACUUM ANALYZE closure, stored, issue, ticket;

-- Runs a query in which $1 is the start and TEST the test of "team".  Says what
-- its scans did, and whether the rows are right.  A walk that is given up after a
-- few rows depends on fine points of the costs, so those are shown on request.
CREATE FUNCTION run(query text, start int, test text DEFAULT '(TABLE stored) @< ARRAY[$1, team]',
	given_up boolean DEFAULT false)
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	gather text := format('SELECT ARRAY(SELECT r::text FROM (%s) AS r %s)', query,
		CASE WHEN query !~ 'ORDER BY' THEN 'ORDER BY 1' END);
	plan jsonb;
	ours text[];
	theirs text[];
BEGIN
	EXECUTE 'PREPARE asked (int) AS ' || replace(gather, 'TEST', test);
	EXECUTE format('EXPLAIN (ANALYZE, FORMAT JSON) EXECUTE asked (%L)', start) INTO plan;
	EXECUTE format('EXECUTE asked (%L)', start) INTO ours;
	DEALLOCATE asked;
	EXECUTE replace(gather, 'TEST', '(team IN (SELECT under($1))) IS TRUE') INTO theirs USING start;
	RETURN concat_ws(', ', cardinality(ours) || ' rows',
		(SELECT string_agg(lower(label) || ' ' || total, ', ' ORDER BY label)
		 FROM (SELECT label, sum((node ->> label)::int) AS total
			   FROM jsonb_path_query(plan, 'strict $.** ? (exists (@.Ways))') AS node,
					unnest('{Times Listed, Times Tested, Times Walked, Walks Given Up}'::text[]) AS label
			   GROUP BY 1) AS counts WHERE total > 0 AND (given_up OR label ~ 'Times')),
		CASE WHEN plan @? 'strict $.** ? (@."Custom Plan Provider" == "succposet order").Plans[0]."Actual Loops" ? (@ == 0)'
			THEN 'order kept' END,
		CASE WHEN ours IS DISTINCT FROM theirs THEN 'WRONG' END);
END $$;

CREATE VIEW start (k) AS VALUES (1), (2), (400), (7000), (0), (NULL);

-- All the rows, wherever the value and the start come from.
SELECT k, run('SELECT title FROM issue WHERE TEST', k) FROM start;
SELECT test, k, run('SELECT title FROM issue, stored WHERE TEST', k, test)
FROM (VALUES ('p @< ARRAY[$1, team]'), ('p @< ARRAY[(SELECT $1), team]'),
	('succposet_any_precedes(p, ARRAY[$1, NULL, 0], team)')) AS v (test), unnest('{1, 400}'::int[]) AS k;
SELECT k, run('SELECT title FROM issue WHERE TEST OR id = 17', k) FROM unnest('{1, 400}'::int[]) AS k;

-- A lookup of a few rows does not list a subtree, and no path is forced to.
SELECT k, run('SELECT title FROM issue WHERE author = 7 AND TEST', k) FROM unnest('{1, 30}'::int[]) AS k;
SELECT k, run('SELECT title FROM ticket LEFT JOIN issue ON id = issue_id AND TEST', k)
FROM unnest('{1, 30}'::int[]) AS k;

-- Nor does it list one key that is known to have thousands of rows.
SELECT k, run('SELECT title FROM issue WHERE id BETWEEN 21500 AND 22100 AND TEST', k) FROM unnest('{5000, 5001}'::int[]) AS k;

-- A first page.  From the newest issue, a walk finds nothing for 2 or 100 at first.
SELECT k, run('SELECT id, title FROM issue WHERE TEST ORDER BY id LIMIT 20', k) FROM start;
SELECT k, run('SELECT id, title FROM issue WHERE TEST ORDER BY id DESC LIMIT 20', k, given_up => true)
FROM unnest('{1, 2, 100, 78}'::int[]) AS k;
-- With a volatile condition no walk is tried, lest a row be tested twice.
SELECT run('SELECT id FROM issue WHERE TEST AND random() < 2 ORDER BY id DESC LIMIT 20', 100, given_up => true);
SELECT run('SELECT id FROM issue WHERE TEST AND (SELECT (SELECT random() < id + 1)) ORDER BY id DESC LIMIT 20', 100,
	given_up => true);
SELECT query, k, run(query, k)
FROM (VALUES
	('SELECT id FROM issue WHERE TEST ORDER BY id LIMIT 5 OFFSET (SELECT 7)'),
	('SELECT id FROM issue WHERE TEST ORDER BY id LIMIT (SELECT 700)'),
	('SELECT id FROM issue WHERE TEST ORDER BY id LIMIT (SELECT NULL::int)'),
	('SELECT id FROM issue WHERE TEST ORDER BY author, title LIMIT 4'),
	('SELECT author FROM issue WHERE TEST ORDER BY author FETCH FIRST 1 ROW WITH TIES'),
	('SELECT team FROM issue WHERE TEST ORDER BY team DESC LIMIT 3'),
	('SELECT id, count(*) FROM issue WHERE TEST GROUP BY id ORDER BY id LIMIT 3'),
	('SELECT id FROM issue WHERE TEST ORDER BY id LIMIT 3 FOR UPDATE'),
	('SELECT issue FROM issue WHERE TEST AND now() > ''2000-01-01'' ORDER BY id LIMIT 3'),
	('SELECT title FROM issue WHERE TEST AND now() > ''2000-01-01'' ORDER BY id LIMIT 3'),
	('SELECT min(id) FROM issue WHERE TEST'),
	('SELECT EXISTS (SELECT FROM issue WHERE TEST)')) AS v (query), unnest('{1, 7000}'::int[]) AS k;

-- A page keeps its order through a join with one row, and is sorted if there are more.
\set page 'SELECT id, title FROM issue, stored WHERE TEST ORDER BY id LIMIT 20'
SELECT k, run(:'page', k, 'p @< ARRAY[$1, team]') FROM unnest('{1, 7000}'::int[]) AS k;
BEGIN;
INSERT INTO stored TABLE stored;
SELECT run(:'page', 400, 'p @< ARRAY[$1, team]');
DELETE FROM stored;
SELECT run(:'page', 400, 'p @< ARRAY[$1, team]');
ROLLBACK;

-- Each new start is a new choice.
SELECT run('SELECT k, (SELECT max(title) FROM issue WHERE ' || test || ') FROM start', 0),
	run('SELECT k, ARRAY(SELECT id FROM issue WHERE ' || test || ' ORDER BY id LIMIT 3) FROM start', 0)
FROM (VALUES ('(TABLE stored) @< ARRAY[k, team]')) AS v (test);
SELECT k, ARRAY(SELECT id FROM issue, stored WHERE p @< ARRAY[k, team] ORDER BY id LIMIT 3)
	= ARRAY(SELECT id FROM issue WHERE team IN (SELECT under(k)) ORDER BY id LIMIT 3),
	(SELECT max(title) FROM issue WHERE (TABLE stored) @< ARRAY[k, team])
	IS NOT DISTINCT FROM (SELECT max(title) FROM issue WHERE team IN (SELECT under(k)))
FROM start;

-- The ways share a hashed subquery.  When its parameter changes, the first way taken
-- has no row to look up in it, and must not keep its old table for that.
SELECT n, ARRAY(SELECT (SELECT count(title) FROM issue
			WHERE (TABLE stored) @< ARRAY[k, team] AND author NOT IN (SELECT generate_series(0, n)))
		FROM (VALUES (0), (1), (400)) AS s (k)),
	(SELECT count(*) FROM issue WHERE team IN (SELECT under(400)) AND author > n)
FROM (VALUES (0), (2000)) AS v (n);

-- Partitions choose one by one.
CREATE TABLE parted (LIKE issue INCLUDING INDEXES) PARTITION BY HASH (id);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted SELECT * FROM issue WHERE id <= 10000;
ANALYZE parted;
SELECT k, run('SELECT parted FROM parted WHERE TEST', k),
	run('SELECT id, title FROM parted WHERE TEST ORDER BY id LIMIT 9', k)
FROM unnest('{1, 7000}'::int[]) AS k;

-- In a parallel plan all processes take one way, and only one of them lists.
BEGIN;
SET LOCAL max_parallel_workers_per_gather = 2;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL app.top = 1;
PREPARE total AS SELECT count(title) FROM issue WHERE (TABLE stored) @< ARRAY[current_setting('app.top')::int, team];
CREATE FUNCTION plan_of(query text, OUT plan text) LANGUAGE plpgsql
AS $$ BEGIN EXECUTE 'EXPLAIN (FORMAT YAML) ' || query INTO plan; END $$;
SELECT plan_of('EXECUTE total') ~ 'succposet choice"\s+Parallel Aware: true';
EXECUTE total;
SET LOCAL app.top = 400;
EXECUTE total;
SET LOCAL parallel_leader_participation = off;
EXECUTE total;
SELECT count(*) FROM issue WHERE team IN (SELECT under(400));
ROLLBACK;

-- A LIMIT that only the leader can compute stays out of the workers.
CREATE TEMP TABLE page_size AS SELECT 3 AS n;
CREATE FUNCTION page_size() RETURNS int STABLE PARALLEL RESTRICTED LANGUAGE plpgsql
AS 'BEGIN RETURN n FROM page_size; END';
BEGIN;
SET LOCAL max_parallel_workers_per_gather = 2;
SET LOCAL parallel_leader_participation = off;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL min_parallel_index_scan_size = 0;
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_nestloop = off;
SET LOCAL cpu_operator_cost = 0.1;
ALTER TABLE issue SET (parallel_workers = 0);
SELECT id FROM parted_0 AS other JOIN issue USING (id)
WHERE (TABLE stored) @< ARRAY[(SELECT 400), issue.team] AND md5(other.title || issue.title) <> ''
ORDER BY id LIMIT page_size();
ROLLBACK;

-- A function that only has a test's name is not taken for that test.
CREATE FUNCTION succposet_precedes(succposet, int, int) RETURNS boolean IMMUTABLE LANGUAGE plpgsql
AS 'BEGIN RETURN false; END';
BEGIN;
SET LOCAL enable_indexscan = off;
SELECT count(title) FROM issue, stored WHERE p @< ARRAY[400, team] AND choice.succposet_precedes(p, 400, team);
ROLLBACK;
DROP FUNCTION choice.succposet_precedes;

-- WHERE CURRENT OF finds the row of each way, and a cursor goes back.
CREATE FUNCTION follow(tail text, start int) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	c refcursor := 'c';
	fetched int;
	updated int;
BEGIN
	EXECUTE format('DECLARE c NO SCROLL CURSOR FOR SELECT id, title FROM issue
		WHERE (TABLE stored) @< ARRAY[(SELECT %s), team] %s', start, tail);
	MOVE c;
	FETCH c INTO fetched;
	UPDATE issue SET title = title WHERE CURRENT OF c RETURNING id INTO STRICT updated;
	CLOSE c;
	RETURN fetched = updated;
END $$;
SELECT bool_and(follow(tail, k))
FROM unnest('{"", LIMIT 5, ORDER BY id, ORDER BY id LIMIT 5}'::text[]) AS tail, unnest('{1, 7000}'::int[]) AS k;
BEGIN;
DECLARE back SCROLL CURSOR FOR
SELECT id FROM issue WHERE (TABLE stored) @< ARRAY[(SELECT 1), team] ORDER BY id LIMIT 3;
FETCH ALL back;
FETCH BACKWARD 2 back;
COMMIT;

-- One policy and one plan serve both users, and no hidden row reaches their functions.
CREATE ROLE regress_choice;
GRANT USAGE ON SCHEMA choice TO regress_choice;
GRANT SELECT ON stored, issue, closure TO regress_choice;
ALTER TABLE issue ENABLE ROW LEVEL SECURITY;
CREATE POLICY subtree ON issue USING ((TABLE stored) @< ARRAY[current_setting('app.top')::int, team]);
CREATE FUNCTION checked(team int) RETURNS boolean COST 0.01 LANGUAGE plpgsql AS $$
BEGIN
	ASSERT (TABLE stored) @< ARRAY[current_setting('app.top')::int, team];
	RETURN true;
END $$;
SET ROLE regress_choice;
SELECT k, run('SELECT id FROM issue WHERE checked(team) AND TEST ORDER BY id DESC LIMIT 20',
	set_config('app.top', k::text, false)::int, 'true')
FROM unnest('{1, 30, 7000}'::int[]) AS k;
RESET ROLE;

-- The setting leaves plans of one way.
SET succposet.enable_choice = off;
SELECT run('SELECT title FROM issue WHERE TEST', 400), run(:'page', 400, 'p @< ARRAY[$1, team]');

SET client_min_messages = warning;
DROP SCHEMA choice CASCADE;
DROP ROLE regress_choice;
