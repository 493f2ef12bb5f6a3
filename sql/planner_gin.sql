-- A test of an array column takes a plain GIN index, for every type of key, and
-- returns what a recursive query over the edges does.

CREATE SCHEMA planner_gin;
SET search_path = planner_gin, public;
\pset tuples_only on
\pset format unaligned
SET max_parallel_workers_per_gather = 0;
SET jit = off;

CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
CREATE DOMAIN code AS varchar(5) CHECK (VALUE <> 'k6');
CREATE DOMAIN numbers AS integer[];

-- A cycle (3, 4, 5), two ways to 8, and the lone 9.  Nodes 20 and 21 get keys
-- that some columns cannot hold, and that would look like 11's if cut short.
CREATE TABLE edge (parent, child) AS VALUES
	(1, 2), (2, 3), (3, 4), (4, 5), (5, 3), (5, 6), (1, 7), (7, 8), (6, 8), (9, NULL),
	(2, 20), (20, 21), (21, 10), (12, 11);
CREATE TABLE closure AS
WITH RECURSIVE walk (above, below) AS (
	SELECT n, n FROM edge, unnest(ARRAY[parent, child]) AS n WHERE n IS NOT NULL
	UNION
	SELECT above, child FROM walk JOIN edge ON parent = below WHERE child IS NOT NULL)
TABLE walk;
CREATE TABLE tagging (id serial, nodes int[]);
INSERT INTO tagging (nodes) VALUES ('{1}'), ('{4, 4}'), ('{11}'), ('{99, 8}'), ('{NULL, 10}'), ('{NULL}'),
	('{}'), (NULL), ('{9, 12, 7}'), ('{99}'), ('{2, 11, NULL}');

CREATE FUNCTION as_integer(n int) RETURNS bigint RETURN
	CASE n WHEN 20 THEN 65547 WHEN 21 THEN 4294967307 ELSE n END;
CREATE FUNCTION as_text(n int) RETURNS text RETURN
	CASE n WHEN 20 THEN 'k11 ' WHEN 21 THEN rpad('k11', 64) || 'x' WHEN 7 THEN 'ké' ELSE 'k' || n END;
CREATE FUNCTION as_uuid(n int) RETURNS uuid RETURN md5(n::text)::uuid;
CREATE FUNCTION as_bytea(n int) RETURNS bytea RETURN '\x00'::bytea || int4send(n);

