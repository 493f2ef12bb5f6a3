-- A maintained column under every kind of write.
CREATE SCHEMA maintain;
SET search_path = maintain, public;

CREATE TABLE project (id int PRIMARY KEY, name text, reach succposet);
CREATE TABLE dependency (project_id int, blocker int, blocked int, note text,
                         UNIQUE (project_id, blocker, blocked));
INSERT INTO project (id) VALUES (1), (2), (3);
INSERT INTO dependency VALUES (1, 1, 2), (1, 2, 3), (2, 5, 6);

-- Each update of a row is a rebuild of its group.
CREATE TABLE rebuilt (id int);
CREATE FUNCTION log_rebuild() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO rebuilt VALUES (NEW.id); RETURN NULL; END';
CREATE TRIGGER log_rebuild AFTER UPDATE OF reach ON project
    FOR EACH ROW EXECUTE FUNCTION log_rebuild();

-- The rows that differ from a fresh aggregate, and the rebuilds since the last call.
CREATE FUNCTION outcome(OUT wrong int[], OUT rebuilds int[]) LANGUAGE sql AS $$
    WITH seen AS (DELETE FROM rebuilt RETURNING id)
    SELECT ARRAY(SELECT id FROM project p
                 WHERE reach IS DISTINCT FROM
                       (SELECT coalesce(succposet_agg(blocker, blocked), '{}')
                        FROM dependency WHERE project_id = p.id) ORDER BY 1),
           ARRAY(SELECT id FROM seen ORDER BY 1)
$$;

SELECT succposet_maintain(
    target => 'project', target_column => 'reach',
    source => 'dependency', parent_column => 'blocker', child_column => 'blocked',
    target_key => 'id', source_key => 'project_id', options => 'cycles=error');
SELECT * FROM succposet_maintained;
SELECT id, reach FROM project ORDER BY id;
\pset tuples_only on
\pset format unaligned
SELECT outcome();

-- Once for each group that a statement touches.
INSERT INTO dependency VALUES (1, 3, 4), (1, 4, 5), (3, 1, 2);
SELECT outcome();
UPDATE dependency SET blocked = 9 WHERE blocked = 5;
SELECT outcome();
UPDATE dependency SET project_id = 2 WHERE project_id = 3;
SELECT outcome();
DELETE FROM dependency WHERE blocked = 9;
SELECT outcome();
COPY dependency (project_id, blocker, blocked) FROM stdin;
3	1	2
2	6	7
3	2	3
\.
SELECT outcome();
INSERT INTO dependency VALUES (3, 1, 2), (3, 7, 8)
    ON CONFLICT (project_id, blocker, blocked) DO UPDATE SET blocked = 4;
SELECT outcome();
MERGE INTO dependency d USING (VALUES (1), (2), (20)) v (blocker)
    ON d.project_id = 3 AND d.blocker = v.blocker
    WHEN MATCHED AND v.blocker = 1 THEN DELETE
    WHEN MATCHED THEN UPDATE SET blocked = 30
    WHEN NOT MATCHED THEN INSERT VALUES (3, 20, 21);
SELECT outcome();
-- Only the statement's end counts: half way there might be a cycle.
WITH gone AS (DELETE FROM dependency WHERE project_id = 1 AND blocker = 1)
INSERT INTO dependency VALUES (1, 3, 1);
SELECT outcome();

-- Nothing to rebuild.
UPDATE dependency SET note = 'x';
UPDATE dependency SET blocker = blocker;
DELETE FROM dependency WHERE false;
INSERT INTO dependency VALUES (1, 2, 3) ON CONFLICT DO NOTHING;
UPDATE project SET name = 'x';
SELECT outcome();

-- A BEFORE trigger changes an edge that the UPDATE does not name.
CREATE FUNCTION shift() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN NEW.blocked = NEW.blocked + 100; RETURN NEW; END';
CREATE TRIGGER shift BEFORE UPDATE ON dependency FOR EACH ROW EXECUTE FUNCTION shift();
UPDATE dependency SET note = 'y' WHERE project_id = 3;
SELECT outcome();
DROP TRIGGER shift ON dependency;

