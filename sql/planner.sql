-- The plans that tests get.

CREATE SCHEMA planner;
SET search_path = planner, public;
\pset tuples_only on
\pset format unaligned
SET max_parallel_workers_per_gather = 0;
SET enable_bitmapscan = off;
SET jit = off;

-- The lines of a plan that say how "item" is read, alike in every version.
-- Of a choice they show the first way, which lists keys.
CREATE FUNCTION plan(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	line text;
	depth int;
	ways_at int;
	way int := 0;
BEGIN
	FOR line IN EXECUTE 'EXPLAIN (COSTS OFF) ' || query LOOP
		depth := length(substring(line FROM '^ *'));
		IF line ~ 'Ways:' OR depth < ways_at THEN
			ways_at := CASE WHEN line ~ 'Ways:' THEN depth END;
			way := 0;
		ELSIF depth = ways_at AND line ~ '^ *->' THEN
			way := way + 1;
		END IF;
		CONTINUE WHEN way > 1 OR line ~ 'One-Time Filter' AND way = 1;
		CONTINUE WHEN line !~ 'Index Cond|Filter|Seq Scan on item';
		line := regexp_replace(line, '\(InitPlan \d+\)\.col1|\$\d+', '$n', 'g');
		RETURN NEXT regexp_replace(line, '^[ >-]*', '');
	END LOOP;
END $$;

-- Key k has the children 4k - 2 to 4k + 1, so 500 has 21 keys under it.
CREATE TABLE stored AS
SELECT succposet_agg((k + 2) / 4, k) AS p FROM generate_series(2, 20000) AS k;
CREATE TABLE item AS
SELECT k AS key, k % 7 AS kind, repeat('x', 50) AS note
FROM generate_series(1, 20000) AS k ORDER BY md5(k::text);
CREATE INDEX item_key ON item (key);
CREATE TABLE wanted AS SELECT * FROM (VALUES (500), (600)) AS v (x);
VACUUM ANALYZE item, wanted;

-- With no statistics on the value, the index is taken.
SELECT plan('SELECT note FROM item, stored WHERE p @< ARRAY[500, key]');
SELECT plan('SELECT note FROM item WHERE (SELECT p FROM stored) @< ARRAY[500, key]');
ANALYZE stored;

-- No array is built for a pair, and widening casts are dropped.
EXPLAIN (COSTS OFF, VERBOSE)
SELECT p @< ARRAY[1, 2] FROM stored;
SELECT plan('SELECT note FROM item, stored WHERE p @< ARRAY[kind::bigint, key]');

-- Each form, in both directions.
EXPLAIN (COSTS OFF) SELECT key FROM item, stored WHERE p @< ARRAY[500, key];
SELECT plan('SELECT note FROM item, stored WHERE p @< ARRAY[key, 500]');
SELECT plan('SELECT note FROM item, stored WHERE p @< ARRAY[500::bigint, key]');
SELECT plan('SELECT note FROM item, stored WHERE p @< ARRAY[500.0, key]');
SELECT plan($$SELECT note FROM item, stored WHERE p @< ARRAY['500', key]$$);
SELECT plan('SELECT note FROM item, stored WHERE succposet_precedes(p, 500, key)');
SELECT plan('SELECT note FROM item, stored WHERE succposet_precedes(b => 500, a => key, p => p)');
SELECT plan('SELECT note FROM item, stored WHERE succposet_has_path(p, 500, key)');
SELECT plan('SELECT note FROM item, stored WHERE succposet_any_precedes(p, ARRAY[500, 600], key)');
SELECT plan('SELECT note FROM item, stored WHERE succposet_precedes_any(p, key, ARRAY[500, 600])');
SELECT plan('SELECT note FROM item, stored WHERE succposet_any_precedes(p, ARRAY(SELECT x FROM wanted), key)');
SELECT plan('SELECT note FROM item, stored, wanted WHERE p @< ARRAY[x, key]');
SELECT plan('SELECT note FROM item, stored, wanted WHERE p @< ARRAY[key, x]');
SELECT plan('SELECT note FROM wanted LEFT JOIN item ON (SELECT p FROM stored) @< ARRAY[x, key]');
SELECT plan('SELECT (SELECT max(note) FROM item WHERE p @< ARRAY[x, key]) FROM stored, wanted');
SELECT plan($$SELECT note FROM item WHERE '{1->2->3}' @< ARRAY[2, key]$$);
SET enable_bitmapscan = on;
SELECT plan('SELECT note FROM item WHERE (SELECT p FROM stored) @< ARRAY[500, key] OR key = 1');
SET enable_bitmapscan = off;

-- Parameters, in a generic plan.
SET plan_cache_mode = force_generic_plan;
PREPARE under (succposet, bigint) AS SELECT count(note) FROM item WHERE $1 @< ARRAY[$2, key];
SELECT plan($$EXECUTE under ('{1->2->3}', 1)$$);
EXECUTE under ('{1->2->3}', 1);
EXECUTE under ('{3->2->1}', 1);
EXECUTE under (NULL, 1);
EXECUTE under ('{1->2->3}', NULL);
DEALLOCATE under;
RESET plan_cache_mode;

-- A chain becomes its links, and the one with the fewest keys takes the index.
SELECT plan('SELECT note FROM item, stored WHERE p @< ARRAY[2, key, 8000]');
SELECT key FROM item, stored WHERE p @< ARRAY[2, key, 8000] ORDER BY key;
SELECT plan('SELECT note FROM item WHERE (SELECT p FROM stored) @< ARRAY[1, 500, key]');

-- A volatile argument is evaluated once for each row, as written.
CREATE SEQUENCE calls;
SELECT plan($$SELECT note FROM item, stored WHERE p @< ARRAY[nextval('calls'), key]$$);
SELECT count(*) FROM item, stored WHERE p @< ARRAY[1, nextval('calls'), key];
SELECT currval('calls');
SELECT count(*) FROM item, stored WHERE p @< ARRAY[0, key, nextval('calls')];
SELECT currval('calls');
SELECT count(*) FROM item
WHERE CASE WHEN nextval('calls') > 0 THEN '{1->2->3}'::succposet END @< ARRAY[1, key, 3];
SELECT currval('calls');

-- A bad key is no error until it is tested.
SELECT plan($$SELECT note FROM item, stored WHERE p @< ARRAY[0.5, key]$$);
SELECT plan($$SELECT note FROM item WHERE '{a->b}' @< ARRAY[1, key]$$);
SELECT count(*) FROM item WHERE (SELECT false) AND '{a->b}' @< ARRAY[1, key];
SELECT count(*) FROM item, stored WHERE (SELECT false) AND p @< ARRAY['NaN'::numeric, key];
SELECT CASE WHEN p IS NULL THEN p @< ARRAY[1] END FROM stored;
SELECT CASE WHEN p IS NULL THEN p @< ARRAY[now(), now()] END FROM stored;
\set VERBOSITY sqlstate
SELECT count(*) FROM item WHERE '{a->b}' @< ARRAY[1, key];
SELECT count(*) FROM item, stored WHERE p @< ARRAY[key];
\set VERBOSITY default

-- A later column of an index is used when the earlier ones hold still.
DROP INDEX item_key;
CREATE INDEX item_kind_key ON item (kind, key);
SELECT plan('SELECT note FROM item, stored WHERE kind = 3 AND p @< ARRAY[500, key]');
SELECT plan('SELECT note FROM item, stored, wanted WHERE kind = x - 497 AND p @< ARRAY[x, key]');

-- Otherwise a btree would return the rows out of order.
SET enable_seqscan = off;
SET enable_sort = off;
SELECT array_agg(kind) FROM (
	SELECT kind FROM item WHERE kind > 3 AND (SELECT p FROM stored) @< ARRAY[500, key]
	ORDER BY kind) AS sorted;
DROP INDEX item_kind_key;
CREATE INDEX item_key ON item (key DESC);
SELECT array_agg(key) FROM (
	SELECT key FROM item WHERE (SELECT p FROM stored) @< ARRAY[key, 8000] ORDER BY key) AS sorted;
RESET enable_seqscan;
RESET enable_sort;

-- An index on an expression; and one of a kind that cannot take an array.
DROP INDEX item_key;
CREATE INDEX item_next ON item ((key + 1));
CREATE INDEX item_hash ON item USING hash (key);
ANALYZE item;
SET enable_bitmapscan = on;
SELECT plan('SELECT note FROM item, stored WHERE p @< ARRAY[500, key]');
SET enable_bitmapscan = off;
SELECT plan('SELECT note FROM item, stored WHERE p @< ARRAY[500, key + 1]');
DROP INDEX item_next, item_hash;
CREATE INDEX item_key ON item (key);

-- Each partition uses its own index.
CREATE TABLE parted (LIKE item) PARTITION BY HASH (key);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted SELECT * FROM item;
CREATE INDEX ON parted (key);
ANALYZE parted;
SELECT plan('SELECT note FROM parted, stored WHERE p @< ARRAY[500, key]');
SELECT count(note) FROM parted, stored WHERE p @< ARRAY[500, key];

-- Under row-level security the policy's own test takes the index.
CREATE ROLE regress_planner;
GRANT USAGE ON SCHEMA planner TO regress_planner;
GRANT SELECT ON item, stored, wanted TO regress_planner;
ALTER TABLE item ENABLE ROW LEVEL SECURITY;
CREATE POLICY subtree ON item
USING ((SELECT p FROM stored) @< ARRAY[current_setting('app.node')::int, key]);
SET app.node = 500;
SET ROLE regress_planner;
SELECT plan('SELECT note FROM item');
SELECT count(note) FROM item;

-- The user's test does not, and its errors never see a hidden row.
SELECT plan('SELECT note FROM item WHERE (SELECT p FROM stored) @< ARRAY[2000, key]');
SELECT count(*) FROM item
WHERE (SELECT p FROM stored) @< ARRAY['500', CASE WHEN key = 7 THEN '007' ELSE key::text END];
RESET ROLE;
SELECT proname FROM pg_proc WHERE proname LIKE 'succposet%' AND proleakproof;

ALTER POLICY subtree ON item
USING (succposet_any_precedes((SELECT p FROM stored), ARRAY(SELECT x FROM wanted), key));
SET ROLE regress_planner;
SELECT plan('SELECT note FROM item');
SELECT count(note) FROM item;
RESET ROLE;

-- A test inside the policy's subquery is right, but reads the whole table.
ALTER POLICY subtree ON item USING (EXISTS (SELECT FROM stored WHERE p @< ARRAY[500, key]));
SET ROLE regress_planner;
SELECT count(*) AS index_conditions FROM plan('SELECT note FROM item') WHERE plan ~ 'Index Cond';
SELECT count(note) FROM item;
RESET ROLE;

-- A grouping expression is NULL in the total, though its parts are not.
CREATE TABLE pair AS SELECT * FROM (VALUES (1, 2), (2, 1), (1, 2)) AS v (a, b);
SELECT ARRAY[a, b], '{1->2}'::succposet @< ARRAY[a, b] AS precedes
FROM pair GROUP BY ROLLUP (ARRAY[a, b]) ORDER BY 1;
SELECT b::bigint, count(*) FROM pair GROUP BY ROLLUP (b::bigint)
HAVING '{1->2}'::succposet @< ARRAY[1, b::bigint] ORDER BY 1;
SELECT b, '{1->2}'::succposet @< ARRAY[1, b] AS precedes
FROM pair LEFT JOIN (SELECT 2::bigint AS b) AS wide USING (b) GROUP BY ROLLUP (b) ORDER BY 1;

-- A call in HAVING still matches the grouped one after a parameter is folded in.
PREPARE grouped(boolean) AS
SELECT CASE WHEN $1 THEN a ELSE b END, '{1->2}'::succposet @< ARRAY[a, b], count(*) FROM pair
GROUP BY ROLLUP (1, 2) HAVING ('{1->2}'::succposet @< ARRAY[a, b]) IS NULL ORDER BY 1;
EXECUTE grouped(true);

-- Grouping by columns keeps the index.
SELECT plan('SELECT count(note) FROM item, stored WHERE p @< ARRAY[500, key] GROUP BY ROLLUP (kind)');

-- A chain is not split if each link would build the value, or draw a key, again.
SELECT plan('SELECT note FROM item, stored
             WHERE p @< ARRAY[1, (SELECT x FROM wanted TABLESAMPLE bernoulli (50)), key]');
SELECT plan('SELECT note FROM item WHERE (SELECT succposet_agg(a, b) FROM pair) @< ARRAY[1, key, 2]');

SET client_min_messages = warning;
DROP SCHEMA planner CASCADE;
DROP ROLE regress_planner;
