-- What can be set up, and what becomes of it under DDL.
CREATE SCHEMA maintain_setup;
SET search_path = maintain_setup, public;
\pset tuples_only on
\pset format unaligned

CREATE TABLE t (k int, label text, p succposet, q succposet,
                g succposet GENERATED ALWAYS AS (p) STORED, j json, a int[]);
CREATE TABLE s (k bigint, a int, b int, word text, f float8, j json, ints int[]);
CREATE INDEX ON s (k);
CREATE VIEW v AS SELECT * FROM s;
CREATE TEMP TABLE temp_s (LIKE s);
CREATE UNLOGGED TABLE unlogged_s (LIKE s);

SELECT succposet_maintain(NULL, 'p', 's', 'a', 'b');
SELECT succposet_maintain('t', 'p', 's', 'a', NULL);
SELECT succposet_maintain(0, 'p', 's', 'a', 'b');
SELECT succposet_maintain('t', 'nope', 's', 'a', 'b');
SELECT succposet_maintain('t', 'p', 's', 'ctid', 'b');
SELECT succposet_maintain('t', 'label', 's', 'a', 'b');
SELECT succposet_maintain('t', 'g', 's', 'a', 'b');
SELECT succposet_maintain('t', 'p', 's', 'a', 'a');
SELECT succposet_maintain('t', 'p', 's', 'a', 'b', 'k');
SELECT succposet_maintain('t', 'p', 's', 'a', 'b', 'k', 'word');
SELECT succposet_maintain('t', 'p', 's', 'a', 'b', 'j', 'j');
SELECT succposet_maintain('t', 'p', 's', 'a', 'b', 'a', 'ints');
SELECT succposet_maintain('t', 'p', 's', 'a', 'b', refresh => 'never');
SELECT succposet_maintain('t', 'p', 'v', 'a', 'b');
SELECT succposet_maintain('t', 'p', 'temp_s', 'a', 'b');
SELECT succposet_maintain('t', 'p', 'unlogged_s', 'a', 'b');
SELECT succposet_maintain('s', 'p', 's', 'a', 'b');
SELECT succposet_unmaintain('t', 'p');
SELECT succposet_refresh('t', 'p');
-- Bad types and options are found while the source is still empty.
\set VERBOSITY sqlstate
SELECT succposet_maintain('t', 'p', 's', 'a', 'word');
SELECT succposet_maintain('t', 'p', 's', 'a', 'f');
SELECT succposet_maintain('t', 'p', 's', 'a', 'b', options => 'cycles=maybe');
\set VERBOSITY default
WITH late AS (INSERT INTO s VALUES (1, 1, 2)) SELECT succposet_maintain('t', 'p', 's', 'a', 'b');
BEGIN READ ONLY;
SELECT succposet_maintain('t', 'p', 's', 'a', 'b');
ROLLBACK;
INSERT INTO s VALUES (1, 1, 2), (1, 2, 1);
SELECT succposet_maintain('t', 'p', 's', 'a', 'b', 'k', 'k', 'cycles=error');
SELECT count(*) FROM succposet_maintained;
DROP VIEW v;
DROP TABLE temp_s, unlogged_s;
ALTER TABLE t DROP g, DROP j, DROP a;
TRUNCATE s;

-- Two columns; several rows in a group; NULL is no group.
SELECT succposet_maintain('t', 'p', 's', 'a', 'b', 'k', 'k');
SELECT succposet_maintain('t', 'p', 's', 'a', 'b', 'k', 'k');
SELECT succposet_maintain('t', 'q', 's', 'b', 'a', 'label', 'word');
INSERT INTO t VALUES (1, 'x', NULL), (1, 'y', NULL), (NULL, NULL, '{1->2}'), (2, 'y', NULL);
INSERT INTO s VALUES (1, 1, 2, 'x'), (2, 3, 4, 'x'), (NULL, 5, 6, 'y'), (1, NULL, 7, NULL);
SELECT * FROM t ORDER BY k, label;
UPDATE t SET k = NULL WHERE k = 2;
SELECT * FROM t WHERE k IS NULL ORDER BY label;

