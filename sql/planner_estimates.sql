-- What ANALYZE records, and the estimates and plans that follow from it.

CREATE SCHEMA planner_estimates;
SET search_path = planner_estimates, public;
SET max_parallel_workers_per_gather = 0;
SET jit = off;

-- With no choice at run time, the plan shows what the estimate has decided.
SET succposet.enable_choice = off;

CREATE FUNCTION estimate(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan -> 0 -> 'Plan' ->> 'Plan Rows';
END $$;

CREATE FUNCTION method(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE 'EXPLAIN (COSTS OFF, FORMAT JSON) ' || query INTO plan;
	RETURN CASE WHEN plan ~ 'succposet_index_keys_' THEN 'index' ELSE 'scan' END;
END $$;

-- "close" is within a factor of 3.  Small subtrees share one average, so for
-- them it means only that the estimate is small too.
CREATE FUNCTION judge(query text, OUT actual bigint, OUT close boolean, OUT method text)
LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('SELECT count(*) FROM (%s) AS found', query) INTO actual;
	close := CASE WHEN actual < 30 THEN estimate(query) < 100
				  ELSE estimate(query) BETWEEN actual / 3 AND actual * 3 END;
	method := method(query);
END $$;

-- Key k has the children 4k - 2 to 4k + 1.
CREATE TABLE edge AS SELECT (k + 2) / 4 AS parent, k AS child FROM generate_series(2, 50000) AS k;
CREATE TABLE stored AS
SELECT succposet_agg(parent, child) AS p, succposet_agg(child, parent) AS reversed,
	   succposet_agg('n' || parent, 'n' || child) AS named
FROM edge;
CREATE TABLE item AS
SELECT k AS key, k::text AS digits, 'n' || k AS name, repeat('x', 50) AS note
FROM generate_series(1, 50000) AS k ORDER BY md5(k::text);
CREATE INDEX ON item (key);
CREATE INDEX ON item (digits);
CREATE INDEX ON item (name);
ANALYZE stored, item;

SELECT x, judged.*
FROM unnest('{1, 2, 6, 100, 400, 2000, 50000, 0}'::int[]) AS x,
	 judge(format('SELECT note FROM item, stored WHERE p @< ARRAY[%s, key]', x)) AS judged;

-- Wherever the value comes from, and however the key is written.
CREATE VIEW viewed AS SELECT p FROM stored;
CREATE DOMAIN hierarchy AS succposet;
CREATE TABLE of_domain AS SELECT p::hierarchy FROM stored;
ANALYZE of_domain;
SELECT form, large.*, small.*
FROM (VALUES
	('subquery', 'SELECT note FROM item WHERE (SELECT p FROM stored) @< ARRAY[%s, key]'),
	('view', 'SELECT note FROM item, viewed WHERE p @< ARRAY[%s, key]'),
	('domain', 'SELECT note FROM item, of_domain WHERE p @< ARRAY[%s, key]'),
	('CTE', 'WITH held AS MATERIALIZED (TABLE stored) SELECT note FROM item, held WHERE p @< ARRAY[%s, key]'),
	('lateral', 'SELECT note FROM stored, LATERAL (SELECT note FROM item WHERE p @< ARRAY[%s, key] OFFSET 0) AS under'),
	('reversed', 'SELECT note FROM item, stored WHERE reversed @< ARRAY[key, %s]'),
	('text keys', 'SELECT note FROM item, stored WHERE named @< ARRAY[''n%s'', name]'),
	('text column', 'SELECT note FROM item, stored WHERE p @< ARRAY[''%s'', digits]'),
	('numeric', 'SELECT note FROM item, stored WHERE p @< ARRAY[%s.00, key]'),
	('array', 'SELECT note FROM item, stored WHERE succposet_any_precedes(p, ARRAY[NULL, 49999, %s], key)')
	) AS forms (form, query),
	judge(format(query, 2)) AS large, judge(format(query, 400)) AS small;

SELECT x, method(format('SELECT (SELECT max(note) FROM item WHERE p @< ARRAY[%s, key]) FROM stored', x))
FROM unnest('{2, 400}'::int[]) AS x;

-- A constant is asked itself.
SELECT x, judged.*
FROM stored, unnest('{2, 400, 0}'::int[]) AS x,
	 judge(format('SELECT note FROM item WHERE %L @< ARRAY[%s, key]', p, x)) AS judged;

-- The index is held back from a large subtree only because a scan is cheaper.
SET enable_seqscan = off;
SELECT * FROM judge('SELECT note FROM item, stored WHERE p @< ARRAY[2, key]');
RESET enable_seqscan;

-- One large value among many small ones, which share its first keys.
CREATE TABLE tenant AS
SELECT id, succposet_agg(parent, child) AS p
FROM generate_series(1, 500) AS id, edge WHERE child <= 10 GROUP BY id
UNION ALL SELECT 0, p FROM stored
UNION ALL VALUES (-1, NULL), (-2, '{}'::succposet), (-3, '{a->b}'), (-4, '{7}');
ANALYZE tenant;
SELECT x, judged.*
FROM unnest('{2, 6, 400}'::int[]) AS x,
	 judge(format('SELECT note FROM item, tenant WHERE id = 0 AND p @< ARRAY[%s, key]', x)) AS judged;
SELECT round(null_frac::numeric, 3) AS null_frac, avg_width BETWEEN 20 AND 400 AS has_width,
	   most_common_vals IS NULL AS shows_no_values
FROM pg_stats WHERE schemaname = 'planner_estimates' AND tablename = 'tenant' AND attname = 'p';

-- Columns with nothing to list; and a dense order, under each kind of index.
CREATE TABLE odd AS
SELECT NULL::succposet AS absent, '{}'::succposet AS empty, '{1, 2}'::succposet AS flat,
	   succposet_agg(a, b) AS dense, succposet_agg(a, b, 'index=reduction') AS reduced
FROM generate_series(1, 200) AS a, generate_series(201, 400) AS b WHERE md5(a || ' ' || b) < '8';
ANALYZE odd;
SELECT value, judged.close
FROM unnest('{absent, empty, flat, dense, reduced}'::text[]) AS value,
	 judge(format('SELECT note FROM item, odd WHERE %s @< ARRAY[1, key]', value)) AS judged;

-- Statistics tell nothing to someone who may not read every row of the column.
CREATE ROLE regress_estimates;
GRANT USAGE ON SCHEMA planner_estimates TO regress_estimates;
GRANT SELECT ON item, stored TO regress_estimates;
CREATE VIEW telling AS
SELECT query, method(format(query, 2)) <> method(format(query, 400)) OR
			  estimate(format(query, 2)) <> estimate(format(query, 400)) AS tells
FROM (VALUES
	('SELECT note FROM item, stored WHERE p @< ARRAY[%s, key]'),
	('SELECT note FROM item WHERE (SELECT p FROM stored) @< ARRAY[%s, key]'),
	('SELECT (SELECT max(note) FROM item WHERE p @< ARRAY[%s, key]) FROM stored')) AS queries (query);
GRANT SELECT ON telling TO regress_estimates;
SET ROLE regress_estimates;
TABLE telling;
RESET ROLE;
ALTER TABLE stored ENABLE ROW LEVEL SECURITY;
CREATE POLICY hidden ON stored USING (named IS NULL);
SET ROLE regress_estimates;
TABLE telling;
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA planner_estimates CASCADE;
DROP ROLE regress_estimates;
