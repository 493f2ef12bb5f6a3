-- Wherever SQL puts a stored value, the answers are right and the value is not
-- fetched again for each row.

CREATE SCHEMA contexts;
SET search_path = contexts, public;
SET max_parallel_workers_per_gather = 0;
SET jit = off;

-- Key k has the children 2k and 2k + 1, so a precedes b when it is a prefix.
CREATE TABLE stored AS
SELECT succposet_agg(k / 2, k) AS p FROM generate_series(2, 30000) AS k;
CREATE TABLE pairs AS
SELECT a, b, i % 1000 AS tenant, EXISTS (SELECT FROM generate_series(0, 15) AS s WHERE b >> s = a) AS truth
FROM generate_series(1, 10000) AS i, LATERAL (VALUES (i % 7 + 1, i * 7919 % 30000 + 1)) AS pair (a, b);
ANALYZE stored, pairs;
SELECT count(*) FILTER (WHERE truth) AS expected FROM pairs;
SELECT pg_column_size(p) > 50000 AS is_toasted FROM stored;

CREATE FUNCTION toast_reads() RETURNS numeric RETURN (
	SELECT sum(pg_stat_get_xact_blocks_fetched(reltoastrelid)) FROM pg_class
	WHERE relnamespace = 'contexts'::regnamespace AND reltoastrelid <> 0);

-- Runs a query twice.  A fetch for each row would read 10,000 blocks or more.
CREATE FUNCTION try(query text, OUT answer bigint, OUT stays_fetched boolean)
LANGUAGE plpgsql AS $$
DECLARE
	before numeric;
BEGIN
	EXECUTE query;
	before := toast_reads();
	EXECUTE query INTO answer;
	stays_fetched := toast_reads() - before < 2500;
END $$;

-- The measure does notice a function that reads the whole value.
SELECT stays_fetched FROM try('SELECT count(*) FROM pairs, stored WHERE tenant < 50 AND succposet_verify(CASE WHEN a > 0 THEN p END)');

CREATE VIEW viewed AS TABLE stored;
CREATE MATERIALIZED VIEW kept AS TABLE stored;
CREATE FUNCTION in_sql(a int, b int) RETURNS boolean STABLE
LANGUAGE sql AS 'SELECT p @< ARRAY[a, b] FROM stored';
PREPARE prepared (int) AS SELECT count(*) FROM pairs, stored WHERE a > $1 AND p @< ARRAY[a, b];