-- Renames, in a session that has plans for the old names.
CREATE SCHEMA "odd ""schema""";
ALTER TABLE s RENAME TO "s; --";
ALTER TABLE "s; --" SET SCHEMA "odd ""schema""";
ALTER TABLE "odd ""schema"""."s; --" RENAME a TO "select";
ALTER TABLE "odd ""schema"""."s; --" RENAME b TO a;
ALTER TABLE "odd ""schema"""."s; --" RENAME k TO succposet_aggregate;
ALTER TABLE t RENAME TO u;
ALTER TABLE u RENAME p TO "it's $1 %s";
ALTER TABLE u RENAME k TO n;
INSERT INTO "odd ""schema"""."s; --" VALUES (1, 2, 3);
ALTER SCHEMA "odd ""schema""" RENAME TO "Other";
INSERT INTO "Other"."s; --" VALUES (1, 3, 4);
SELECT "it's $1 %s" FROM u WHERE label = 'x';
SELECT * FROM succposet_maintained ORDER BY target_column;
SELECT succposet_unmaintain('u', 'it''s $1 %s');
SELECT succposet_maintain('u', 'it''s $1 %s', '"Other"."s; --"', 'a', 'select', 'n', 'succposet_aggregate');
SELECT "it's $1 %s" FROM u WHERE label = 'x';
DROP TABLE u, "Other"."s; --";
DROP SCHEMA "Other";

-- Group keys of other types, for one group and for several.
CREATE TYPE mood AS ENUM ('low', 'high');
CREATE DOMAIN mood_domain AS mood;
CREATE DOMAIN small AS smallint CHECK (VALUE > 0);
CREATE DOMAIN hierarchy AS succposet;
CREATE FUNCTION try_keys(target_type text, source_type text, one text, one_again text, two text)
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format('CREATE TABLE t (k %s, p hierarchy)', target_type);
    EXECUTE format('CREATE TABLE s (k %s, a small, b numeric)', source_type);
    CREATE INDEX ON s (k);
    PERFORM succposet_maintain('t', 'p', 's', 'a', 'b', 'k', 'k');
    EXECUTE format('INSERT INTO s VALUES (%L, 1, 2), (%L, 2, 3), (%L, 4, 5)', one, one_again, two);
    EXECUTE format('INSERT INTO t VALUES (%L), (%L)', one, two);
    EXECUTE format('INSERT INTO s VALUES (%L, 3, 4)', one_again);
    SELECT count(*) FILTER (WHERE p = '{1->2->3->4}') = 1 AND
           count(*) FILTER (WHERE p = '{4->5}') = 1 INTO result FROM t;
    DROP TABLE s, t;
    RETURN result;
END $$;
SELECT target_type, source_type, try_keys(target_type, source_type, one, one_again, two)
FROM (VALUES ('small', 'bigint', '1', '1', '2'),
             ('int', 'smallint', '-1', '-1', '2'),
             ('varchar(9)', 'text COLLATE "POSIX"', 'a', 'a', 'A'),
             ('text', 'text', repeat('a', 9000), repeat('a', 9000), ''),
             ('char(3)', 'char(5)', 'a', 'a ', 'ab'),
             ('name', 'name', 'a', 'a', 'b'),
             ('numeric', 'numeric', '1.0', '1.00', '2'),
             ('uuid', 'uuid', md5('a'), md5('a'), md5('b')),
             ('date', 'date', '2020-01-01', '2020-01-01', '2020-01-02'),
             ('mood_domain', 'mood', 'low', 'low', 'high'),
             ('bit(2)', 'bit(2)', '01', '01', '10'))
     v (target_type, source_type, one, one_again, two);

-- Generated edges.  From PostgreSQL 17 their expression can change.
CREATE TABLE t (p succposet);
CREATE TABLE s (id int, parent int GENERATED ALWAYS AS (id / 2) STORED);
INSERT INTO t DEFAULT VALUES;
SELECT succposet_maintain('t', 'p', 's', 'parent', 'id');
INSERT INTO s VALUES (2), (3), (4);
UPDATE s SET id = 6 WHERE id = 4;
TABLE t;
DO $$ BEGIN
    IF current_setting('server_version_num')::int >= 170000 THEN
        EXECUTE 'ALTER TABLE s ALTER parent SET EXPRESSION AS (id - 1)';
    END IF;
