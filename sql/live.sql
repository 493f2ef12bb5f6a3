-- Reading a live hierarchy: its name works wherever a value does, and is never built or copied.
CREATE SCHEMA live;
SET search_path = live, public;

-- Groups 1 and 2 are large enough to get patches.  In group g, the parent of n is n / (g + 1).
CREATE TABLE node (tenant int, id int, parent_id int, PRIMARY KEY (tenant, id));
INSERT INTO node SELECT g, n, nullif(n / (g + 1), 0) FROM generate_series(1, 2) g, generate_series(1, 3000) n;
INSERT INTO node VALUES (3, 1, NULL), (3, 2, 1);
SELECT succposet_create_live('tree', 'node', 'parent_id', 'id', group_by => 'tenant');
CREATE TABLE one (parent text, child text);
INSERT INTO one VALUES ('a', 'b');
SELECT succposet_create_live('"Odd (name)"', 'one', 'parent', 'child');
UPDATE node SET parent_id = 5 WHERE tenant < 3 AND id IN (6, 7);
SELECT group_key, small_patch FROM tree ORDER BY 1;

-- Names.
SELECT succposet_of('tree', 1), succposet_of('"Odd (name)"'), pg_column_size(succposet_of('tree', 1));
SELECT 'tree(3)'::succposet_live::succposet, '"Odd (name)"'::succposet_live::succposet;
SELECT convert_from(succposet_live_send(succposet_of('tree', 3)), 'UTF8');
SELECT succposet_of('tree', NULL::int) IS NULL, succposet_of('tree', 4)::succposet AS no_rows;
SELECT succposet_of('tree', 3::smallint)::succposet, succposet_of('tree', 3::bigint)::succposet,
       succposet_of('tree', '3')::succposet, succposet_of('tree', 4294967299)::succposet AS too_wide;
SELECT succposet_of('tree');
SELECT succposet_of('"Odd (name)"', 1);
SELECT succposet_of('node');
SELECT succposet_of(0);
SELECT 'node'::succposet_live::succposet;
SELECT 'tree(3'::succposet_live;
SELECT succposet_of('tree', 'x')::succposet;
SELECT succposet_of('tree', true)::succposet;

-- Every context, beside a recursive query.
ANALYZE node;
CREATE TABLE expected AS
WITH RECURSIVE under AS (
    SELECT tenant, id FROM node WHERE id = 5
    UNION ALL
    SELECT n.tenant, n.id FROM node n JOIN under u ON (n.tenant, n.parent_id) = (u.tenant, u.id))
TABLE under;
SELECT tenant, count(*) FROM expected GROUP BY 1 ORDER BY 1;
SELECT succposet_flattenings() AS before \gset

CREATE VIEW first_tree AS SELECT succposet_of('tree', 1) AS p;
SELECT count(*) AS view FROM node, first_tree WHERE tenant = 1 AND p @< ARRAY[5, id];
SELECT count(*) AS subquery FROM node WHERE tenant = 1 AND (SELECT succposet_of('tree', 1)) @< ARRAY[5, id];
WITH t AS MATERIALIZED (SELECT succposet_of('tree', g) AS p, g FROM generate_series(1, 1) g)
SELECT count(*) AS cte FROM node, t WHERE tenant = g AND p @< ARRAY[5, id];
SELECT count(*) AS in_from FROM node, succposet_of('tree', length(current_schema()) - 3) p WHERE tenant = 1 AND p @< ARRAY[5, id];
SELECT tenant, count(*) AS by_row FROM (SELECT * FROM node ORDER BY id OFFSET 0) n
WHERE succposet_of('tree', tenant) @< ARRAY[5, id] GROUP BY 1 ORDER BY 1;
SELECT g, count(*) AS lateral FROM generate_series(1, 4) g, succposet_descendants(succposet_of('tree', g), 5, true)
GROUP BY 1 ORDER BY 1;

-- The planner runs stable functions of constants to estimate these.
SELECT count(*) AS estimated FROM node
WHERE tenant = 1 AND id = ANY (ARRAY(SELECT succposet_descendants(succposet_of('tree', 1), 5, true)));
SELECT count(*) AS estimated FROM node WHERE tenant = 1 AND id <= succposet_count_descendants(succposet_of('tree', 1), 5) + 1;

SET plan_cache_mode = force_generic_plan;
PREPARE under (int, int) AS SELECT count(*) AS generic FROM node WHERE tenant = $1 AND succposet_of('tree', $1) @< ARRAY[$2, id];
EXECUTE under (1, 5);
EXECUTE under (2, 5);
RESET plan_cache_mode;

CREATE FUNCTION count_under(p succposet) RETURNS bigint LANGUAGE plpgsql STABLE AS
$$ BEGIN RETURN (SELECT count(*) FROM node WHERE tenant = 1 AND p @< ARRAY[5, id]); END $$;
SELECT count_under(succposet_of('tree', 1)) AS argument;
DO $$
DECLARE
    p succposet_live := succposet_of('tree', 1);
    total int := 0;