CREATE FUNCTION in_plpgsql(way text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	value succposet := (SELECT p FROM stored);
	pair record;
	total bigint := 0;
BEGIN
	IF way = 'variable in a query' THEN
		RETURN (SELECT count(*) FROM pairs WHERE value @< ARRAY[a, b]);
	END IF;
	FOR pair IN TABLE pairs LOOP
		IF way = 'variable in an expression' THEN
			total := total + (value @< ARRAY[pair.a, pair.b])::int;
		ELSE
			total := total + (SELECT p @< ARRAY[pair.a, pair.b] FROM stored)::int;
		END IF;
	END LOOP;
	RETURN total;
END $$;

-- Long keys make the value worth compressing.
CREATE TABLE compressed (p succposet);
ALTER TABLE compressed ALTER p SET STORAGE EXTENDED;
INSERT INTO compressed
SELECT succposet_agg(lpad((k / 2)::text, 30), lpad(k::text, 30)) FROM generate_series(2, 30000) AS k;
SELECT pg_column_compression(p) IS NOT NULL AS is_compressed FROM compressed;

SET plan_cache_mode = force_generic_plan;
SELECT context, tried.* FROM (VALUES
	('join', 'SELECT count(*) FROM pairs, stored WHERE p @< ARRAY[a, b]'),
	('scalar subquery', 'SELECT count(*) FROM pairs WHERE (SELECT p FROM stored) @< ARRAY[a, b]'),
	('CTE', 'WITH held AS MATERIALIZED (TABLE stored) SELECT count(*) FROM pairs, held WHERE p @< ARRAY[a, b]'),
	('view', 'SELECT count(*) FROM pairs, viewed WHERE p @< ARRAY[a, b]'),
	('materialized view', 'SELECT count(*) FROM pairs, kept WHERE p @< ARRAY[a, b]'),
	('prepared statement', 'EXECUTE prepared (0)'),
	('SQL function', 'SELECT count(*) FROM pairs WHERE in_sql(a, b)'),
	('PL/pgSQL loop', $$SELECT in_plpgsql('query for each pair')$$),
	('PL/pgSQL expression', $$SELECT in_plpgsql('variable in an expression')$$),
	('PL/pgSQL variable', $$SELECT in_plpgsql('variable in a query')$$),
	('compressed column', 'SELECT count(*) FROM pairs, compressed WHERE p @< ARRAY[lpad(a::text, 30), lpad(b::text, 30)]')
	) AS contexts (context, query), try(query) AS tried;
RESET plan_cache_mode;
DEALLOCATE prepared;

-- A query that is planned for each execution does not copy its variable, and
-- its estimates still come from the value.
CREATE DOMAIN hierarchy AS succposet;
CREATE TABLE item AS SELECT k AS key FROM generate_series(1, 30000) AS k;
CREATE INDEX ON item (key);
ANALYZE item;
CREATE FUNCTION planned_each_time() RETURNS bigint LANGUAGE plpgsql
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
	value succposet := (SELECT p FROM stored);
	in_domain hierarchy := value;
	total bigint := 0;
	found bigint;
BEGIN
	FOR x IN 4001 .. 4200 LOOP
		total := total + (SELECT count(*) FROM item WHERE value @< ARRAY[x, key]);
		EXECUTE 'SELECT count(*) FROM succposet_descendants($1, $2, true)' INTO found USING in_domain, x;
		total := total + found;
	END LOOP;
	RETURN total;
END $$;
SELECT *, 200 * (7 + 7) AS expected FROM try('SELECT planned_each_time()');

CREATE FUNCTION estimate_with(value succposet, x int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) SELECT key FROM item WHERE $1 @< ARRAY[$2, key]' INTO plan USING value, x;
	RETURN plan -> 0 -> 'Plan' ->> 'Plan Rows';
END $$;
SELECT x, estimate_with(p, x), estimate_with(NULL, x) AS with_null FROM stored, unnest('{100, 4001}'::int[]) AS x;

-- Few distinct keys would invite a Memoize node, which reads all of its key.
SELECT context, tried.*, 10000 AS expected FROM (VALUES
	('function', 'SELECT count(*) FROM stored, pairs, succposet_parents(p, a + 1)'),
	('subquery', 'SELECT count(*) FROM stored, pairs,
		LATERAL (SELECT FROM item WHERE p @< ARRAY[a + 20000, key] OFFSET 0) AS under'),
	('union', 'SELECT count(*) FROM stored, pairs, LATERAL (
		SELECT succposet_parents(p, a + 1) UNION ALL SELECT succposet_children(p, a + 20000)) AS near')
	) AS contexts (context, query), try(query) AS tried;

-- Rows that alternate among 1,000 tenants.  Each has two keys of its own.
CREATE TABLE tenants (tenant int, p succposet);
INSERT INTO tenants
SELECT tenant, succposet_agg(tenant::text, repeat('x', 2500) || tenant)
FROM generate_series(0, 999) AS tenant GROUP BY tenant;
SELECT * FROM try($$
	SELECT count(*) FROM (SELECT * FROM pairs JOIN tenants USING (tenant) ORDER BY b) AS mixed
	WHERE p @< ARRAY[CASE WHEN truth THEN tenant ELSE tenant + 1 END::text, repeat('x', 2500) || tenant]$$);

-- The same with small values, which stay in the row, plain or compressed.
TRUNCATE tenants;
ALTER TABLE tenants ALTER p SET STORAGE MAIN;
INSERT INTO tenants
SELECT tenant, succposet_agg(tenant::text, repeat('x', tenant % 2 * 2500) || '.' || tenant)
FROM generate_series(0, 999) AS tenant GROUP BY tenant;
SELECT count(pg_column_compression(p)) AS compressed FROM tenants;
SELECT count(*) AS answer FROM (SELECT * FROM pairs JOIN tenants USING (tenant) ORDER BY b) AS mixed
WHERE p @< ARRAY[CASE WHEN truth THEN tenant ELSE tenant + 1 END::text,
				 repeat('x', tenant % 2 * 2500) || '.' || tenant];

-- And with a cache that holds few of them at a time.
SET succposet.cache_size = '64kB';
SELECT count(*) AS answer FROM (SELECT * FROM pairs JOIN tenants USING (tenant) ORDER BY b) AS mixed
WHERE p @< ARRAY[CASE WHEN truth THEN tenant ELSE tenant + 1 END::text,
				 repeat('x', tenant % 2 * 2500) || '.' || tenant];
SELECT bytes BETWEEN 1 AND 65536 AS within_cap FROM succposet_cache_stats();
RESET succposet.cache_size;

-- A policy.
CREATE ROLE regress_contexts;
GRANT USAGE ON SCHEMA contexts TO regress_contexts;
GRANT SELECT ON pairs, stored TO regress_contexts;
ALTER TABLE pairs ENABLE ROW LEVEL SECURITY;
CREATE POLICY only_true ON pairs USING ((SELECT p FROM stored) @< ARRAY[a, b]);
SET ROLE regress_contexts;
SELECT * FROM try('SELECT count(*) FROM pairs');
RESET ROLE;

-- A parallel worker, whose reads only EXPLAIN reports.
CREATE FUNCTION in_workers(query text, OUT answer bigint, OUT is_parallel boolean, OUT stays_fetched boolean)
LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ' || query INTO plan;
	plan := plan -> 0 -> 'Plan';
	answer := (plan ->> 'Actual Rows')::numeric;
	is_parallel := plan ->> 'Node Type' = 'Gather';
	stays_fetched := (plan ->> 'Shared Hit Blocks')::int + (plan ->> 'Shared Read Blocks')::int < 2500;
END $$;
SET parallel_leader_participation = off;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
ALTER TABLE pairs SET (parallel_workers = 2);
SET max_parallel_workers_per_gather = 2;
SELECT * FROM in_workers('SELECT a FROM pairs WHERE (SELECT p FROM stored) @< ARRAY[a, b]');

SET client_min_messages = warning;
DROP SCHEMA contexts CASCADE;
DROP ROLE regress_contexts;
