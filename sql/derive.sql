-- Values made from other values: union, add, restrict and recode.
CREATE SCHEMA rebuild;
SET search_path = rebuild, public;
SET jit = off;
\pset null NULL

-- A union can make covers implied, and close cycles.  NULL counts as empty.
-- The first value that is not NULL gives the options.
SELECT p, q, p || q AS "p || q",
       (p || q)::text = (SELECT succposet_union_agg(x ORDER BY n)::text FROM (VALUES (1, p), (2, q)) AS v (n, x)) AS as_aggregate
FROM (VALUES ('{1->3}'::succposet, '{1->2->3, 9}'::succposet), ('{1->2}', '{2->1}'), ('{a->a}', '{a->b}'),
             ('{}', '{a->b}'), ('uuid{}', '{1}'), ('{1->2}', NULL), (NULL, '(index=both){1->2}'), (NULL, NULL),
             ('(encoding=matrix){1->2}', '(index=both){2->3}'), ('{}', '(index=both){2->3}'),
             ('(self_loops=ignore){1->2}', '{1->1}')) AS v (p, q);
SELECT succposet_union_agg('{1}') WHERE false;
SELECT '(cycles=error){1->2}'::succposet || '{2->1}';
\echo :LAST_ERROR_SQLSTATE
SELECT '{1->2}'::succposet || '{a->b}';
\echo :LAST_ERROR_SQLSTATE
SELECT succposet_union_agg(p) FROM (VALUES ('{1->2}'::succposet), ('{}'), ('text{1->2}')) AS v (p);

-- The aggregates can be asked again as rows come and go.
SELECT succposet_agg(i, i + 1) OVER (ORDER BY i) AS running,
       succposet_union_agg(succposet_add(NULL, i, i + 1)) OVER (ORDER BY i ROWS 1 PRECEDING) AS moving
FROM generate_series(1, 3) AS i;

SELECT p, parent, child, succposet_add(p, parent, child)
FROM (VALUES ('{1->2}'::succposet, 2, 3), ('{1->2->3}', 1, 3), ('{1->2}', 2, 1), ('{1->2}', 2, 2),
             ('{1->2}', NULL, 7), ('{1->2}', 7, NULL), ('{1->2}', NULL, NULL), ('{}', 1, 2), ('uuid{}', 1, 2),
             (NULL, 1, 2), (NULL, NULL, NULL), ('(self_loops=ignore){1}', 2, 2)) AS v (p, parent, child);

-- Text stands for an integer key, unless there are no keys to go by.
SELECT succposet_add('{1->2}', '2', '3') AS numbers, succposet_add('{}', '2', '3') AS text,
       succposet_add('bytea{\x00}', NULL, NULL) AS unchanged;
SELECT succposet_add('{1->2}', '2', 'x');
\echo :LAST_ERROR_SQLSTATE
SELECT succposet_add('{a->b}', 1, 2);
\echo :LAST_ERROR_SQLSTATE
SELECT succposet_add('(cycles=error){a->b->c}', 'c', 'a');
\echo :LAST_ERROR_SQLSTATE

-- A restriction keeps what passed through the keys that it drops, the path
-- from a cycle's member to itself included.
SELECT p, keys, succposet_restrict(p, keys)
FROM (VALUES ('{1->2->3->4}'::succposet, '{4,1}'::integer[]), ('{1->2, 1->3}', '{2,3}'),
             ('{1->2}', '{2,2,99,NULL}'), ('{1->2}', '{}'), ('{1->2}', NULL), (NULL, '{1}'), (NULL, NULL),
             ('{1->2->3->1}', '{1,3}'), ('{1->2->3->1}', '{2}'), ('(self_loops=ignore){1->2->1}', '{2}'),
             ('(index=reduction){1->2->3}', '{{1},{3}}')) AS v (p, keys);
SELECT succposet_restrict('{1->2->3}', '{1,3}'), succposet_restrict('{1}', '{}') || '{a}' AS emptied;
SELECT succposet_restrict('{a->b}', ARRAY[1]);
\echo :LAST_ERROR_SQLSTATE
SELECT succposet_restrict('{a->b}', '{}'::integer[]);
SELECT succposet_restrict('{1->2}', '{01}');
\echo :LAST_ERROR_SQLSTATE

