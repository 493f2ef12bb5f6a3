# Commands that read a live hierarchy's whole source, or a partition of it, miss
# no row of a concurrent writer and count none twice.

setup
{
	CREATE TABLE edge (a int, b int) PARTITION BY RANGE (b);
	CREATE TABLE low PARTITION OF edge FOR VALUES FROM (0) TO (10);
	CREATE TABLE mid PARTITION OF edge FOR VALUES FROM (10) TO (20);
	CREATE TABLE high (a int, b int);
	INSERT INTO edge VALUES (1, 2), (2, 11);
	INSERT INTO high VALUES (3, 21);
	DO $$ BEGIN PERFORM succposet_create_live('h', 'edge', 'a', 'b', options => 'cycles=error'); END $$;
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE IF EXISTS edge, mid, high;
}

session writer
step w_begin	{ BEGIN; }
step w_snapshot	{ BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM low; }
step w_low		{ INSERT INTO low VALUES (2, 3); }
step w_mid		{ INSERT INTO mid VALUES (1, 12); }
step w_lock		{ LOCK edge IN ROW EXCLUSIVE MODE; }
step w_close	{ INSERT INTO low VALUES (21, 3); }
step w_commit	{ COMMIT; }

session admin
step a_begin	{ BEGIN; }
step a_snapshot	{ BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM high; }
step a_create	{ DO $$ BEGIN PERFORM succposet_create_live('g', 'edge', 'a', 'b'); END $$; }
step a_refresh	{ SELECT succposet_refresh('h'); }
step a_attach	{ ALTER TABLE edge ATTACH PARTITION high FOR VALUES FROM (20) TO (30); }
step a_detach	{ ALTER TABLE edge DETACH PARTITION mid CONCURRENTLY; }
step a_truncate	{ TRUNCATE mid; }
step a_drop		{ DROP TABLE h; }
step a_commit	{ COMMIT; }

session reader
step r_hold		{ BEGIN; SELECT count(*) FROM edge; }
step r_refresh	{ SELECT succposet_refresh('h'); COMMIT; }
step r_check
{
	SELECT target, succposet_of(target)::succposet = (SELECT succposet_agg(a, b, 'edges=keep') FROM edge) AS right,
		(SELECT count(*) FROM edge) AS edges
	FROM succposet_maintained ORDER BY target::text;
}

permutation w_begin w_low a_create w_commit r_check
permutation a_snapshot w_low a_create a_commit r_check
permutation w_snapshot a_create w_low w_commit r_check
permutation w_begin w_low a_refresh w_commit r_check
permutation a_begin a_refresh w_low a_commit r_check
permutation a_snapshot w_low a_refresh a_commit r_check

# A partition's rows are a write like any other, and wait for no writer of another.
permutation w_begin w_low a_attach a_truncate w_commit r_check
permutation w_begin w_close a_attach w_commit r_check
permutation w_begin w_mid a_truncate w_commit r_check
permutation a_snapshot w_mid a_truncate a_commit r_check

# Between the two halves of a concurrent detach, the partition is written and the hierarchy built again.
permutation r_hold a_detach w_mid r_refresh r_check

# Dropping the hierarchy does not deadlock with a writer that has yet to reach it.
permutation w_begin w_lock a_drop w_low w_commit w_mid r_check
