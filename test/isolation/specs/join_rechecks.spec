# A writer that has waited checks the changed row again, through the join.
#
# The keys under 1 are 10 to 19 and so on, and those under 2 begin with a 2.
# The first writer moves row 10 out from under the grants, row 11 to another
# grant and row 12 within its own, and deletes row 13.  Each step that changes
# or locks rows fails unless its plan has the join.

setup
{
	CREATE TABLE stored AS SELECT succposet_agg(k / 10, k) AS p FROM generate_series(1, 999) AS k;
	CREATE TABLE doc AS SELECT k AS id, k AS unit, 0 AS n FROM generate_series(1, 999) AS k;
	CREATE TABLE indexed AS TABLE doc UNION ALL SELECT -k, 900, 0 FROM generate_series(1, 9000) AS k;
	CREATE INDEX ON indexed (unit);
	CREATE TABLE part (LIKE doc) PARTITION BY RANGE (id);
	CREATE TABLE part_0 PARTITION OF part FOR VALUES FROM (0) TO (12);
	CREATE TABLE part_1 PARTITION OF part DEFAULT;
	INSERT INTO part TABLE doc;
	CREATE TABLE grants (k) AS VALUES (1), (2), (1000), (1001), (1002), (1003);
	ANALYZE stored, doc, indexed, part, grants;

	CREATE FUNCTION run(statement text, node text DEFAULT 'succposet join') RETURNS text
	LANGUAGE plpgsql AS $$
	DECLARE
		plan text;
		ids int[] := ARRAY[]::int[];
		id int;
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO plan;
		ASSERT plan ~ node, plan;
		IF statement ~ '^MERGE' THEN
			EXECUTE statement;
			RETURN 'merged';
		END IF;
		FOR id IN EXECUTE statement LOOP
			ids := ids || id;
		END LOOP;
		RETURN format('%s rows, among them %s', cardinality(ids),
			ARRAY(SELECT i FROM unnest(ids) AS i WHERE i BETWEEN 10 AND 14 ORDER BY 1));
	END $$;
}

teardown
{
	DROP TABLE stored, doc, indexed, part, grants;
	DROP FUNCTION run;
}

session first
setup { BEGIN; }
step move
{
	DO $$
	DECLARE
		name text;
	BEGIN
		FOREACH name IN ARRAY ARRAY['doc', 'indexed', 'part'] LOOP
			EXECUTE format('UPDATE %s SET unit = (ARRAY[30, 20, 19])[id - 9] WHERE id IN (10, 11, 12)', name);
			EXECUTE format('DELETE FROM %s WHERE id = 13', name);
		END LOOP;
	END $$;
}
step commit { COMMIT; }

# As under any join, a row is checked against the grant that it first met, or
# against none if it met none.
session second
step update { SELECT run('UPDATE doc SET n = k FROM grants, stored WHERE p @< ARRAY[k, unit] RETURNING id'); }
step update_partitions { SELECT run('UPDATE part SET n = k FROM grants, stored WHERE p @< ARRAY[k, unit] RETURNING id'); }
step delete
{
	SELECT run('DELETE FROM doc WHERE EXISTS (SELECT FROM grants, stored WHERE p @< ARRAY[k, unit]) RETURNING id');
}
step delete_by_index
{
	SELECT run('DELETE FROM indexed WHERE EXISTS (SELECT FROM grants, stored WHERE p @< ARRAY[k, unit]) RETURNING id',
		'succposet table');
}
step delete_by_index_alone
{
	SELECT run('DELETE FROM indexed USING (SELECT p FROM stored LIMIT 1) AS s
		WHERE EXISTS (SELECT FROM grants WHERE k = 1 AND p @< ARRAY[k, unit]) RETURNING id', 'succposet table');
}
step lock_others
{
	SELECT run('SELECT id FROM doc WHERE NOT EXISTS (SELECT FROM grants, stored WHERE p @< ARRAY[k + 2, unit]) FOR UPDATE');
}
step lock_left
{
	SELECT run('SELECT CASE WHEN k IS NOT NULL THEN id END FROM doc
		LEFT JOIN grants ON (SELECT p FROM stored) @< ARRAY[k, unit] FOR UPDATE OF doc');
}
step merge
{
	SELECT run('MERGE INTO doc USING grants ON (SELECT p FROM stored) @< ARRAY[k, unit] WHEN MATCHED THEN UPDATE SET n = k');
}
step show { SELECT * FROM doc WHERE id BETWEEN 10 AND 14 ORDER BY id; }

permutation move update commit show
permutation move update_partitions commit
permutation move delete commit
permutation move delete_by_index commit
permutation move delete_by_index_alone commit
permutation move lock_others commit
permutation move lock_left commit
permutation move merge commit show
