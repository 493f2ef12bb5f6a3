-- Every kind of write reaches a live hierarchy.
CREATE SCHEMA live_source;
SET search_path = live_source, public;
\pset tuples_only on
\pset format unaligned

CREATE TABLE tenant (id int PRIMARY KEY);
CREATE TABLE node (tenant int REFERENCES tenant ON DELETE CASCADE ON UPDATE CASCADE,
                   id int PRIMARY KEY,
                   parent int REFERENCES node ON DELETE SET NULL ON UPDATE CASCADE,
                   hidden boolean DEFAULT false, note text);
INSERT INTO tenant VALUES (1), (2), (3);
INSERT INTO node VALUES (1, 1, NULL), (1, 2, 1), (2, 10, NULL), (NULL, 90, NULL);
SELECT succposet_create_live('h', source => 'node', parent => 'parent', child => 'id',
    group_by => 'tenant', filter => 'NOT hidden', options => 'cycles=error');
SELECT * FROM succposet_maintained;

-- The rows of each group that has any, and the word WRONG if the source has others.
CREATE VIEW state AS
SELECT string_agg(g || ':' || coalesce(kept, '') || CASE WHEN kept IS DISTINCT FROM given THEN ' WRONG' ELSE '' END,
                  '  ' ORDER BY g)
FROM generate_series(1, 5) g,
     LATERAL (SELECT string_agg(concat(parent, '>', child), ',' ORDER BY child, parent)
              FROM succposet_edges(succposet_of('h', g), 0)) h (kept),
     LATERAL (SELECT string_agg(concat(parent, '>', id), ',' ORDER BY id, parent)
              FROM node WHERE tenant = g AND NOT hidden) s (given)
WHERE kept IS NOT NULL OR given IS NOT NULL;
TABLE state;

INSERT INTO node VALUES (1, 3, 2), (2, 11, 10), (1, 4, 1);
TABLE state;
COPY node (tenant, id, parent, hidden) FROM stdin;
1	5	4	f
3	20	\N	f
3	21	20	t
3	22	20	\N
\.
TABLE state;
INSERT INTO node VALUES (1, 5, 3), (1, 6, 5) ON CONFLICT (id) DO UPDATE SET parent = excluded.parent;
INSERT INTO node VALUES (1, 6, 1) ON CONFLICT DO NOTHING;
TABLE state;
MERGE INTO node USING (VALUES (6, NULL), (5, 1), (7, 2)) v (id, parent) ON node.id = v.id
    WHEN MATCHED AND v.parent IS NULL THEN DELETE
    WHEN MATCHED THEN UPDATE SET parent = v.parent
    WHEN NOT MATCHED THEN INSERT VALUES (1, v.id, v.parent);
TABLE state;
WITH gone AS (DELETE FROM node WHERE id = 7 RETURNING *) INSERT INTO node SELECT 2, 12, 11 FROM gone;
CREATE VIEW through AS SELECT id, parent FROM node;
UPDATE through SET parent = 10 WHERE id = 12;
TABLE state;

-- Across the filter, between groups, and to no group.
UPDATE node SET hidden = NOT hidden WHERE id IN (5, 21);
UPDATE node SET tenant = CASE id WHEN 90 THEN 3 END WHERE id IN (90, 12);
UPDATE node SET note = 'no edge changes';
TABLE state;

-- Cascades.
UPDATE node SET id = 8 WHERE id = 2;
DELETE FROM node WHERE id = 10;
UPDATE tenant SET id = 4 WHERE id = 3;
TABLE state;
DELETE FROM tenant WHERE id = 2;
TABLE state;

-- A statement may pass through a cycle, but not end with one.
UPDATE node SET parent = CASE id WHEN 8 THEN 3 ELSE 1 END WHERE id IN (8, 3);
TABLE state;
BEGIN;
UPDATE node SET parent = 8 WHERE id = 1;
\echo :LAST_ERROR_SQLSTATE
ROLLBACK;

-- Savepoints, and a trigger that keeps a row out.
CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
CREATE TRIGGER skip BEFORE INSERT ON node FOR EACH ROW WHEN (NEW.id = 99) EXECUTE FUNCTION skip();
BEGIN;
INSERT INTO node VALUES (1, 30, 1), (1, 99, 1);
SAVEPOINT a;
DELETE FROM node WHERE id = 30;
INSERT INTO node VALUES (1, 31, 1), (1, 1, 1);
ROLLBACK TO a;
TABLE state;
TRUNCATE node;
INSERT INTO node VALUES (1, 32, NULL);
TABLE state;
ROLLBACK TO a;
TABLE state;
COMMIT;
TABLE state;

-- A trigger sees in the hierarchy what it sees in the source.
CREATE FUNCTION look() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE NOTICE '% %: %', TG_WHEN, NEW.id, (TABLE state);
    RETURN NEW;
END $$;
DELETE FROM node WHERE id <> 1;
CREATE TRIGGER a_before BEFORE INSERT ON node FOR EACH ROW EXECUTE FUNCTION look();
CREATE TRIGGER a_after AFTER INSERT ON node FOR EACH ROW EXECUTE FUNCTION look();
INSERT INTO node VALUES (1, 2, 1), (1, 3, 2);
DROP FUNCTION look CASCADE;

