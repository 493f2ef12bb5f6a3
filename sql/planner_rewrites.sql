-- What the planner makes of a test changes neither its answer nor the rights that it needs.

CREATE SCHEMA rewrites;
SET search_path = rewrites, public;
\pset tuples_only on
\pset format unaligned
\pset null NULL
SET max_parallel_workers_per_gather = 0;
SET jit = off;

CREATE FUNCTION plan_has(query text, pattern text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan ~ pattern;
END $$;

-- A grouped chain is NULL in the total, wherever it is used.  Of the keys 1 to 4, only 4 is not between 1 and 3.
CREATE TABLE t AS SELECT '{1->2, 2->3, 1->4}'::succposet AS p, k FROM generate_series(1, 4) AS k;
SELECT p @< ARRAY[1, k, 3], count(*) FROM t GROUP BY ROLLUP (p @< ARRAY[1, k, 3]) HAVING p @< ARRAY[1, k, 3];
SELECT NOT (p @< ARRAY[1, k, 3]), count(*) FROM t GROUP BY ROLLUP (p @< ARRAY[1, k, 3]) ORDER BY 2;
SELECT p @< ARRAY[1, k, 3] AND count(*) > 0, count(*) FROM t GROUP BY CUBE (p @< ARRAY[1, k, 3]) ORDER BY 2;
SELECT CASE WHEN p @< ARRAY[1, k, 3] THEN 'between' ELSE 'not' END AS place, count(*)
FROM t GROUP BY ROLLUP (1) ORDER BY 2;
SELECT NOT between_, count(*) FROM (SELECT p @< ARRAY[1, k, 3] AS between_ FROM t) AS s
GROUP BY ROLLUP (between_) ORDER BY 2;

-- A test that is spelled another way is not the grouped one.
SELECT k, p @< ARRAY[2, k], succposet_precedes(p, 2, k), p @< ARRAY[2, k, 3]
FROM t WHERE k = 3 GROUP BY p, k, ROLLUP (p @< ARRAY[2, k]) ORDER BY 2;
SELECT k, p @< ARRAY[2, k], succposet_precedes(p, 2, k)
FROM t WHERE k = 3 GROUP BY p, k, ROLLUP (succposet_precedes(p, 2, k)) ORDER BY 3;

CREATE TABLE stored AS SELECT succposet_agg(k / 10, k) AS p FROM generate_series(1, 20000) AS k;
CREATE TABLE item AS SELECT k, k % 2 = 0 AS even FROM generate_series(1, 20000) AS k;
CREATE UNIQUE INDEX ON item (k);
CREATE TABLE sale AS SELECT 1 + k % 20 AS item FROM generate_series(1, 2000) AS k;
VACUUM ANALYZE stored, item, sale;

-- Grouping by a boolean keeps the index.
SELECT plan_has('SELECT count(*) FROM stored, item WHERE p @< ARRAY[1234, k] GROUP BY ROLLUP (even)', 'Index Cond');

-- Memoize does not hash a value that a placeholder refers to.
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT plan_has(format('SELECT count(l.x) FROM stored CROSS JOIN sale
	LEFT JOIN LATERAL (SELECT %s AS x FROM item WHERE k = sale.item) AS l ON true', output), '"Cache Key": "[^"]*stored\.p')
FROM (VALUES ('p @< ARRAY[1, k]'), ('p'), ('coalesce(p, ''{}'')'), ('succposet_contains(p, sale.item)')) AS v (output);
RESET enable_hashjoin;
RESET enable_mergejoin;

-- A role needs EXECUTE only on what its query names.  A plan that another role made is not kept for it.
BEGIN;
CREATE ROLE regress_rewrites;
GRANT USAGE ON SCHEMA rewrites TO regress_rewrites;
GRANT SELECT ON stored, item TO regress_rewrites;
PREPARE under AS SELECT count(*) FROM stored, item WHERE p @< ARRAY[123, k];
PREPARE over AS SELECT count(*) FROM stored, item WHERE p @< ARRAY[1, k, 1234];
EXECUTE under;
REVOKE EXECUTE ON ALL FUNCTIONS IN SCHEMA public FROM PUBLIC;
GRANT EXECUTE ON FUNCTION succposet_precedes_chain TO regress_rewrites;
EXECUTE under;
EXECUTE over;
SET ROLE regress_rewrites;
EXECUTE under;
EXECUTE over;
RESET ROLE;
GRANT EXECUTE ON FUNCTION succposet_precedes TO regress_rewrites;
SET ROLE regress_rewrites;
EXECUTE under;
EXECUTE over;
SELECT plan_has('EXECUTE under', 'Index Cond');
RESET ROLE;
GRANT EXECUTE ON FUNCTION succposet_index_keys_under TO regress_rewrites;
SET ROLE regress_rewrites;
SELECT plan_has('EXECUTE under', 'Index Cond');
EXECUTE under;
SELECT succposet_any_precedes(p, ARRAY[1], 12) FROM stored;
ROLLBACK;

SET client_min_messages = warning;
DROP SCHEMA rewrites CASCADE;
