-- A live hierarchy whose source is partitioned, or is a partition.
CREATE SCHEMA live_source_partition;
SET search_path = live_source_partition, public;
\pset tuples_only on
\pset format unaligned

CREATE TABLE node (id int PRIMARY KEY, parent int, k int DEFAULT 1) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF node FOR VALUES FROM (0) TO (10);
CREATE TABLE mid PARTITION OF node FOR VALUES FROM (10) TO (30) PARTITION BY RANGE (id);
CREATE TABLE mid_1 PARTITION OF mid FOR VALUES FROM (10) TO (20);
CREATE TABLE mid_2 PARTITION OF mid FOR VALUES FROM (20) TO (30);
INSERT INTO node VALUES (1, NULL), (11, 1);
SELECT succposet_create_live('h', 'node', 'parent + 0', 'id', 'k', options => 'cycles=error');

-- The rows of each group that has any, and the word WRONG if the source has others.
CREATE VIEW state AS
SELECT string_agg(g || ':' || coalesce(kept, '') || CASE WHEN kept IS DISTINCT FROM given THEN ' WRONG' ELSE '' END,
                  '  ' ORDER BY g)
FROM generate_series(1, 2) g,
     LATERAL (SELECT string_agg(concat(parent, '>', child), ',' ORDER BY child, parent)
              FROM succposet_edges(succposet_of('h', g), 0)) h (kept),
     LATERAL (SELECT string_agg(concat(parent, '>', id), ',' ORDER BY id, parent) FROM node WHERE k = g) s (given)
WHERE kept IS NOT NULL OR given IS NOT NULL;

-- Writes at every level.
INSERT INTO low VALUES (2, 1);
INSERT INTO mid VALUES (21, 11), (12, 2);
COPY node FROM stdin;
3	\N	2
22	3	2
\.
UPDATE low SET parent = 21 WHERE id = 1;
TABLE state;

-- Rows move, also where a foreign key makes the move an update of the root.
UPDATE node SET id = 4 WHERE id = 12;
TABLE state;
CREATE TABLE tag (node int REFERENCES node ON UPDATE CASCADE);
INSERT INTO tag VALUES (4);
CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
CREATE TRIGGER pass BEFORE UPDATE ON node FOR EACH ROW EXECUTE FUNCTION pass();
CREATE TRIGGER keep AFTER UPDATE ON node REFERENCING OLD TABLE was NEW TABLE now EXECUTE FUNCTION pass();
UPDATE node SET id = CASE id WHEN 4 THEN 13 ELSE id END, k = k;
TABLE state;
MERGE INTO node USING (VALUES (13)) v (id) ON node.id = v.id WHEN MATCHED THEN UPDATE SET id = 5, parent = 11;
TABLE state;
DROP TABLE tag;

-- A partition that joins, with its columns in another order.
CREATE TABLE high (k int, gone int, parent int, id int NOT NULL);
ALTER TABLE high DROP gone;
INSERT INTO high VALUES (1, 21, 31), (2, 32, 33), (2, 33, 32);
ALTER TABLE node ATTACH PARTITION high FOR VALUES FROM (30) TO (40);
DELETE FROM high WHERE id = 32;
ALTER TABLE node ATTACH PARTITION high FOR VALUES FROM (30) TO (40);
CREATE TABLE top PARTITION OF node FOR VALUES FROM (40) TO (50);
SET session_replication_role = replica;
INSERT INTO high VALUES (1, 31, 34);
INSERT INTO top VALUES (41, 34);
TABLE state;
TRUNCATE top;
RESET session_replication_role;
TABLE state;
CREATE UNLOGGED TABLE loose PARTITION OF node DEFAULT;

-- Partitions that leave.
BEGIN;
ALTER TABLE node DETACH PARTITION mid;
INSERT INTO mid VALUES (14, 1);
TABLE state;
SELECT count(*) FROM pg_trigger WHERE tgrelid::regclass::text LIKE 'mid%' AND tgname LIKE 'succposet%';
ALTER TABLE node ATTACH PARTITION mid FOR VALUES FROM (10) TO (30);
COMMIT;
TABLE state;
ALTER TABLE node DETACH PARTITION high CONCURRENTLY;
TABLE state;
BEGIN ISOLATION LEVEL REPEATABLE READ;
ALTER TABLE node ATTACH PARTITION high FOR VALUES FROM (30) TO (40);
TRUNCATE mid_2;
COMMIT;
TABLE state;

-- The same row twice, of which one goes with a partition that is named twice.
ALTER TABLE node DROP CONSTRAINT node_pkey;
SELECT succposet_create_live('twice', 'node', 'parent', 'id % 10');
INSERT INTO node VALUES (4, 1);
DROP TABLE mid_1, mid, mid_1;
TABLE state;
SELECT succposet_refresh('twice');
DROP TABLE twice;

CREATE SCHEMA live_source_elsewhere;
ALTER TABLE high SET SCHEMA live_source_elsewhere;
DROP SCHEMA live_source_elsewhere CASCADE;
TABLE state;

-- Fixtures: the last table to have its triggers back makes up for all.
ALTER TABLE node DISABLE TRIGGER ALL;
ALTER TABLE low DISABLE TRIGGER ALL;
DELETE FROM node WHERE id > 1;
INSERT INTO node VALUES (42, 1);
ALTER TABLE node ENABLE TRIGGER ALL;
SELECT status FROM succposet_maintained;
ALTER TABLE low ENABLE TRIGGER ALL;
SELECT status FROM succposet_maintained;
TABLE state;

DROP VIEW state;
ALTER TABLE node ALTER parent TYPE numeric USING parent + 1;
INSERT INTO top VALUES (43, 42);
SELECT succposet_of('h', 1) @< ARRAY[2, 43], status FROM succposet_maintained;
TRUNCATE node;
SELECT count(*) FROM succposet_edges(succposet_of('h', 1));

-- The source is a partition, and is written through its parent.
SELECT succposet_create_live('part', 'low', 'parent', 'id', options => 'cycles=error');
INSERT INTO node VALUES (1, NULL, NULL), (2, 1, NULL), (44, 2, NULL);
BEGIN;
UPDATE node SET parent = 2 WHERE id = 1;
ROLLBACK;
UPDATE node SET id = 3 WHERE id = 44;
SELECT succposet_of('part') @< ARRAY[1, 3];
DROP TABLE node;
SELECT count(*) FROM succposet_maintained;

SET client_min_messages = warning;
DROP SCHEMA live_source_partition CASCADE;
