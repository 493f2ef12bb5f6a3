-- What can be made a live hierarchy, and what becomes of it under DDL.
CREATE SCHEMA live_source_setup;
SET search_path = live_source_setup, public;
\pset tuples_only on
\pset format unaligned

CREATE TABLE s (k int, a int, b int, word text, j json, at timestamptz);
CREATE VIEW v AS TABLE s;
CREATE VIEW leftovers AS
    SELECT to_regclass('h'), count(*) FROM pg_trigger WHERE tgfoid = 'succposet_maintain_trigger'::regproc;

SELECT succposet_create_live(NULL, 's', 'a', 'b');
SELECT succposet_create_live('h', 's', 'a', NULL);
SELECT succposet_create_live('h', 'v', 'a', 'b');
SELECT succposet_create_live('v', 's', 'a', 'b');
SELECT succposet_create_live('nowhere.h', 's', 'a', 'b');
SELECT succposet_create_live('pg_temp.h', 's', 'a', 'b');
SELECT succposet_create_live('h', 's', 'a', 'nope');
SELECT succposet_create_live('h', 's', 'a', '(a)');
SELECT succposet_create_live('h', 's', 'a', 'word');
SELECT succposet_create_live('h', 's', 'a', 'b', 'j');
SELECT succposet_create_live('h', 's', 'a', 'b', '7');
SELECT succposet_create_live('h', 's', 'a', 'b', options => 'edges=reduce');
WITH late AS (INSERT INTO s VALUES (1, 1, 2)) SELECT succposet_create_live('h', 's', 'a', 'b');
SELECT succposet_refresh('s');

