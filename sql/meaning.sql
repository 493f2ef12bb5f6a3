-- What a value means, and what each test answers.
CREATE SCHEMA meaning;
SET search_path = meaning, public;
SET jit = off;
\pset null NULL

-- 1 -> 2 -> 3 = 4 -> 5, with an implied row and a repeated one.  6 is its own
-- parent, and 7 and 8 stand alone.
CREATE TABLE sample AS
SELECT succposet_agg(parent, child) AS p
FROM (VALUES (1, 2), (1, 2), (2, 3), (3, 4), (4, 3), (4, 5), (1, 5), (6, 6), (7, NULL), (NULL, 8),
             (NULL, NULL)) AS edges (parent, child);
TABLE sample;

SELECT a, b, p @< ARRAY[a, b] AS operator, succposet_precedes(p, a, b) AS precedes,
       succposet_has_path(p, a, b) AS has_path, succposet_compare(p, a, b) AS compare,
       succposet_covers(p, a, b) AS covers, succposet_contains(p, a) AS contains
FROM sample,
     (VALUES (1, 2), (2, 1), (1, 5), (1, 1), (3, 4), (3, 3), (2, 4), (3, 5), (6, 6), (7, 7), (7, 8),
             (1, 99), (99, 1), (99, 99), (1, NULL), (NULL, 1), (99, NULL)) AS pairs (a, b);

-- The empty value has no keys of any type, and NULL gives NULL.
SELECT p, p @< ARRAY[1, 1] AS operator, succposet_precedes(p, 'a', 'a') AS precedes,
       succposet_has_path(p, '\x00'::bytea, '\x00') AS has_path, succposet_compare(p, 1, 1) AS compare,
       succposet_covers(p, 1, 2) AS covers, succposet_contains(p, md5('')::uuid) AS contains,
       succposet_any_precedes(p, ARRAY[1], 1) AS any_precedes,
       succposet_precedes_any(p, 'a', ARRAY['a']) AS precedes_any
FROM (VALUES ('{}'::succposet), (NULL)) AS v (p);

-- A chain is the AND of its links, whatever the array's bounds.
SELECT keys, p @< keys AS chain
FROM sample,
     (VALUES ('{1,2,5}'::integer[]), ('{1,5,2}'), ('{1,1,4,3,4,5}'), ('{1,99,5}'), ('{1,2,NULL}'),
             ('{2,1,NULL}'), ('{NULL,2,1}'), ('{5,NULL,1}'), ('{NULL,NULL}'), ('[-1:0]={1,2}'),
             ('{{1,2},{3,5}}'), (NULL)) AS v (keys);
SELECT p @< ARRAY[1] FROM sample;
\echo :LAST_ERROR_SQLSTATE
SELECT p @< '{}' FROM sample;
SELECT p @< ARRAY[NULL::integer] FROM sample;

-- The tests on arrays are the OR of theirs.
SELECT keys, key, succposet_any_precedes(p, keys, key) AS any_precedes,
       succposet_precedes_any(p, key, keys) AS precedes_any
FROM sample,
     (VALUES ('{1,7}'::integer[], 2), ('{5,7}', 2), ('{2}', 2), ('{99}', 99), ('{1,NULL}', 2),
             ('{5,NULL}', 2), ('{NULL}', 99), ('{}', 2), ('{}', NULL), ('{1}', NULL), (NULL, 2)) AS v (keys, key);

-- No rows make NULL; rows of NULLs make the empty value.
SELECT succposet_agg(1, 2) FILTER (WHERE false) AS no_rows, succposet_agg(NULL::integer, NULL) AS nulls,
       succposet_agg(1, 2, NULL) AS null_options;

-- Cycles and self-loops
SELECT succposet_agg(a, b, 'cycles=error') FROM (VALUES (0, 1), (1, 2), (2, 3), (3, 1), (3, 4)) AS v (a, b);
\echo :LAST_ERROR_SQLSTATE
SELECT succposet_agg(a, b, 'cycles=error') FROM (VALUES ('root', 'root'), ('root', 'leaf')) AS v (a, b);
\echo :LAST_ERROR_SQLSTATE
SELECT p, succposet_has_path(p, 'root', 'root'), succposet_contains(p, 'lone')
FROM (SELECT succposet_agg(a, b, 'cycles=error, self_loops=ignore') AS p
      FROM (VALUES ('root', 'root'), ('root', 'leaf'), ('lone', 'lone')) AS v (a, b)) AS built;
SELECT succposet_has_path(succposet_agg(a, b, 'self_loops=ignore'), 1, 1)
FROM (VALUES (1, 2), (2, 1)) AS v (a, b);

-- Rows may spell their options differently, but must mean the same.
SELECT succposet_agg(1, 2, o) FROM (VALUES ('index=both'), (' INDEX = Both, cycles=allow')) AS v (o);
SELECT succposet_agg(1, 2, o) FROM (VALUES (NULL), (''), ('encoding=auto')) AS v (o);
SELECT succposet_agg(1, 2, o) FROM (VALUES ('index=both'), (NULL)) AS v (o);
\echo :LAST_ERROR_SQLSTATE

-- Every test against recursive queries, under every option.  The graphs are
-- small, sparse and dense, since each of those stores its covers differently.
CREATE FUNCTION chance(a integer, b integer) RETURNS integer
    RETURN get_byte(decode(md5(a || ' ' || b), 'hex'), 0);