CREATE FUNCTION uses_gin(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
	RETURN plan @? 'strict $.** ? (@."Index Cond" like_regex "&&.*succposet_index_keys" && @."Actual Loops" > 0)';
END $$;

CREATE FUNCTION compare(spell text, column_type text, start_type text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	form record;
	query text;
	found int[];
	faults text[] := '{}';
BEGIN
	EXECUTE format('CREATE TABLE stored AS SELECT succposet_agg(%1$s(parent), %1$s(child)) AS p FROM edge', spell);
	EXECUTE format('CREATE TABLE item AS SELECT id, (CASE WHEN nodes IS NOT NULL THEN
		ARRAY(SELECT %s(n) FROM unnest(nodes) AS n) END)::%s AS tags FROM tagging', spell, column_type);
	CREATE INDEX ON item USING gin (tags);
	EXECUTE format('CREATE TABLE start AS SELECT n, %s(n)::%s AS x FROM unnest(''{2,8,9,10,99,NULL}''::int[]) AS n',
				   spell, start_type);
	FOR form IN SELECT test, seqscan, ARRAY(
			SELECT DISTINCT n * 100 + id FROM start, tagging, unnest(nodes) AS node, closure
			WHERE (above, below) = (CASE WHEN down THEN n ELSE node END, CASE WHEN down THEN node ELSE n END)
			ORDER BY 1) AS truth
		FROM (VALUES ('succposet_precedes_any(p, x, tags)', true), ('succposet_any_precedes(p, tags, x)', false))
			AS forms (test, down), unnest('{f, t}'::boolean[]) AS seqscan
	LOOP
		PERFORM set_config('enable_seqscan', form.seqscan::text, true),
				set_config('enable_bitmapscan', (NOT form.seqscan)::text, true);
		query := format('SELECT ARRAY(SELECT n * 100 + id FROM stored, start,
			LATERAL (SELECT id FROM item WHERE %s OFFSET 0) AS found ORDER BY 1)', form.test);
		EXECUTE query INTO found;
		IF found <> form.truth OR cardinality(found) = 0 THEN
			faults := faults || ('wrong: ' || form.test);
		ELSIF uses_gin(query) = form.seqscan THEN
			faults := faults || ('no index: ' || form.test);
		END IF;
	END LOOP;
	DROP TABLE stored, item, start;
	RETURN faults;
END $$;

SELECT *, compare(spell, column_type, start_type)
FROM (VALUES
	('as_integer', 'smallint[]', 'smallint'), ('as_integer', 'smallint[]', 'integer'),
	('as_integer', 'smallint[]', 'bigint'), ('as_integer', 'integer[]', 'smallint'),
	('as_integer', 'integer[]', 'bigint'), ('as_integer', 'integer[]', 'numeric'),
	('as_integer', 'bigint[]', 'integer'), ('as_integer', 'oid[]', 'integer'),
	('as_integer', 'numeric(8, 2)[]', 'integer'), ('as_integer', 'positive[]', 'positive'),
	('as_integer', 'positive[]', 'integer'), ('as_integer', 'positive[]', 'bigint'),
	('as_integer', 'numbers', 'integer'), ('as_integer', 'numbers', 'bigint'),
	('as_integer', 'text[]', 'text'),
	('as_text', 'text[]', 'text'), ('as_text', 'text[]', 'varchar'), ('as_text', 'text[] COLLATE "POSIX"', 'text'),
	('as_text', 'varchar(3)[]', 'text'), ('as_text', 'varchar[]', 'varchar'), ('as_text', 'char(6)[]', 'text'),
	('as_text', 'name[]', 'text'), ('as_text', 'code[]', 'text'),
	('as_uuid', 'uuid[]', 'uuid'), ('as_uuid', 'text[]', 'text'), ('as_bytea', 'bytea[]', 'bytea')
	) AS cases (spell, column_type, start_type);

-- Key k has the children 4k - 2 to 4k + 1, so 400 has 21 keys under it.
CREATE TABLE stored AS SELECT succposet_agg((k + 2) / 4, k) AS p FROM generate_series(2, 8000) AS k;
CREATE TABLE post AS
SELECT id, ARRAY[1 + id * 7919 % 8000, 1 + id * 104729 % 8000, 1 + id % 8000] AS tags, repeat('x', 900) AS body
FROM generate_series(1, 12000) AS id;
CREATE INDEX ON post USING gin (tags);
ANALYZE stored, post;

-- The index is for a small subtree, also where the plan does not know which.
SELECT top, uses_gin(format('SELECT id FROM post, stored WHERE succposet_precedes_any(p, %s, tags)', top))
FROM unnest('{1, 400, (SELECT 1), (SELECT 400)}'::text[]) AS top;
SET succposet.enable_gin = off;
SELECT uses_gin('SELECT id FROM post, stored WHERE succposet_precedes_any(p, 400, tags)');
RESET succposet.enable_gin;

-- The estimate counts every item.
CREATE FUNCTION estimate(query text, OUT plan jsonb) LANGUAGE plpgsql
AS $$ BEGIN EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan; END $$;
SELECT count(*), (estimate('SELECT id FROM post, stored WHERE succposet_precedes_any(p, 30, tags)')
	#>> '{0, Plan, Plan Rows}')::float8 / count(*) BETWEEN 0.7 AND 1.4
FROM post, stored WHERE succposet_precedes_any(p, 30, tags);

-- A bitmap that has lost its detail is checked row by row, and so are two tests at once.
SET work_mem = 64;
SET enable_seqscan = off;
CREATE VIEW under_8 AS
WITH RECURSIVE walk (k) AS (SELECT 8 UNION SELECT generate_series(4 * k - 2, 4 * k + 1) FROM walk WHERE k <= 2000)
SELECT array_agg(k) FROM walk;
SELECT count(*), count(*) = (SELECT count(*) FROM post WHERE (tags && (TABLE under_8)) IS TRUE)
FROM post, stored WHERE succposet_precedes_any(p, 8, tags);
SELECT count(*), count(*) = (SELECT count(*) FROM post WHERE tags && (TABLE under_8) AND tags && '{1, 2, 7, 26, 104, 415, 1660}')
FROM post, stored WHERE succposet_precedes_any(p, 8, tags) AND succposet_any_precedes(p, tags, 1660);
RESET enable_seqscan;

-- Arrays that change from row to row keep the rules on NULLs and bad keys.
SELECT succposet_precedes_any('{1->2, 3}', 1, ARRAY[k % 4, nullif(k, k / 3 * 3)]) AS answer, count(*)
FROM generate_series(12, 611) AS k GROUP BY 1 ORDER BY 1;
SELECT count(*) FROM generate_series(1, 20) AS k
WHERE succposet_precedes_any('{1->2}', '1', ARRAY['2', CASE k WHEN 10 THEN '007' ELSE k::text END]);

SET client_min_messages = warning;
DROP SCHEMA planner_gin CASCADE;
