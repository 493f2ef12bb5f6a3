-- The cache never gives an old answer.

CREATE SCHEMA cache;
SET search_path = cache, public;

-- Stars of the same keys and size, which differ only in their centre.
CREATE FUNCTION star(centre int) RETURNS succposet
RETURN (SELECT succposet_agg(centre, k) FROM generate_series(1, 10000) AS k WHERE k <> centre);
CREATE TABLE stored AS SELECT star(1) AS p;
CREATE VIEW centre AS SELECT k FROM stored, generate_series(1, 20) AS k WHERE p @< ARRAY[k, 10000];
SELECT pg_relation_size(reltoastrelid) > 0 AS is_toasted FROM pg_class WHERE oid = 'stored'::regclass;

-- The first look misses, and the second hits.
SELECT misses AS misses_before FROM succposet_cache_stats() \gset
TABLE centre;
SELECT misses > :misses_before AS missed, bytes > 0 AS holds FROM succposet_cache_stats();
SELECT hits AS hits_before, misses AS misses_before FROM succposet_cache_stats() \gset
TABLE centre;
SELECT hits > :hits_before AS hit, misses - :misses_before AS misses FROM succposet_cache_stats();

\pset tuples_only on
\pset format unaligned
UPDATE stored SET p = star(2);
TABLE centre;

BEGIN;
UPDATE stored SET p = star(3);
TABLE centre;
ROLLBACK;
TABLE centre;

BEGIN;
UPDATE stored SET p = star(4);
SAVEPOINT before;
UPDATE stored SET p = star(5);
TABLE centre;
ROLLBACK TO before;
TABLE centre;
UPDATE stored SET p = star(6);
TABLE centre;
COMMIT;
TABLE centre;

TRUNCATE stored;
INSERT INTO stored SELECT star(7);
TABLE centre;

BEGIN;
TRUNCATE stored;
INSERT INTO stored SELECT star(8);
TABLE centre;
ROLLBACK;
TABLE centre;

VACUUM FULL stored;
TABLE centre;
UPDATE stored SET p = star(9);
VACUUM FULL stored;
TABLE centre;

-- A cursor keeps the value of its snapshot, beside the new one.
BEGIN;
DECLARE old CURSOR FOR TABLE centre;
UPDATE stored SET p = star(10);
TABLE centre;
FETCH ALL FROM old;
COMMIT;

-- A variable that takes one value after another, perhaps at the same address;
-- and commits within a procedure.
DO $$
DECLARE
	value succposet;
BEGIN
	FOR centre IN 11 .. 15 LOOP
		value := star(centre);
		ASSERT value @< ARRAY[centre, 10000] AND NOT value @< ARRAY[centre - 1, 10000];
		UPDATE stored SET p = value;
		ASSERT (TABLE centre) = centre;
		IF centre % 2 = 1 THEN COMMIT; ELSE ROLLBACK; END IF;
		ASSERT (TABLE centre) = centre - 1 + centre % 2;
	END LOOP;
END $$;
TABLE centre;

SET client_min_messages = warning;
DROP SCHEMA cache CASCADE;
