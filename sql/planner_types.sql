-- For every type of key, each kind of index scan returns what a sequential
-- scan does, and what a recursive query over the edges does.

CREATE SCHEMA planner_types;
SET search_path = planner_types, public;
SET jit = off;

CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
CREATE DOMAIN code AS varchar(5) CHECK (VALUE <> 'k6');

-- A cycle (3, 4, 5), two ways to 8, and the lone 9.  Nodes 20 to 23 get keys
-- that some columns cannot hold, and that would look like 11's if cut short.
CREATE TABLE edge (parent, child) AS VALUES
	(1, 2), (2, 3), (3, 4), (4, 5), (5, 3), (5, 6), (1, 7), (7, 8), (6, 8), (9, NULL),
	(2, 20), (20, 21), (21, 22), (22, 23), (23, 10), (12, 11);
CREATE TABLE closure AS
WITH RECURSIVE walk (above, below) AS (
	SELECT n, n FROM edge, unnest(ARRAY[parent, child]) AS n WHERE n IS NOT NULL
	UNION
	SELECT above, child FROM walk JOIN edge ON parent = below WHERE child IS NOT NULL)
SELECT * FROM walk;

CREATE FUNCTION as_integer(n int) RETURNS bigint RETURN
	CASE n WHEN 20 THEN 65547 WHEN 21 THEN 4294967307 WHEN 22 THEN -4294967285
		   WHEN 23 THEN -9223372036854775808 ELSE n END;
CREATE FUNCTION as_text(n int) RETURNS text RETURN
	CASE n WHEN 20 THEN 'k11 ' WHEN 21 THEN rpad('k11', 64) || 'x' WHEN 22 THEN 'K11'
		   WHEN 23 THEN '' WHEN 7 THEN 'ké' ELSE 'k' || n END;
CREATE FUNCTION as_uuid(n int) RETURNS uuid RETURN md5(n::text)::uuid;
CREATE FUNCTION as_bytea(n int) RETURNS bytea RETURN '\x00'::bytea || int4send(n);

CREATE FUNCTION nodes(query text, scan text) RETURNS int[] LANGUAGE plpgsql AS $$
DECLARE
	plan text;
	result int[];
BEGIN
	PERFORM set_config('enable_seqscan', (scan = 'Seq Scan')::text, true),
			set_config('enable_bitmapscan', (scan = 'Bitmap Index Scan')::text, true),
			set_config('enable_indexscan', (scan ~ '^Index')::text, true),
			set_config('enable_indexonlyscan', (scan = 'Index Only Scan')::text, true);
	EXECUTE 'EXPLAIN (COSTS OFF, FORMAT JSON) ' || query INTO plan;
	IF plan !~ ('"' || scan || '"') OR (scan = 'Seq Scan') = (plan ~ 'succposet_index_keys_') THEN
		RETURN '{-1}';
	END IF;
	EXECUTE format('SELECT ARRAY(%s ORDER BY 1)', query) INTO result;
	RETURN result;
END $$;

-- Compares a column of "column_type" with starting keys of "start_type", in a
-- value whose keys "spell" makes.  Node 99 is in no value.
CREATE FUNCTION compare(spell text, column_type text, start_type text,
						index_options text DEFAULT '', OUT queries int, OUT wrong text[])
LANGUAGE plpgsql AS $$
DECLARE
	form record;
	scan text;
	query text;
BEGIN
	EXECUTE format('CREATE TABLE stored AS SELECT succposet_agg(%1$s(parent), %1$s(child)) AS p FROM edge', spell);
	EXECUTE format('CREATE TABLE item (node int, key %s)', column_type);
	EXECUTE format('INSERT INTO item SELECT n, %s(n)::%s FROM unnest(''{1,2,3,4,4,5,7,8,9,10,11,12,99,NULL}''::int[]) AS n',
				   spell, split_part(column_type, ' COLLATE', 1));
	EXECUTE format('CREATE INDEX ON item (key %s) INCLUDE (node)', index_options);
	EXECUTE format('CREATE TABLE start AS SELECT n, %s(n)::%s AS x FROM unnest(''{2,8,9,10,99,NULL}''::int[]) AS n',
				   spell, start_type);
	ANALYZE stored, item, start;

	queries := 0;
	wrong := '{}';
	FOR form IN SELECT * FROM (VALUES
		('p @< ARRAY[x, key]', '(n, node) IN (TABLE closure)'),
		('p @< ARRAY[key, x]', '(node, n) IN (TABLE closure)'),
		('succposet_any_precedes(p, ARRAY[x, NULL], key)', '(n, node) IN (TABLE closure)'),
		('succposet_precedes_any(p, key, ARRAY[x, x])', '(node, n) IN (TABLE closure)')
		) AS forms (test, truth)
	LOOP
		FOREACH scan IN ARRAY '{Seq Scan, Index Scan, Index Only Scan, Bitmap Index Scan}'::text[] LOOP
			query := 'SELECT n * 100 + node FROM stored, start, LATERAL (SELECT node FROM item WHERE %s OFFSET 0) AS found';
			queries := queries + 1;
			IF nodes(format(query, form.test), scan) <> nodes(format(query, form.truth), 'Seq Scan') THEN
				wrong := wrong || (form.test || ' by ' || scan);
			END IF;
		END LOOP;
	END LOOP;
	DROP TABLE stored, item, start;
