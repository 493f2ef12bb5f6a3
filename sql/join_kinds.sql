-- The join on precedence, in each of its kinds, against a recursive CTE.
CREATE SCHEMA join_kinds;
SET search_path = join_kinds, public;
SET max_parallel_workers_per_gather = 0;
SET jit = off;

-- Tenant 1 has many parents, two cycles and a loop; 2 is a tree; 3 has other keys.
CREATE TABLE edge (tenant int, parent int, child int);
INSERT INTO edge
	SELECT 1, k / 3, k FROM generate_series(1, 300) AS k
	UNION ALL SELECT 1, k * 7 % (k / 2), k FROM generate_series(10, 300, 3) AS k
	UNION ALL VALUES (1, 100, 11), (1, 250, 83), (1, 299, 299)
	UNION ALL SELECT 2, k / 5, k FROM generate_series(1, 200) AS k
	UNION ALL SELECT 3, 305 + k / 2, 305 + k FROM generate_series(1, 9) AS k;
CREATE TABLE stored AS SELECT tenant, succposet_agg(parent, child) AS p FROM edge GROUP BY 1;
CREATE TABLE one AS SELECT p FROM stored WHERE tenant = 1;

CREATE TABLE path AS
	WITH RECURSIVE path (t, x, y) AS (
		SELECT tenant, parent, child FROM edge
		UNION SELECT t, x, child FROM path JOIN edge ON tenant = t AND parent = y)
	TABLE path;
CREATE TABLE closure AS
	TABLE path UNION SELECT tenant, k, k FROM edge, unnest(ARRAY[parent, child]) AS k;
ALTER TABLE closure ADD PRIMARY KEY (t, x, y);

-- Keys repeat, and some are NULL or not in the value.
CREATE TABLE few AS
	SELECT id, 1 + id % 3 AS tenant, nullif(id * id * 7 % 320, 7)::bigint AS k, id % 4 AS n,
		repeat('f', id) AS note
	FROM generate_series(1, 40) AS id;
CREATE TABLE many AS
	SELECT id, 1 + id % 3 AS tenant, nullif(id * 37 % 320, 5)::smallint AS k, nullif(id % 7, 6) AS n,
		md5(id::text) AS note, ARRAY[id % 310, NULL, id * 3 % 310, id % 310] AS tags
	FROM generate_series(1, 1500) AS id;
ANALYZE edge, stored, one, closure, path, few, many;

-- What the plan's joins did.
CREATE FUNCTION work_of(query text) RETURNS text LANGUAGE plpgsql
	SET enable_hashjoin = off SET enable_mergejoin = off AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN (
		SELECT string_agg(concat_ws(' ', node->>'Join Type',
			CASE WHEN node ? 'Hash Cond' THEN 'hashed' END,
			CASE WHEN (node->'Table Values')::int > 1 THEN 'values' END,
			CASE WHEN (node->'Lookups Keys')::int > 0 THEN 'by key' END,
			CASE WHEN (node->'Disk Usage')::int > 0 THEN 'on disk' END,
			CASE WHEN jsonb_path_exists(node, '$.Plans[*] ? (@."Plans"[0]."Custom Plan Provider" == "succposet table"
				&& @."Actual Loops" > 0)') THEN 'by index' END,
			CASE WHEN plan::text ~ '"Gather' THEN 'parallel' END), ', ')
		FROM jsonb_path_query(plan, 'strict $.** ? (@."Custom Plan Provider" == "succposet join")') AS node);
END $$;

-- TEST(value; tenant; a; b) stands for the operator, or for a look at the closure.
CREATE FUNCTION ours(query text) RETURNS text
	RETURN regexp_replace(query, 'TEST\(([^;]*); [^;]*; ([^;]*); ([^;)]*)\)', '\1 @< ARRAY[\2, \3]', 'g');
CREATE FUNCTION theirs(query text) RETURNS text
	RETURN regexp_replace(query, 'TEST\([^;]*; ([^;]*); ([^;]*); ([^;)]*)\)',
		'above(\1, (\2)::int, (\3)::int)', 'g');
