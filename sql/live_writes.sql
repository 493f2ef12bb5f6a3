-- What a transaction sees of its own writes, and how they are stored.
CREATE SCHEMA live_writes;
SET search_path = live_writes, public;

CREATE TABLE edge (parent int, child int);
CREATE INDEX ON edge (child);
INSERT INTO edge SELECT n / 2, n FROM generate_series(2, 2000) n;
SELECT succposet_create_live('tree', 'edge', 'parent', 'child', options => 'cycles=error');

-- The ancestors of a key, by the hierarchy and by a search, and then all rows.
CREATE FUNCTION agrees(key int) RETURNS boolean LANGUAGE sql STABLE AS $$
    WITH RECURSIVE above(id) AS (SELECT key UNION SELECT parent FROM above, LATERAL (SELECT parent FROM edge WHERE child = id OFFSET 0) e)
    SELECT ARRAY(SELECT succposet_ancestors(succposet_of('tree'), key) ORDER BY 1)
         = ARRAY(SELECT id::bigint FROM above WHERE id <> key ORDER BY 1) $$;
CREATE VIEW state AS
SELECT succposet_of('tree') = (SELECT coalesce(succposet_agg(parent, child, 'edges=keep'), '{}') FROM edge) AS current,
       (SELECT concat_ws(' ', CASE WHEN large_patch IS NOT NULL THEN 'large' END,
                              CASE WHEN medium_patch IS NOT NULL THEN 'medium' END,
                              CASE WHEN small_patch IS NOT NULL THEN 'small' END) FROM tree) AS patches;
CREATE VIEW below AS SELECT ARRAY(SELECT succposet_descendants(succposet_of('tree'), 2000) ORDER BY 1) AS keys;

-- Nothing is stored before the commit.  Savepoints take their rows with them.
BEGIN;
INSERT INTO edge VALUES (2000, 3001);
SAVEPOINT a;
INSERT INTO edge VALUES (3001, 3002);
SAVEPOINT b;
DELETE FROM edge WHERE child = 3001;
RELEASE b;
TABLE below;
ROLLBACK TO a;
INSERT INTO edge VALUES (3001, 3003);
TABLE below;
TABLE state;
COMMIT;
TABLE state;
SELECT small_patch FROM tree;

-- Writes that cancel store nothing.
SELECT xmin AS version FROM tree \gset
BEGIN;
INSERT INTO edge VALUES (1, 3004);
DELETE FROM edge WHERE child = 3004;
COMMIT;
SELECT xmin = :'version' AS untouched FROM tree;

-- A cursor keeps its snapshot, though it first runs after later writes, a compaction and a refresh.
BEGIN;
DECLARE first CURSOR FOR TABLE below;
INSERT INTO edge VALUES (2000, 3005);
DECLARE second CURSOR FOR TABLE below;
DECLARE held CURSOR WITH HOLD FOR TABLE below;
DELETE FROM edge WHERE child = 3001;
SELECT succposet_compact('tree');
DECLARE third CURSOR FOR TABLE below;
INSERT INTO edge VALUES (2000, 3006);
SAVEPOINT a;
SELECT succposet_refresh('tree');
INSERT INTO edge VALUES (2000, 3007);
TABLE below;
FETCH first;
FETCH second;
FETCH third;
ROLLBACK TO a;
TABLE below;
COMMIT;
FETCH held;
CLOSE held;
TABLE state;

-- A statement does not see its own rows.
INSERT INTO edge VALUES (2000, 3010), (3010, 3011) RETURNING succposet_contains(succposet_of('tree'), parent);

-- Its triggers see what they see of the source, also when they write between its rows.
CREATE FUNCTION look() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_WHEN = 'BEFORE' AND NEW.child > 0 THEN
        INSERT INTO edge VALUES (NEW.parent, -NEW.child);
    END IF;
    RAISE NOTICE '% %: % %', TG_WHEN, NEW.child, (SELECT current FROM state),
        ARRAY(SELECT succposet_descendants(succposet_of('tree'), 3011) ORDER BY 1);
    RETURN NEW;
END $$;
CREATE TRIGGER early BEFORE INSERT ON edge FOR EACH ROW WHEN (NEW.child > 0) EXECUTE FUNCTION look();
CREATE TRIGGER late AFTER INSERT ON edge FOR EACH ROW WHEN (NEW.child > 0) EXECUTE FUNCTION look();
INSERT INTO edge VALUES (3011, 3012), (3012, 3013);
DROP TRIGGER late ON edge;

-- A cursor that a trigger opens sees the statement's later rows, but not those of later triggers.
CREATE OR REPLACE FUNCTION look() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    opened refcursor := 'opened';
BEGIN
    INSERT INTO edge VALUES (NEW.parent, -NEW.child);
    IF NEW.child = 3015 THEN
        OPEN opened FOR SELECT current, ARRAY(SELECT succposet_descendants(succposet_of('tree'), 3013) ORDER BY 1) FROM state;
    END IF;
    RETURN NEW;
