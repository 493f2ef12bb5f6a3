# A function reads a value into a variable, and returns a cursor that uses it.
# The value is replaced in between, so the cursor's snapshot does not keep it
# from being vacuumed.

setup
{
	CREATE TABLE stored WITH (autovacuum_enabled = off) AS
	SELECT succposet_agg(k / 10, k) AS p FROM generate_series(1, 19999) AS k;
	CREATE FUNCTION open_it(dynamic boolean) RETURNS refcursor LANGUAGE plpgsql AS $$
	DECLARE
		v succposet;
		c refcursor := 'c';
	BEGIN
		SELECT p INTO v FROM stored;
		PERFORM pg_advisory_xact_lock(1);
		IF dynamic THEN
			OPEN c FOR EXECUTE 'SELECT count(*) FROM succposet_descendants($1, 2)' USING v;
		ELSE
			OPEN c FOR SELECT count(*) FROM succposet_descendants(v, 2);
		END IF;
		RETURN c;
	END $$;
}

teardown
{
	DROP TABLE stored;
	DROP FUNCTION open_it;
}

session reader
setup { BEGIN; }
step open { SELECT open_it(false); }
step open_dynamic { SELECT open_it(true); }
step fetch { FETCH ALL FROM c; }
teardown { COMMIT; }

session writer
setup { DO $$ BEGIN PERFORM pg_advisory_lock(1); END $$; }
step update { UPDATE stored SET p = succposet_add(p, 2, 70000); }
step go_on { DO $$ BEGIN PERFORM pg_advisory_unlock(1); END $$; }
step vacuum { VACUUM stored; }

permutation open update go_on(open) vacuum fetch
permutation open_dynamic update go_on(open_dynamic) vacuum fetch
permutation go_on open update vacuum fetch
