-- Ways for a source to change with no trigger to tell its live hierarchy.
CREATE SCHEMA live_source_gaps;
SET search_path = live_source_gaps, public;
\pset tuples_only on
\pset format unaligned

CREATE TABLE s (a int, b int) PARTITION BY RANGE (b);
SELECT succposet_create_live('h', 's', 'a', 'b');
CREATE VIEW state AS
SELECT status, succposet_of('h')::succposet = (SELECT coalesce(succposet_agg(a, b, 'edges=keep'), '{}') FROM s)
FROM succposet_maintained WHERE target = 'h'::regclass;

-- Migration tools turn check_function_bodies off, as a restore does.  Each row still counts once.
SET check_function_bodies = off;
CREATE TABLE low AS SELECT 1 AS a, 2 AS b;
ALTER TABLE s ATTACH PARTITION low FOR VALUES FROM (0) TO (10);
CREATE TABLE high PARTITION OF s DEFAULT;
INSERT INTO s VALUES (2, 3), (3, 11);
TABLE state;

-- They may also write between dropping a trigger and making it again.
SELECT pg_get_triggerdef(oid) AS again FROM pg_trigger WHERE tgrelid = 's'::regclass AND tgname ~ 'live_delete' \gset
DROP TRIGGER succposet_1_live_delete ON s;
DELETE FROM s WHERE b = 3;
TABLE state;
:again;
TABLE state;
RESET check_function_bodies;

-- Triggers that were never off leave no mark.
ALTER TABLE s ENABLE TRIGGER USER;
TABLE state;

-- Those that were do, however they come back, and whatever is done to the hierarchy's own.
ALTER TABLE low DISABLE TRIGGER succposet_1_live_insert;
INSERT INTO s VALUES (2, 4);
ALTER TABLE low ENABLE ALWAYS TRIGGER succposet_1_live_insert;
ALTER TABLE h ENABLE TRIGGER ALL;
TABLE state;
BEGIN;
SELECT succposet_refresh('h');
ROLLBACK;
TABLE state;
SELECT succposet_refresh('h');
TABLE state;

-- So does a partition that leaves while its triggers are off.
ALTER TABLE high DISABLE TRIGGER USER;
DELETE FROM high;
BEGIN;
ALTER TABLE s DETACH PARTITION high;
TABLE state;
ROLLBACK;
DROP TABLE high;
TABLE state;
ALTER TABLE s ENABLE TRIGGER ALL;
TABLE state;

-- A tool that drops every table by name may come to the hierarchy after its source.
DROP VIEW state;
DROP TABLE s;
DROP TABLE public.h;
DROP TABLE h;
DROP TABLE h;
CREATE TABLE s (a int, b int);
SELECT succposet_create_live('h', 's', 'a', 'b');
DROP TABLE s;
DROP TABLE live_source_gaps.h, misspelt;

-- ON COMMIT fires no trigger.
CREATE TEMP TABLE emptied (a int, b int) ON COMMIT DELETE ROWS;
CREATE TEMP TABLE copied ON COMMIT DELETE ROWS AS SELECT 1 AS a, 2 AS b;
SELECT succposet_create_live('h', 'emptied', 'a', 'b');
SELECT succposet_create_live('h', 'copied', 'a', 'b');
CREATE TEMP TABLE kept (a int, b int) PARTITION BY LIST (a);
CREATE TEMP TABLE IF NOT EXISTS kept (a int, b int) ON COMMIT DELETE ROWS;
SELECT succposet_create_live('h', 'kept', 'a', 'b');
ALTER TABLE kept ATTACH PARTITION copied DEFAULT;
CREATE TEMP TABLE part PARTITION OF kept DEFAULT ON COMMIT DELETE ROWS;
CREATE TEMP TABLE part PARTITION OF kept DEFAULT ON COMMIT DROP;
DROP TABLE kept;

CREATE TEMP TABLE lasting (p succposet);
CREATE TEMP TABLE passing (p succposet) ON COMMIT DELETE ROWS;
SELECT succposet_maintain('lasting', 'p', 'emptied', 'a', 'b');
SELECT succposet_maintain('passing', 'p', 'emptied', 'a', 'b');
DROP TABLE emptied, copied, lasting, passing;

BEGIN;
CREATE TEMP TABLE s ON COMMIT DROP AS SELECT 1 AS a, 2 AS b;
SELECT succposet_create_live('h', 's', 'a', 'b');
INSERT INTO s VALUES (2, 3);
SELECT succposet_of('h') @< ARRAY[1, 3];
COMMIT;
SELECT to_regclass('h') IS NULL;

DROP SCHEMA live_source_gaps;