-- Inside a transaction, and back again.
BEGIN;
INSERT INTO dependency VALUES (1, 40, 41);
SELECT reach @< ARRAY[40, 41] FROM project WHERE id = 1;
SAVEPOINT s;
DELETE FROM dependency;
SELECT outcome();
ROLLBACK TO s;
INSERT INTO dependency VALUES (2, 50, 51), (1, 41, 40);
ROLLBACK TO s;
INSERT INTO dependency VALUES (3, 50, 51);
SELECT outcome();
ROLLBACK;
SELECT outcome();

-- A cycle is refused in a group that has no row, too.
INSERT INTO dependency VALUES (4, 1, 2);
INSERT INTO dependency VALUES (4, 2, 1);
\echo :LAST_ERROR_SQLSTATE

-- A row that comes after its edges, changes its key, or has no edges.
INSERT INTO project (id) VALUES (4), (5);
SELECT outcome();
INSERT INTO dependency VALUES (6, 8, 9);
UPDATE project SET id = 6 WHERE id = 4;
SELECT outcome();
WITH edge AS (INSERT INTO dependency VALUES (7, 1, 2)) INSERT INTO project (id) VALUES (7);
SELECT outcome();
SELECT id, reach FROM project WHERE id > 4 ORDER BY id;

-- An old copy written back: the first of each pair of updates is the user's.
UPDATE project SET name = 'z', reach = '{1->2}' WHERE id = 6;
UPDATE project SET reach = NULL WHERE id = 7;
INSERT INTO project VALUES (8, 'z', '{1->2}');
SELECT outcome();
-- A current copy costs no rebuild.
UPDATE project SET reach = reach::text::succposet WHERE id = 6;
SELECT outcome();

-- Loads with the triggers off.
ALTER TABLE dependency DISABLE TRIGGER USER;
SELECT status FROM succposet_maintained;
INSERT INTO dependency VALUES (1, 60, 61), (5, 60, 61), (99, 1, 2), (99, 2, 1);
ALTER TABLE dependency ENABLE TRIGGER USER;
SELECT outcome();
SELECT succposet_refresh('project', 'reach');
SET session_replication_role = replica;
DELETE FROM dependency WHERE project_id IN (2, 99);
RESET session_replication_role;
SELECT succposet_refresh('project', 'reach');
SELECT succposet_refresh('project', 'reach');
SELECT outcome();

TRUNCATE dependency;
SELECT outcome();
-- The empty value carries the options too.
SELECT succposet_add(succposet_add(reach, 1, 2), 2, 1) FROM project WHERE id = 1;

-- Foreign keys' cascades, from the target and within the source.
CREATE TABLE task (id int PRIMARY KEY);
INSERT INTO task SELECT generate_series(1, 9);
ALTER TABLE dependency
    ADD FOREIGN KEY (project_id) REFERENCES project ON UPDATE CASCADE ON DELETE CASCADE,
    ADD FOREIGN KEY (blocker) REFERENCES task ON UPDATE CASCADE ON DELETE SET NULL,
    ADD FOREIGN KEY (blocked) REFERENCES task ON UPDATE CASCADE ON DELETE CASCADE;
INSERT INTO dependency SELECT p, t, t + 1 FROM generate_series(1, 3) p, generate_series(1, 8) t;
SELECT outcome();
DELETE FROM task WHERE id IN (2, 5);
SELECT outcome();
UPDATE task SET id = id + 10;
SELECT outcome();
UPDATE project SET id = id + 10 WHERE id < 3;
SELECT outcome();
DELETE FROM project WHERE id = 11;
SELECT outcome();
TRUNCATE task CASCADE;
SELECT outcome();