-- Each is one expression, under the rules of an index.
CREATE FUNCTION try(parent text, filter text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM succposet_create_live('h', 's', parent, 'b', filter => filter);
    RETURN 'accepted';
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
SELECT parent, try(parent, NULL)
FROM unnest(ARRAY['', 'a, k', 'a AS x', 'a FROM s', 'a WHERE true', 'DISTINCT a', 'a UNION SELECT 1', 'a; DROP TABLE s',
                  'a) , (k', '*', 's.*', 'length(s::text)', 'tableoid', '$1', '(SELECT 1)', 'sum(a)', 'rank() OVER ()',
                  'generate_series(1, a)', 'a + random()::int', 'j']) parent;
SELECT filter, try('a', filter)
FROM unnest(ARRAY['k', 'at < now()', 'at::date IS NULL', 'EXISTS (TABLE s)', $$word = current_user$$]) filter;

-- A fault in the rows leaves nothing behind either.
INSERT INTO s VALUES (0, 1, 2), (1, 3, 4), (1, 4, 3);
SELECT succposet_create_live('h', 's', 'a / k', 'b');
SELECT succposet_create_live('h', 's', 'a', 'b', 'k', options => 'cycles=error');
TABLE leftovers;
DELETE FROM s WHERE a > 1;

-- Odd names and renames, in a session that has written under the old ones.
CREATE SCHEMA "odd ""schema""";
CREATE FUNCTION twice(int) RETURNS int IMMUTABLE RETURN 2 * $1;
SELECT succposet_create_live('"odd ""schema"""."H; --"', 's', E'twice(s.a) -- doubled\n', 'B', filter => $$word IS DISTINCT FROM 'it''s'$$);
INSERT INTO s VALUES (0, 2, 6);
ALTER TABLE "odd ""schema"""."H; --" SET SCHEMA live_source_setup;
ALTER TABLE "H; --" RENAME TO h;
ALTER TABLE s RENAME a TO "new";
ALTER TABLE s RENAME TO "old";
ALTER FUNCTION twice RENAME TO doubled;
INSERT INTO "old" VALUES (0, 3, 7), (0, 4, 9);
UPDATE "old" SET word = 'it''s' WHERE b = 9;
SELECT target, source, parent_column, child_column, filter, refresh, status FROM succposet_maintained;
SELECT succposet_of('h') @< ARRAY[4, 7], succposet_contains(succposet_of('h'), 9), succposet_refresh('h');

-- Without its function it cannot follow, so writes fail until it is made again.
CREATE VIEW reader AS SELECT succposet_of('h') @< ARRAY[3, 7];
SET client_min_messages = warning;
DROP FUNCTION doubled CASCADE;
RESET client_min_messages;
SELECT status FROM succposet_maintained;
INSERT INTO "old" VALUES (0, 5, 6);
SELECT succposet_create_live('h', 'old', '"new"', 'b');
SELECT succposet_create_live('h', 'old', '"new"', 'b');
TABLE reader;

-- It goes with its source, unless something else needs it.
DROP VIEW v;
DROP TABLE "old";
DROP TABLE "old" CASCADE;
TABLE leftovers;
DROP SCHEMA "odd ""schema""";

CREATE PROCEDURE start_over() LANGUAGE plpgsql SET client_min_messages = warning AS $$
BEGIN
    DROP TABLE IF EXISTS s;
    CREATE TABLE s (k int, a int, b int, other int);
    PERFORM succposet_create_live('h', 's', 'a', 'b', 'k', 'a <> b');
    INSERT INTO s VALUES (1, 1, 2);
END $$;
CALL start_over();
DROP TABLE h, s;
CALL start_over();
DROP TABLE h;
INSERT INTO s VALUES (1, 2, 3);
TABLE leftovers;
CALL start_over();
ALTER TABLE s DROP other;
\set VERBOSITY terse
ALTER TABLE s DROP a;
ALTER TABLE s DROP a CASCADE;
\set VERBOSITY default
TABLE leftovers;

-- Writes and drops in one transaction.
CALL start_over();
BEGIN;
INSERT INTO s VALUES (1, 2, 3);
SAVEPOINT p;
DROP TABLE s;
ROLLBACK TO p;
INSERT INTO s VALUES (1, 3, 4);
COMMIT;
SELECT succposet_of('h', 1) @< ARRAY[1, 4];
BEGIN;
INSERT INTO s VALUES (1, 4, 5);
DROP TABLE s;
COMMIT;

-- It follows a change of type, as an index does.
CALL start_over();
CREATE VIEW reader AS SELECT count(*) FROM succposet_edges(succposet_of('h', 1));
BEGIN;
INSERT INTO s VALUES (1, 2, 3);
ALTER TABLE s ALTER b TYPE bigint USING b + 5000000000;
INSERT INTO s VALUES (1, 3, 6000000000);
COMMIT;
SELECT succposet_of('h', 1) @< ARRAY[2, 5000000003], succposet_of('h', 1) @< ARRAY[2, 3], (TABLE reader);
ALTER TABLE s ALTER a TYPE float8;
ALTER TABLE s ALTER a TYPE text, ALTER b TYPE text;
INSERT INTO s VALUES (1, '6000000000', 'z');
SELECT succposet_of('h', 1) @< ARRAY['3', 'z'];
DROP VIEW reader;
ALTER TABLE s ALTER k TYPE bigint;
INSERT INTO s VALUES (7000000000, 'x', 'y');
SELECT succposet_of('h', 7000000000) @< ARRAY['x', 'y'], succposet_of('h', 1) @< ARRAY['3', 'z'];
SELECT status, succposet_refresh('h') FROM succposet_maintained;

-- And one of persistence.  Changes that would let it go stale are refused.
CALL start_over();
ALTER TABLE s SET UNLOGGED;
SELECT relpersistence FROM pg_class WHERE oid = 'h'::regclass;
ALTER TABLE s SET LOGGED;
ALTER TABLE h SET UNLOGGED;
ALTER TABLE h ADD extra int NOT NULL DEFAULT 0;
CREATE TABLE heir () INHERITS (s);
SELECT succposet_create_live('g', 'h', '1', '2');
DROP TRIGGER succposet_1_live_delete ON s;
DELETE FROM s;
SELECT succposet_refresh('h');

-- An empty copy of its table is adopted.
CALL start_over();
CREATE TABLE copied (LIKE h INCLUDING ALL);
CREATE TABLE archived (LIKE h INCLUDING ALL);
INSERT INTO archived TABLE h;
SELECT succposet_create_live('archived', 's', 'b', 'a', 'k');
SELECT succposet_create_live('copied', 's', 'b', 'a', 'k');
SELECT succposet_of('copied', 1) @< ARRAY[2, 1];
DROP TABLE s;

-- A temporary source, with a generated column.  From PostgreSQL 17 its expression can change.
CREATE TEMP TABLE s (id int, parent int GENERATED ALWAYS AS (id / 2) STORED);
SELECT succposet_create_live('h', 's', 'parent + 0', 'id');
INSERT INTO s VALUES (2), (3), (4);
UPDATE s SET id = 6 WHERE id = 4;
SELECT succposet_of('h') @< ARRAY[1, 6], relpersistence FROM pg_class WHERE oid = 'h'::regclass;
DO $$ BEGIN
    IF current_setting('server_version_num')::int >= 170000 THEN
        EXECUTE 'ALTER TABLE s ALTER parent SET EXPRESSION AS (id - 1)';
    END IF;
END $$;
SELECT succposet_of('h')::succposet = succposet_agg(parent, id, 'edges=keep') FROM s;
DROP TABLE s;

SET client_min_messages = warning;
DROP SCHEMA live_source_setup CASCADE;