DO $$
DECLARE
	bits bytea := decode(repeat('00', 4 * 400 * 400 / 8), 'hex');
	pair record;
BEGIN
	FOR pair IN TABLE closure LOOP
		bits := set_bit(bits, (pair.t * 400 + pair.x) * 400 + pair.y, 1);
	END LOOP;
	EXECUTE format('CREATE FUNCTION above(t int, x int, y int) RETURNS boolean IMMUTABLE PARALLEL SAFE
		RETURN get_bit(%L::bytea, (t * 400 + x) * 400 + y) = 1', bits);
END $$;

CREATE FUNCTION rows_of(query text, OUT count bigint, OUT digest numeric) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('SELECT count(*), coalesce(sum(hashtextextended(r::text, 0)), 0) FROM (%s) AS r', query)
		INTO count, digest;
END $$;
CREATE FUNCTION our_rows(query text, OUT count bigint, OUT digest numeric)
	SET enable_hashjoin = off SET enable_mergejoin = off RETURN rows_of(ours(query));
CREATE FUNCTION verdict(query text, oracle text DEFAULT NULL) RETURNS text
	RETURN (SELECT format('%s rows, %s: %s', a.count, CASE WHEN a = b THEN 'right' ELSE 'WRONG' END,
				coalesce(work_of(ours(query)), 'NO JOIN'))
			FROM our_rows(query) AS a, rows_of(coalesce(oracle, theirs(query))) AS b);

\pset format unaligned
\pset tuples_only on

-- Each kind, in each direction, with each side as the smaller, and with conditions beside the test.
CREATE TABLE kind (name text, query text);
INSERT INTO kind VALUES
	('inner', 'SELECT a.id, a.note, b.id, b.note FROM %s a JOIN %s b ON %s'),
	('left', 'SELECT a.id, a.note, b.id, b.note FROM %s a LEFT JOIN %s b ON %s'),
	('semi', 'SELECT a.id, a.note FROM %s a WHERE EXISTS (SELECT FROM %s b WHERE %s)'),
	('anti', 'SELECT a.id, a.note FROM %s a WHERE NOT EXISTS (SELECT FROM %s b WHERE %s)');
SELECT name, a, direction, beside,
	verdict(format(query, a, b, format('TEST((SELECT p FROM one); 1; %s)', direction) || beside))
FROM kind, (VALUES ('few', 'many'), ('many', 'few')) AS sides (a, b),
	(VALUES ('a.k; b.k', ''), ('b.k; a.k', ''), ('a.k; b.k', ' AND a.n > b.n'), ('b.k; a.k', ' AND a.n = b.n + 1'))
		AS conditions (direction, beside)
ORDER BY 1, 2, 3, 4;

-- A condition on the outer side alone, and filters over an outer join.
SELECT verdict('SELECT a.id, b.id FROM few a LEFT JOIN many b ON a.n = 1 AND TEST((SELECT p FROM one); 1; a.k; b.k)');
SELECT verdict('SELECT a.id, b.id FROM many a LEFT JOIN few b ON TEST((SELECT p FROM one); 1; b.k; a.k)
	WHERE coalesce(b.n, 0) < a.n');
SELECT verdict('SELECT a.id, b.mark FROM many a
	LEFT JOIN (SELECT k, coalesce(n, 9) AS mark FROM few) b ON TEST((SELECT p FROM one); 1; b.k; a.k)');
SELECT verdict('SELECT a.id, b.id, c.id FROM few a LEFT JOIN few b ON TEST((SELECT p FROM one); 1; a.k; b.k)
	LEFT JOIN many c ON c.id < 200 AND TEST((SELECT p FROM one); 1; b.k; c.k)');

-- Empty sides, and a value that is NULL or empty.
SELECT name, why, verdict(format(query, a, b, format('TEST(%s; %s; b.k; a.k)', value, tenant)))
FROM kind, (VALUES
	('no outer rows', '(SELECT * FROM many WHERE n + 0 <> n)', 'few', '(SELECT p FROM one)', 1),
	('no inner rows', 'few', '(SELECT * FROM many WHERE n + 0 <> n)', '(SELECT p FROM one)', 1),
	('NULL', 'many', 'few', '(SELECT p FROM stored WHERE tenant = 0)', 0),
	('empty', 'many', 'few', '(SELECT ''{}''::succposet)', 0)) AS cases (why, a, b, value, tenant)
ORDER BY 1, 2;

-- A value that is a column of either side, or differs from row to row.
CREATE VIEW few_one AS SELECT few.*, p, 1 AS owner FROM few, one OFFSET 0;
CREATE VIEW many_one AS SELECT many.*, p, 1 AS owner FROM many, one OFFSET 0;
CREATE TABLE few_own AS SELECT few.*, p, tenant AS owner FROM few LEFT JOIN stored USING (tenant) WHERE id < 40
	UNION ALL SELECT *, NULL, 0 FROM few WHERE id = 40;
CREATE VIEW many_own AS SELECT many.*, p, tenant AS owner FROM many JOIN stored USING (tenant) OFFSET 0;
ANALYZE few_own;
SELECT name, a, b, beside, verdict(format(query, a, b, format('TEST(p; owner; %s)', direction) || beside))
FROM kind, (VALUES
	('many', 'few_one', 'b.k; a.k', ''),
	('few_one', 'many', 'a.k; b.k', ''),
	('many_one', 'few', 'b.k; a.k', ''),
	('many', 'few_own', 'b.k; a.k', ''),
	('many', 'few_own', 'a.k; b.k', ' AND a.tenant = b.tenant'),
	('many_own', 'few', 'b.k; a.k', ''),
	('many_own', 'few', 'a.k; b.k', ' AND a.tenant = b.tenant')) AS cases (a, b, direction, beside)
ORDER BY 1, 2, 3, 4;

-- The other tests.
SELECT verdict('SELECT a.id, b.id FROM few a, many b, one WHERE succposet_has_path(p, a.k, b.k)',
	'SELECT a.id, b.id FROM few a, many b, path WHERE t = 1 AND x = a.k AND y = b.k');
SELECT verdict('SELECT id FROM many b WHERE EXISTS (SELECT FROM few a, one WHERE succposet_has_path(p, b.k, a.k))',
	'SELECT id FROM many b WHERE EXISTS (SELECT FROM few a, path WHERE t = 1 AND x = b.k AND y = a.k)');
SELECT verdict('SELECT a.id, b.id FROM few a, many b, one WHERE succposet_precedes_any(p, a.k, tags)',
	'SELECT DISTINCT a.id, b.id FROM few a, many b, unnest(tags) AS tag, closure WHERE t = 1 AND x = a.k AND y = tag');
SELECT verdict('SELECT id FROM many b WHERE NOT EXISTS (SELECT FROM few a, one WHERE succposet_any_precedes(p, tags, a.k))',
	'SELECT id FROM many EXCEPT SELECT b.id FROM few a, many b, unnest(tags) AS tag, closure WHERE t = 1 AND x = tag AND y = a.k');
SELECT verdict('SELECT a.id, b.id FROM few a, many b, one WHERE p @< ARRAY[a.k, b.k, b.id]',
	'SELECT a.id, b.id FROM few a, many b, closure c, closure d
	 WHERE (c.t, c.x, c.y, d.t, d.x, d.y) = (1, a.k, b.k, 1, b.k, b.id)');

-- Every encoding and index, in both directions.  Between them they take every kind of lookup.
CREATE TABLE built AS
	SELECT options, (SELECT succposet_agg(parent, child, options) FROM edge WHERE tenant = 1) AS p
	FROM unnest(ARRAY['encoding=intervals', 'encoding=chains', 'encoding=biclique', 'encoding=matrix',
		'index=reduction', 'index=both', 'edges=keep']) AS options;
CREATE TABLE each_way AS
	SELECT name, direction, format(query, 'many', '(SELECT * FROM many WHERE id < 150)',
		format('TEST((SELECT p FROM built WHERE options = current_setting(''my.options'')); 1; %s)', direction)) AS query
	FROM kind, unnest(ARRAY['a.k; b.k', 'b.k; a.k']) AS direction WHERE name IN ('left', 'anti');
CREATE TABLE wanted AS SELECT name, direction, ours(query) AS query, rows_of(theirs(query))::text AS rows FROM each_way;
CREATE FUNCTION lookups_of(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN QUERY SELECT (regexp_matches(plan, '"Lookups (\w+)": [1-9]', 'g'))[1];
END $$;
CREATE FUNCTION under_options(options text, OUT is_right boolean, OUT lookups text[]) LANGUAGE plpgsql AS $$
BEGIN
	PERFORM set_config('my.options', options, true);
	is_right := bool_and(rows_of(query)::text = rows) FROM wanted;
	lookups := ARRAY(SELECT lookups_of(query) FROM wanted);
END $$;
CREATE TABLE tried AS SELECT options, is_right, lookups FROM built, under_options(options);
SELECT options, is_right, lookups <> '{}' FROM tried ORDER BY 1;
SELECT string_agg(DISTINCT lookup, ' ') FROM tried, unnest(lookups) AS lookup;

-- Every class of key, and keys of one class that stand for another.
CREATE FUNCTION as_type(edges text, a text, b text) RETURNS text
	RETURN verdict(format('SELECT a.id, b.id FROM few a JOIN many b
			ON succposet_precedes((SELECT succposet_agg(%s, %s) FROM edge WHERE tenant = 1), %s, %s)',
			format(edges, 'parent'), format(edges, 'child'), format(a, 'a.k'), format(b, 'b.k')),
		'SELECT a.id, b.id FROM few a, many b, closure WHERE t = 1 AND x = a.k AND y = b.k');
SELECT edges, a, b, as_type(edges, a, coalesce(b, a)) FROM (VALUES
	('%s', '%s::int', '%s::bigint'),
	('%s', '%s::numeric(9, 2)', '%s::numeric'),
	('%s', '%s::int::oid', NULL),
	('%s', '%s::text', NULL),
	('''k'' || %s', '''k'' || %s', '(''k'' || %s)::varchar'),
	('%s::text', '%s::text::name', NULL),
	('%s::text', '%s::char(8)', NULL),
	('md5(%s::text)::uuid', 'md5(%s::text)::uuid', NULL),
	('md5(%s::text)::uuid', 'md5(%s::text)::uuid::text', NULL),
	('int8send(%s)', 'int8send(%s)', NULL)) AS types (edges, a, b);

-- A key that the test refuses is an error only in a pair that comes to the test.
CREATE TABLE words AS SELECT id, id % 2 AS odd, CASE WHEN id % 2 = 0 THEN id::text ELSE 'word' END AS k
	FROM generate_series(1, 300) AS id;
CREATE TABLE numbers AS SELECT id, id % 2 * 2 AS odd, id::text AS k FROM generate_series(1, 3000) AS id;
ANALYZE words, numbers;
SELECT verdict('SELECT a.id, b.id FROM words a JOIN numbers b ON a.odd = b.odd AND TEST((SELECT p FROM one); 1; a.k; b.k)',
	'SELECT x, y FROM closure WHERE t = 1 AND x > 0 AND y > 0 AND x % 2 = 0 AND y % 2 = 0');
SELECT verdict('SELECT a.id, b.id FROM words a JOIN numbers b
	ON b.id < 60 AND a.odd = b.odd AND TEST((SELECT p FROM one); 1; b.k; a.k)',
	'SELECT y, x FROM closure WHERE t = 1 AND x BETWEEN 1 AND 59 AND y > 0 AND x % 2 = 0 AND y % 2 = 0');
\set VERBOSITY terse
SELECT count(*) FROM words a, numbers b, one WHERE p @< ARRAY[a.k, b.k];
SELECT count(*) FROM words a, numbers b, one WHERE b.id < 60 AND p @< ARRAY[b.k, a.k];
SELECT count(*) FROM few a, many b, one WHERE p @< ARRAY[a.k + 0.5, b.k];
SELECT count(*) FROM few a, many b, one WHERE p @< ARRAY[a.note::bytea, b.note::bytea];
\set VERBOSITY default

-- Past work_mem the table goes to disk, and the join stays within it.
CREATE VIEW longer AS SELECT id, tenant, k, n, repeat(note, 1 + id % 400 / 399 * 400) AS note FROM many WHERE id < 1300 OFFSET 0;
SET work_mem = 64;
CREATE TABLE spilled AS
	SELECT name, format(query, a, b, 'TEST((SELECT p FROM one); 1; a.k; b.k) AND a.note < b.note') AS query,
		format(query, a, b, '(a.k, b.k) IN (SELECT x, y FROM closure WHERE t = 1) AND a.note < b.note') AS oracle, a
	FROM kind, (VALUES ('longer', 'many'), ('many', 'longer')) AS sides (a, b);
CREATE FUNCTION roomy_rows(query text) RETURNS text SET work_mem = '4MB' RETURN rows_of(query)::text;
CREATE FUNCTION memory_of(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN substring(plan FROM '"Memory Usage": (\d+)');
END $$;
SELECT name, a, our_rows(query)::text = roomy_rows(oracle), work_of(ours(query)) FROM spilled ORDER BY 1, 2;
SET work_mem = 256;
SELECT memory_of(q) <= 256, work_of(q) FROM (VALUES
	('SELECT max(a.note), max(b.note) FROM (SELECT 300 - i % 100 AS k, md5(i::text) AS note FROM generate_series(1, 8000) AS i OFFSET 0) a,
		(SELECT i % 3000 AS k, md5(i::text) AS note FROM generate_series(1, 8000) AS i OFFSET 0) b, one WHERE p @< ARRAY[a.k, b.k]'),
	('SELECT FROM generate_series(1, 50000) AS a WHERE EXISTS (SELECT FROM generate_series(1, 20000) AS b, one WHERE p @< ARRAY[b % 300, a])'))
	AS queries (q);
RESET work_mem;

-- A join that is scanned again, with a change to its probes, its table, its value or its key.
SELECT verdict(format('SELECT g, (SELECT sum(a.id * b.id) FROM few a JOIN many b ON %s) FROM generate_series(1, 3) AS g', condition))
FROM unnest(ARRAY[
	'b.n = g AND TEST((SELECT p FROM one); 1; a.k; b.k)',
	'a.n <> g AND TEST((SELECT p FROM one); 1; a.k; b.k)',
	'TEST((SELECT p FROM stored WHERE tenant = g); g; a.k; b.k)',
	'TEST((SELECT p FROM one); 1; a.k + g; b.k)',
	'a.n + g = b.n + 0 AND TEST((SELECT p FROM one); 1; a.k; b.k)']) AS condition;
SELECT verdict('SELECT g, (SELECT sum(a.id) FROM few a WHERE NOT EXISTS
		(SELECT FROM many b WHERE b.id % 3 = g AND b.id < 900 AND TEST((SELECT p FROM one); 1; a.k; b.k))) FROM generate_series(0, 2) AS g');

-- In parallel.
SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
CREATE FUNCTION parallel_verdict(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || ours(query) INTO plan;
	RETURN format('%s, %s', rows_of(ours(query)) = rows_of(theirs(query)), plan ~ 'Gather.*succposet join.*"Parallel Aware": true');
END $$;
SELECT name, parallel_verdict(format(query, 'many', 'few', 'TEST((SELECT p FROM one); 1; b.k; a.k)')) FROM kind ORDER BY 1;
SET max_parallel_workers_per_gather = 0;

-- A live hierarchy with patches is never flattened, not even as a column of the table.
CREATE TABLE link AS SELECT * FROM edge WHERE child % 50 <> 0 UNION ALL VALUES (1, 290, 999), (1, 200, 3);
SELECT succposet_create_live('live', 'link', 'parent', 'child', group_by => 'tenant');
BEGIN;
INSERT INTO link SELECT * FROM edge WHERE child % 50 = 0;
DELETE FROM link WHERE child = 999 OR (parent, child) = (200, 3);
SELECT succposet_flattenings() AS flattenings \gset
SELECT name, value, verdict(format(query, 'many', 'few', format('TEST(succposet_of(''live'', %1$s); %1$s; b.k; a.k)', value)))
FROM kind, unnest(ARRAY['1', 'a.tenant', 'b.tenant']) AS value ORDER BY 1, 2;
SELECT name, verdict(format(query, 'many', 'few', 'a.tenant = b.tenant AND TEST(succposet_of(''live'', b.tenant); b.tenant; b.k; a.k)'))
FROM kind ORDER BY 1;
SELECT verdict('SELECT a.id, b.id FROM many a, (SELECT *, succposet_of(''live'', tenant)::succposet AS p FROM few OFFSET 0) b
	WHERE TEST(p; b.tenant; b.k; a.k) AND (TEST(p; b.tenant; b.n; a.k) OR a.n = 1)');
SELECT succposet_flattenings() - :flattenings;
COMMIT;

-- A join looks its rows up in an index, unless it finds that the table reaches too many.
CREATE TABLE item AS SELECT id, 1 + id * 37 % 310 AS k, id % 7 AS n, md5(id::text) AS note FROM generate_series(1, 20000) AS id ORDER BY 2;
CREATE INDEX ON item (k);
CREATE TABLE access (who int, k int, n int);
INSERT INTO access SELECT 10 + i / 4, 200 + i % 90, 0 FROM generate_series(1, 200) AS i
	UNION ALL VALUES (1, 90, 3), (1, 90, 5), (1, 271, 1), (1, 83, 6), (1, 250, 2), (1, NULL, 1), (1, 399, 1), (2, 0, 4), (2, 271, 1),
		(3, 270, 1), (3, 90, 2);
VACUUM ANALYZE item, access;
SELECT who, beside, verdict(format('SELECT id FROM item WHERE EXISTS
	(SELECT FROM access, one WHERE who = (SELECT %s) AND TEST(p; 1; access.k; item.k)%s)', who, beside))
FROM unnest(ARRAY[0, 1, 2]) AS who, unnest(ARRAY['', ' AND access.n < item.n']) AS beside ORDER BY 1, 2;
SELECT who, kind, verdict(format('SELECT a.k, a.n, item.id FROM (SELECT * FROM access WHERE who = (SELECT %s)) AS a
	%s JOIN item ON TEST((SELECT p FROM one); 1; a.k; item.k) AND a.n < item.n', who, kind))
FROM unnest(ARRAY[1, 2]) AS who, unnest(ARRAY['INNER', 'LEFT']) AS kind ORDER BY 1, 2;
SELECT verdict('SELECT id FROM item, one WHERE EXISTS (SELECT FROM access WHERE who = (SELECT 1) AND TEST(p; 1; access.k; item.k))');
SELECT verdict('SELECT g, (SELECT sum(id) FROM item WHERE EXISTS
	(SELECT FROM access, one WHERE who = g AND TEST(p; 1; access.k; item.k))) FROM unnest(ARRAY[1, 2, 1, 20]) AS g');

SELECT verdict('SELECT id FROM item, one WHERE EXISTS (SELECT FROM access WHERE who = (SELECT 2) AND TEST(p; 1; access.k; item.k))');

-- The first child and the loop share a hashed subquery.  When its parameter changes,
-- the loop has at first no row to look up in it, and must not keep its old hash table.
SELECT verdict('SELECT m, ARRAY(SELECT (SELECT count(*) FROM item
		WHERE k NOT BETWEEN 201 AND 203 AND (n * n + id) % 7 NOT IN (SELECT generate_series(0, m)) AND EXISTS
			(SELECT FROM access, one WHERE who = g AND TEST(p; 1; access.k; item.k)))
	FROM unnest(ARRAY[10, 2, 1]) AS g) FROM unnest(ARRAY[0, 3]) AS m');

-- A subquery or a work table among the probes is in the plan only once.
SELECT who, verdict(format('SELECT id FROM item, %s AS s WHERE EXISTS
	(SELECT FROM access WHERE who = (SELECT %s) AND TEST(p; 1; access.k; item.k))', source, who))
FROM unnest(ARRAY[1, 2]) AS who, unnest(ARRAY['(SELECT p FROM one FOR SHARE)',
	'(SELECT * FROM (SELECT p FROM one FOR SHARE) AS locked
		UNION ALL (SELECT p FROM stored WHERE tenant = 0 LIMIT 1))']) AS source ORDER BY 1, source;
SELECT verdict('WITH RECURSIVE r (i, p) AS (SELECT 0, p FROM one UNION
	SELECT i + 1, p FROM item, r WHERE i < 2 AND EXISTS
		(SELECT FROM access WHERE who = (SELECT 3) AND TEST(p; 1; access.k; item.k))) SELECT i FROM r');

-- A page comes from the index, sorted, for a small grant, and from a scan in its order for a large one.
CREATE INDEX ON item (id);
CREATE INDEX ON item (note DESC);
SELECT who, page, verdict(format('SELECT row_number() OVER (), * FROM (%s LIMIT 5) AS page', format(query, who)))
FROM unnest(ARRAY[0, 3, 2]) AS who, (VALUES
	('semi', 'SELECT id, note FROM item WHERE EXISTS
		(SELECT FROM access, one WHERE who = (SELECT %s) AND TEST(p; 1; access.k; item.k)) ORDER BY id DESC'),
	('value outside', 'SELECT id FROM item, one WHERE EXISTS
		(SELECT FROM access WHERE who = (SELECT %s) AND TEST(p; 1; access.k; item.k)) ORDER BY note'),
	('inner', 'SELECT id, access.n FROM item, access, one
		WHERE who = (SELECT %s) AND TEST(p; 1; access.k; item.k) ORDER BY id, access.n')) AS pages (page, query)
ORDER BY 1, 2;

-- Estimates: a semi-join and an anti-join share out the rows of their outer side.
CREATE FUNCTION estimate_of(query text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan->0->'Plan'->'Plan Rows';
END $$;
SELECT semi / (rows_of(query)).count BETWEEN 0.5 AND 2, abs(semi + anti - 20000) <= 1
FROM concat('SELECT FROM item WHERE EXISTS (SELECT FROM few, one WHERE p @< ARRAY[few.k, item.k])') AS query,
	estimate_of(query) AS semi, estimate_of(replace(query, 'EXISTS', 'NOT EXISTS')) AS anti;

-- A cursor keeps the order of the probes, goes back, and outlasts other queries and its transaction.
CREATE INDEX ON many (id);
BEGIN;
DECLARE page SCROLL CURSOR WITH HOLD FOR
	SELECT id FROM many WHERE EXISTS (SELECT FROM few, one WHERE p @< ARRAY[many.k, few.k]) ORDER BY id;
FETCH 3 FROM page;
SELECT count(*) FROM stored WHERE p @< ARRAY[0, 1];
FETCH BACKWARD 2 FROM page;
COMMIT;
FETCH 4 FROM page;
CLOSE page;
SELECT id FROM many WHERE EXISTS (SELECT FROM few, closure WHERE t = 1 AND x = many.k AND y = few.k) ORDER BY id LIMIT 5;

-- Writers, on a partitioned table too.
CREATE TABLE part (LIKE many) PARTITION BY HASH (id);
CREATE TABLE part_0 PARTITION OF part FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part_1 PARTITION OF part FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO part TABLE many;
CREATE INDEX ON part (id);
ANALYZE part;
CREATE FUNCTION after(statement text, target text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan text;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ' || statement INTO plan;
	RAISE '% %', rows_of('TABLE ' || target), plan ~ 'succposet join';
EXCEPTION WHEN raise_exception THEN
	RETURN SQLERRM;
END $$;
SELECT target, left(statement, 6),
	after(ours(format(statement, target)), target) = replace(after(theirs(format(statement, target)), target), ' f', ' t')
FROM unnest(ARRAY['many', 'part']) AS target, unnest(ARRAY[
	'UPDATE %s a SET n = 9 FROM few b, one WHERE TEST(p; 1; b.k; a.k) RETURNING a.ctid, a.tableoid',
	'UPDATE %s a SET n = 9 FROM item b, one WHERE a.id IN (7, 8, 16) AND TEST(p; 1; a.k; b.k)',
	'DELETE FROM %s a WHERE NOT EXISTS (SELECT FROM few b, one WHERE TEST(p; 1; b.k; a.k))',
	'MERGE INTO %s a USING (SELECT DISTINCT k FROM few WHERE k > 260) b ON TEST((SELECT p FROM one); 1; b.k; a.k)
		WHEN MATCHED THEN UPDATE SET n = b.k WHEN NOT MATCHED THEN INSERT (id) VALUES (-b.k)',
	'SELECT FROM %s a, few b, one WHERE TEST(p; 1; b.k; a.k) FOR UPDATE']) AS statement;

-- A function beside the test sees no row that a policy or a barrier hides.
CREATE ROLE regress_join_clerk;
GRANT USAGE ON SCHEMA join_kinds TO regress_join_clerk;
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM few WHERE n <> 1;
GRANT SELECT ON ALL TABLES IN SCHEMA join_kinds TO regress_join_clerk;
ALTER TABLE item ENABLE ROW LEVEL SECURITY;
CREATE POLICY visible ON item USING (n <> 1 AND id < 2000);
CREATE FUNCTION peek(n int, k bigint) RETURNS bigint LANGUAGE plpgsql IMMUTABLE COST 0.0001 AS $$
BEGIN
	IF n = 1 THEN RAISE 'saw a hidden row'; END IF;
	RETURN k;
END $$;
SET ROLE regress_join_clerk;
SELECT verdict('SELECT a.id, b.id FROM barrier a, item b, one WHERE p @< ARRAY[peek(a.n, a.k), peek(b.n, b.k)]',
	'SELECT a.id, b.id FROM barrier a, item b, closure WHERE t = 1 AND x = a.k AND y = b.k');
SELECT verdict('SELECT id FROM item WHERE EXISTS
	(SELECT FROM access, one WHERE who = 1 AND TEST(p; 1; access.k; item.k) AND peek(item.n, access.n) > 1)') ~ 'right';
RESET ROLE;

\pset format aligned
\pset tuples_only off

-- What EXPLAIN ANALYZE says.
CREATE FUNCTION own_lines(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	line text;
BEGIN
	FOR line IN EXECUTE 'EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) ' || query LOOP
		CONTINUE WHEN line !~ '^(Custom|  (Join|Prec|Hash|Pairs|Table|Look|Memory))';
		RETURN NEXT regexp_replace(regexp_replace(line, ' \(actual.*', ''), '\m\d+\M', 'N', 'g');
	END LOOP;
END $$;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT own_lines('SELECT a.id FROM many a LEFT JOIN few_own b ON a.n = b.n AND a.id > b.id * 9 AND p @< ARRAY[b.k, a.k]');

SET succposet.enable_join = off;
SELECT verdict('SELECT a.id, b.id FROM few a, many b, one WHERE TEST(p; 1; a.k; b.k)');
RESET succposet.enable_join;

SET client_min_messages = warning;
DROP SCHEMA join_kinds CASCADE;
DROP ROLE regress_join_clerk;
