-- Who may set up a maintained column, and as whom its upkeep runs.
CREATE ROLE regress_owner;
CREATE ROLE regress_other;
CREATE ROLE regress_writer;
CREATE SCHEMA maintain_privileges AUTHORIZATION regress_owner;
CREATE SCHEMA maintain_writer AUTHORIZATION regress_writer;
GRANT USAGE ON SCHEMA maintain_privileges, maintain_writer TO PUBLIC;
SET search_path = maintain_privileges, public;
\pset tuples_only on
\pset format unaligned

SET ROLE regress_owner;
CREATE TABLE t (k int PRIMARY KEY, p succposet);
CREATE TABLE s (k int, a int, b int, author name DEFAULT current_user);
CREATE INDEX ON s (k);
CREATE TABLE audit (who name);
CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO audit VALUES (current_user); RETURN NULL; END';
INSERT INTO t VALUES (1);
INSERT INTO s VALUES (1, 1, 2);
GRANT ALL ON s TO regress_writer;

-- Both tables must be one's own.
SET ROLE regress_writer;
CREATE TABLE maintain_writer.mine (k int, a int, b int, p succposet);
SELECT succposet_maintain('maintain_writer.mine', 'p', 's', 'a', 'b');
SELECT succposet_maintain('t', 'p', 'maintain_writer.mine', 'a', 'b');
SET ROLE regress_owner;
SELECT succposet_maintain('t', 'p', 's', 'a', 'b', 'k', 'k');
SET ROLE regress_writer;
SELECT target, source FROM succposet_maintained;
SELECT succposet_refresh('t', 'p');
SELECT succposet_unmaintain('t', 'p');

-- A writer with no rights on the target, who sees only some edges; nor do
-- policies that are forced on the owner hide anything from the rebuild.
SET ROLE regress_owner;
ALTER TABLE s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY own ON s USING (author = current_user);
ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE TRIGGER audit AFTER UPDATE ON t FOR EACH ROW EXECUTE FUNCTION audit();
SET ROLE regress_writer;
INSERT INTO s VALUES (1, 2, 3), (2, 2, 3);
SELECT count(*) FROM s;
TABLE t;
RESET ROLE;
TABLE t;

-- The writer's search_path and temporary tables mean nothing to the target's
-- trigger, and are as they were afterwards.
SET ROLE regress_writer;
CREATE TEMP TABLE audit (who name);
CREATE TABLE maintain_writer.audit (who name);
GRANT ALL ON pg_temp.audit, maintain_writer.audit TO PUBLIC;
BEGIN;
SET LOCAL search_path = maintain_writer, pg_catalog;
INSERT INTO maintain_privileges.s VALUES (1, 3, 4);
SELECT current_user, current_setting('search_path');
COMMIT;
SELECT (SELECT count(*) FROM pg_temp.audit), (SELECT count(*) FROM maintain_writer.audit);
DROP TABLE pg_temp.audit;
RESET ROLE;
TABLE audit;

-- Nor is a schema searched in which others can create objects.
GRANT CREATE ON SCHEMA maintain_privileges TO regress_writer;
\set VERBOSITY sqlstate
SET ROLE regress_writer;
INSERT INTO s VALUES (1, 4, 5);

-- The owner's own path is kept, but not one that came with a function's caller.
SET ROLE regress_owner;
CREATE FUNCTION add_edge() RETURNS void LANGUAGE sql SECURITY DEFINER
    AS 'INSERT INTO maintain_privileges.s VALUES (1, 4, 5)';
BEGIN;
SELECT add_edge();
ROLLBACK;
BEGIN;
INSERT INTO s VALUES (1, 4, 5);
SELECT count(*) FROM audit;
ROLLBACK;
RESET ROLE;
\set VERBOSITY terse
REVOKE CREATE ON SCHEMA maintain_privileges FROM regress_writer;

-- A better match for the aggregate, in the extension's own schema, is not called.
CREATE FUNCTION public.succposet_agg(int, int, text) RETURNS succposet
    LANGUAGE sql AS $$ SELECT '{666}'::succposet $$;
DISCARD PLANS;
INSERT INTO s VALUES (1, 4, 5);
TABLE t;
DROP FUNCTION public.succposet_agg(int, int, text);

