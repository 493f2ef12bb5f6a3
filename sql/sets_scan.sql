-- In FROM, the long sets have a scan of their own, which returns rows as they
-- are made.  WITH ORDINALITY keeps the server's function scan, for comparison.
CREATE TABLE scanned AS SELECT succposet_agg(i / 2, i) AS p FROM generate_series(2, 15) AS i;
CREATE TABLE wanted AS SELECT a, 0 AS total FROM unnest('{2,7,15,99,NULL}'::integer[]) AS a;
ANALYZE scanned, wanted;

EXPLAIN (COSTS OFF, VERBOSE)
SELECT key + 1 FROM scanned, succposet_descendants(p, 2) AS key WHERE key > 8;
EXPLAIN (COSTS OFF) SELECT * FROM scanned, succposet_closure(p) WITH ORDINALITY;

-- A call that may differ when it is repeated is not streamed either.
EXPLAIN (COSTS OFF) SELECT * FROM succposet_ancestors('{1->2}', (random() * 2)::integer);

-- Restarts, after the last row and before it.
SELECT a, (SELECT array_agg(k ORDER BY k) FROM succposet_descendants(p, a) AS k) AS below,
       (SELECT array_agg(k ORDER BY k) FROM succposet_descendants(p, a) WITH ORDINALITY AS d (k)) AS expected,
       EXISTS (SELECT FROM succposet_descendants(p, a) AS k WHERE k % 7 = 0 OFFSET 0) AS has_multiple
FROM scanned, wanted;
SELECT a, (SELECT count(*) FROM succposet_ancestors((SELECT p FROM scanned), 15) AS k WHERE k <= a)
FROM wanted;

-- Outer joins, with an expression that must be evaluated below them.
SELECT a, next
FROM scanned CROSS JOIN wanted
LEFT JOIN LATERAL (SELECT coalesce(k, 0) + a AS next FROM succposet_ancestors(p, a) AS k WHERE k > 2) AS s ON true
ORDER BY 1, 2;
SELECT x, y
FROM succposet_descendants('{a->b->c}', 'a') AS x FULL JOIN succposet_ancestors('{a->b->c}', 'c') AS y ON x = y
ORDER BY 1, 2;

-- Some columns, none, or the whole row.
SELECT descendant FROM scanned, succposet_closure(p, NULL::integer) WHERE ancestor = 7 ORDER BY 1;
SELECT count(*) FROM scanned, succposet_closure(p);
SELECT c FROM succposet_closure('{a->b}') AS c;
SELECT ancestor FROM succposet_closure('{a->b}') AS c WHERE c::text = '(a,b)';
UPDATE wanted SET total = key FROM scanned, succposet_descendants(p, 3) AS key WHERE a = key
RETURNING wanted.*;

-- A cursor can go back, and a worker can run the scan.
BEGIN;
DECLARE keys SCROLL CURSOR FOR SELECT * FROM succposet_ancestors('{a->b->c->d}', 'd') AS k WHERE k <> 'b';
MOVE ALL IN keys;
MOVE BACKWARD ALL IN keys;
\echo :ROW_COUNT
DECLARE held CURSOR WITH HOLD FOR SELECT k FROM scanned, succposet_descendants(p, 1) AS k;
MOVE 4 IN held;
SELECT set_config(name, 'on', true) FROM pg_settings
WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
EXPLAIN (COSTS OFF) SELECT count(*) FROM scanned, succposet_descendants(p, 1);
SELECT count(*) FROM scanned, succposet_descendants(p, 1);
COMMIT;
MOVE ALL IN held;
\echo :ROW_COUNT
CLOSE held;

-- A kept plan takes new arguments, and checks the right to call the function.
SET plan_cache_mode = force_generic_plan;
PREPARE below (succposet, integer) AS SELECT count(*) FROM succposet_descendants($1, $2);
EXPLAIN (COSTS OFF) EXECUTE below('{1->2->3}', 1);
EXECUTE below('{1->2->3}', 1);
EXECUTE below('{5->6}', 5);
BEGIN;
REVOKE EXECUTE ON FUNCTION succposet_descendants(succposet, integer, boolean, integer) FROM PUBLIC;
SET LOCAL ROLE pg_monitor;
EXECUTE below('{5->6}', 5);
ROLLBACK;
RESET plan_cache_mode;

-- There are 5 billion pairs here.
SELECT count(*) FROM (
    SELECT * FROM succposet_closure((SELECT succposet_agg(i, i + 1) FROM generate_series(1, 100000) AS i))
    LIMIT 3) AS few;

DROP TABLE scanned, wanted;
