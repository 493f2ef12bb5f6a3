-- Values that keep their rows: edges=keep.
CREATE TABLE needs (parent text, child text);
INSERT INTO needs VALUES ('app', 'web'), ('app', 'db'), ('app', 'log'), ('web', 'log'), ('db', 'pool'), ('pool', 'log'),
    ('app', 'web'), ('log', 'log'), (NULL, 'app'), ('docs', NULL), (NULL, NULL);
CREATE TABLE bills AS
SELECT succposet_agg(parent, child, 'edges=keep') AS p, succposet_agg(parent, child) AS reduced FROM needs;
SELECT p FROM bills UNION ALL SELECT reduced FROM bills;
SELECT (succposet_info(p)).options FROM bills;

-- The rows come back, and those of another value are its reduction.
SELECT edge.* FROM bills, succposet_edges(p) AS edge;
SELECT ARRAY(SELECT succposet_edges(reduced)::text) = ARRAY(SELECT succposet_reduction(reduced)::text) AS same FROM bills;
SELECT *, pg_typeof(child) FROM succposet_edges('(edges=keep){1->2, 1->2, 3}', NULL::smallint);
SELECT count(*) FROM succposet_edges('(edges=keep){}');

-- These follow the rows ...
SELECT ARRAY(SELECT succposet_children(value, 'app')) AS children, ARRAY(SELECT succposet_parents(value, 'log')) AS parents,
       succposet_path(value, 'app', 'log') AS path, succposet_distance(value, 'app', 'log') AS distance,
       ARRAY(SELECT succposet_ancestors(value, 'log', max_depth => 1) ORDER BY 1) AS near
FROM bills, unnest(ARRAY[p, reduced]) AS value;

-- ... and these the order.
SELECT succposet_covers(value, 'app', 'log') AS covers, succposet_longest_distance(value, 'app', 'log') AS longest,
       ARRAY(SELECT succposet_roots(value)) AS roots, ARRAY(SELECT succposet_leaves(value)) AS leaves,
       (SELECT count(*) FROM succposet_reduction(value)) AS reduction, succposet_hash(value) = succposet_hash(reduced) AS hash
FROM bills, unnest(ARRAY[p, reduced]) AS value;

-- A cycle is not collapsed.
SELECT ARRAY(SELECT succposet_descendants(p, 1, max_depth => 1) ORDER BY 1) AS near, succposet_path(p, 1, 999),
       succposet_distance(p, 1000, 3), succposet_longest_distance(p, 1, 999)
FROM (SELECT succposet_agg(parent, child, 'edges=keep') AS p
      FROM (SELECT k / 3, k FROM generate_series(3, 3000) AS k UNION ALL VALUES (1000, 1)) AS link (parent, child)) AS wiki;

-- Equality needs the same rows.
SELECT a, b, a = b AS equal FROM (VALUES
    ('(edges=keep){1->2->3}'::succposet, '{1->2->3, 1->3}'::succposet),
    ('(edges=keep){1->2->3, 1->3}', '{1->2->3, 1->3}'),
    ('(edges=keep){1->2, 1->2}', '(edges=keep){1->2}'),
    ('(edges=keep){1->2, 1}', '(edges=keep){1->2}'),
    ('(edges=keep){1->2->3->1}', '{1->3->2->1}'),
    ('(edges=keep){1->3->2->1}', '{1->3->2->1}'),
    ('(edges=keep, index=reduction){1->2, 1->2}', '(edges=keep, encoding=chains){1->2, 1->2}')) AS pairs (a, b);
SELECT count(*) FROM (SELECT DISTINCT unnest('{"(edges=keep){1->2}", "{1->2}", "(edges=keep){1->2,1->2}"}'::succposet[])) AS values;

-- An ignored self-loop is a row with no parent.
SELECT p, succposet_remove(p, 1, 1), succposet_remove(p, NULL, 1)
FROM (SELECT '(edges=keep, self_loops=ignore){1->1, 1->2}'::succposet) AS value (p);
SELECT '(edges=keep, cycles=error){1->2->1}'::succposet;

-- A union joins the bags, under the options of its first value.
SELECT '(edges=keep){1->2}'::succposet || '(edges=keep){1->2, 4}' AS kept, '(edges=keep){1->2}'::succposet || '{1->2->3, 1->3}' AS mixed,
       '{1->2}'::succposet || '(edges=keep){1->2}' AS reduced;
