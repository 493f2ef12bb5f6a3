-- A long scan from one start, which is answered from a set of bits after a
-- while.

CREATE SCHEMA precedes_scan;
SET search_path = precedes_scan, public;
SET max_parallel_workers_per_gather = 0;
SET succposet.enable_join = off;
SET jit = off;
\pset tuples_only on
\pset format unaligned

-- A tree with shortcuts and a cycle, in which every seventh number is no key.
CREATE TABLE edge AS
SELECT parent, child FROM (
	SELECT k / 3, k FROM generate_series(3, 2500) AS k
	UNION ALL SELECT k / 5, k FROM generate_series(50, 2500, 11) AS k
	UNION ALL VALUES (135, 5)) AS all_rows (parent, child)
WHERE parent % 7 <> 0 AND child % 7 <> 0;
CREATE TABLE closure AS
WITH RECURSIVE reach (a, b) AS (
	SELECT k, k FROM edge, LATERAL (VALUES (parent), (child)) AS side (k)
	UNION SELECT a, child FROM reach JOIN edge ON parent = b)
TABLE reach;

-- Each start has a run of rows.  The numbers 7 and -5 are no keys.
CREATE TABLE question AS
SELECT start, k, EXISTS (SELECT FROM closure WHERE (a, b) = (start, k)) AS down,
	EXISTS (SELECT FROM closure WHERE (a, b) = (k, start)) AS up
FROM unnest('{1, 15, 7, 405, -5, 2}'::int[]) WITH ORDINALITY AS starts (start, turn), generate_series(-10, 2600) AS k
ORDER BY turn, k * 7919 % 2621;
SELECT start, count(*) FILTER (WHERE down), count(*) FILTER (WHERE up) FROM question GROUP BY 1 ORDER BY 1;

CREATE FUNCTION has_bits() RETURNS boolean LANGUAGE sql
AS $$ SELECT count(*) > 0 FROM pg_backend_memory_contexts WHERE name = 'succposet scan' $$;

-- The wrong answers with keys made by "form", and whether there were bits.
CREATE FUNCTION wrong(form text, options text, asked text DEFAULT NULL) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	start text := format(coalesce(asked, form), 'start');
	k text := format(coalesce(asked, form), 'k');
	result text;
BEGIN
	EXECUTE format('CREATE TABLE stored AS SELECT succposet_agg(%s, %s, %L) AS p FROM edge',
		format(form, 'parent'), format(form, 'child'), options || ', cycles=allow');
	EXECUTE format($query$
		SELECT concat_ws(' ',
			count(*) FILTER (WHERE (p @< ARRAY[%1$s, %2$s]) IS DISTINCT FROM down),
			count(*) FILTER (WHERE (p @< ARRAY[%2$s, %1$s]) IS DISTINCT FROM up),
			count(*) FILTER (WHERE start = 15 AND (p @< ARRAY[%3$s, %2$s]) IS DISTINCT FROM down),
			has_bits())
		FROM question, stored $query$, start, k, format(coalesce(asked, form), 15)) INTO result;
	DROP TABLE stored;
	RETURN result;
END $$;

SELECT form, wrong(form, 'index=closure')
FROM unnest(ARRAY['%s', '%s::bigint', '%s::smallint', '%s * 10', '%s * 1000003::bigint', '%s::text',
	'repeat(%s || ''.'', 12)', '%s::varchar', 'md5(%s::text)::uuid', 'int4send(%s)']) AS form;
SELECT wrong('%s', 'index=closure', '%s::text'), wrong('%s', 'index=closure', '%s::numeric');
SELECT options, wrong('%s', options), wrong('%s::text', options)
FROM unnest('{index=reduction, encoding=chains, encoding=biclique, encoding=matrix}'::text[]) AS options;

-- Keys that both vary make no bits.
CREATE TABLE stored AS SELECT succposet_agg(parent, child, 'cycles=allow') AS p FROM edge;
SELECT count(*) FILTER (WHERE p @< ARRAY[k, k + 1]), has_bits() FROM question, stored;