-- Triggers write while the table is being truncated.
CREATE FUNCTION refill() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO node VALUES (1, TG_ARGV[0]::int); RETURN NULL; END';
CREATE TRIGGER z_before BEFORE TRUNCATE ON node EXECUTE FUNCTION refill(40);
CREATE TRIGGER a_after AFTER TRUNCATE ON node EXECUTE FUNCTION refill(41);
TRUNCATE node;
TABLE state;
SET client_min_messages = warning;
DROP FUNCTION refill CASCADE;

-- The hierarchy's own table takes no writes, whatever is done to its triggers.
INSERT INTO h TABLE h;
ALTER TABLE h DISABLE TRIGGER ALL;
DELETE FROM h;
SET session_replication_role = replica;
INSERT INTO h TABLE h;
INSERT INTO node VALUES (1, 42, 41);
RESET session_replication_role;
TRUNCATE h;
TABLE state;

-- Truncating every table, in either order.
TRUNCATE h, node;
TABLE state;
INSERT INTO node VALUES (1, 1, NULL);
BEGIN;
INSERT INTO node VALUES (1, 2, 1);
TRUNCATE tenant, h CASCADE;
INSERT INTO tenant VALUES (1), (2);
INSERT INTO node VALUES (2, 3, NULL);
COMMIT;
TABLE state;

-- Fixtures, as test frameworks load them.
BEGIN;
ALTER TABLE h DISABLE TRIGGER ALL;
ALTER TABLE node DISABLE TRIGGER ALL;
SELECT status FROM succposet_maintained;
DELETE FROM node;
INSERT INTO node VALUES (1, 2, 1), (1, 1, NULL);
ALTER TABLE node ENABLE TRIGGER ALL;
ALTER TABLE h ENABLE TRIGGER ALL;
COMMIT;
TABLE state;
SELECT DISTINCT status, tgenabled FROM succposet_maintained, pg_trigger
WHERE tgrelid IN (source, target) AND tgname LIKE 'succposet%';

-- Switched on in any other way, they leave what they missed to succposet_refresh.
ALTER TABLE node DISABLE TRIGGER USER;
INSERT INTO node VALUES (1, 3, 2), (2, 4, NULL), (2, 5, 4);
ALTER TABLE node ENABLE TRIGGER USER;
DELETE FROM node WHERE id = 5;
TABLE state;
SELECT succposet_refresh('h');
SELECT succposet_refresh('h');
TABLE state;

-- Arrays on both sides, and expressions that only the filter makes safe.
CREATE TABLE rule (kind text, inputs text[], outputs text[]);
SELECT succposet_create_live('rules', 'rule', 'inputs::int[]', 'outputs::bigint[]', 'upper(kind)', $$kind <> 'draft'$$);
INSERT INTO rule VALUES ('a', '{1,2}', '{3,4}'), ('A', '{}', '{5}'), ('a', '{{6},{NULL}}', '{1}'), ('a', '{7}', NULL),
                        ('a', NULL, '{}'), ('draft', '{none}', '{yet}');
SELECT string_agg(concat(parent, '>', child), ',' ORDER BY child, parent) FROM succposet_edges(succposet_of('rules', 'A'), 0);
UPDATE rule SET inputs = '{2}' WHERE inputs = '{1,2}';
DELETE FROM rule WHERE outputs IS NULL OR kind = 'draft';
SELECT string_agg(concat(parent, '>', child), ',' ORDER BY child, parent) FROM succposet_edges(succposet_of('rules', 'A'), 0);
SELECT succposet_refresh('rules');

-- Keys of other types, some too large to stay in their rows.
CREATE FUNCTION try_keys(parent_type text, child_type text, a text, b text, c text)
RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    result boolean;
BEGIN
    EXECUTE format('CREATE TABLE typed (a %s, b %s)', parent_type, child_type);
    PERFORM succposet_create_live('keys', 'typed', 'a', 'b');
    EXECUTE format('INSERT INTO typed VALUES (%1$L, %2$L), (%2$L, %3$L), (%3$L, %1$L)', a, b, c);
    EXECUTE format('DELETE FROM typed WHERE a = %L', c);
    EXECUTE $q$SELECT succposet_of('keys')::succposet = succposet_agg(a, b, 'edges=keep') FROM typed$q$ INTO result;
    DROP TABLE typed;
    RETURN result;
END $$;
CREATE DOMAIN small AS smallint;
SELECT parent_type, child_type, try_keys(parent_type, child_type, a, b, c)
FROM (VALUES ('small', 'numeric', '-1', '2', '3'),
             ('char(3)', 'varchar', 'a', 'b ', 'c'),
             ('text', 'text', (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 200) i), repeat('b', 9000), ''),
             ('uuid', 'uuid', md5('a'), md5('b'), md5('c')),
             ('bytea', 'bytea', '\x00', '\x', '\xff')) v (parent_type, child_type, a, b, c);

DROP SCHEMA live_source CASCADE;
