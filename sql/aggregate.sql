-- succposet_agg in every place that an aggregate can stand.

CREATE SCHEMA aggregate_test;
SET search_path = aggregate_test, public;
SET max_parallel_workers_per_gather = 0;
SET jit = off;

-- The stored bytes, which say more than "=" does.
CREATE FUNCTION bytes(succposet) RETURNS bytea
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteasend';
SELECT p = q AS equal, bytes(p) = bytes(q) AS same_bytes
FROM (SELECT succposet_agg(1, 2), succposet_agg(1, 2, 'index=both')) AS built (p, q);

-- FILTER, DISTINCT, ORDER BY and grouping sets.
CREATE TABLE few (n int, side text, parent int, child int);
INSERT INTO few VALUES
	(1, 'left', 1, 2), (2, 'left', 2, 3), (3, 'left', 1, 2),
	(4, 'right', 3, 4), (5, 'right', NULL, 5), (6, 'right', 4, 1);
SELECT succposet_agg(parent, child) FILTER (WHERE n < 4) AS some,
	   succposet_agg(parent, child) FILTER (WHERE n > 9) IS NULL AS none_is_null
FROM few;
SELECT bytes(succposet_agg(DISTINCT parent, child)) = bytes(succposet_agg(parent, child)) AS with_distinct,
	   bytes(succposet_agg(parent, child ORDER BY n DESC)) = bytes(succposet_agg(parent, child)) AS with_order,
	   bytes(succposet_agg(DISTINCT parent::text, child::text, 'index=both')) =
	   bytes(succposet_agg(parent::text, child::text, 'index=both' ORDER BY -n)) AS with_options
FROM few;
SELECT side, succposet_agg(parent, child) FROM few GROUP BY ROLLUP (side) ORDER BY side;

-- A frame that grows, one that moves, and one that may be empty.
SELECT n, succposet_agg(parent, child) OVER (ORDER BY n) AS growing,
	   succposet_agg(parent, child) OVER (ORDER BY n ROWS 1 PRECEDING) AS moving,
	   succposet_agg(parent::text, child::text) FILTER (WHERE n <> 2)
		   OVER (PARTITION BY side ORDER BY n ROWS BETWEEN 1 FOLLOWING AND 1 FOLLOWING) AS next
FROM few ORDER BY n;

-- Edges with cycles, repeats and NULLs.  Only some of the wide keys need more
-- than 32 bits, so the processes of a parallel build keep rows in different ways.
CREATE TABLE edge WITH (parallel_workers = 2) AS
SELECT n, n % 3 AS tenant, parent, child,
	   CASE WHEN parent > 19990 THEN -parent::bigint << 40 ELSE parent END AS wide_parent,
	   CASE WHEN child > 19990 THEN -child::bigint << 40 ELSE child END AS wide_child
FROM generate_series(1, 21000) AS n, LATERAL (VALUES (
	CASE WHEN n % 1000 = 0 THEN NULL
		 WHEN n % 1001 = 0 THEN n % 20000 * 2
		 WHEN n > 20000 THEN abs(hashint4(n)) % 100
		 ELSE n / 2 END,
	CASE WHEN n % 3000 <> 0 THEN n % 20000 END)) AS keys (parent, child);
ANALYZE edge;

-- Each frame of a long window is the plain aggregate of its rows.
SELECT count(*) AS frames, bool_and(bytes(p) = (
	SELECT bytes(succposet_agg('k' || parent, 'k' || child)) FROM edge
	WHERE n BETWEEN framed.n - 40 AND framed.n)) AS same_bytes
FROM (SELECT n, succposet_agg('k' || parent, 'k' || child) OVER (ORDER BY n ROWS 40 PRECEDING) AS p
	  FROM edge WHERE n <= 200) AS framed
WHERE n % 10 = 0;

-- Runs a query serially, then on the rows in another order, then in parallel.
CREATE FUNCTION three_ways(columns text, source text DEFAULT 'edge', rest text DEFAULT '',
	OUT is_split boolean, OUT shuffled boolean, OUT parallel boolean)
LANGUAGE plpgsql SET parallel_setup_cost = 0 SET parallel_tuple_cost = 0
SET min_parallel_table_scan_size = 0 SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
	query text := 'SELECT array_agg(bytes(p) ORDER BY bytes(p)) FROM (SELECT %s FROM %s %s) AS built (p)';
	serial bytea[];
	other bytea[];
	plan text;
BEGIN
	EXECUTE format(query, columns, source, rest) INTO serial;
	EXECUTE format(query, columns, format('(TABLE %s ORDER BY hashint4(n)) AS mixed', source), rest) INTO other;
	shuffled := other = serial;

	SET LOCAL max_parallel_workers_per_gather = 2;
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || format(query, columns, source, rest) INTO plan;
	is_split := plan ~ '"Partial Mode": "Partial"';
	EXECUTE format(query, columns, source, rest) INTO other;
	parallel := other = serial;
END $$;

