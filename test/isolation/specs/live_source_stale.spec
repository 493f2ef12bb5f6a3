# Switching a partition's triggers off and on, beside other sessions.

setup
{
    CREATE TABLE edge (a int, b int) PARTITION BY LIST (a);
    CREATE TABLE edge_1 PARTITION OF edge FOR VALUES IN (1);
    CREATE TABLE edge_2 PARTITION OF edge FOR VALUES IN (2);
    SELECT succposet_create_live('chart', 'edge', 'a', 'b');
}

teardown { DROP TABLE chart, edge; }

session loader
setup       { SET client_min_messages = warning; }
step load   { BEGIN; ALTER TABLE edge_1 DISABLE TRIGGER USER; INSERT INTO edge_1 VALUES (1, 2); }
step on_1   { ALTER TABLE edge_1 ENABLE TRIGGER USER; }
step commit { COMMIT; }

session other
setup        { SET client_min_messages = warning; }
step write   { INSERT INTO edge VALUES (1, 3); }
step also_1  { ALTER TABLE edge_1 ENABLE TRIGGER USER; }
step load_2  { ALTER TABLE edge_2 DISABLE TRIGGER USER; ALTER TABLE edge_2 ENABLE TRIGGER USER; }
step status  { SELECT status FROM succposet_maintained WHERE target = 'chart'::regclass; }
step refresh { SELECT succposet_refresh('chart'); }

# No deadlock with a writer that holds the parent and waits for the partition.
permutation load write on_1 commit status refresh status

# The triggers went off while this ENABLE waited.
permutation load also_1 commit status

# Two loaders set the mark in turn.
permutation load on_1 load_2 commit status
