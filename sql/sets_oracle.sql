-- The set functions against recursive queries, under every option.  Each
-- check counts the values and keys that it tried, and the wrong answers.
CREATE SCHEMA sets_oracle;
SET search_path = sets_oracle, public;

-- Pseudo-random edges that lead down, and a few that close cycles.
CREATE TABLE edges AS
SELECT a AS parent, b AS child
FROM generate_series(1::bigint, 36) AS a, generate_series(1::bigint, 36) AS b
WHERE a < b AND get_byte(decode(md5(a || ' ' || b), 'hex'), 0) < 28
UNION ALL VALUES (10, 11), (11, 12), (12, 10), (30, 31), (31, 30), (3, 3), (NULL, 40), (41, 41);
CREATE TABLE keys AS SELECT parent AS key FROM edges WHERE parent IS NOT NULL UNION SELECT child FROM edges;
CREATE TABLE built AS
SELECT succposet_agg(parent, child, format('encoding=%s, index=%s', encoding, index)) AS p
FROM edges, unnest('{auto,intervals,biclique,chains,matrix}'::text[]) AS encoding,
     unnest('{closure,reduction,both}'::text[]) AS index
GROUP BY encoding, index;

CREATE TABLE reach AS
WITH RECURSIVE walk (a, b) AS (
    SELECT key, key FROM keys
    UNION SELECT a, child FROM walk JOIN edges ON parent = b)
SELECT * FROM walk;
CREATE TABLE above AS SELECT a, b FROM reach EXCEPT SELECT b, a FROM reach;
CREATE TABLE same AS SELECT a, b FROM reach INTERSECT SELECT b, a FROM reach;
CREATE TABLE cover AS
SELECT a, b FROM above EXCEPT SELECT x.a, y.b FROM above AS x JOIN above AS y ON x.b = y.a;

-- Every chain of covers; the best is the shortest, and then the least.
CREATE TABLE best AS
WITH RECURSIVE chain (a, b, path) AS (
    SELECT key, key, ARRAY[key] FROM keys
    UNION ALL SELECT chain.a, cover.b, path || cover.b FROM chain JOIN cover ON cover.a = chain.b)
SELECT DISTINCT ON (a, b) a, b, path, cardinality(path) - 1 AS distance
FROM (TABLE chain UNION ALL SELECT a, b, ARRAY[a, b] FROM same WHERE a <> b) AS chains
ORDER BY a, b, cardinality(path), path;
UPDATE best SET distance = 0 WHERE (a, b) IN (TABLE same);
ANALYZE edges, keys, built, reach, above, same, cover, best;
SET jit = off;

WITH expected AS MATERIALIZED (
    SELECT key,
           ARRAY(SELECT b FROM reach WHERE a = key AND b <> key ORDER BY 1) AS below,
           ARRAY(SELECT a FROM reach WHERE b = key AND a <> key ORDER BY 1) AS above,
           ARRAY(SELECT b FROM best WHERE a = key AND distance <= 2 ORDER BY 1) AS near,
           ARRAY(SELECT b FROM cover WHERE a = key ORDER BY 1) AS children,
           ARRAY(SELECT a FROM cover WHERE b = key ORDER BY 1) AS parents
    FROM keys)
SELECT count(*) AS tried,
       count(*) FILTER (WHERE below <> ARRAY(SELECT succposet_descendants(p, key) ORDER BY 1)) AS descendants,
       count(*) FILTER (WHERE above <> ARRAY(SELECT succposet_ancestors(p, key) ORDER BY 1)) AS ancestors,
       count(*) FILTER (WHERE near <> ARRAY(SELECT succposet_descendants(p, key, true, 2) ORDER BY 1)) AS near,
       count(*) FILTER (WHERE cardinality(below) IS DISTINCT FROM succposet_count_descendants(p, key)
                           OR cardinality(above) IS DISTINCT FROM succposet_count_ancestors(p, key)) AS counts,
       count(*) FILTER (WHERE children <> ARRAY(SELECT succposet_children(p, key) ORDER BY 1)) AS children,
       count(*) FILTER (WHERE parents <> ARRAY(SELECT succposet_parents(p, key) ORDER BY 1)) AS parents
