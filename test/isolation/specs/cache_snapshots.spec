# A connection that has cached a value sees another's commit, but not before
# its snapshot does.

setup
{
	CREATE FUNCTION star(centre int) RETURNS succposet
	RETURN (SELECT succposet_agg(centre, k) FROM generate_series(1, 10000) AS k WHERE k <> centre);
	CREATE TABLE stored AS SELECT star(1) AS p;
	CREATE VIEW centre AS
	SELECT k FROM stored, generate_series(1, 5) AS k WHERE p @< ARRAY[k, 10000];
}

teardown
{
	DROP VIEW centre;
	DROP TABLE stored;
	DROP FUNCTION star;
}

session reader
step begin_read_committed { BEGIN; }
step begin_repeatable_read { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM stored; }
step read { TABLE centre; }
step end_read { COMMIT; }

session writer
step begin_write { BEGIN; }
step update { UPDATE stored SET p = star(2); }
step end_write { COMMIT; }
step refill { TRUNCATE stored; INSERT INTO stored SELECT star(3); }
step vacuum { VACUUM stored; }
step rewrite { VACUUM FULL stored; }

permutation read begin_write update read end_write read
permutation begin_read_committed read update read end_read
permutation read refill read update rewrite read

# An old snapshot, which has cached its value or has yet to.
permutation begin_repeatable_read read update vacuum read end_read read
permutation begin_repeatable_read update vacuum read end_read read
