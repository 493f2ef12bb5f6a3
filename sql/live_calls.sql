-- Names that pass through PL/pgSQL, and names that are stored.
CREATE SCHEMA live_calls;
SET search_path = live_calls, public;
\set SHOW_CONTEXT never
CREATE TABLE edge (site int, a int, b int);
INSERT INTO edge VALUES (1, 1, 2);
SELECT succposet_create_live('tree', 'edge', 'a', 'b');
SELECT succposet_create_live('by_site', 'edge', 'a', 'b', group_by => 'site');

-- PL/pgSQL makes these conversions under the calling statement's snapshot.
CREATE FUNCTION current_order() RETURNS succposet LANGUAGE plpgsql AS
$$ BEGIN RETURN succposet_of('tree'); END $$;
CREATE FUNCTION grown_order() RETURNS succposet LANGUAGE plpgsql AS
$$ BEGIN INSERT INTO edge VALUES (NULL, 2, 9); RETURN succposet_of('tree'); END $$;
SELECT current_order();
SELECT grown_order();
DO $$
DECLARE p succposet;
BEGIN
    INSERT INTO edge VALUES (NULL, 2, 9);
    SELECT succposet_of('tree') INTO p;
END $$;

-- These have a snapshot of their own.
DO $$
DECLARE
    p succposet;
    names succposet_live[] := ARRAY[succposet_of('tree')];
BEGIN
    INSERT INTO edge VALUES (NULL, 2, 3);
    SELECT succposet_of('tree')::succposet INTO p;
    RAISE NOTICE 'cast: %', p;
    RAISE NOTICE 'called: %', current_order();
    COMMIT;
    INSERT INTO edge VALUES (NULL, 2, 4);
    p := succposet_of('tree');
    RAISE NOTICE 'assigned: %', p;
    RAISE NOTICE 'in an array: %', (names::succposet[])[1];
    ROLLBACK;
    DECLARE q succposet := succposet_of('tree');
    BEGIN
        RAISE NOTICE 'rolled back: %', q;
    END;
END $$;

-- The queries of a rule share a snapshot, whose command id advances.
CREATE TABLE request (key int);
CREATE TABLE answer (found boolean);
CREATE RULE ask AS ON INSERT TO request DO ALSO (
    INSERT INTO answer SELECT succposet_of('tree') @< ARRAY[1, NEW.key];
    INSERT INTO edge VALUES (NULL, 3, NEW.key);
    INSERT INTO answer SELECT succposet_of('tree') @< ARRAY[1, NEW.key]);
BEGIN;
INSERT INTO edge SELECT NULL, 3, n FROM generate_series(100, 150) n;
INSERT INTO request VALUES (7);
TABLE answer;
ROLLBACK;

-- A stored name would outlast the layout of a row.
CREATE TYPE place AS (region int);
CREATE DOMAIN places AS place[];
CREATE TYPE stretch AS RANGE (subtype = place);
SELECT succposet_of('by_site', ROW(1));
SELECT succposet_of('by_site', ROW(1)::place);
SELECT succposet_of('by_site', ARRAY[ROW(1)::place]::places);
SELECT succposet_of('by_site', '{}'::stretch_multirange);

SET client_min_messages = warning;
DROP SCHEMA live_calls CASCADE;