CREATE TABLE edges AS
SELECT graph, a AS parent, b AS child
FROM (VALUES ('small', 16), ('sparse', 70), ('dense', 70)) AS graphs (graph, size),
     generate_series(1, size) AS a, generate_series(1, size) AS b
WHERE a < b AND CASE graph WHEN 'small' THEN chance(a, b) < 50
                           WHEN 'sparse' THEN chance(a, b) < 12
                           ELSE a / 24 < b / 24 AND chance(a, b) < CASE b / 24 - a / 24 WHEN 1 THEN 210 ELSE 20 END
                             OR a = 1 AND b = 2 END
UNION ALL
SELECT DISTINCT graph, parent, child
FROM unnest('{small,sparse,dense}'::text[]) AS graph,
     (VALUES (10, 11), (11, 12), (12, 10), (11, 11), (3, 3), (NULL, 80), (81, 81)) AS v (parent, child);
CREATE TABLE keys AS
SELECT DISTINCT graph, key FROM edges, unnest(ARRAY[parent, child]) AS key WHERE key IS NOT NULL;
CREATE TABLE options AS
SELECT format('encoding=%s, index=%s', encoding, index) AS options
FROM unnest('{auto,intervals,biclique,chains,matrix}'::text[]) AS encoding,
     unnest('{closure,reduction,both}'::text[]) AS index;
CREATE TABLE built AS
SELECT graph, options, succposet_agg(parent, child, options) AS p FROM edges, options GROUP BY 1, 2;
ANALYZE edges, keys, built;

CREATE TABLE path AS
WITH RECURSIVE walk (graph, a, b) AS (
    SELECT * FROM edges WHERE parent IS NOT NULL
    UNION SELECT graph, a, child FROM walk JOIN edges USING (graph) WHERE parent = b)
TABLE walk;
CREATE TABLE above AS TABLE path EXCEPT SELECT graph, b, a FROM path;
ANALYZE path, above;
CREATE TABLE cover AS
TABLE above EXCEPT SELECT graph, x.a, y.b FROM above AS x JOIN above AS y USING (graph) WHERE x.b = y.a;
CREATE TABLE expected AS
SELECT graph, a, b, (graph, a, b) IN (TABLE path) AS has_path, (graph, a, b) IN (TABLE cover) AS covers,
       a = b OR (graph, a, b) IN (TABLE path) AS precedes, a = b OR (graph, b, a) IN (TABLE path) AS follows
FROM keys AS x (graph, a) JOIN keys AS y (graph, b) USING (graph);
ANALYZE expected;

SELECT graph, count(*) AS tried, count(*) FILTER (WHERE precedes) AS related,
       bool_and(precedes IS NOT DISTINCT FROM (p @< ARRAY[a, b])) AS operator,
       bool_and(precedes IS NOT DISTINCT FROM (p @< ARRAY[a, a, b])) AS chain,
       bool_and(has_path IS NOT DISTINCT FROM succposet_has_path(p, a, b)) AS has_path,
       bool_and(covers IS NOT DISTINCT FROM succposet_covers(p, a, b)) AS covers,
       bool_and(CASE WHEN precedes AND follows THEN 'equivalent' WHEN precedes THEN 'precedes'
                     WHEN follows THEN 'follows' ELSE 'incomparable' END
                IS NOT DISTINCT FROM succposet_compare(p, a, b)) AS compare
FROM built JOIN expected USING (graph) GROUP BY 1 ORDER BY 1;

WITH wanted AS MATERIALIZED (
    SELECT graph, a, keys, array_agg(b) FILTER (WHERE follows) AS ancestors, array_agg(b) FILTER (WHERE precedes) AS descendants
    FROM expected, (VALUES ('{4}'::integer[]), ('{5,12,14,30,66,99}'), ('{7,9,13,NULL}')) AS v (keys)
    GROUP BY 1, 2, 3)
SELECT count(*) AS tried, count(*) FILTER (WHERE under) AS under, count(*) FILTER (WHERE over) AS over,
       bool_and(under IS NOT DISTINCT FROM succposet_any_precedes(p, keys, a)) AS any_precedes,
       bool_and(over IS NOT DISTINCT FROM succposet_precedes_any(p, a, keys)) AS precedes_any
FROM built JOIN wanted USING (graph),
     LATERAL (SELECT true = ANY (SELECT key = ANY (ancestors) FROM unnest(keys) AS key) AS under,
                     true = ANY (SELECT key = ANY (descendants) FROM unnest(keys) AS key) AS over) AS answers;

-- The same order and options give the same bytes, whatever rows imply it.
CREATE FUNCTION bytes(succposet) RETURNS bytea LANGUAGE internal STRICT AS 'byteasend';
CREATE CAST (succposet AS bytea) WITH FUNCTION bytes;
SELECT count(*) AS tried,
       bool_and(p::bytea = (SELECT succposet_agg(parent, child, options ORDER BY chance(child, parent))::bytea
                            FROM (TABLE edges UNION ALL TABLE edges) AS e WHERE e.graph = built.graph)) AS shuffled,
       bool_and(p::bytea = (SELECT succposet_agg(a::bigint, b, options)::bytea
                            FROM (TABLE path UNION ALL SELECT graph, key, NULL FROM keys) AS e
                            WHERE e.graph = built.graph)) AS from_closure,
       bool_and(p::bytea = (SELECT succposet_agg(parent, child, options)::bytea
                            FROM succposet_reduction(p, NULL::numeric))) AS from_reduction
FROM built;

RESET search_path;
SET client_min_messages = warning;
DROP SCHEMA meaning CASCADE;
