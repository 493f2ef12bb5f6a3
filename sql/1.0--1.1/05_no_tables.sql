-- The extension has no tables: tools would grant on them, empty them and drop them with the user's.

DROP TABLE succposet_maintain_claim, succposet_maintain_queue;

-- The constraint succposet_at_commit moves to the view succposet_maintained.  Only C can put it there, and pg_upgrade
-- does not bring it along; but pg_upgrade's last commands in a database are ALTER EXTENSION.

CREATE FUNCTION succposet_maintain_install()
RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
SELECT @extschema@.succposet_maintain_install();
DROP FUNCTION @extschema@.succposet_maintain_install();

CREATE FUNCTION succposet_maintain_upgraded()
RETURNS event_trigger AS 'MODULE_PATHNAME', 'succposet_maintain_install' LANGUAGE C;
COMMENT ON FUNCTION succposet_maintain_upgraded()
    IS 'internal: make the constraint succposet_at_commit again during pg_upgrade';

CREATE EVENT TRIGGER succposet_upgraded ON ddl_command_end
    WHEN TAG IN ('ALTER EXTENSION')
    EXECUTE FUNCTION @extschema@.succposet_maintain_upgraded();
COMMENT ON EVENT TRIGGER succposet_upgraded
    IS 'internal: make the constraint succposet_at_commit again during pg_upgrade';