-- The TRIGGER privilege is no way to get code run as the target's owner,
-- be it on the target or on a table that the target is a partition of.
CREATE TABLE above (LIKE t) PARTITION BY LIST (k);
ALTER TABLE above ATTACH PARTITION t DEFAULT;
GRANT TRIGGER ON t, above TO regress_writer;
SET ROLE regress_writer;
CREATE TRIGGER mine BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION audit();
CREATE TRIGGER mine AFTER UPDATE ON above FOR EACH ROW EXECUTE FUNCTION audit();
CREATE TRIGGER mine AFTER DELETE ON t EXECUTE FUNCTION audit();
CREATE OR REPLACE TRIGGER mine AFTER DELETE OR UPDATE ON t EXECUTE FUNCTION audit();
CREATE TRIGGER mine AFTER UPDATE ON s EXECUTE FUNCTION audit();
RESET ROLE;
ALTER TABLE above DETACH PARTITION t;
DROP TABLE above;
DROP TRIGGER mine ON s;

-- The internal functions are of no use to anyone else.
SET ROLE regress_writer;
SELECT succposet_maintain_trigger();
SELECT succposet_maintain_at_commit();
SELECT succposet_maintain_ddl();
SELECT succposet_maintain_note_edge('t', 1, 1);
SELECT succposet_maintain_note_edge(NULL, 1, 1, 2, 3);
SELECT succposet_maintain_note_row('t', 1, 1, 2, 'x'::text, 3);
SELECT succposet_maintain_note_edge('t', 1, 1, 2, 'not a bigint'::text);
SELECT succposet_maintain_note_edge(0, 7, 1, 2, 3);
SELECT succposet_maintain_note_edge('t', 1, 1, 2, 1);
CREATE TRIGGER odd AFTER INSERT ON maintain_writer.mine
    EXECUTE FUNCTION succposet_maintain_trigger();
CREATE CONSTRAINT TRIGGER unasked AFTER INSERT ON s FROM maintain_writer.mine FOR EACH ROW
    WHEN (succposet_maintain_note_edge('maintain_writer.mine', 9, NEW.a, NEW.b, 0))
    EXECUTE FUNCTION succposet_maintain_trigger(9, 'source', 'statement', '');
CREATE CONSTRAINT TRIGGER copied AFTER INSERT ON maintain_writer.mine FROM t FOR EACH ROW
    WHEN (succposet_maintain_note_edge('t', 1, NEW.a, NEW.b, NEW.k))
    EXECUTE FUNCTION succposet_maintain_trigger(1, 'source', 'statement', '');
CREATE TRIGGER copied_too AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON maintain_writer.mine
    EXECUTE FUNCTION succposet_maintain_trigger(1, 'source');
INSERT INTO maintain_writer.mine VALUES (1, 8, 9);
DROP TABLE maintain_writer.mine;
RESET ROLE;
SELECT status, p FROM succposet_maintained, t;

-- A deferred trigger on the target runs at commit, as whoever commits.  That
-- is harmless from the source's owner, and lets deferred foreign keys work.
CREATE FUNCTION announce() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN RAISE NOTICE 'deferred trigger'; RETURN NULL; END $$;
CREATE CONSTRAINT TRIGGER announce AFTER UPDATE ON t DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION announce();
SET ROLE regress_writer;
INSERT INTO s VALUES (1, 5, 6);
RESET ROLE;
-- It is refused when a superuser has only asked for a refresh,
SET session_replication_role = replica;
DELETE FROM s WHERE b = 6;
RESET session_replication_role;
SELECT succposet_refresh('t', 'p');
-- and when the target's owner has no say over the source.
ALTER TABLE t OWNER TO regress_other;
DROP TRIGGER audit ON t;
SET ROLE regress_writer;
INSERT INTO s VALUES (1, 5, 7);
RESET ROLE;
DROP TRIGGER announce ON t;

-- Each table is used as its owner of the moment.
TRUNCATE audit;
GRANT INSERT ON audit TO regress_other;
ALTER FUNCTION audit() SET search_path = maintain_privileges;
CREATE TRIGGER audit AFTER UPDATE ON t FOR EACH ROW EXECUTE FUNCTION audit();
SET ROLE regress_writer;
INSERT INTO s VALUES (1, 5, 7);
RESET ROLE;
SELECT who, p FROM audit, t;

SET client_min_messages = warning;
DROP OWNED BY regress_other;
SELECT count(*) FROM pg_trigger WHERE tgrelid = 's'::regclass;
DROP OWNED BY regress_owner, regress_writer CASCADE;
DROP ROLE regress_owner, regress_other, regress_writer;
