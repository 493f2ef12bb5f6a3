-- Reading a live hierarchy needs SELECT on its table, and obeys that table's policies.
CREATE SCHEMA live_rights;
SET search_path = live_rights, public;
CREATE ROLE regress_live_user;
GRANT USAGE ON SCHEMA live_rights TO regress_live_user;

CREATE TABLE edge (tenant int, parent int, child int);
INSERT INTO edge VALUES (1, 1, 2), (2, 1, 3);
SELECT succposet_create_live('tree', 'edge', 'parent', 'child', group_by => 'tenant');
GRANT INSERT ON edge TO regress_live_user;
CREATE VIEW orders AS SELECT g, succposet_of('tree', g)::succposet FROM generate_series(1, 4) g;
GRANT SELECT ON orders TO regress_live_user;
CREATE FUNCTION has(g int, key int) RETURNS boolean LANGUAGE plpgsql STABLE AS
$$ BEGIN RETURN succposet_contains(succposet_of('tree', g), key); END $$;

-- Writing needs no right to it, and a name is no secret.
SET ROLE regress_live_user;
INSERT INTO edge VALUES (1, 2, 4);
SELECT succposet_of('tree', 1);
SELECT succposet_of('tree', 1) @< ARRAY[1, 4];
SELECT succposet_of('tree', 99)::succposet;
SELECT succposet_compact('tree');
RESET ROLE;

-- What another role has read is not handed on, though the snapshot is the same.
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT has(1, 4);
SET LOCAL ROLE regress_live_user;
SELECT has(1, 4);
ROLLBACK;

GRANT SELECT (group_key, base) ON tree TO regress_live_user;
SET ROLE regress_live_user;
SELECT has(1, 4);
RESET ROLE;
GRANT SELECT ON tree TO regress_live_user;

-- A group that the policies hide is empty.
ALTER TABLE tree ENABLE ROW LEVEL SECURITY;
SET ROLE regress_live_user;
TABLE orders;
RESET ROLE;
CREATE TABLE member (name name, tenant int);
INSERT INTO member VALUES ('regress_live_user', 3);
GRANT SELECT ON member TO regress_live_user;
CREATE POLICY by_setting ON tree USING (group_key = current_setting('app.tenant')::int);
CREATE POLICY by_member ON tree USING (EXISTS (SELECT FROM member WHERE name = current_user AND tenant = group_key));
SET ROLE regress_live_user;
SET app.tenant = 1;
TABLE orders;

-- So is one that has only the transaction's own rows.
BEGIN;
INSERT INTO edge VALUES (1, 1, 5), (2, 1, 5), (3, 1, 5), (4, 1, 5);
TABLE orders;
SET LOCAL app.tenant = 4;
TABLE orders;
ROLLBACK;

-- A policy may change its mind within one snapshot.
DO $$
BEGIN
    FOR tenant IN 1..2 LOOP
        PERFORM set_config('app.tenant', tenant::text, true);
        RAISE NOTICE '% %', has(1, 1), has(2, 1);
    END LOOP;
END $$;

SET row_security = off;
SELECT has(1, 1);
RESET row_security;
RESET ROLE;
ALTER TABLE tree RENAME TO forest;
SET ROLE regress_live_user;
TABLE orders;
RESET ROLE;

-- An index that would run its owner's code as each writer stops the write instead.
CREATE INDEX computed ON forest ((group_key + 1));
\set VERBOSITY sqlstate
INSERT INTO edge VALUES (1, 4, 6);
\set VERBOSITY default
DROP INDEX computed;
INSERT INTO edge VALUES (1, 4, 6);
SELECT succposet_of('forest', 1)::succposet;

SET client_min_messages = warning;
DROP SCHEMA live_rights CASCADE;
DROP ROLE regress_live_user;