SET parallel_leader_participation = off;
SELECT keys, ways.* FROM (VALUES
	('parent, child'),
	('wide_parent, wide_child'),
	('parent::numeric, child'),
	($$'k' || parent, 'k' || child$$),
	('md5(parent::text)::uuid, md5(child::text)::uuid'),
	('int4send(parent), int4send(child)'),
	($$parent, child, 'index=reduction'$$)) AS cases (keys),
	three_ways(format('succposet_agg(%s)', keys)) AS ways;
SELECT * FROM three_ways('succposet_agg(wide_parent, wide_child)', rest => 'GROUP BY tenant');

-- One page is read by one process, so the others get no rows; then none does.
ALTER TABLE few SET (parallel_workers = 2);
SET cpu_operator_cost = 1;
SELECT * FROM three_ways($$succposet_agg(parent, child, 'index=both')$$, 'few', 'WHERE abs(abs(n)) > 0');
RESET cpu_operator_cost;
SELECT * FROM three_ways('succposet_agg(parent::text, child::text) FILTER (WHERE n = 7)');
SELECT * FROM three_ways('succposet_agg(parent, child) FILTER (WHERE n < 0)');
SELECT * FROM three_ways('succposet_agg(parent, child) FILTER (WHERE n % 3000 = 0)');
RESET parallel_leader_participation;

-- Partitions are combined without workers, in a known order: an empty one,
-- then narrow keys, then wide ones.
CREATE TABLE parted (LIKE edge) PARTITION BY RANGE (n);
CREATE TABLE parted_empty PARTITION OF parted FOR VALUES FROM (MINVALUE) TO (1);
CREATE TABLE parted_narrow PARTITION OF parted FOR VALUES FROM (1) TO (5000);
CREATE TABLE parted_wide PARTITION OF parted FOR VALUES FROM (5000) TO (MAXVALUE);
INSERT INTO parted TABLE edge;
ANALYZE parted;
SET enable_partitionwise_aggregate = on;
EXPLAIN (COSTS OFF) SELECT succposet_agg(wide_parent, wide_child) FROM parted;
SELECT (SELECT bytes(succposet_agg(wide_parent, wide_child)) FROM parted) =
	   (SELECT bytes(succposet_agg(wide_parent, wide_child)) FROM edge) AS same_bytes;
SELECT succposet_agg(parent, child, CASE WHEN n < 5000 THEN 'index=both' END) FROM parted;
RESET enable_partitionwise_aggregate;

-- 100,000 groups, all in memory at once: a few hundred bytes for each group and
-- a few for each further row.
CREATE FUNCTION hashed_bytes(groups int, rows int, cast_to text) RETURNS numeric LANGUAGE plpgsql
SET work_mem = '1GB' SET enable_sort = off AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE format('EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON)
		SELECT succposet_agg((n / %1$s)::%3$s, (n / %1$s + 1)::%3$s)
		FROM generate_series(0, %1$s * %2$s - 1) AS n GROUP BY n %% %1$s', groups, rows, cast_to) INTO plan;
	plan := plan -> 0 -> 'Plan';
	ASSERT (plan ->> 'Actual Rows')::numeric = groups AND (plan ->> 'HashAgg Batches')::int = 1;
	RETURN (plan ->> 'Peak Memory Usage')::numeric * 1024 / groups;
END $$;
SELECT hashed_bytes(100000, 3, 'int') < 600 AS few_rows,
	   hashed_bytes(1000, 100, 'int') < 600 + 100 * 32 AS more_rows,
	   hashed_bytes(10000, 3, 'text') < 1500 AS text_keys;

-- One group after another: a finished group leaves nothing behind.
CREATE FUNCTION memory() RETURNS numeric VOLATILE
RETURN (SELECT sum(total_bytes) FROM pg_backend_memory_contexts);
SET enable_hashagg = off;
SELECT count(*) FILTER (WHERE is_right) AS groups, max(memory) - min(memory) < 200000 AS is_level
FROM (SELECT succposet_agg(n, n + 1) @< ARRAY[g * 3, g * 3 + 3] AS is_right,
			 CASE WHEN g % 5000 = 1000 THEN memory() END AS memory
	  FROM (SELECT n, n / 3 FROM generate_series(0, 59999) AS n) AS numbered (n, g) GROUP BY g) AS built;
RESET enable_hashagg;

-- Ten small integers take under 200 bytes, whatever their shape.
SELECT shape, (succposet_info(succposet_agg(parent, child))).elements,
	   pg_column_size(succposet_agg(parent, child)) < 200 AS is_small
FROM generate_series(1, 10) AS a, generate_series(1, 10) AS b, LATERAL (VALUES
	('antichain', a = b, NULL, b), ('chain', a = b - 1, a, b), ('tree', a = b / 2, a, b),
	('divisors', b % a = 0, a, b), ('two layers', a <= 5 AND b > 5 AND a + b <> 11, a, b),
	('ring', a % 10 = b - 1, a, b), ('scattered', a = b / 2, a * 97, b * 97)) AS shapes (shape, holds, parent, child)
WHERE holds GROUP BY shape ORDER BY shape;

SET client_min_messages = warning;
DROP SCHEMA aggregate_test CASCADE;
