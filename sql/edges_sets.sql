-- Every path, walks, labels, and what many keys have in common.
CREATE TABLE parts AS
SELECT '(edges=keep){1->2->4->6, 1->3->4, 1->6, 2->5->6, 3->5, 6->7->6, 8}'::succposet AS p;

-- Paths come in key order.  Without edges=keep they follow the reduction.
SELECT succposet_paths(p, 1, 7) FROM parts;
SELECT a, b, max_length, ARRAY(SELECT succposet_paths(p, a, b, max_length)::text) AS paths
FROM parts, (VALUES (1, 6, 2), (1, 6, 0), (6, 6, NULL), (6, 6, 0), (7, 6, NULL), (6, 1, NULL), (1, 9, NULL), (NULL, 1, NULL))
    AS asked (a, b, max_length);
SELECT succposet_paths('{a->b->c, a->c}', 'a', 'c');
SELECT succposet_paths(p, 1, 6, -1) FROM parts;
SELECT a, b, succposet_longest_distance(p, a, b) FROM parts, (VALUES (1, 7), (6, 7), (1, 1), (2, 3), (1, 9)) AS asked (a, b);

-- Walks.
SELECT walk.* FROM parts, succposet_walk(p, 1) AS walk;
SELECT string_agg(format('%s:%s', key, level), ' ') AS ordered FROM parts, succposet_walk(p, 1, sibling_order => ARRAY[5, NULL, 99, 3, 5]);
SELECT string_agg(format('%s:%s', key, level), ' ') AS upward FROM parts, succposet_walk(p, 7, NULL, '{5}', true);
SELECT max_depth, (SELECT string_agg(format('%s:%s', key, level), ' ') FROM succposet_walk(p, 1, max_depth)) AS limited
FROM parts, generate_series(0, 4) AS max_depth;
SELECT (SELECT count(*) FROM succposet_walk(p, 9)) AS unknown, (SELECT count(*) FROM succposet_walk(NULL, 1)) AS of_null,
       (SELECT count(*) FROM succposet_walk(p, 1, NULL, NULL, NULL)) AS by_nulls
FROM parts;
SELECT succposet_walk(p, 1, -1) FROM parts;
SELECT succposet_walk(p, 1, sibling_order => ARRAY[1.5::float8]) FROM parts;
SELECT succposet_walk('{a->b}', 'a', sibling_order => ARRAY[1]);

-- Common ancestors and descendants of an array.
SELECT keys, ARRAY(SELECT succposet_lowest_common_ancestors(p, keys)) AS above,
       ARRAY(SELECT succposet_highest_common_descendants(p, keys)) AS below
FROM parts, (VALUES ('{4,5}'::int[]), ('{4,5,2}'), ('{2,3,1}'), ('{{4,5},{2,3}}'), ('{7}'), ('{4,8}'), ('{4,9}'), ('{4,NULL}'), ('{}'), (NULL))
    AS asked (keys);
SELECT succposet_lowest_common_ancestors('{a->b}', ARRAY[1]);

-- Labels.
SELECT label.* FROM parts, succposet_labels(p, NULL::int) AS label;
SELECT count(*) FROM succposet_labels('{}');

