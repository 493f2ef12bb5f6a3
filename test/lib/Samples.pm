# Values of every key type and option, for tests that move them somewhere.
#
# The edges travel beside the values as plain text, so that the receiving
# server can check every value against a recursive query of its own.

package Samples;

use strict;
use warnings;

use Exporter 'import';
use Test::More;

our @EXPORT_OK = qw(
  sample_tables sample_rows sample_queries create_samples check_samples
  samples_digest);

# The extension lives in a schema that is on nobody's search path.
our $schema = '"Order Kit"';

my $count = 23;

# The extension, and the empty tables.
sub sample_tables
{
	return <<~"SQL";
		CREATE SCHEMA $schema;
		CREATE EXTENSION succposet SCHEMA $schema;
		CREATE TABLE edge (
			id serial PRIMARY KEY, shape text, parent text, child text);
		CREATE TABLE sample (
			id integer PRIMARY KEY, shape text, key_type text, options text,
			p $schema.succposet);
		SQL
}

# Text keys have accents that LATIN1, LATIN9 and WIN1252 all hold.  With
# "reordered", some also sort differently in WIN1252 than in UTF8.
sub sample_rows
{
	my (%with) = @_;
	my $last_letters = $with{reordered} ? '\20AC\00E9\0153' : '\00E0\00E9\00FF';

	return <<~"SQL" . <<~'SQL';
		SET search_path = public, $schema;
		CREATE TEMP VIEW letters AS SELECT U&'$last_letters' AS letters;
		SQL
		INSERT INTO edge (shape, parent, child)
		SELECT 'layers', a, b
		FROM generate_series(0, 89) a, generate_series(30, 119) b
		WHERE CASE WHEN a < 30 THEN b < 90 ELSE b >= 90 END
			AND hashint4(a * 128 + b) > 0
		UNION ALL
		SELECT 'large', hashint4(n / 3), hashint4(n) FROM generate_series(1, 4000) n
		UNION ALL
		SELECT 'cycles', a, b
		FROM (VALUES (1, 2), (2, 3), (3, 1), (3, 4), (5, 5), (NULL, -6)) v(a, b);

		INSERT INTO edge (shape, parent, child)
		SELECT 'accents', substr(letters, parent::int % 3 + 1, 1) || parent,
			substr(letters, child::int % 3 + 1, 1) || child
		FROM edge, letters WHERE shape = 'layers'
		UNION ALL
		SELECT 'uuids', md5(parent)::uuid::text, md5(child)::uuid::text
		FROM edge WHERE shape = 'cycles'
		UNION ALL
		SELECT 'bytes', a, b FROM (VALUES ('\x', '\x00'), ('\x00', '\x5c0aff')) v(a, b)
		UNION ALL
		SELECT 'awkward', lag(key) OVER (), key
		FROM unnest(ARRAY['', ' ', 'NULL', '\N', '007', '-5', 'a->b', '{"a", ''b''}',
			E'\\', E'a\tb\r\n\\.\nc', U&'caf\00E9\00A0', repeat('long', 2048)]) key;

		INSERT INTO sample (id, shape, key_type, options)
		SELECT row_number() OVER (), * FROM (
			SELECT 'layers', 'bigint', nullif(concat_ws(', ', e, i), '')
			FROM unnest('{encoding=intervals, encoding=biclique, encoding=chains,
					encoding=matrix}'::text[]) e,
				unnest('{NULL, index=reduction, index=both}'::text[]) i
			UNION ALL
			VALUES ('layers', 'text', NULL), ('accents', 'text', 'cycles=error'),
				('large', 'bigint', NULL), ('large', 'text', 'index=both'),
				('cycles', 'bigint', NULL), ('cycles', 'text', 'self_loops=ignore'),
				('uuids', 'uuid', NULL), ('bytes', 'bytea', 'index=reduction'),
				('awkward', 'text', NULL), ('none', NULL, NULL),
				('none', NULL, 'cycles=error')) s;

		DO $$
		DECLARE
			s sample;
		BEGIN
			FOR s IN SELECT * FROM sample WHERE shape <> 'none' LOOP
				EXECUTE format('UPDATE sample SET p = (
						SELECT succposet_agg(parent::%1$s, child::%1$s, %L)
						FROM edge WHERE shape = %L) WHERE id = %s',
					s.key_type, s.options, s.shape, s.id);
			END LOOP;
		END $$;
		UPDATE sample SET p = format('(%s){}', options)::succposet WHERE shape = 'none';
		SQL
}

sub create_samples
{
	my ($node, $database, %with) = @_;

	$node->safe_psql($database, sample_tables() . sample_rows(%with));
	return;
}

# Prints the number of values, and the ids of those that are wrong.  Large
# shapes are asked about the keys of their first edges.
sub sample_queries
{
	return <<~"SQL" . <<~'SQL';
		SET search_path = public, $schema;
		SET jit = off;
		SQL
		WITH RECURSIVE key AS (
			SELECT shape, key, row_number() OVER (PARTITION BY shape ORDER BY min(id), key) AS n
			FROM edge, unnest(ARRAY[parent, child]) key
			WHERE key IS NOT NULL GROUP BY shape, key
		), asked AS MATERIALIZED (
			SELECT * FROM key WHERE n <= 10 OR (n <= 120 AND n % 4 = 0)
		), path AS (
			SELECT e.shape, parent AS a, child AS b
			FROM edge e JOIN asked ON (e.shape, parent) = (asked.shape, key)
			UNION
			SELECT e.shape, a, child
			FROM path JOIN edge e ON (e.shape, parent) = (path.shape, b)
		), pair AS MATERIALIZED (
			SELECT x.shape, x.key AS a, y.key AS b,
				(x.shape, x.key, y.key) IN (SELECT * FROM path) AS has_path
			FROM asked x JOIN asked y USING (shape)
		)
		SELECT count(*), string_agg(id::text, ',' ORDER BY id) FILTER (WHERE (
			(succposet_info(p)).elements = (SELECT count(*) FROM key WHERE shape = s.shape)
			AND (succposet_info(p)).key_type
				IS NOT DISTINCT FROM replace(key_type, 'bigint', 'integer')
			AND substring(left(p::text, 80) FROM '^[a-z]*\((.*?)\)') IS NOT DISTINCT FROM options
			AND succposet_verify(p)
			AND NOT EXISTS (
				SELECT FROM pair
				WHERE shape = s.shape
					AND CASE WHEN key_type = 'bytea' THEN succposet_has_path(p, a::bytea, b::bytea)
						ELSE succposet_has_path(p, a, b) END
					IS DISTINCT FROM
					(has_path AND (a, b, options) IS DISTINCT FROM ('5', '5', 'self_loops=ignore')))
			) IS NOT TRUE)
		FROM sample s;
		SQL
}

# One test: every value has the keys, order and options that it was built with.
sub check_samples
{
	my ($node, $database, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	return is($node->safe_psql($database, sample_queries()), "$count|", $name);
}

# The same wherever the values and the database's encoding are.
sub samples_digest
{
	my ($node, $database) = @_;

	return $node->safe_psql($database,
		q{SELECT md5(string_agg(p::text || pg_column_size(p), '' ORDER BY id)) FROM sample}
	);
}

1;