-- Another start, or another value, on a few rows of a scan.
SELECT count(*) FILTER (WHERE p @< ARRAY[CASE WHEN k % 100 = 0 THEN 2 ELSE 1 END, k]) =
	count(*) FILTER (WHERE (CASE WHEN k % 100 = 0 THEN 2 ELSE 1 END, k) IN (TABLE closure)), has_bits()
FROM question, stored;
CREATE TABLE flat AS SELECT succposet_agg(1, k) AS q FROM generate_series(2, 2600) AS k;
SELECT count(*) FILTER (WHERE CASE WHEN k % 100 = 0 THEN q ELSE p END @< ARRAY[1, k]) =
	count(*) FILTER (WHERE k % 100 = 0 AND k > 0 OR (1, k) IN (TABLE closure)), has_bits()
FROM question, stored, flat;

-- PL/pgSQL keeps one call while the value changes under it.
BEGIN;
DO $$
DECLARE
	v succposet;
	found_keys int;
BEGIN
	FOR turn IN 1 .. 4 LOOP
		UPDATE flat SET q = (SELECT succposet_agg(1 + (k % 4 >= turn)::int, k) FROM generate_series(4, 2003) AS k);
		SELECT q INTO v FROM flat;
		found_keys := 0;
		FOR k IN 4 .. 2003 LOOP
			found_keys := found_keys + succposet_precedes(v, 1, k)::int;
		END LOOP;
		RAISE NOTICE '%, %', found_keys, has_bits();
	END LOOP;
END $$;
COMMIT;

-- A live hierarchy, whose patches add, move and remove keys.
CREATE TABLE tree AS SELECT k / 3 AS parent, k AS child FROM generate_series(3, 12000) AS k WHERE k < 4000 OR k % 7 <> 0;
CREATE PROCEDURE make_live(form text) LANGUAGE plpgsql AS $$
BEGIN
	CREATE TABLE source AS TABLE tree;
	PERFORM succposet_create_live('live', 'source', format(form, 'parent'), format(form, 'child'));
	COMMIT;
	INSERT INTO source SELECT 3 + k % 3, k FROM generate_series(4004, 4200, 7) AS k;
	INSERT INTO source VALUES (3, -3), (4, -4), (3, 20000), (4, 20001), (20002, 3);
	UPDATE source SET parent = 7 - parent / 81 WHERE child IN (730, 1000);
	DELETE FROM source WHERE child IN (6562, 6564, 2190);
END $$;
CREATE FUNCTION live_wrong(form text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text;
BEGIN
	EXECUTE format($query$
		WITH RECURSIVE under (k) AS (VALUES (3) UNION SELECT child FROM under JOIN source ON parent = k),
		over (k) AS (VALUES (20000) UNION SELECT parent FROM over JOIN source ON child = k)
		SELECT concat_ws(' ',
			count(*) FILTER (WHERE (succposet_of('live') @< ARRAY[%1$s, %3$s]) <> (k IN (TABLE under))),
			count(*) FILTER (WHERE (succposet_of('live') @< ARRAY[%3$s, %2$s]) <> (k IN (TABLE over))),
			has_bits())
		FROM (SELECT generate_series(1, 12000) UNION ALL SELECT generate_series(-10, 20010)) AS asked (k) $query$,
		format(form, 3), format(form, 20000), format(form, 'k')) INTO result;
	RETURN result;
END $$;
SELECT format('CALL make_live(%L)', form), format('SELECT live_wrong(%L)', form),
	'SELECT succposet_compact(''live'') AS had_patches', 'DROP TABLE live, source'
FROM unnest(ARRAY['%s', '%s * 10', '%s * 1000003::bigint', '%s::text']) AS form \gexec

SET client_min_messages = warning;
DROP SCHEMA precedes_scan CASCADE;
