-- Maintained columns with a filter, and the view of all that is kept current.

-- Two functions with one name would make a call ambiguous, and a user's routine may depend on the old one.
ALTER FUNCTION succposet_maintain(regclass, name, regclass, name, name, name, name, text, text)
    RENAME TO succposet_maintain_unfiltered;
COMMENT ON FUNCTION succposet_maintain_unfiltered(regclass, name, regclass, name, name, name, name, text, text)
    IS 'internal: succposet_maintain, for routines that were compiled under version 1.0';

CREATE FUNCTION succposet_maintain(
    target regclass, target_column name,
    source regclass, parent_column name, child_column name,
    target_key name DEFAULT NULL, source_key name DEFAULT NULL,
    options text DEFAULT NULL, refresh text DEFAULT 'statement', filter text DEFAULT NULL)
RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION succposet_maintain(regclass, name, regclass, name, name, name, name, text, text, text)
    IS 'fill a column from a table of edges, and keep it current';

-- Whoever could call the old function, and nobody else, can call the new one.
CREATE FUNCTION succposet_copy_privileges(model regprocedure, copy regprocedure)
RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
SELECT @extschema@.succposet_copy_privileges(
    'succposet_maintain_unfiltered(regclass, name, regclass, name, name, name, name, text, text)'::regprocedure,
    'succposet_maintain(regclass, name, regclass, name, name, name, name, text, text, text)'::regprocedure);
DROP FUNCTION @extschema@.succposet_copy_privileges(regprocedure, regprocedure);

CREATE FUNCTION succposet_maintain_setups(
    OUT target regclass, OUT target_column text,
    OUT source regclass, OUT parent_column text, OUT child_column text,
    OUT target_key text, OUT source_key text,
    OUT options text, OUT refresh text, OUT status text,
    OUT filter text, OUT patch_bytes bigint)
RETURNS SETOF record AS 'MODULE_PATHNAME', 'succposet_maintained' LANGUAGE C STABLE PARALLEL RESTRICTED ROWS 10;
COMMENT ON FUNCTION succposet_maintain_setups()
    IS 'internal: the rows of the view succposet_maintained';
GRANT EXECUTE ON FUNCTION succposet_maintain_setups() TO PUBLIC;

CREATE OR REPLACE VIEW succposet_maintained AS
    SELECT * FROM @extschema@.succposet_maintain_setups();
COMMENT ON VIEW succposet_maintained IS 'the maintained columns and the live hierarchies';
COMMENT ON FUNCTION succposet_maintained() IS 'the maintained columns alone, without their filters';