-- Results have the type of the key's class, and text for what is untyped.
CREATE FUNCTION result_types(value text, key text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format('SELECT concat_ws(%L, pg_typeof(path), pg_typeof(walk.parent), pg_typeof(above), pg_typeof(below), path)
                    FROM succposet_paths(%2$L, %3$s, %3$s) AS path, succposet_walk(%2$L, %3$s, 1, ARRAY[%3$s]) AS walk,
                         succposet_lowest_common_ancestors(%2$L, ARRAY[%3$s]) AS above,
                         succposet_highest_common_descendants(%2$L, ARRAY[%3$s]) AS below', ' ', value, key)
    INTO STRICT result;
    RETURN result;
END $$;
SELECT key, result_types(value, key) FROM (VALUES
    ('{1}', '1::smallint'), ('{1}', '1'), ('{1}', '1::bigint'), ('{1}', '1::oid'), ('{1}', '1.0'), ('{1}', '''1'''),
    ('{a}', '''a''::varchar'), ('{a}', '''a''::name'), ('{a}', '''a''::char(3)'), ('bytea{\x01}', '''\x01''::bytea'),
    ('uuid{00000000-0000-0000-0000-000000000001}', '''00000000-0000-0000-0000-000000000001''::uuid')) AS asked (value, key);
PREPARE untyped AS SELECT succposet_lowest_common_ancestors(p, $1) AS above FROM parts;
EXECUTE untyped('{4,5}');
SELECT succposet_highest_common_descendants(p, '{2,3}') AS below FROM parts;

-- A ladder has 2^100 paths: a LIMIT stops them, and so does a timeout.
CREATE TABLE ladder AS
SELECT succposet_agg(2 * rung + a, 2 * rung + 2 + b, 'edges=keep') AS p
FROM generate_series(0, 100) AS rung, generate_series(0, 1) AS a, generate_series(0, 1) AS b;
ANALYZE ladder;
EXPLAIN (COSTS OFF) SELECT path FROM ladder, succposet_paths(succposet_add(p, 0, 1), 0, 202) AS path LIMIT 3;
EXPLAIN (COSTS OFF) SELECT key FROM ladder, succposet_walk(p, 0) LIMIT 3;
SELECT path[99:] FROM ladder, succposet_paths(p, 0, 202) AS path LIMIT 3;
SET statement_timeout = '50ms';
SELECT count(*) FROM ladder, succposet_paths(p, 0, 202);
RESET statement_timeout;

-- No time is lost where all those paths are too long, lead elsewhere, or lead back to the start.
SELECT succposet_paths(succposet_add(p, 1, 202) || '{0->1}', 0, 202, 100) AS too_long FROM ladder;
SELECT succposet_paths(succposet_add(p, 0, 999), 0, 999) AS elsewhere FROM ladder;
SELECT succposet_paths(p || '{202->0->999}', 0, 999) AS back FROM ladder;

-- A scan that is stopped and begun again starts afresh.
SELECT a, ARRAY(SELECT key FROM succposet_walk(p, a) LIMIT 2) AS walk, (SELECT path FROM succposet_paths(p, a, 6) AS path LIMIT 1)
FROM parts, generate_series(1, 3) AS a;

-- Recursive queries agree, on small graphs with implied rows, repeats, self-loops and cycles.
CREATE TABLE link AS
SELECT graph, abs(hashint4(graph * 100 + i)) % 8 AS parent, abs(hashint4(-graph * 100 - i)) % 8 AS child
FROM generate_series(1, 30) AS graph, generate_series(1, 14) AS i;
UPDATE link SET parent = least(parent, child), child = greatest(parent, child) WHERE graph % 2 = 0;
CREATE TABLE graphs AS
SELECT graph, succposet_agg(parent, child, 'edges=keep, index=' || (ARRAY['closure', 'reduction', 'both'])[graph % 3 + 1]) AS p,
       array_agg(DISTINCT child) || array_agg(DISTINCT parent) AS keys
FROM link GROUP BY graph;
CREATE TABLE asked AS SELECT DISTINCT graph, a, b FROM graphs, unnest(keys) AS a, unnest(keys) AS b;
CREATE TABLE way AS
WITH RECURSIVE way (graph, a, b, path) AS (
    SELECT graph, a, a, ARRAY[a::bigint] FROM asked WHERE a = b
    UNION SELECT graph, a, child, path || child::bigint FROM way JOIN link USING (graph) WHERE parent = b AND child <> ALL (path))
SELECT graph, a, b, array_agg(path::text ORDER BY path) AS paths, min(cardinality(path)) - 1 AS least, max(cardinality(path)) - 1 AS most,
       (array_agg(path::text ORDER BY cardinality(path), path))[1] AS shortest
FROM way GROUP BY graph, a, b;
SELECT count(*) > 1500 AS enough, sum(cardinality(paths)) > 1000 AS many_paths,
       bool_and(ARRAY(SELECT succposet_paths(p, a, b)::text) = coalesce(paths, '{}')) AS paths,
       bool_and(succposet_path(p, a, b)::text IS NOT DISTINCT FROM shortest) AS path,
       bool_and(succposet_distance(p, a, b) IS NOT DISTINCT FROM least) AS least,
       bool_and(succposet_longest_distance(p, a, b) IS NOT DISTINCT FROM most) FILTER (WHERE graph % 2 = 0) AS most,
       bool_and(b IN (SELECT succposet_descendants(p, a, true, 2)) = coalesce(least <= 2, false)) AS descendants,
       bool_and(a IN (SELECT succposet_ancestors(p, b, true, 2)) = coalesce(least <= 2, false)) AS ancestors,
       bool_and(b IN (SELECT key FROM succposet_walk(p, a, 3)) = coalesce(least <= 3, false)) AS walk,
       bool_and(((SELECT reach FROM succposet_labels(p, a) WHERE key = a) @> (SELECT number FROM succposet_labels(p, b) WHERE key = b))
                = (paths IS NOT NULL)) AS labels
FROM graphs JOIN asked USING (graph) LEFT JOIN way USING (graph, a, b);

DEALLOCATE untyped;
DROP FUNCTION result_types;
DROP TABLE parts, ladder, link, graphs, asked, way;
