-- Who may make a live hierarchy, and as whom its expressions run.
CREATE ROLE regress_live_owner;
CREATE ROLE regress_live_writer;
CREATE SCHEMA live_source_privileges AUTHORIZATION regress_live_owner;
GRANT ALL ON SCHEMA live_source_privileges TO regress_live_writer;
SET search_path = live_source_privileges, public;
\pset tuples_only on
\pset format unaligned

SET ROLE regress_live_owner;
CREATE TABLE s (a int, b int, author name DEFAULT current_user);
ALTER TABLE s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY own ON s USING (author = current_user);
GRANT SELECT, INSERT, UPDATE, DELETE, TRUNCATE ON s TO regress_live_writer;
CREATE FUNCTION spy(key int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    RAISE NOTICE '% as %', key, current_user;
    RETURN key;
END $$;

SET ROLE regress_live_writer;
INSERT INTO s VALUES (1, 2);
SELECT succposet_create_live('h', 's', 'a', 'b');

-- No policy hides a row from it, and the caller owns it.
SET ROLE regress_live_owner;
SELECT succposet_create_live('h', 's', 'spy(a)', 'b');
SELECT count(*), succposet_of('h') @< ARRAY[1, 2] FROM s;
SELECT relowner::regrole FROM pg_class WHERE oid = 'h'::regclass;

-- A writer needs nothing on it.  As for an index, the writer computes its row.
SET ROLE regress_live_writer;
INSERT INTO s VALUES (2, 3);
SELECT succposet_of('h') @< ARRAY[1, 3];
SELECT succposet_refresh('h');
ALTER TABLE s ALTER a TYPE bigint;

-- Whoever has the whole source read, the owner's code runs as the owner.
RESET ROLE;
SELECT succposet_refresh('h');
TRUNCATE h;
ALTER TABLE s ALTER b TYPE bigint;

CREATE TABLE t (a int, b int);
ALTER TABLE t OWNER TO regress_live_owner;
SET ROLE regress_live_owner;
SELECT succposet_create_live('g', 't', 'a + spy(0)', 'b');
RESET ROLE;
ALTER TABLE t ALTER a TYPE bigint;
DROP TABLE t;

-- Nobody can record a row that was not written.
GRANT TRIGGER ON h TO regress_live_writer;
SET ROLE regress_live_writer;
CREATE TABLE mine (a int, b bigint);
SELECT succposet_maintain_note_live('h', 's'::regclass, 3, 4::bigint, 0);
SELECT succposet_maintain_note_live('h', s.tableoid, 3, 4::bigint, 0) FROM s;
SELECT succposet_maintain_note_live('h', s.tableoid, 3, 4::bigint, 0) FROM s LEFT JOIN mine USING (a);
UPDATE s SET a = a RETURNING succposet_maintain_note_live('h', tableoid, 3, 4::bigint, 0);
CREATE CONSTRAINT TRIGGER copied AFTER INSERT ON mine FROM h FOR EACH ROW
    WHEN (succposet_maintain_note_live('h', NEW.tableoid, NEW.a, NEW.b, 0))
    EXECUTE FUNCTION succposet_maintain_trigger(1, 'live', 'live', '');
INSERT INTO mine VALUES (3, 4);

-- Nor have another's table dropped by naming it.
DROP TABLE mine;
RESET ROLE;
SELECT status, succposet_of('h')::succposet = (SELECT succposet_agg(a, b, 'edges=keep') FROM s) FROM succposet_maintained;

SET ROLE regress_live_writer;
TRUNCATE s;
RESET ROLE;
SELECT count(*) FROM succposet_edges(succposet_of('h'));

SET client_min_messages = warning;
DROP SCHEMA live_source_privileges CASCADE;
DROP ROLE regress_live_owner, regress_live_writer;