SELECT succposet_union_agg(p) FROM unnest('{"(edges=keep){1->2}", "(edges=keep){1->2}", NULL}'::succposet[]) AS p;
SELECT '{}' || p = p AS after_empty, (SELECT succposet_union_agg(q) FROM unnest(ARRAY['{}', NULL, '{}', p]) AS q) = p AS aggregated,
       (SELECT succposet_union_agg(q) FROM unnest(ARRAY['{}', reduced, p]) AS q) = reduced AS reduced,
       succposet_remove('{}', 1, 2) AS removed
FROM bills;
SELECT succposet_add(succposet_add('(edges=keep){1->2->3}', 1, 3), 1, NULL);
SELECT succposet_recode(p, 'edges=keep, index=both') = p AS kept, succposet_recode(p, NULL) = reduced AS dropped FROM bills;

-- Removing.  A key goes with its last row.
SELECT parent, child, succposet_remove('(edges=keep){1->2, 1->2, 2->3, 1->3, 3->4, 5}', parent, child)
FROM (VALUES (1, 2), (2, 3), (3, 4), (5, NULL), (NULL, 5), (NULL, 1), (1, 4), (9, 5), (5, 9), (NULL, NULL)) AS row (parent, child);
SELECT succposet_remove('(edges=keep){a->b}', 'a', 'b') AS emptied, succposet_remove(NULL, 1, 2) AS of_null,
       succposet_remove('(edges=keep){1->2->3}', '1', '2') AS by_text;
SELECT succposet_remove(reduced, 'app', 'web') FROM bills;
SELECT succposet_remove(p, 1, 2) FROM bills;

-- Restricting keeps the rows among the keys, and adds the fewest.
SELECT keys, succposet_restrict('(edges=keep){1->2->3->4, 1->4, 1->4, 4->5->6->7->4, 6->5, 8->9, 1}', keys)
FROM (VALUES ('{1,3,4}'::int[]), ('{1,5}'), ('{4,5,6}'), ('{3,5,7}'), ('{2,9}'), ('{}')) AS kept (keys);
SELECT succposet_restrict('(edges=keep, self_loops=ignore){1->2->3->2}', ARRAY[1, 2]);

-- Every class of keys, through the text and binary forms.
CREATE TABLE forms (p succposet);
INSERT INTO forms VALUES ('(edges=keep){-5->9000000000->7, -5->7, 7, 7}'), ('(edges=keep){"a b"->c->"a b", c->c, c->c}'),
    ('uuid(edges=keep){00000000-0000-0000-0000-000000000001->00000000-0000-0000-0000-000000000002, 00000000-0000-0000-0000-000000000002}'),
    ('bytea(edges=keep){\x->\x00, \x->\x00}'), ('(edges=keep){}');
SELECT p FROM forms;
INSERT INTO forms SELECT succposet_agg(repeat('k', 50) || a, repeat('k', 50) || b, 'edges=keep')
FROM generate_series(1, 30) AS a, generate_series(1, 30) AS b, generate_series(1, 1 + (a = 7)::int) WHERE a < b OR a = b + 20 AND b = 1;
CREATE TABLE copied (LIKE forms);
SELECT current_setting('data_directory') || '/succposet_edges.copy' AS file \gset
COPY forms TO :'file' (FORMAT binary);
COPY copied FROM :'file' (FORMAT binary);
COPY (SELECT WHERE false) TO PROGRAM 'rm succposet_edges.copy';
SELECT count(*), bool_and(p::text::succposet = p) AS by_text, bool_and(p IN (TABLE copied)) AS by_binary,
       count(*) FILTER (WHERE p::text LIKE '%[%') AS numbered
FROM forms;

-- Workers' rows add up, those with a NULL side too.
CREATE TABLE many AS
SELECT nullif(i % 1000 / 2, 0) AS parent, i % 1000 + i % 3 AS child FROM generate_series(1, 20000) AS i;
CREATE TABLE serial AS
SELECT succposet_agg(parent, child, 'edges=keep') AS p, succposet_agg(parent::text, child::text, 'edges=keep') AS q FROM many;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
EXPLAIN (COSTS OFF) SELECT succposet_agg(parent, child, 'edges=keep') FROM many;
SELECT succposet_agg(parent, child, 'edges=keep') = (SELECT p FROM serial) AS numbers,
       succposet_agg(parent::text, child::text, 'edges=keep') = (SELECT q FROM serial) AS texts
FROM many;
RESET ALL;
SELECT count(*) AS differences
FROM ((TABLE many EXCEPT ALL SELECT edge.* FROM serial, succposet_edges(p, NULL::int) AS edge)
      UNION ALL (SELECT edge.* FROM serial, succposet_edges(p, NULL::int) AS edge EXCEPT ALL TABLE many)) AS rows;

DROP TABLE needs, bills, forms, copied, many, serial;