BEGIN
    FOR n IN 1..3000 LOOP
        total := total + (p @< ARRAY[5, n])::int;
    END LOOP;
    RAISE NOTICE 'variable: %, %', total, (SELECT count(*) FROM node WHERE tenant = 1 AND p @< ARRAY[5, id]);
END $$;

CREATE ROLE regress_live_reader;
GRANT USAGE ON SCHEMA live TO regress_live_reader;
GRANT SELECT ON node, tree TO regress_live_reader;
ALTER TABLE node ENABLE ROW LEVEL SECURITY;
CREATE POLICY under_five ON node USING (succposet_of('tree', tenant) @< ARRAY[5, id]);
SET ROLE regress_live_reader;
SELECT tenant, count(*) AS policy FROM node GROUP BY 1 ORDER BY 1;
RESET ROLE;
DROP POLICY under_five ON node;
ALTER TABLE node DISABLE ROW LEVEL SECURITY;
SELECT succposet_flattenings() - :before AS flattenings;

-- Storing, printing and comparing need the whole value.
CREATE TABLE kept AS SELECT succposet_of('tree', 1)::succposet AS p;
SELECT succposet_flattenings() > :before AS flattened;
SELECT succposet_send(p) = (SELECT succposet_send(succposet_agg(parent_id, id, 'edges=keep')) FROM node WHERE tenant = 1),
       p = succposet_of('tree', 1), succposet_hash(p) = succposet_hash(succposet_of('tree', 1)),
       succposet_verify(succposet_of('tree', 1)), (succposet_info(succposet_of('tree', 1))).elements
FROM kept;

-- Estimates come from the hierarchy, which nobody has analyzed.
CREATE FUNCTION estimate(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN plan -> 0 -> 'Plan' ->> 'Plan Rows';
END $$;
SELECT start, estimate(format($$SELECT succposet_descendants(succposet_of('tree', 1), %s)$$, start))
              BETWEEN real / 2 AND real * 2 AS is_close
FROM unnest(ARRAY[20, 200]) start, succposet_count_descendants(succposet_of('tree', 1), start) real;

-- Workers see the transaction's own rows, under a plan from before it wrote.  The leader takes no part.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET max_parallel_workers_per_gather = 2;
SET parallel_leader_participation = off;
SET enable_indexscan = off;
SET enable_bitmapscan = off;
PREPARE in_workers AS
SELECT tenant, count(*) FROM node WHERE succposet_of('tree', tenant) @< ARRAY[5, id] GROUP BY 1 ORDER BY 1;
CREATE FUNCTION uses_workers() RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    plan text;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) EXECUTE in_workers' INTO plan;
    RETURN plan ~ '"Workers Launched": [1-9]';
END $$;
EXECUTE in_workers;
BEGIN;
INSERT INTO node VALUES (1, 5000, 5), (7, 5, NULL), (7, 8, 5);
SAVEPOINT undone;
INSERT INTO node VALUES (2, 5000, 5);
DELETE FROM node WHERE (tenant, id) = (1, 10);
ROLLBACK TO undone;
EXECUTE in_workers;
SELECT uses_workers();
ROLLBACK;
EXECUTE in_workers;
SET succposet.recorded_rows = 1;

-- They cannot read a temporary hierarchy, so the leader does the work.
CREATE TEMP TABLE scratch AS SELECT 5 AS parent, 6 AS child;
SELECT succposet_create_live('scratch_order', 'scratch', 'parent', 'child');
SELECT count(*) FROM node WHERE succposet_of('scratch_order') @< ARRAY[5, id];
DROP TABLE scratch;
SELECT uses_workers();

-- With little room in the cache, views are let go and opened again.
SET max_parallel_workers_per_gather = 0;
SET succposet.cache_size = '64kB';
INSERT INTO node SELECT g, n, nullif(n / 2, 0) FROM generate_series(10, 21) g, generate_series(1, 1500) n;
UPDATE node SET parent_id = 1 WHERE tenant >= 10 AND id = 10 + tenant % 2;
SELECT count(*) = (WITH RECURSIVE under AS (
                       SELECT tenant, id FROM node WHERE id = 5
                       UNION ALL
                       SELECT n.tenant, n.id FROM node n JOIN under u ON (n.tenant, n.parent_id) = (u.tenant, u.id))
                   SELECT count(*) FROM under WHERE id < 100) AS same
FROM (SELECT * FROM node WHERE id < 100 ORDER BY id OFFSET 0) n WHERE succposet_of('tree', tenant) @< ARRAY[5, id];

-- A patch's text form carries rows.
SELECT 'integer{1->2, 3, 4->5 (-1)}'::succposet_patch;
SELECT '{1->2'::succposet_patch;

SET client_min_messages = warning;
DROP SCHEMA live CASCADE;
DROP ROLE regress_live_reader;