-- A trigger on the edges that touches the target for each row.
CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN UPDATE project SET name = NEW.note WHERE id = NEW.project_id; RETURN NEW; END';
CREATE TRIGGER touch BEFORE INSERT ON dependency FOR EACH ROW EXECUTE FUNCTION touch();
INSERT INTO task SELECT generate_series(1, 9);
INSERT INTO dependency VALUES (3, 1, 2), (3, 2, 3), (3, 3, 4);
SELECT outcome();

-- A group that is rebuilt in the middle of a statement, for good or only until
-- an error, is noted again by the rows that follow.
CREATE FUNCTION interrupt(task int, fail bool) RETURNS int LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO dependency VALUES (6, NULL, task);
    IF fail THEN RAISE division_by_zero; END IF;
    RETURN task;
EXCEPTION WHEN division_by_zero THEN
    RETURN task;
END $$;
INSERT INTO dependency SELECT 7, 1, interrupt(t, false) FROM generate_series(2, 3) t;
SELECT wrong FROM outcome();
INSERT INTO dependency SELECT 7, 1, interrupt(t, true) FROM generate_series(4, 5) t;
SELECT wrong FROM outcome();
DELETE FROM dependency WHERE project_id IN (6, 7);
SELECT outcome();

-- Triggers on the target that write edges in turn, or get in the way.
CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    CASE current_setting('maintain.meddle')
    WHEN 'once' THEN INSERT INTO dependency VALUES (5, 8, 9) ON CONFLICT DO NOTHING;
    WHEN 'always' THEN INSERT INTO dependency VALUES (5, NULL, 9);
    WHEN 'skip' THEN RETURN NULL;
    WHEN 'revert' THEN NEW.reach = OLD.reach;
    WHEN 'sly' THEN
        IF NEW.id = 3 THEN
            INSERT INTO dependency VALUES (5, 7, 8) ON CONFLICT DO NOTHING;
            RETURN NULL;
        END IF;
    WHEN 'refresh' THEN PERFORM succposet_refresh('project', 'reach');
    END CASE;
    RETURN NEW;
END $$;
DROP TRIGGER touch ON dependency;
CREATE TRIGGER meddle BEFORE UPDATE ON project FOR EACH ROW EXECUTE FUNCTION meddle();
\set VERBOSITY terse
SET maintain.meddle = 'once';
INSERT INTO dependency VALUES (3, 4, 5);
SELECT outcome();
SET maintain.meddle = 'always';
INSERT INTO dependency VALUES (3, 5, 6);
SET maintain.meddle = 'skip';
INSERT INTO dependency VALUES (3, 5, 6);
SET maintain.meddle = 'revert';
INSERT INTO dependency VALUES (3, 5, 6);
SET maintain.meddle = 'sly';
INSERT INTO dependency VALUES (3, 5, 6);
SET maintain.meddle = 'refresh';
INSERT INTO dependency VALUES (3, 5, 6);
\set VERBOSITY default
DROP TRIGGER meddle ON project;

-- At commit: one rebuild for each group, however many statements.
SELECT succposet_unmaintain('project', 'reach');
SELECT count(*) FROM succposet_maintained;
INSERT INTO dependency VALUES (3, 5, 6);
SELECT outcome();
SELECT succposet_maintain('project', 'reach', 'dependency', 'blocker', 'blocked',
                          'id', 'project_id', 'cycles=error', refresh => 'commit');
SELECT outcome();
BEGIN;
INSERT INTO dependency VALUES (3, 6, 1);
DELETE FROM dependency WHERE project_id = 3 AND blocker = 1;
INSERT INTO project (id) VALUES (20);
INSERT INTO dependency VALUES (20, 1, 2);
SAVEPOINT s;
INSERT INTO dependency VALUES (5, 1, 2);
ROLLBACK TO s;
SAVEPOINT t;
SAVEPOINT u;
INSERT INTO dependency VALUES (6, 1, 2);
RELEASE u;
ROLLBACK TO t;
INSERT INTO dependency VALUES (7, 1, 2);
RELEASE t;
SELECT rebuilds FROM outcome();
COMMIT;
SELECT outcome();