END $$;
SELECT p = (SELECT succposet_agg(parent, id) FROM s) FROM t;

-- A rebuild leaves no snapshot behind that would keep rows from being frozen.
BEGIN;
TRUNCATE s;
COPY s (id) FROM stdin (FREEZE);
1
\.
SELECT p = (SELECT succposet_agg(parent, id) FROM s) FROM t;
COMMIT;
DROP TABLE s, t;

-- Drops.
CREATE PROCEDURE start_over() LANGUAGE plpgsql SET client_min_messages = warning AS $$
BEGIN
    DROP TABLE IF EXISTS s, t;
    CREATE TABLE t (k int, p succposet);
    CREATE TABLE s (k int, a int, b int);
    INSERT INTO t VALUES (1);
    PERFORM succposet_maintain('t', 'p', 's', 'a', 'b', 'k', 'k');
END $$;
CREATE VIEW triggers_left AS
    SELECT count(*) FROM pg_trigger WHERE tgfoid = 'succposet_maintain_trigger'::regproc;
CALL start_over();
TABLE triggers_left;
DROP TABLE s;
INSERT INTO t VALUES (2);
TABLE triggers_left;
CALL start_over();
DROP TABLE t;
INSERT INTO s VALUES (1, 1, 2);
TABLE triggers_left;
CALL start_over();
\set VERBOSITY terse
ALTER TABLE s ALTER a TYPE bigint;
ALTER TABLE s DROP a;
ALTER TABLE s DROP a CASCADE;
TABLE triggers_left;
CALL start_over();
ALTER TABLE t DROP p CASCADE;
TABLE triggers_left;
\set VERBOSITY default

-- A drop that is rolled back has not happened.
CALL start_over();
BEGIN;
SAVEPOINT s;
DROP TABLE t;
ROLLBACK TO s;
ALTER TABLE s ADD c int;
INSERT INTO s VALUES (1, 1, 2);
COMMIT;
TABLE t;

-- Changes that would let the column go stale.
CREATE TABLE heir () INHERITS (s);
ALTER TABLE s SET UNLOGGED;
ALTER TABLE s DISABLE TRIGGER succposet_1_source_statement;
INSERT INTO s VALUES (1, 2, 3);
ALTER TABLE s ENABLE TRIGGER succposet_1_source_statement;

-- A dropped trigger.
DROP TRIGGER succposet_1_source_delete ON s;
SELECT status FROM succposet_maintained;
DELETE FROM s;
SELECT succposet_refresh('t', 'p');
SELECT succposet_unmaintain('t', 'p');
TABLE triggers_left;
CALL start_over();
DROP TRIGGER succposet_1_target_insert ON t;
DROP TRIGGER succposet_1_target_update ON t;
INSERT INTO s VALUES (1, 1, 2);
SELECT succposet_unmaintain('t', 'p');
TABLE triggers_left;

-- A maintained table is the source of another column; temporary tables.
CREATE TEMP TABLE top (p succposet);
CREATE TEMP TABLE middle (id int, parent int, p succposet);
CREATE TEMP TABLE bottom (k int PRIMARY KEY, a text, b text);
INSERT INTO top DEFAULT VALUES;
SELECT succposet_maintain('top', 'p', 'middle', 'parent', 'id');
SELECT succposet_maintain('middle', 'p', 'bottom', 'a', 'b', 'id', 'k');
INSERT INTO middle VALUES (2, 1);
INSERT INTO bottom VALUES (2, 'x', 'y');
SELECT top.p, middle.p FROM top, middle;
DROP TABLE top, middle, bottom;

-- More groups in one statement than the server has room for locks.
CALL start_over();
INSERT INTO s SELECT i, i, i + 1 FROM generate_series(1, 20000) i;
INSERT INTO t SELECT generate_series(2, 20000);
SELECT count(*) FROM t WHERE p @< ARRAY[k, k + 1];

SET client_min_messages = warning;
DROP SCHEMA maintain_setup CASCADE;
