-- What the triggers of a maintained column are made of.

CREATE FUNCTION succposet_maintain_trigger()
RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION succposet_maintain_trigger()
    IS 'internal: rebuild the groups that a statement has touched';

CREATE FUNCTION succposet_maintain_note_edge(regclass, integer, VARIADIC "any")
RETURNS boolean AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION succposet_maintain_note_edge(regclass, integer, "any")
    IS 'internal: note the group of an edge that is being written';

CREATE FUNCTION succposet_maintain_note_row(regclass, integer, VARIADIC "any")
RETURNS boolean AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION succposet_maintain_note_row(regclass, integer, "any")
    IS 'internal: note the group of a target row that is being written';

-- Every writer calls these, whatever the default privileges are.
GRANT EXECUTE ON FUNCTION
    succposet_maintain_note_edge(regclass, integer, "any"),
    succposet_maintain_note_row(regclass, integer, "any")
    TO PUBLIC;

-- Rows of these two tables are deleted as soon as they are inserted.  The
-- first is logged so that a prepared transaction keeps its claims in a crash.

CREATE TABLE succposet_maintain_claim (
    target oid,
    number integer,
    group_hash bigint,
    PRIMARY KEY (target, number, group_hash)
) USING heap;
COMMENT ON TABLE succposet_maintain_claim
    IS 'internal, always empty: makes the writers of a group without a target row take turns';

CREATE UNLOGGED TABLE succposet_maintain_queue (due boolean) USING heap;
COMMENT ON TABLE succposet_maintain_queue
    IS 'internal, always empty: carries the trigger that rebuilds at commit';

CREATE FUNCTION succposet_maintain_at_commit()
RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION succposet_maintain_at_commit()
    IS 'internal: rebuild the groups that a transaction has touched';

CREATE CONSTRAINT TRIGGER succposet_at_commit
    AFTER INSERT ON succposet_maintain_queue
    DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION @extschema@.succposet_maintain_at_commit();
ALTER TABLE succposet_maintain_queue ENABLE ALWAYS TRIGGER succposet_at_commit;

-- The commands that can add or remove a partition, a column or a trigger.
-- DROP EXTENSION is left out, so that it works even without the library.

CREATE FUNCTION succposet_maintain_ddl()
RETURNS event_trigger AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION succposet_maintain_ddl()
    IS 'internal: follow DDL on the tables of a maintained column';

CREATE EVENT TRIGGER succposet_ddl_start ON ddl_command_start
    WHEN TAG IN ('CREATE TABLE', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA', 'CREATE TRIGGER',
                 'ALTER TABLE', 'ALTER FOREIGN TABLE',
                 'DROP TABLE', 'DROP SCHEMA', 'DROP OWNED', 'DROP TYPE', 'DROP DOMAIN')
    EXECUTE FUNCTION @extschema@.succposet_maintain_ddl();
ALTER EVENT TRIGGER succposet_ddl_start ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER succposet_ddl_start
    IS 'internal: watch what a command does to the tables of maintained columns';

CREATE EVENT TRIGGER succposet_ddl_end ON ddl_command_end
    WHEN TAG IN ('CREATE TABLE', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA', 'CREATE TRIGGER',
                 'ALTER TABLE', 'ALTER FOREIGN TABLE',
                 'DROP TABLE', 'DROP SCHEMA', 'DROP OWNED', 'DROP TYPE', 'DROP DOMAIN')
    EXECUTE FUNCTION @extschema@.succposet_maintain_ddl();
ALTER EVENT TRIGGER succposet_ddl_end ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER succposet_ddl_end
    IS 'internal: bring maintained columns up to date after a command';
