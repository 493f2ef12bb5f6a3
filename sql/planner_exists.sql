-- An EXISTS in a policy or under OR, beside the same over a recursive CTE's pairs.
\set VERBOSITY terse
CREATE SCHEMA planner_exists;
SET search_path = planner_exists, public;
CREATE ROLE regress_exists_reader;
GRANT USAGE ON SCHEMA planner_exists TO regress_exists_reader;

CREATE TABLE edge AS
SELECT k / 5 AS parent, k AS child FROM generate_series(1, 1500) k UNION ALL VALUES (31, 200), (700, 28);
CREATE TABLE pair AS
WITH RECURSIVE pair(a, b) AS (
    SELECT k, k FROM generate_series(0, 1500) k
    UNION SELECT a, child FROM pair JOIN edge ON parent = b)
TABLE pair;
CREATE INDEX ON pair (a, b);
CREATE TABLE stored AS
SELECT 1 AS id, succposet_agg(parent, child) AS p FROM edge UNION ALL VALUES (2, NULL::succposet), (3, '{}');
SELECT succposet_create_live('tree', 'edge', 'parent', 'child');
CREATE TABLE access (who text, root bigint, level int);
INSERT INTO access VALUES ('ann', 31, 1), ('ann', 140, 2), ('ann', NULL, 1), ('ann', 9999, 1), ('bob', 2, 1);
CREATE TABLE doc AS SELECT id, nullif(id % 1600, 7) AS unit FROM generate_series(1, 4000) id;
CREATE INDEX ON doc (unit);
ANALYZE edge, pair, stored, access, doc;
GRANT SELECT ON ALL TABLES IN SCHEMA planner_exists TO regress_exists_reader;
ALTER TABLE doc ENABLE ROW LEVEL SECURITY;
CREATE POLICY visible ON doc USING (true);

-- In "condition", TEST(value; a; b) stands for a test.
CREATE FUNCTION try(condition text, OUT docs int, OUT agree boolean, OUT once boolean, OUT indexed boolean)
LANGUAGE plpgsql AS $$
DECLARE
    pattern constant text := 'TEST\((.*?); (.*?); (.*?)\)';
    form text;
    expected int[];
    got int[];
    plan json;
BEGIN
    EXECUTE 'SELECT ARRAY(SELECT id FROM doc WHERE ' || regexp_replace(condition, pattern,
        '(succposet_contains(\1, 0) AND (\2, \3) IN (TABLE pair))', 'g') || ' ORDER BY id)' INTO expected;
    docs := cardinality(expected);
    agree := true;
    FOREACH form IN ARRAY ARRAY['succposet_precedes(\1, \2, \3)', '\1 @< ARRAY[\2, \3]'] LOOP
        form := regexp_replace(condition, pattern, form, 'g');
        EXECUTE format('SELECT ARRAY(SELECT id FROM doc WHERE id < 0 OR %s ORDER BY id)', form) INTO got;
        agree := agree AND got = expected;
        EXECUTE format('SELECT array_agg(id ORDER BY id) FROM doc WHERE id < 0 OR %s', form) INTO got;
        agree := agree AND coalesce(got, '{}') = expected;
        EXECUTE format('ALTER POLICY visible ON doc USING (%s)', form);
        SET LOCAL ROLE regress_exists_reader;
        EXECUTE 'WITH seen AS MATERIALIZED (TABLE doc) SELECT array_agg(id ORDER BY id) FROM seen' INTO got;
        agree := agree AND coalesce(got, '{}') = expected;
        EXECUTE 'EXPLAIN (FORMAT JSON) TABLE doc' INTO plan;
        RESET ROLE;
    END LOOP;
    once := plan::text ~ 'succposet_(any_precedes|precedes_any|index_keys)';
    indexed := plan::text ~ 'Index Cond": "\(unit = ANY';
END $$;

