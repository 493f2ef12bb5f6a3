-- The planner estimates from a live hierarchy itself, and its scans read that
-- in place.

CREATE SCHEMA planner_live;
SET search_path = planner_live, public;
\pset tuples_only on
\pset format unaligned
SET max_parallel_workers_per_gather = 0;
SET jit = off;

-- In tenant 1 key k has the children 4k - 2 to 4k + 1.  Tenant 2 is a star.
CREATE TABLE edge AS
SELECT 1 AS tenant, (k + 2) / 4 AS parent, k AS child FROM generate_series(2, 8000) AS k
UNION ALL SELECT 2, 400, generate_series(1001, 4000);
CREATE INDEX ON edge (parent);
SELECT FROM succposet_create_live('tree', 'edge', 'parent', 'child', group_by => 'tenant');
CREATE TABLE item AS
SELECT k AS key, ARRAY[k, k * 7 % 9000] AS tags, repeat('x', 50) AS note FROM generate_series(1, 9000) AS k;
CREATE INDEX ON item (key);
CREATE INDEX ON item USING gin (tags);
ANALYZE item, edge;

-- One patch is committed, and one is this transaction's own.
UPDATE edge SET parent = 400 WHERE tenant = 1 AND child = 500;
BEGIN;
INSERT INTO edge SELECT 1, 400, generate_series(8001, 8020);
SELECT succposet_flattenings() AS before \gset

CREATE FUNCTION under(top int) RETURNS int[] STABLE RETURN ARRAY(
	WITH RECURSIVE walk (k) AS (SELECT top UNION SELECT child FROM walk JOIN edge ON parent = k AND tenant = 1)
	TABLE walk ORDER BY 1);

-- The rows, whether the estimate is within half of that, and how they were found.
CREATE FUNCTION judge(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
	actual float8;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
	actual := plan #>> '{0, Plan, Actual Rows}';
	RETURN concat_ws(', ', actual,
		CASE WHEN (plan #>> '{0, Plan, Plan Rows}')::float8 / actual BETWEEN 0.5 AND 2 THEN 'close' ELSE 'far' END,
		CASE WHEN plan @? 'strict $.** ? (@."Index Cond" like_regex "succposet_index_keys" && @."Actual Loops" > 0)' THEN 'index'
			WHEN plan @? 'strict $.** ? (@."Custom Plan Provider" == "succposet")' THEN 'streamed' ELSE 'scan' END);
END $$;

SELECT cardinality(under(1)), cardinality(under(400));
SELECT judge(format(query, 1)), judge(format(query, 400))
FROM (VALUES
	($$SELECT note FROM item WHERE succposet_of('tree', 1) @< ARRAY[%s, key]$$),
	($$SELECT note FROM item WHERE (SELECT succposet_of('tree', 1)) @< ARRAY[%s, key]$$),
	($$SELECT note FROM item, succposet_of('tree', 1) AS p WHERE p @< ARRAY[%s, key]$$),
	($$SELECT note FROM item, (SELECT succposet_of('tree', 1) OFFSET 0) AS s (p) WHERE p @< ARRAY[%s, key]$$),
	($$WITH s (p) AS MATERIALIZED (SELECT succposet_of('tree', 1)) SELECT note FROM item, s WHERE p @< ARRAY[%s, key]$$),
	($$SELECT note FROM item WHERE succposet_precedes_any(succposet_of('tree', 1), %s, tags)$$),
	($$SELECT * FROM succposet_descendants(succposet_of('tree', 1), %s)$$)) AS v (query);

-- Each group has its own estimate, and a chain is split into its links.
SELECT judge($$SELECT note FROM item WHERE succposet_of('tree', 2) @< ARRAY[400, key]$$);
SELECT judge($$SELECT note FROM item WHERE succposet_of('tree', 1) @< ARRAY[1, key, 8010]$$);

-- The rows are right under a start and a group that the plan does not know.
SET LOCAL plan_cache_mode = force_generic_plan;
PREPARE found (int, int) AS
SELECT ARRAY(SELECT key FROM item WHERE succposet_of('tree', $1) @< ARRAY[$2, key] ORDER BY key) = under($2),
	ARRAY(SELECT key FROM item WHERE succposet_of('tree', $1) @< ARRAY[$2, key] ORDER BY key LIMIT 9) = (under($2))[:9],
	ARRAY(SELECT key FROM item WHERE succposet_precedes_any(succposet_of('tree', $1), $2, tags) ORDER BY key)
		= ARRAY(SELECT key FROM item WHERE tags && (SELECT under($2)) ORDER BY key);
EXECUTE found (1, 8);
EXECUTE found (1, 400);
SELECT judge($$SELECT note FROM item WHERE succposet_of('tree', (SELECT 1)) @< ARRAY[(SELECT 400), key]$$) ~ 'index';

-- A function's argument of type succposet is not copied into its plans.
CREATE FUNCTION count_under(p succposet, top int) RETURNS bigint LANGUAGE plpgsql
SET plan_cache_mode = force_custom_plan
AS $$ BEGIN RETURN (SELECT count(*) FROM item WHERE p @< ARRAY[top, key]); END $$;
SELECT count_under(succposet_of('tree', 1), 400);

SELECT succposet_flattenings() - :before;
COMMIT;

-- An estimate tells nothing to someone who may not read the hierarchy.
CREATE ROLE regress_planner_live;
GRANT USAGE ON SCHEMA planner_live TO regress_planner_live;
GRANT SELECT ON item TO regress_planner_live;
CREATE FUNCTION estimate(top int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE format('EXPLAIN (FORMAT JSON) SELECT FROM item WHERE succposet_of(''tree'', 1) @< ARRAY[%s, key]', top)
	INTO plan;
	RETURN plan #>> '{0, Plan, Plan Rows}';
END $$;
SELECT estimate(1) = estimate(400);
SET ROLE regress_planner_live;
SELECT estimate(1) = estimate(400);
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA planner_live CASCADE;
DROP ROLE regress_planner_live;
