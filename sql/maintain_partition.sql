-- Maintained columns and partitioned tables.
CREATE SCHEMA maintain_partition;
SET search_path = maintain_partition, public;
\pset tuples_only on
\pset format unaligned

CREATE TABLE tenant (id int PRIMARY KEY, reach succposet);
INSERT INTO tenant SELECT generate_series(1, 4);
CREATE TABLE edge (tenant_id int, a int, b int) PARTITION BY LIST (tenant_id);
CREATE TABLE edge_1 PARTITION OF edge FOR VALUES IN (1);
CREATE TABLE edge_2 PARTITION OF edge FOR VALUES IN (2) PARTITION BY RANGE (a);
CREATE TABLE edge_2_low PARTITION OF edge_2 FOR VALUES FROM (0) TO (10);
CREATE TABLE edge_2_high PARTITION OF edge_2 FOR VALUES FROM (10) TO (99);
INSERT INTO edge VALUES (1, 1, 2), (2, 1, 2);
CREATE VIEW state AS
    SELECT bool_and(reach IS NOT DISTINCT FROM
                    (SELECT coalesce(succposet_agg(a, b), '{}') FROM edge WHERE tenant_id = id)),
           string_agg(reach::text, ' ' ORDER BY id)
    FROM tenant;
SELECT succposet_maintain('tenant', 'reach', 'edge', 'a', 'b', 'id', 'tenant_id');
SELECT target, source, status FROM succposet_maintained;

-- Writes at each level, and rows that move between partitions.
INSERT INTO edge_1 VALUES (1, 2, 3);
INSERT INTO edge_2 VALUES (2, 10, 11);
COPY edge_2_low FROM stdin;
2	2	10
\.
TABLE state;
UPDATE edge SET tenant_id = 2 WHERE b = 3;
TABLE state;
UPDATE edge_2 SET a = 11 WHERE b = 3;
DELETE FROM edge_1;
TABLE state;
TRUNCATE edge_2_high;
TABLE state;

-- New partitions; one has its columns in another order.
CREATE TABLE edge_3 PARTITION OF edge FOR VALUES IN (3);
INSERT INTO edge_3 VALUES (3, 5, 6);
CREATE TABLE edge_4 (b int, gone int, a int, tenant_id int) PARTITION BY HASH (a);
ALTER TABLE edge_4 DROP gone;
CREATE TABLE edge_4_all PARTITION OF edge_4 FOR VALUES WITH (MODULUS 1, REMAINDER 0);
INSERT INTO edge_4 VALUES (8, 7, 4);
ALTER TABLE edge ATTACH PARTITION edge_4 FOR VALUES IN (4);
TABLE state;
INSERT INTO edge_4_all VALUES (9, 8, 4);
TRUNCATE edge_3;
TABLE state;

-- A detached table keeps no trigger, and can come back.
ALTER TABLE edge DETACH PARTITION edge_4;
SELECT count(*) FROM pg_trigger WHERE tgrelid IN ('edge_4'::regclass, 'edge_4_all'::regclass);
INSERT INTO edge_4 VALUES (7, 9, 4);
TABLE state;
ALTER TABLE edge ATTACH PARTITION edge_4 FOR VALUES IN (4);
TABLE state;
ALTER TABLE edge DETACH PARTITION edge_4 CONCURRENTLY;
TABLE state;

-- That command ends without a snapshot, which groups without a row need.
CREATE TABLE edge_rest PARTITION OF edge FOR VALUES IN (7, 8);
INSERT INTO edge VALUES (7, 1, 2), (8, 1, 2);
ALTER TABLE edge DETACH PARTITION edge_rest CONCURRENTLY;
TABLE state;

-- A partition's own triggers count as much as its parent's.
BEGIN;
ALTER TABLE edge_2_low DISABLE TRIGGER USER;
SELECT status FROM succposet_maintained;
ALTER TABLE edge_2_low ENABLE TRIGGER USER;
DROP TRIGGER succposet_1_source_truncate ON edge_2_low;
SELECT status FROM succposet_maintained;
TRUNCATE edge_2_low;
ROLLBACK;

