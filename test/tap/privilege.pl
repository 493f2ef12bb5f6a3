# A database's owner can install the extension in any schema, and neither the
# script nor any function can be led astray by objects that users have made.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');

$node->init(auth_extra => [ '--create-role', 'owner,guest' ]);
$node->start;
$node->safe_psql(
	'postgres', q{
	CREATE ROLE owner LOGIN;
	CREATE ROLE guest LOGIN;
	CREATE DATABASE owned OWNER owner;});

sub run_as
{
	my ($role, $sql) = @_;

	return $node->safe_psql('owned', $sql, extra_params => [ '--username', $role ]);
}

sub error_as
{
	my ($role, $sql) = @_;

	return ($node->psql('owned', $sql, extra_params => [ '--username', $role ]))[2];
}

# Fills a schema with functions and operators that raise an error, named like
# those of pg_catalog that an extension might use, and with false catalogs.
sub decoys_in
{
	my ($schema) = @_;
	my $body = q{LANGUAGE plpgsql AS 'BEGIN RAISE EXCEPTION ''decoy called''; END'};
	my $sql = '';

	for my $type (qw(int4 int8 text oid name regclass))
	{
		$sql .= "CREATE FUNCTION $schema.decoy($type, $type) RETURNS bool $body;\n";
		$sql .= "CREATE OPERATOR $schema.$_ (LEFTARG = $type, RIGHTARG = $type, FUNCTION = $schema.decoy);\n"
		  for qw(= <> < > <= >= ||);
	}
	$sql .= "CREATE FUNCTION $schema.$_ RETURNS text $body;\n"
	  for 'format(text, text)', 'format(text, text, text)', 'quote_ident(text)', 'unnest(int8[])',
	  'unnest(text[])', 'count(int4)', 'array_agg(int8)', 'current_setting(text)';
	$sql .= "CREATE TABLE $schema.$_ ();\n"
	  for qw(pg_class pg_type pg_proc pg_attribute pg_trigger pg_namespace pg_extension);
	$sql .= "CREATE TYPE $schema.$_ AS ();\n"
	  for qw(text int8 int4 bool uuid bytea cstring internal regclass name oid);
	return $sql;
}

# Every name is qualified, so only the extension's own lookups can go wrong.
sub questions
{
	my ($kit) = @_;
	my $p = "'{1->2, 2->3, 1->4, 5->6->5}'::$kit.succposet";

	return qq{
		SELECT $kit.succposet_agg(a, b, 'cycles=error') FROM (VALUES (1, 2), (2, 3)) v(a, b);
		SELECT $kit.succposet_union_agg(p) FROM (VALUES ($p), ('{3->7}')) v(p);
		SELECT $p OPERATOR($kit.||) '{0->1}', $kit.succposet_add($p, 4, 3),
			$kit.succposet_restrict($p, ARRAY[1, 3]), $kit.succposet_recode($p, 'index=both');
		SELECT $p OPERATOR($kit.@<) ARRAY[1, 2, 3], $p OPERATOR($kit.=) $p,
			$kit.succposet_has_path($p, 5, 5), $kit.succposet_compare($p, '3', '1'),
			$kit.succposet_covers($p, 1, 3), $kit.succposet_contains($p, 9),
			$kit.succposet_any_precedes($p, ARRAY[2, 4], 3), $kit.succposet_verify($p);
		SELECT $kit.succposet_descendants($p, 1) ORDER BY 1;
		SELECT $kit.succposet_parents($p, '3'), $kit.succposet_count_ancestors($p, 3),
			$kit.succposet_lowest_common_ancestors($p, 3, 4), $kit.succposet_path($p, 1, 3);
		SELECT * FROM $kit.succposet_elements($p, NULL::bigint);
		SELECT * FROM $kit.succposet_reduction($p);
		SELECT $kit.succposet_cycles($p), $kit.succposet_dot($p), $kit.succposet_send($p);
		SELECT key_type, elements FROM $kit.succposet_info($p);
		ANALYZE public.item;
		SET enable_seqscan = off;
		SELECT id FROM public.item WHERE p OPERATOR($kit.@<) ARRAY[2, id] ORDER BY 1;
		SELECT id FROM public.item WHERE $p OPERATOR($kit.@<) ARRAY[2, id] ORDER BY 1;};
}

like(error_as('guest', 'CREATE EXTENSION succposet'),
	qr/permission denied to create extension/, 'a mere user cannot install it');

run_as('owner', 'CREATE SCHEMA trap; ' . decoys_in('trap'));
like(error_as('owner', 'SET search_path = trap, pg_catalog; SELECT 1 = 1'),
	qr/decoy called/, 'the decoys do catch an unqualified name');

my $answers;
for my $kit ('public', '"Order Kit"', 'trap')
{
	run_as(
		'owner', qq{
		CREATE SCHEMA IF NOT EXISTS $kit;
		SET search_path = trap, pg_catalog;
		CREATE EXTENSION succposet SCHEMA $kit;
		RESET search_path;
		CREATE TABLE public.item (id integer PRIMARY KEY, p $kit.succposet);
		INSERT INTO public.item SELECT generate_series(1, 9), '{1->2->3}';});
	$answers //= run_as('owner', questions($kit));

	is( $node->safe_psql(
			'owned', q{
			WITH member AS (
				SELECT classid, objid FROM pg_depend
				WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'succposet'))
			SELECT pg_describe_object(classid, objid, 0)
			FROM member JOIN pg_depend USING (classid, objid)
			WHERE (refclassid, refobjid) IN (
				SELECT classid, objid FROM pg_shdepend WHERE refobjid = 'owner'::regrole)
				AND refclassid NOT IN ('pg_namespace'::regclass, 'pg_extension'::regclass)}),
		'',
		"in $kit: the script picked up none of the owner's objects");

	for my $path ("''", 'trap, pg_catalog', 'pg_temp, trap, pg_catalog')
	{
		is(run_as('owner', decoys_in('pg_temp') . "SET search_path = $path;" . questions($kit)),
			$answers, "in $kit: the same answers with search_path = $path");
	}
	run_as('owner', 'DROP TABLE item; DROP EXTENSION succposet');
}
like($answers, qr/^\(cycles=error\)\{1->2, 2->3\}\n.*\n2\n3\n2\n3$/s, 'the first and last of those answers are right');

# An object that is already there is neither replaced nor adopted.
like(
	error_as('owner', 'BEGIN; CREATE TYPE succposet AS (); CREATE EXTENSION succposet'),
	qr/type "succposet" already exists/,
	'a type of the same name stops the installation');

run_as('owner', 'CREATE EXTENSION succposet');
is( $node->safe_psql(
		'owned', q{
		SELECT p.oid::regprocedure
		FROM pg_proc p JOIN pg_language l ON l.oid = prolang
		WHERE pronamespace = 'public'::regnamespace
			AND (proleakproof OR NOT (lanname IN ('c', 'internal') AND NOT prosecdef
				OR prosqlbody IS NOT NULL
				OR coalesce(proconfig::text, '') LIKE '%search_path=%'))}),
	'',
	'no function is leakproof, or has a body that the search path could change');
is(run_as('guest', q{SELECT '{a->b}'::succposet @< ARRAY['a', 'b']}), 't', 'any user can query');
like(error_as('owner', 'ALTER FUNCTION succposet_out(succposet) SECURITY DEFINER'),
	qr/must be owner/, "the database's owner does not own the C functions");

done_testing();
