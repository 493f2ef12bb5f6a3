-- "make demo": the order of the server's own objects, from pg_depend.

\set ON_ERROR_STOP on
\set QUIET on
\pset footer off
\pset pager off
SET jit = off;

\echo
\echo 'The graph: which objects of this server depend on which, from pg_depend.'
\echo 'An object and its internal parts depend on each other, so it has cycles.'
\echo

CREATE TABLE edges AS
WITH named AS (
    SELECT pg_describe_object(refclassid, refobjid, 0) AS needed,
           pg_describe_object(classid, objid, 0) AS dependent,
           deptype
    FROM pg_depend)
SELECT needed AS parent, dependent AS child FROM named
UNION
SELECT dependent, needed FROM named WHERE deptype = 'i';

CREATE INDEX ON edges (parent, child);
CREATE INDEX ON edges (child, parent);
VACUUM ANALYZE edges;

\echo '-- One aggregate turns the rows into one value.'
\set ECHO queries
CREATE TABLE dependencies AS SELECT succposet_agg(parent, child) AS p FROM edges;
SELECT elements, height, encoding, bytes, key_bytes, order_bytes
FROM dependencies, succposet_info(p);

\echo '-- Would dropping this type take that view with it?  And the other way round?'
SELECT p @< ARRAY['type information_schema.yes_or_no', 'view information_schema.tables'] AS type_to_view,
       p @< ARRAY['view information_schema.tables', 'type information_schema.yes_or_no'] AS view_to_type
FROM dependencies;

\echo '-- Why does one view need another?'
SELECT unnest(succposet_path(p, 'view information_schema.enabled_roles',
                                'view information_schema.role_table_grants')) AS step
FROM dependencies;

\echo '-- What does the most rest on?'
SELECT root, succposet_count_descendants(p, root) AS dependents
FROM dependencies, succposet_roots(p) AS root
ORDER BY dependents DESC, root LIMIT 3;

\set ECHO none
\echo 'The same question about many pairs, beside a recursive CTE with both indexes:'
\echo

CREATE TABLE pairs AS
SELECT a, b
FROM (SELECT parent AS a FROM edges GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 50) AS hubs,
     (SELECT DISTINCT child AS b FROM edges) AS dependents
ORDER BY md5(a || b);
VACUUM ANALYZE pairs;

CREATE FUNCTION count_pairs(test text, OUT true_pairs bigint, OUT ms numeric)
LANGUAGE plpgsql AS $$
DECLARE
    started timestamptz := clock_timestamp();
BEGIN
    EXECUTE 'SELECT count(*) FROM pairs, dependencies WHERE ' || test INTO true_pairs;
    ms := round(1000 * extract(epoch FROM clock_timestamp() - started), 1);
END
$$;

SELECT method, pg_size_pretty(bytes) AS size, (SELECT count(*) FROM pairs) AS pairs,
       true_pairs, ms
FROM (VALUES
        ('succposet', (SELECT pg_column_size(p) FROM dependencies), 'p @< ARRAY[a, b]'),
        ('recursive CTE', pg_total_relation_size('edges'), $$
            EXISTS (WITH RECURSIVE above(key) AS (
                        SELECT b
                        UNION
                        SELECT parent FROM above JOIN edges ON child = key)
                    SELECT FROM above WHERE key = a)$$)
     ) AS methods(method, bytes, test),
     count_pairs(test);

\echo 'A live hierarchy follows its table.  Here are 200,000 folders, ten to a parent:'
\echo

\set ECHO queries
CREATE TABLE folder AS SELECT id, nullif(id / 10, 0) AS parent_id FROM generate_series(1, 200000) AS id;
ALTER TABLE folder ADD PRIMARY KEY (id);
SELECT succposet_create_live('tree', 'folder', 'parent_id', 'id', options => 'cycles=error') \g /dev/null
CREATE VIEW status AS
SELECT succposet_count_descendants(p, 2) AS under_2, succposet_count_descendants(p, 3) AS under_3,
       p @< ARRAY[3, 25000] AS "3 is above 25000"
FROM succposet_of('tree') AS p;
TABLE status;

\echo '-- Move folder 25, with the 1,110 folders in it, from 2 to 3.'
\timing on
UPDATE folder SET parent_id = 3 WHERE id = 25;
\timing off
TABLE status;

\set ECHO none
\echo '"make psql" opens a throwaway cluster like this one, to try your own.'