FROM built, expected;

WITH upper AS MATERIALIZED (
    SELECT x.b AS a, y.b, x.a AS c FROM reach AS x JOIN reach AS y USING (a)
), lower AS MATERIALIZED (
    SELECT x.a, y.a AS b, x.b AS c FROM reach AS x JOIN reach AS y USING (b)
), lowest AS (
    SELECT a, b, array_agg(c ORDER BY c) AS lowest
    FROM (TABLE upper EXCEPT SELECT upper.a, upper.b, above.a FROM upper JOIN above ON above.b = c) AS _
    GROUP BY a, b
), highest AS (
    SELECT a, b, array_agg(c ORDER BY c) AS highest
    FROM (TABLE lower EXCEPT SELECT lower.a, lower.b, above.b FROM lower JOIN above ON above.a = c) AS _
    GROUP BY a, b
), middle AS (
    SELECT x.a, y.b, array_agg(x.b ORDER BY x.b) AS middle
    FROM reach AS x JOIN reach AS y ON x.b = y.a GROUP BY 1, 2
), expected AS MATERIALIZED (
    SELECT * FROM (SELECT x.key AS a, y.key AS b FROM keys AS x, keys AS y) AS pairs
    LEFT JOIN lowest USING (a, b) LEFT JOIN highest USING (a, b)
    LEFT JOIN middle USING (a, b) LEFT JOIN best USING (a, b))
SELECT count(*) AS tried,
       count(*) FILTER (WHERE coalesce(lowest, '{}')
                              <> ARRAY(SELECT succposet_lowest_common_ancestors(p, a, b) ORDER BY 1)) AS lowest,
       count(*) FILTER (WHERE coalesce(highest, '{}')
                              <> ARRAY(SELECT succposet_highest_common_descendants(p, a, b) ORDER BY 1)) AS highest,
       count(*) FILTER (WHERE coalesce(middle, '{}')
                              <> ARRAY(SELECT succposet_between(p, a, b) ORDER BY 1)) AS between,
       count(*) FILTER (WHERE path IS DISTINCT FROM succposet_path(p, a, b)) AS path,
       count(*) FILTER (WHERE distance IS DISTINCT FROM succposet_distance(p, a, b)) AS distance
FROM built, expected;

SELECT count(*) AS tried,
       count(*) FILTER (WHERE ARRAY(SELECT (a, b) FROM reach WHERE a <> b ORDER BY 1)
                              <> ARRAY(SELECT succposet_closure(p, NULL::bigint) ORDER BY 1)) AS closure,
       count(*) FILTER (WHERE ARRAY(TABLE keys EXCEPT SELECT b FROM above ORDER BY 1)
                              <> ARRAY(SELECT succposet_roots(p, NULL::bigint) ORDER BY 1)) AS roots,
       count(*) FILTER (WHERE ARRAY(TABLE keys EXCEPT SELECT a FROM above ORDER BY 1)
                              <> ARRAY(SELECT succposet_leaves(p, NULL::bigint) ORDER BY 1)) AS leaves,
       count(*) FILTER (WHERE p IS DISTINCT FROM (SELECT succposet_agg(parent, child)
                                                  FROM succposet_reduction(p, NULL::bigint))) AS reduction
FROM built;

-- These come in the same order under every option.
SELECT count(DISTINCT ARRAY(SELECT succposet_elements(p))::text) AS elements,
       count(DISTINCT ARRAY(SELECT succposet_reduction(p))::text) AS reduction,
       count(DISTINCT ARRAY(SELECT succposet_cycles(p)::text)) AS cycles,
       count(DISTINCT succposet_dot(p)) AS dot
FROM built;

RESET search_path;
SET client_min_messages = warning;
DROP SCHEMA sets_oracle CASCADE;