END $$;
BEGIN;
INSERT INTO edge VALUES (3013, 3014), (3013, 3015), (3013, 3016);
FETCH opened;
COMMIT;
DROP TRIGGER early ON edge;

-- One expression of PL/pgSQL, across writes, rollbacks and commits.
DO $$
BEGIN
    FOR n IN 4001..4300 LOOP
        BEGIN
            INSERT INTO edge VALUES (n - 1000 - 2000 * (n % 2), n);
            ASSERT succposet_contains(succposet_of('tree'), n) AND agrees(n);
            IF n % 7 = 0 THEN
                RAISE division_by_zero;
            END IF;
        EXCEPTION WHEN division_by_zero THEN
        END;
        FOR again IN n - 1..n LOOP
            ASSERT succposet_contains(succposet_of('tree'), again) = (again % 7 <> 0 AND again > 4000);
        END LOOP;
        IF n % 100 = 0 THEN
            COMMIT;
        END IF;
    END LOOP;
END $$;
SELECT current FROM state;

-- Patches fill from the smallest up, and fold by themselves.
SELECT succposet_compact('tree'), succposet_compact('tree');
CREATE TABLE seen (n int, patches text);
DO $$
BEGIN
    FOR n IN 1..350 LOOP
        UPDATE edge SET parent = 1 + abs(hashint4(n)) % (child - 1) WHERE child = 2 + abs(hashint4(-n)) % 1999;
        INSERT INTO edge VALUES (1 + n, 5000 + n);
        COMMIT;
        ASSERT agrees(CASE n % 2 WHEN 0 THEN 2 + abs(hashint4(-n)) % 1999 ELSE 5000 + n END);
        INSERT INTO seen SELECT n, patches FROM state;
    END LOOP;
END $$;
SELECT bool_or(patches = 'large medium small') AS all_three, bool_or(patches = '') AS folded FROM seen;
SELECT current FROM state;

-- Cycles fail the statement that closes them, whether patched or built anew.
INSERT INTO edge VALUES (3013, 3011);
INSERT INTO edge VALUES (9000, 9000);
BEGIN;
SAVEPOINT a;
INSERT INTO edge SELECT n, n + 1 FROM generate_series(10000, 14000) n UNION ALL VALUES (10001, 10000);
ROLLBACK TO a;
INSERT INTO edge SELECT n / 2, n FROM generate_series(10000, 14000) n;
SELECT agrees(14000), current, (succposet_info(succposet_of('tree'))).options FROM state;
SAVEPOINT b;
INSERT INTO edge VALUES (14000, 7000);
ROLLBACK TO b;
COMMIT;
TABLE state;

-- A statement may pass through one.
UPDATE edge SET parent = child, child = parent WHERE child = 3013;
SELECT current FROM state;

-- A group loses its row with its last edge.
DELETE FROM edge;
SELECT count(*), succposet_of('tree')::succposet FROM tree;

-- More groups than there are locks for, with keys that are equal and look different.
CREATE TABLE link (kind numeric, parent text, child text);
SELECT succposet_create_live('links', 'link', 'parent', 'child', group_by => 'kind');
BEGIN;
INSERT INTO link SELECT n, 'a', 'b' FROM generate_series(1, 200) n;
INSERT INTO link VALUES (1.00, 'b', 'a'), (1.0, 'c', NULL);
SELECT succposet_of('links', 1)::succposet;
COMMIT;
SELECT count(*), succposet_of('links', 1.000)::succposet FROM links;

-- A hierarchy that its writer drops needs no storing.
BEGIN;
INSERT INTO link VALUES (1, 'x', 'y');
DROP TABLE links;
COMMIT;

-- A write is not refused for an encoding that has outgrown the memory.
INSERT INTO edge VALUES (1, 2);
SELECT succposet_create_live('dense', 'edge', 'parent', 'child', options => 'encoding=matrix');
SET succposet.build_memory_limit = '8MB';
SET client_min_messages = error;
INSERT INTO edge SELECT n / 2, n FROM generate_series(3, 15000) n;
RESET succposet.build_memory_limit;
SELECT succposet_of('dense') = succposet_of('tree'), (succposet_info(succposet_of('dense'))).encoding;

-- A row that the triggers missed cannot be removed.
SET client_min_messages = warning;
DROP TABLE dense;
ALTER TABLE edge DISABLE TRIGGER USER;
INSERT INTO edge VALUES (1, 20000);
ALTER TABLE edge ENABLE TRIGGER USER;
DELETE FROM edge WHERE child = 20000;
SELECT current FROM state;

DROP SCHEMA live_writes CASCADE;
