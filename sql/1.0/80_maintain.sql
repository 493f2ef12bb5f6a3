-- Columns that keep themselves current.

CREATE FUNCTION succposet_maintain(
    target regclass, target_column name,
    source regclass, parent_column name, child_column name,
    target_key name DEFAULT NULL, source_key name DEFAULT NULL,
    options text DEFAULT NULL, refresh text DEFAULT 'statement')
RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION succposet_maintain(regclass, name, regclass, name, name, name, name, text, text)
    IS 'fill a column from a table of edges, and keep it current';

CREATE FUNCTION succposet_unmaintain(target regclass, target_column name)
RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION succposet_unmaintain(regclass, name)
    IS 'stop keeping a column current';

CREATE FUNCTION succposet_refresh(target regclass, target_column name)
RETURNS bigint AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION succposet_refresh(regclass, name)
    IS 'rebuild a maintained column, and count the rows that were out of date';

CREATE FUNCTION succposet_maintained(
    OUT target regclass, OUT target_column text,
    OUT source regclass, OUT parent_column text, OUT child_column text,
    OUT target_key text, OUT source_key text,
    OUT options text, OUT refresh text, OUT status text)
RETURNS SETOF record AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE ROWS 10;
COMMENT ON FUNCTION succposet_maintained()
    IS 'the rows of the view succposet_maintained';

CREATE VIEW succposet_maintained AS
    SELECT * FROM @extschema@.succposet_maintained();
COMMENT ON VIEW succposet_maintained IS 'the columns that succposet_maintain keeps current';
GRANT SELECT ON succposet_maintained TO PUBLIC;
