-- Tying a live hierarchy to its source.

CREATE FUNCTION succposet_create_live(
    name text, source regclass, parent text, child text,
    group_by text DEFAULT NULL, filter text DEFAULT NULL, options text DEFAULT NULL)
RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION succposet_create_live(text, regclass, text, text, text, text, text)
    IS 'make a live hierarchy from a table of edges, and keep it current';

CREATE FUNCTION succposet_refresh(hierarchy regclass)
RETURNS bigint AS 'MODULE_PATHNAME', 'succposet_refresh_live' LANGUAGE C;
COMMENT ON FUNCTION succposet_refresh(regclass)
    IS 'build a live hierarchy again from its source, and count the groups that were out of date';

CREATE FUNCTION succposet_maintain_note_live(regclass, oid, VARIADIC "any")
RETURNS boolean AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION succposet_maintain_note_live(regclass, oid, "any")
    IS 'internal: record a row that is being written to the source of a live hierarchy';

-- Every writer calls it, whatever the default privileges are.
GRANT EXECUTE ON FUNCTION succposet_maintain_note_live(regclass, oid, "any") TO PUBLIC;

-- The event triggers of version 1.0 leave this command out.
CREATE EVENT TRIGGER succposet_table_as ON ddl_command_end
    WHEN TAG IN ('CREATE TABLE AS')
    EXECUTE FUNCTION @extschema@.succposet_maintain_ddl();
ALTER EVENT TRIGGER succposet_table_as ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER succposet_table_as
    IS 'internal: note the ON COMMIT clause of a table that may become a source';
