-- On a tree, ltree is an independent answer key.
CREATE SCHEMA sets_ltree;
CREATE EXTENSION ltree SCHEMA sets_ltree;
SET search_path = sets_ltree, public;

CREATE TABLE edges AS
SELECT get_byte(decode(md5(child::text), 'hex'), 0) % child AS parent, child
FROM generate_series(1, 149) AS child;
CREATE TABLE tree AS SELECT succposet_agg(parent, child) AS p FROM edges;
CREATE TABLE paths AS
WITH RECURSIVE walk (key, path) AS (
    SELECT 0, '0'::ltree
    UNION ALL SELECT child, path || child::text FROM walk JOIN edges ON parent = key)
SELECT * FROM walk;
ANALYZE tree, paths;

-- ltree's lca() leaves its arguments out, so it gets a child of each.
SELECT count(*) AS tried,
       count(*) FILTER (WHERE (a.path @> b.path) IS DISTINCT FROM succposet_precedes(p, a.key, b.key)) AS precedes,
       count(*) FILTER (WHERE (a.path @> b.path)
                              <> (b.key IN (SELECT succposet_descendants(p, a.key, true)))) AS descendants,
       count(*) FILTER (WHERE ARRAY[subpath(lca(a.path || 'x'::text, b.path || 'y'::text), -1)::text::bigint]
                              <> ARRAY(SELECT succposet_lowest_common_ancestors(p, a.key, b.key))) AS lca,
       count(*) FILTER (WHERE CASE WHEN a.path @> b.path THEN subpath(b.path, nlevel(a.path) - 1)::text END
                              IS DISTINCT FROM array_to_string(succposet_path(p, a.key, b.key), '.')) AS path
FROM tree, paths AS a, paths AS b;

SELECT count(*) AS tried, count(*) FILTER (WHERE depth IS DISTINCT FROM nlevel(path) - 1) AS depth
FROM tree, succposet_elements(p, NULL::integer) JOIN paths USING (key);

RESET search_path;
SET client_min_messages = warning;
DROP SCHEMA sets_ltree CASCADE;