-- Dropped by name, or along with its schema.
CREATE SCHEMA maintain_elsewhere CREATE TABLE edge_1_again (LIKE maintain_partition.edge);
DROP TABLE edge_1;
ALTER TABLE edge ATTACH PARTITION maintain_elsewhere.edge_1_again FOR VALUES IN (1);
INSERT INTO edge VALUES (1, 3, 4), (3, 3, 4);
-- By name, only its own groups are rebuilt: a wrong value elsewhere stays.
SET session_replication_role = replica;
UPDATE tenant SET reach = '{0}' WHERE id = 3;
RESET session_replication_role;
DROP TABLE edge_2;
TABLE state;
SELECT succposet_refresh('tenant', 'reach');
-- Unless they were rebuilt too early, for a write by another event trigger.
CREATE TABLE edge_2 PARTITION OF edge FOR VALUES IN (2);
INSERT INTO edge VALUES (2, 1, 2);
CREATE FUNCTION write_edge() RETURNS event_trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO edge VALUES (3, 4, 5); END';
CREATE EVENT TRIGGER write_edge ON ddl_command_start EXECUTE FUNCTION write_edge();
DROP TABLE IF EXISTS nothing, edge_2;
DROP EVENT TRIGGER write_edge;
TABLE state;
DROP SCHEMA maintain_elsewhere CASCADE;
TABLE state;
TRUNCATE edge;
TABLE state;

-- A partition cannot bring a cycle in, or be lost in a crash.
SELECT succposet_unmaintain('tenant', 'reach');
SELECT count(*) FROM pg_trigger WHERE tgfoid = 'succposet_maintain_trigger'::regproc;
SELECT succposet_maintain('tenant', 'reach', 'edge', 'a', 'b', 'id', 'tenant_id',
                          'cycles=error', 'commit');
ALTER TABLE edge ATTACH PARTITION edge_4 FOR VALUES IN (4);
-- Not even if another event trigger comes first, runs DDL and ignores errors.
CREATE FUNCTION tidy() RETURNS event_trigger LANGUAGE plpgsql AS $$
BEGIN
    CREATE TABLE scratch ();
EXCEPTION WHEN others THEN
    NULL;
END $$;
CREATE EVENT TRIGGER regress_tidy ON ddl_command_end WHEN TAG IN ('ALTER TABLE')
    EXECUTE FUNCTION tidy();
\set VERBOSITY terse
ALTER TABLE edge ATTACH PARTITION edge_4 FOR VALUES IN (4);
\set VERBOSITY default
DROP EVENT TRIGGER regress_tidy;
CREATE UNLOGGED TABLE edge_5 PARTITION OF edge FOR VALUES IN (5);
BEGIN;
CREATE TABLE edge_1 PARTITION OF edge FOR VALUES IN (1);
INSERT INTO edge_1 VALUES (1, 1, 2);
INSERT INTO edge_3 VALUES (3, 1, 2);
TRUNCATE edge_3;
INSERT INTO edge_3 VALUES (3, 2, 3);
COMMIT;
TABLE state;

-- The source is itself a partition, and is written through its parent.
CREATE TABLE only_3 (reach succposet);
INSERT INTO only_3 DEFAULT VALUES;
SELECT succposet_maintain('only_3', 'reach', 'edge_3', 'a', 'b');
BEGIN;
INSERT INTO edge VALUES (3, 3, 4), (1, 3, 4), (3, 4, 5);
TABLE only_3;
COMMIT;
TABLE state;
TRUNCATE edge;
TABLE only_3;

-- A partitioned target.
CREATE TABLE shard (id int, reach succposet) PARTITION BY LIST (id);
CREATE TABLE shard_1 PARTITION OF shard FOR VALUES IN (1);
SELECT succposet_maintain('shard', 'reach', 'edge', 'a', 'b', 'id', 'tenant_id');
SELECT succposet_maintain('shard_1', 'reach', 'edge', 'a', 'b', 'id', 'tenant_id');
SELECT succposet_unmaintain('shard_1', 'reach');
INSERT INTO edge VALUES (1, 1, 2), (3, 3, 4);
INSERT INTO shard_1 VALUES (1);
CREATE TABLE shard_3 (reach succposet, id int);
INSERT INTO shard_3 VALUES (NULL, 3);
ALTER TABLE shard ATTACH PARTITION shard_3 FOR VALUES IN (3);
SELECT * FROM shard ORDER BY id;
UPDATE shard SET id = 3 WHERE id = 1;
UPDATE shard_3 SET reach = '{}';
SELECT * FROM shard ORDER BY id;
ALTER TABLE shard DETACH PARTITION shard_3;
SELECT count(*) FROM pg_trigger WHERE tgrelid = 'shard_3'::regclass;

-- Either end can be dropped.
DROP VIEW state;
DROP TABLE tenant;
INSERT INTO edge_1 VALUES (1, 2, 3);
SET client_min_messages = warning;
DROP TABLE edge;
SELECT count(*) FROM pg_trigger WHERE tgfoid = 'succposet_maintain_trigger'::regproc;
DROP SCHEMA maintain_partition CASCADE;