SELECT name, result.*
FROM (VALUES
    ('live', $$EXISTS (SELECT FROM access WHERE who = 'ann' AND TEST(succposet_of('tree'); root; doc.unit))$$),
    ('upward', $$EXISTS (SELECT 1 FROM access WHERE TEST(succposet_of('tree'); doc.unit; root) LIMIT 1)$$),
    ('a subquery', $$EXISTS (SELECT DISTINCT doc.id FROM access
        WHERE who = 'ann' AND (level = 2 AND TEST((SELECT p FROM stored WHERE id = 1); root; doc.unit)))$$),
    ('no grants', $$EXISTS (SELECT FROM access WHERE who = 'eve' AND TEST(succposet_of('tree'); root; doc.unit))$$),
    ('a NULL value', $$EXISTS (SELECT FROM access WHERE TEST((SELECT p FROM stored WHERE id = 2); root; doc.unit))$$),
    ('a value by row', $$EXISTS (SELECT FROM access
        WHERE TEST((SELECT p FROM stored WHERE id = doc.id % 4); root; doc.unit))$$),
    ('a column', $$EXISTS (SELECT FROM stored s, access WHERE who = 'ann' AND TEST(p; root; doc.unit))$$),
    ('a column, filtered', $$EXISTS (SELECT FROM access, stored s WHERE s.id > 1 AND TEST(p; root; doc.unit))$$),
    ('a column, joined', $$EXISTS (SELECT FROM access, stored s WHERE s.id = level AND TEST(p; root; doc.unit))$$),
    ('a column, by JOIN', $$EXISTS (SELECT FROM access JOIN stored s ON s.id = level WHERE TEST(p; root; doc.unit))$$),
    ('a column, beside an outer join', $$EXISTS (SELECT FROM stored s, access LEFT JOIN edge ON child = root
        WHERE coalesce(parent, 0) < 10 AND who = 'ann' AND TEST(p; root; doc.unit))$$),
    ('under NOT', $$NOT EXISTS (SELECT FROM access WHERE TEST(succposet_of('tree'); root; doc.unit))$$),
    ('tied twice', $$EXISTS (SELECT FROM access WHERE level = doc.id % 3 AND TEST(succposet_of('tree'); root; doc.unit))$$),
    ('tied in FROM', $$EXISTS (SELECT FROM (SELECT root + doc.id % 2 AS root FROM access) a
        WHERE TEST(succposet_of('tree'); root; doc.unit))$$),
    ('tied by the start', $$EXISTS (SELECT FROM access WHERE TEST(succposet_of('tree'); root + doc.id % 2; doc.unit))$$),
    ('an aggregate', $$EXISTS (SELECT count(*) FROM access WHERE TEST(succposet_of('tree'); root; doc.unit))$$),
    ('LIMIT 0', $$EXISTS (SELECT FROM access WHERE TEST(succposet_of('tree'); root; doc.unit) LIMIT 0)$$),
    ('OFFSET', $$EXISTS (SELECT FROM access WHERE TEST(succposet_of('tree'); root; doc.unit) OFFSET 1)$$),
    ('many starts', $$doc.id < 50 AND EXISTS (SELECT FROM edge WHERE TEST(succposet_of('tree'); child; doc.unit))$$)
) AS cases(name, condition), try(condition) AS result;

SET succposet.enable_join = off;
SELECT * FROM try($$EXISTS (SELECT FROM access WHERE who = 'ann' AND TEST(succposet_of('tree'); root; doc.unit))$$);
RESET succposet.enable_join;

-- The subquery's own table keeps its policies and privileges, also in a generic plan.
ALTER TABLE access ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON access USING (who = current_setting('app.who'));
SET plan_cache_mode = force_generic_plan;
PREPARE seen (int) AS SELECT count(*) FROM doc WHERE id > $1;
SET ROLE regress_exists_reader;
SET app.who = 'ann';
EXECUTE seen (0);
SET app.who = 'bob';
EXECUTE seen (0);
RESET ROLE;
REVOKE SELECT ON access FROM regress_exists_reader;
SET ROLE regress_exists_reader;
EXECUTE seen (0);
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA planner_exists CASCADE;
DROP ROLE regress_exists_reader;
