-- Dead versions leave the cache, and live values stay.

CREATE SCHEMA cache_versions;
SET search_path = cache_versions, public;
\pset tuples_only on
\pset format unaligned

CREATE FUNCTION tree(keys int) RETURNS succposet
RETURN (SELECT succposet_agg(k / 10, k) FROM generate_series(1, keys) AS k);
CREATE TABLE stored AS SELECT tree(4000) AS p;

-- Runs a change and a test by turns, and prints the most entries seen.
CREATE PROCEDURE most_entries(change text, commits boolean, OUT most bigint) LANGUAGE plpgsql AS $$
BEGIN
	FOR i IN 1 .. 10 LOOP
		EXECUTE format(change, -i);
		IF commits THEN COMMIT; END IF;
		ASSERT (SELECT p @< ARRAY[1, -i] AND NOT p @< ARRAY[1, -i - 1] FROM stored);
		most := greatest(most, (succposet_cache_stats()).entries);
	END LOOP;
	UPDATE stored SET p = tree(4000);
END $$;

\set update '''UPDATE stored SET p = succposet_add(p, 1, %s)'''
\set new 'succposet_add(tree(4000), 1, %s)'
CALL most_entries(:update, true, NULL);
CALL most_entries(:update, false, NULL);
\set change '''TRUNCATE stored; INSERT INTO stored SELECT ' :new ''''
CALL most_entries(:change, true, NULL);
CALL most_entries(:change, false, NULL);
\set change '''DELETE FROM stored; INSERT INTO stored SELECT ' :new ''''
CALL most_entries(:change, true, NULL);
\set change '''DROP TABLE stored; CREATE TABLE stored AS SELECT ' :new ' AS p'''
CALL most_entries(:change, true, NULL);
\set change '''DROP TABLE stored; CREATE TEMP TABLE stored AS SELECT ' :new ' AS p'''
CALL most_entries(:change, true, NULL);

-- Versions that were rolled back.
DO $$
BEGIN
	FOR i IN 1 .. 10 LOOP
		UPDATE stored SET p = succposet_add(p, 1, -i);
		ASSERT (SELECT p @< ARRAY[1, -i] FROM stored);
		ROLLBACK;
	END LOOP;
END $$;
SELECT entries <= 2 FROM succposet_cache_stats();

DISCARD ALL;
SELECT entries, bytes FROM succposet_cache_stats();
SET search_path = cache_versions, public;

-- Among 1,000 tenants, one changes again and again, and then 100 by turns.
CREATE TABLE tenant (id int PRIMARY KEY, p succposet) WITH (toast_tuple_target = 128);
INSERT INTO tenant SELECT id, (SELECT tree(1000)) FROM generate_series(1, 1000) AS id;
CREATE VIEW holding AS SELECT count(*) FROM tenant WHERE p @< ARRAY[1, 100];
TABLE holding;
SELECT entries FROM succposet_cache_stats();

CREATE PROCEDURE change_tenants(ids int[], OUT most bigint) LANGUAGE plpgsql AS $$
BEGIN
	FOR i IN 1 .. cardinality(ids) LOOP
		UPDATE tenant SET p = succposet_add(p, 1, -i) WHERE id = ids[i];
		COMMIT;
		ASSERT (SELECT p @< ARRAY[1, -i] FROM tenant WHERE id = ids[i]);
		most := greatest(most, (succposet_cache_stats()).entries);
	END LOOP;
END $$;
CALL change_tenants(array_fill(500, ARRAY[50]), NULL) \gset
SELECT :most <= 1001;
SELECT array_agg(i * 37 % 100 + 1) AS ids FROM generate_series(1, 300) AS i \gset
CALL change_tenants(:'ids', NULL) \gset
SELECT :most <= 1100;

SELECT misses FROM succposet_cache_stats() \gset
TABLE holding;
SELECT misses - :misses FROM succposet_cache_stats();

SET client_min_messages = warning;
DROP SCHEMA cache_versions CASCADE;
