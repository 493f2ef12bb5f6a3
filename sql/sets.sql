-- What each set function returns, and in which order.
--
--      1       9     7 (its own parent)
--     / \
--    2   3           5, 6 and 10 form a cycle
--    |\ /|
--    | X |           the row (1, 8) is implied by the others
--    4   5=6=10
--     \ /
--      8
CREATE TABLE sample AS
SELECT succposet_agg(parent, child) AS p
FROM (VALUES (1, 3), (1, 2), (2, 4), (3, 4), (2, 6), (3, 10), (5, 10), (10, 6), (6, 5),
             (4, 8), (6, 8), (1, 8), (7, 7), (NULL, 9)) AS edges (parent, child);

SELECT a,
       ARRAY(SELECT succposet_descendants(p, a) ORDER BY 1) AS descendants,
       succposet_count_descendants(p, a) AS count,
       ARRAY(SELECT succposet_ancestors(p, a) ORDER BY 1) AS ancestors,
       succposet_count_ancestors(p, a) AS count,
       ARRAY(SELECT succposet_children(p, a)) AS children,
       ARRAY(SELECT succposet_parents(p, a)) AS parents
FROM sample, unnest('{1,2,6,7,8,9,99,NULL}'::integer[]) AS a;

-- max_depth counts covers, and equivalent keys are at distance 0.
SELECT depth,
       ARRAY(SELECT succposet_descendants(p, 1, max_depth => depth) ORDER BY 1) AS below_1,
       ARRAY(SELECT succposet_ancestors(p, 6, true, depth) ORDER BY 1) AS from_6_up
FROM sample, unnest('{0,1,2,3,2147483647,NULL}'::integer[]) AS depth;
SELECT succposet_descendants(include_self => true, a => 4, p => p) FROM sample ORDER BY 1;
SELECT count(*), bool_or(key = 1) AS has_self FROM sample, succposet_descendants(p, 1, include_self => NULL) AS key;
SELECT succposet_descendants(p, 1, max_depth => -1) FROM sample;
\echo :LAST_ERROR_SQLSTATE

SELECT a, b,
       ARRAY(SELECT succposet_between(p, a, b)) AS between,
       succposet_path(p, a, b) AS path,
       succposet_distance(p, a, b) AS distance,
       ARRAY(SELECT succposet_lowest_common_ancestors(p, a, b)) AS lowest,
       ARRAY(SELECT succposet_highest_common_descendants(p, a, b)) AS highest
FROM sample,
     (VALUES (1, 8), (8, 1), (2, 3), (4, 6), (3, 10), (10, 8), (10, 6), (6, 6), (7, 7), (7, 9),
             (1, 99), (99, 99), (1, NULL)) AS pairs (a, b);

SELECT e.* FROM sample, succposet_elements(p) AS e;
SELECT r.* FROM sample, succposet_reduction(p) AS r;
SELECT ARRAY(SELECT succposet_roots(p)) AS roots,
       ARRAY(SELECT succposet_leaves(p)) AS leaves,
       ARRAY(SELECT succposet_cycles(p)) AS cycles
FROM sample;
SELECT ancestor, array_agg(descendant ORDER BY descendant) AS descendants
FROM sample, succposet_closure(p, NULL::integer) GROUP BY 1 ORDER BY 1;
\pset format unaligned
SELECT succposet_dot(p) FROM sample;
\pset format aligned

-- The empty value and NULL have no rows.
SELECT p IS NULL AS is_null,
       ARRAY(SELECT succposet_descendants(p, 1, true)
             UNION ALL SELECT succposet_parents(p, 1)
             UNION ALL SELECT succposet_between(p, 1, 1)
             UNION ALL SELECT succposet_lowest_common_ancestors(p, 1, 1)
             UNION ALL SELECT succposet_roots(p, NULL::bigint)
             UNION ALL SELECT succposet_leaves(p, NULL::bigint)) AS keys,
       (SELECT count(*) FROM succposet_elements(p, NULL::uuid)) AS elements,
       (SELECT count(*) FROM succposet_reduction(p)) AS reduction,
       (SELECT count(*) FROM succposet_closure(p, NULL::bytea)) AS closure,
       (SELECT count(*) FROM succposet_cycles(p)) AS cycles,
       succposet_count_ancestors(p, 'x') AS count,
       succposet_path(p, 'x', 'x') AS path,
       replace(succposet_dot(p), E'\n', '') AS dot
FROM (VALUES ('{}'::succposet), (NULL)) AS v (p);

-- A set that is abandoned starts afresh for the next row.
SELECT a, (SELECT succposet_children(p, a) LIMIT 1) AS first_child
FROM sample, unnest('{1,2,8,4}'::integer[]) AS a;

-- Sets of different values can be under way at once.
SELECT succposet_children(p, 1), succposet_children('{x->a, x->b, x->c}', 'x') FROM sample;

-- With constant arguments, the planner knows how many rows there will be.
CREATE FUNCTION pg_temp.estimate(call text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE format('EXPLAIN (ANALYZE, FORMAT JSON) SELECT * FROM succposet_' || call,
                   (SELECT succposet_agg(i / 3, i)::text FROM generate_series(1, 60) AS i))
    INTO plan;
    RETURN jsonb_build_array(plan #> '{0,Plan,Plan Rows}',
                             (plan #> '{0,Plan,Actual Rows}')::numeric::integer);
END
$$;
SELECT call, pg_temp.estimate(call) AS estimated_and_actual
FROM unnest(ARRAY['descendants(%L, 2)', 'descendants(%L, 2, true, 1)', 'ancestors(%L, 60)',
                  'descendants(%L, 99)', 'children(%L, 2)', 'between(%L, 0, 60)',
                  'elements(%L)', 'leaves(%L, NULL::bigint)', 'reduction(%L)', 'closure(%L)',
                  'descendants(%L, (SELECT 2))']) AS call;

-- For a value in a table, it goes by the statistics.
CREATE TABLE analyzed AS SELECT succposet_agg(i / 3, i) AS p FROM generate_series(1, 6000) AS i;
ANALYZE analyzed;
SELECT pg_temp.estimate('descendants((SELECT p FROM analyzed), 2, true)');

-- A large parameter is not made a constant, and is counted all the same.
DO $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) SELECT * FROM succposet_descendants($1, 2)'
    INTO plan USING (SELECT p FROM analyzed);
    RAISE NOTICE 'estimated %, actual %', plan #> '{0,Plan,Plan Rows}',
        (SELECT succposet_count_descendants(p, 2) FROM analyzed);
END
$$;

DROP TABLE sample, analyzed;