BEGIN;
INSERT INTO dependency VALUES (20, 2, 1);
COMMIT;
SELECT outcome();

-- SET CONSTRAINTS brings the rebuild forward; a rollback puts it back.
BEGIN;
INSERT INTO dependency VALUES (20, 2, 3);
SAVEPOINT s;
SET CONSTRAINTS succposet_at_commit IMMEDIATE;
SELECT outcome();
INSERT INTO dependency VALUES (5, 2, 3);
SELECT outcome();
ROLLBACK TO s;
SELECT outcome();
COMMIT;
SELECT outcome();

-- The first write is rolled back, and with it the queued trigger.
BEGIN;
SAVEPOINT s;
INSERT INTO dependency VALUES (20, 3, 4);
ROLLBACK TO s;
INSERT INTO dependency VALUES (20, 3, 5);
COMMIT;
SELECT outcome();

-- A procedure that commits, and a deferred trigger that writes edges.
CREATE FUNCTION follow_up() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO dependency VALUES (6, NEW.blocker, NEW.blocked); RETURN NULL; END';
CREATE CONSTRAINT TRIGGER follow_up AFTER INSERT ON dependency INITIALLY DEFERRED
    FOR EACH ROW WHEN (NEW.note = 'follow') EXECUTE FUNCTION follow_up();
DO $$
BEGIN
    INSERT INTO dependency VALUES (20, 7, 8);
    COMMIT;
    RAISE NOTICE '%', outcome();
    INSERT INTO dependency VALUES (7, 7, 8);
    ROLLBACK;
    INSERT INTO dependency VALUES (20, 8, 9);
    INSERT INTO dependency VALUES (20, 7, 9, 'follow');
END $$;
SELECT outcome();
DROP TRIGGER follow_up ON dependency;

-- Writes that wait for commit do not stand in the way of DDL.
BEGIN;
INSERT INTO dependency VALUES (20, 5, 6);
ALTER TABLE dependency ADD extra int;
TRUNCATE dependency;
INSERT INTO dependency VALUES (3, 5, 6);
COMMIT;
SELECT outcome();
BEGIN;
INSERT INTO dependency VALUES (3, 6, 7);
SELECT succposet_unmaintain('project', 'reach');
SELECT succposet_maintain('project', 'reach', 'dependency', 'blocked', 'blocker',
                          'id', 'project_id', refresh => 'commit');
SELECT succposet_unmaintain('project', 'reach');
COMMIT;
SELECT reach FROM project WHERE id = 3;

-- One hierarchy, from a table with id and parent_id.
TRUNCATE rebuilt;
CREATE TABLE unit (id bigint PRIMARY KEY, parent_id int REFERENCES unit ON DELETE CASCADE);
CREATE TABLE chart (id int DEFAULT 0, reach succposet NOT NULL DEFAULT '{}');
CREATE TRIGGER log_rebuild AFTER UPDATE OF reach ON chart
    FOR EACH ROW EXECUTE FUNCTION log_rebuild();
SELECT succposet_maintain('chart', 'reach', 'unit', 'parent_id', 'id');
INSERT INTO unit SELECT i, nullif(i - 1, 0) FROM generate_series(1, 50) i;
INSERT INTO chart DEFAULT VALUES;
SELECT reach @< ARRAY[1, 50] FROM chart;
UPDATE unit SET parent_id = NULL WHERE id = 3;
SELECT reach @< ARRAY[1, 50], reach @< ARRAY[3, 50] FROM chart;
SELECT rebuilds FROM outcome();
DELETE FROM unit WHERE id = 4;
SELECT rebuilds FROM outcome();
SELECT reach FROM chart;

SELECT count(*) AS claims_left FROM pg_seclabel WHERE provider LIKE 'succposet%';
SET client_min_messages = warning;
DROP SCHEMA maintain CASCADE;
SELECT count(*) FROM succposet_maintained;