-- Recoding replaces all the options.
SELECT p, options, succposet_recode(p, options)
FROM (VALUES ('(cycles=error, index=both){1->2}'::succposet, 'encoding=chains'), ('(index=both){1->2}', NULL),
             ('(index=both){1->2}', ''), ('{1->1->2}', 'self_loops=ignore, cycles=error'),
             (NULL, 'cycles=error')) AS v (p, options);
SELECT succposet_recode('{1->2->1}', 'cycles=error');
\echo :LAST_ERROR_SQLSTATE
SELECT succposet_recode('{1->2}', 'encoding=best');
\echo :LAST_ERROR_SQLSTATE

-- All four against recursive queries, under every option, on a small, a sparse
-- and a dense graph.  Each graph's rows are in two parts.
CREATE FUNCTION chance(a integer, b integer) RETURNS integer
    RETURN get_byte(decode(md5(a || ' ' || b), 'hex'), 0);
CREATE TABLE edges AS
SELECT graph, 'k' || a AS parent, 'k' || b AS child, (a + b) % 7 = 0 AS late
FROM (VALUES ('small', 16), ('sparse', 90), ('dense', 75)) AS graphs (graph, size),
     generate_series(1, size) AS a, generate_series(1, size) AS b
WHERE (a, b) IN ((10, 11), (11, 12), (12, 10), (3, 3))
   OR a < b AND CASE graph WHEN 'small' THEN chance(a, b) < 50
                           WHEN 'sparse' THEN chance(a, b) < 12
                           ELSE a / 26 < b / 26 AND chance(a, b) < 230 OR (a, b) = (1, 2) END;
CREATE TABLE built AS
SELECT graph, options, succposet_agg(parent, child, options) AS whole,
       succposet_agg(parent, child, options) FILTER (WHERE NOT late) AS early,
       succposet_agg(parent, child, options) FILTER (WHERE late) AS late,
       succposet_agg(parent, child, options) FILTER (WHERE (parent, child) <> ('k12', 'k10')) AS but_one
FROM edges, unnest('{auto,intervals,biclique,chains,matrix}'::text[]) AS encoding,
     unnest('{closure,reduction,both}'::text[]) AS index,
     format('encoding=%s, index=%s, cycles=allow, self_loops=keep', encoding, index) AS options
GROUP BY 1, 2;
ANALYZE edges;
CREATE TABLE path AS
WITH RECURSIVE walk (graph, a, b) AS (
    SELECT graph, parent, child FROM edges
    UNION SELECT graph, a, child FROM walk JOIN edges USING (graph) WHERE parent = b)
TABLE walk;
CREATE TABLE keys AS SELECT DISTINCT graph, key FROM edges, unnest(ARRAY[parent, child]) AS key;

-- The keys that each function should keep, and the value that it makes.
CREATE TABLE made AS
SELECT graph, options, function, kept, p
FROM built
JOIN (SELECT graph, array_agg(key) AS every, array_agg(key) FILTER (WHERE key ~ '[15]$') AS few,
             array_agg(key) FILTER (WHERE key !~ '[15]$') AS most
      FROM keys GROUP BY 1) AS subsets USING (graph),
LATERAL (VALUES ('union', every, early || late),
                ('union_agg', every, (SELECT succposet_union_agg(x) FROM (VALUES (late), (NULL), (early)) AS v (x))),
                ('add', every, succposet_add(but_one, 'k12', 'k10')),
                ('restrict to few', few, succposet_restrict(whole, few)),
                ('restrict to most', most, succposet_restrict(whole, most)),
                ('recode', every, succposet_recode(succposet_recode(whole, NULL), options))) AS v (function, kept, p);

WITH expected AS MATERIALIZED (
    SELECT graph, kept, array_agg(a) AS a, array_agg(b) AS b, array_agg((graph, a, b) IN (TABLE path)) AS has_path
    FROM (SELECT DISTINCT graph, kept FROM made) AS subsets, unnest(kept) AS a, unnest(kept) AS b
    GROUP BY 1, 2)
SELECT function, count(*) AS tried,
       bool_and((succposet_info(p)).options = options) AS options,
       bool_and((succposet_info(p)).elements = cardinality(kept)) AS elements,
       bool_and(has_path = ARRAY(SELECT succposet_has_path(p, unnest(a), unnest(b)))) AS paths
FROM made JOIN expected USING (graph, kept) GROUP BY 1 ORDER BY 1;

RESET search_path;
SET client_min_messages = warning;
DROP SCHEMA rebuild CASCADE;
