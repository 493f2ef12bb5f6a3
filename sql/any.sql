-- Tests of one key against an array.

CREATE SCHEMA any_test;
SET search_path = any_test, public;
SET jit = off;

-- Three-valued logic, as for = ANY.
SELECT keys, key, succposet_any_precedes(p, keys, key) AS any_precedes,
	   succposet_precedes_any(p, key, keys) AS precedes_any
FROM (VALUES ('{1->2->3, 4}'::succposet)) AS stored (p), (VALUES
	('{1, 4}'::int[], 2), ('{3, 4}', 2), ('{2}', 2), ('{9}', 9), ('{}', 2),
	('{1, NULL}', 2), ('{NULL}', 9), ('{{4, 9}, {9, 1}}', 3), ('[5:6]={4, 3}', 1),
	(NULL, 2), ('{1}', NULL)) AS cases (keys, key);
SELECT succposet_any_precedes(NULL, ARRAY[1], 1), succposet_any_precedes('{}', ARRAY['a'], 'a'),
	   succposet_any_precedes('{1->2}', '{1, 5}', '2'), succposet_precedes_any('{a->b}', 'a', '{b}');

-- A bad key is an error wherever it stands.
\set VERBOSITY sqlstate
SELECT succposet_any_precedes('{1->2}', ARRAY['1', '007'], '2');
SELECT succposet_any_precedes('{a->b}', '{}'::int[], 2);
SELECT succposet_precedes_any('{1->2}', now(), ARRAY[now()]);
\set VERBOSITY default

-- Orders with cycles, under several options, and their closures.
CREATE TABLE edge AS
SELECT tenant, abs(hashint4(tenant * 1000 + k)) % k AS parent, k AS child
FROM generate_series(0, 59) AS tenant, generate_series(1, 150) AS k
UNION ALL SELECT tenant, k, k / 2 FROM generate_series(0, 59) AS tenant, unnest('{40, 90}'::int[]) AS k;
CREATE TABLE stored AS
SELECT tenant, succposet_agg(parent, child,
	(ARRAY['', 'index=reduction', 'encoding=matrix'])[tenant % 3 + 1]) AS p
FROM edge GROUP BY tenant;
CREATE TABLE closure AS
WITH RECURSIVE walk (tenant, above, below) AS (
	SELECT tenant, k, k FROM stored, generate_series(0, 150) AS k
	UNION
	SELECT tenant, above, child FROM walk JOIN edge USING (tenant) WHERE parent = below)
SELECT * FROM walk;
CREATE TABLE item AS SELECT k::bigint AS key FROM generate_series(0, 155) AS k;
CREATE INDEX ON closure (tenant);
ANALYZE stored, closure, item;

CREATE FUNCTION under(t int, keys int[]) RETURNS bigint STABLE
RETURN (SELECT count(DISTINCT below) FROM closure WHERE tenant = t AND above = ANY (keys));
CREATE FUNCTION over(t int, keys int[]) RETURNS bigint STABLE
RETURN (SELECT count(DISTINCT above) FROM closure WHERE tenant = t AND below = ANY (keys));

-- The value changes with every row, with and without room to remember each.
CREATE VIEW alternating AS
SELECT count(*) AS tenants,
	   count(*) FILTER (WHERE (below, above) <> (under(tenant, '{5, 20, 33, 70, 999}'),
												 over(tenant, '{5, 20, 33, 70, 999}'))) AS wrong
FROM (SELECT tenant,
			 count(*) FILTER (WHERE succposet_any_precedes(p, ARRAY[5, 20, 33, 70, 999], key)) AS below,
			 count(*) FILTER (WHERE succposet_precedes_any(p, key, ARRAY[5, 20, 33, 70, 999])) AS above
	  FROM (SELECT * FROM item, stored ORDER BY key) AS mixed GROUP BY tenant) AS counted;
TABLE alternating;
SET work_mem = '64kB';
SELECT count(*) = (SELECT count(*) FROM (SELECT DISTINCT tenant, below FROM closure WHERE above >= 10) AS d) AS same
FROM (SELECT * FROM item, stored ORDER BY key) AS mixed
WHERE succposet_any_precedes(p, ARRAY(SELECT k % 141 + 10 FROM generate_series(1, 1000) AS k), key);
RESET work_mem;

-- The array changes, but keeps its length: in a column, in a subquery that is
-- run again for each outer row, and in one that reads such a CTE.
CREATE TABLE list AS SELECT n, ARRAY[n, n + 1, n + 2, n + 3] AS keys FROM generate_series(1, 30) AS n;
CREATE VIEW first AS SELECT p FROM stored WHERE tenant = 0;
SELECT count(DISTINCT truth) > 5 AS varied,
	   bool_and(by_column = truth) AS by_column, bool_and(by_subquery = truth) AS by_subquery,
	   bool_and(by_cte = truth) AS by_cte
FROM (SELECT under(0, keys) AS truth,
			 (SELECT count(*) FROM item, first WHERE succposet_any_precedes(p, keys, key)) AS by_column,
			 (SELECT count(*) FROM item, first
			  WHERE succposet_any_precedes(p, ARRAY(SELECT generate_series(n::bigint, n + 3)), key)) AS by_subquery,
			 (WITH held AS MATERIALIZED (SELECT generate_series(n::bigint, n + 3) AS k)
			  SELECT count(*) FROM item, first
			  WHERE succposet_any_precedes(p, ARRAY(SELECT k FROM held), key)) AS by_cte
	  FROM list) AS counted;

-- And in a variable, in an expression and in a query.
CREATE FUNCTION by_variable(OUT in_expression boolean, OUT in_query boolean) LANGUAGE plpgsql AS $$
DECLARE
	value succposet := (SELECT p FROM first);
	keys int[] := '{0, 0, 0, 0}';
	total int;
BEGIN
	in_expression := true;
	in_query := true;
	FOR n IN 1 .. 30 LOOP
		keys[1] := n;
		keys[2:4] := ARRAY[n + 1, n + 2, n + 3];
		total := 0;
		FOR k IN 0 .. 155 LOOP
			total := total + succposet_any_precedes(value, keys, k)::int;
		END LOOP;
		in_expression := in_expression AND total = under(0, keys);
		SELECT count(*) INTO total FROM item WHERE succposet_any_precedes(value, keys, key);
		in_query := in_query AND total = under(0, keys);
	END LOOP;
END $$;
SET plan_cache_mode = force_generic_plan;
SELECT * FROM by_variable();
RESET plan_cache_mode;

-- Arrays that are stored compressed or out of line.
CREATE TABLE long_list (n int, keys int[]);
INSERT INTO long_list SELECT n, array_fill(n, '{2000}') FROM generate_series(1, 3) AS n;
ALTER TABLE long_list ALTER keys SET STORAGE EXTERNAL;
INSERT INTO long_list SELECT n, array_fill(n, '{2000}') FROM generate_series(4, 6) AS n;
SELECT n, (SELECT count(*) FROM item, first WHERE succposet_any_precedes(p, keys, key)) = under(0, ARRAY[n]) AS same
FROM long_list ORDER BY n;

SET client_min_messages = warning;
DROP SCHEMA any_test CASCADE;