END $$;

SELECT spell, column_type, start_type, index_options, compared.*
FROM (VALUES
	('as_integer', 'smallint', 'smallint', ''),
	('as_integer', 'smallint', 'bigint', ''),
	('as_integer', 'smallint', 'integer', 'DESC'),
	('as_integer', 'integer', 'smallint', ''),
	('as_integer', 'integer', 'bigint', ''),
	('as_integer', 'integer', 'numeric', ''),
	('as_integer', 'bigint', 'integer', ''),
	('as_integer', 'oid', 'oid', ''),
	('as_integer', 'oid', 'integer', ''),
	('as_integer', 'numeric', 'integer', ''),
	('as_integer', 'numeric(8, 2)', 'numeric', ''),
	('as_integer', 'positive', 'positive', ''),
	('as_integer', 'positive', 'bigint', ''),
	('as_integer', 'text', 'text', ''),
	('as_integer', 'char(4)', 'char(2)', ''),
	('as_text', 'text', 'text', ''),
	('as_text', 'text', 'varchar', 'text_pattern_ops'),
	('as_text', 'text COLLATE "POSIX"', 'text', ''),
	('as_text', 'text', 'text', 'COLLATE ucs_basic'),
	('as_text', 'varchar(3)', 'text', ''),
	('as_text', 'varchar', 'varchar', ''),
	('as_text', 'char(6)', 'char(3)', ''),
	('as_text', 'char(6)', 'text', ''),
	('as_text', 'char(6)', 'varchar', ''),
	('as_text', 'name', 'name', ''),
	('as_text', 'name', 'text', ''),
	('as_text', 'code', 'code', ''),
	('as_text', 'code', 'text', ''),
	('as_uuid', 'uuid', 'uuid', ''),
	('as_uuid', 'text', 'text', ''),
	('as_bytea', 'bytea', 'bytea', '')
	) AS cases (spell, column_type, start_type, index_options),
	compare(spell, column_type, start_type, index_options) AS compared;

-- Where the index compares in another way than the test does, it is not used.
CREATE TABLE spaced (key text);
INSERT INTO spaced VALUES ('b'), ('b '), ('B');
CREATE INDEX ON spaced (key);
SET enable_seqscan = off;
SELECT quote_literal(key) FROM spaced WHERE '{a->b}' @< ARRAY['a'::char(1), key] ORDER BY 1;
DROP TABLE spaced;
CREATE TABLE spaced (key varchar);
INSERT INTO spaced VALUES ('b'), ('b '), ('B');
CREATE INDEX ON spaced (key bpchar_ops);
SELECT quote_literal(key) FROM spaced WHERE '{a->b}' @< ARRAY['a', key];

-- The empty value has no keys of any type, and has_path leaves the start out.
CREATE TABLE item (number int PRIMARY KEY, word text UNIQUE);
INSERT INTO item SELECT n, n FROM generate_series(1, 5) AS n;
SELECT count(*) FROM item WHERE '{}' @< ARRAY[1, number];
SELECT count(*) FROM item WHERE '{}' @< ARRAY[word, 'a'];
SELECT count(*) FROM item WHERE succposet_any_precedes('{1->2}', '{}'::int[], number);
SELECT number FROM item WHERE succposet_has_path('{1->2->3->2}', 1, number) ORDER BY 1;
SELECT number FROM item WHERE succposet_has_path('{1->2->3->2}', number, 2) ORDER BY 1;

-- A start that the test refuses, the index scan refuses too.
\set VERBOSITY sqlstate
SELECT count(*) FROM item WHERE '{7->8}' @< ARRAY['007', word];
\set VERBOSITY default
RESET enable_seqscan;

-- The functions behind the scans may be called by anyone.
SELECT succposet_index_keys_under('{1->-2->70000}', 1, '{}'::smallint[]),
	   succposet_index_keys_over('{1->2, 3->4}', ARRAY[2, NULL, 3], '{}'::bigint[]);
SELECT succposet_index_keys_under('{1->-2}', 1, '{}'::positive[]);
\set VERBOSITY sqlstate
SELECT succposet_index_keys_under('{1->2}', 1, '{}'::uuid[]);
SELECT succposet_index_keys_under('{1->2}', 1, '{}'::date[]);
SELECT succposet_index_keys_under('{1->2}', 1, '1'::oidvector);
SELECT succposet_index_keys_under('{1->2}', now(), '{}'::int[]);
SELECT succposet_index_keys_under('{1->2}', '1', '{}'::int[]);
\set VERBOSITY default

SET client_min_messages = warning;
DROP SCHEMA planner_types CASCADE;
