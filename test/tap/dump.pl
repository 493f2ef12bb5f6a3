# Values survive COPY, pg_dump, and a move to a database of another encoding.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Samples qw(sample_tables create_samples check_samples samples_digest);
use Test::More;

my $kit = $Samples::schema;
my $dir = PostgreSQL::Test::Utils::tempdir;
my $node = PostgreSQL::Test::Cluster->new('main');

$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->append_conf('postgresql.conf', "log_statement = none");
$node->start;
local $ENV{PGPORT} = $node->port;

sub create_database
{
	my ($name, $encoding) = @_;

	$node->safe_psql('postgres',
		"CREATE DATABASE $name TEMPLATE template0 ENCODING '"
		  . ($encoding // 'UTF8') . "'");
	return $name;
}

sub restore_script
{
	my ($database, $file) = @_;

	return [ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-d', $database, '-f', $file ];
}

create_samples($node, create_database('source'), reordered => 1);
check_samples($node, 'source', 'the samples are right to begin with');
my $digest = samples_digest($node, 'source');

# The check itself must be able to fail.
is( $node->safe_psql(
		'source', qq{
		BEGIN;
		UPDATE sample SET p = replace(p::text, '3->1', '3->2')::$kit.succposet WHERE id = 17;}
		  . Samples::sample_queries()),
	'23|17',
	'a changed value would be noticed');

# COPY
for my $format (qw(text csv binary))
{
	$node->safe_psql(
		'source', qq{
		COPY sample TO '$dir/copy' (FORMAT $format);
		TRUNCATE sample;
		COPY sample FROM '$dir/copy' (FORMAT $format);});
	is(samples_digest($node, 'source'), $digest, "COPY in $format format");
}

# Objects whose definitions use the extension, and hold values of their own.
$node->safe_psql(
	'source', qq{
	SET search_path = public, $kit;
	CREATE DOMAIN rooted AS succposet CHECK (succposet_contains(VALUE, 'all'));
	CREATE TABLE menu (
		id integer PRIMARY KEY,
		p rooted DEFAULT '(cycles=error){all->"a \\\\ b"}' CHECK (p @< ARRAY['all', 'all']),
		dish text CHECK ('{food->soup, food->"1"}'::succposet @< ARRAY['food', dish]),
		has_soup boolean GENERATED ALWAYS AS (succposet_precedes(p, 'all', 'soup')) STORED);
	CREATE INDEX menu_soup ON menu (succposet_precedes(p, 'all', dish));
	CREATE INDEX menu_partial ON menu (id) WHERE p @< ARRAY['all', 'soup'];
	CREATE MATERIALIZED VIEW dishes AS SELECT succposet_agg('all', dish, 'index=both') AS p FROM menu;
	INSERT INTO menu VALUES (1, '{all->soup}', 'soup'), (2, DEFAULT, '1');});

sub check_objects
{
	my ($database, $name) = @_;
	my ($out, $err);

	$node->psql(
		$database, qq{
		SET enable_seqscan = off;
		SELECT id, has_soup FROM menu WHERE $kit.succposet_precedes(p, 'all', dish);
		SELECT count(*) FROM pg_index WHERE indrelid = 'menu'::regclass AND indisvalid;
		SELECT p FROM dishes;
		INSERT INTO menu (id, dish) VALUES (3, 'soup') RETURNING p;
		INSERT INTO menu (id, dish) VALUES (4, 'stone');},
		stdout => \$out,
		stderr => \$err);
	is( $out,
		join("\n",
			'1|t', '3',
			'(index=both){all->"1", all->soup}',
			'(cycles=error){all->"a \\\\ b"}'),
		"$name: indexes, defaults and views");
	like($err, qr/violates check constraint "menu_dish_check"/, "$name: constraints");
	return;
}

# pg_dump, whose output empties the search path
system_or_bail('pg_dump', '-f', "$dir/plain", 'source');
system_or_bail('pg_dump', '-f', "$dir/inserts", '--rows-per-insert=1000', 'source');
system_or_bail('pg_dump', '-f', "$dir/custom", '--format=custom', 'source');
like(slurp_file("$dir/plain"), qr/set_config\('search_path', '', false\)/,
	'the dump restores with an empty search path');

my %restores = (
	plain => restore_script('plain', "$dir/plain"),
	inserts => restore_script('inserts', "$dir/inserts"),
	parallel => [ 'pg_restore', '--exit-on-error', '--jobs=3', '-d', 'parallel', "$dir/custom" ]);

for my $name (sort keys %restores)
{
	create_database($name);
	command_ok($restores{$name}, "$name: restores");
	is(samples_digest($node, $name), $digest, "$name: values and options");
	check_objects($name, $name);
}

# Another encoding, in which the keys have other lengths and another order
create_database('windows', 'WIN1252');
command_ok(restore_script('windows', "$dir/plain"), 'restores into WIN1252');
check_samples($node, 'windows', 'text form, from UTF8 to WIN1252');

for my $trip ([qw(source windows UTF8)], [qw(source windows WIN1252)], [qw(windows plain WIN1252)])
{
	my ($from, $to, $wire) = @$trip;

	$node->safe_psql($from,
		"SET client_encoding = $wire; COPY sample TO '$dir/copy' (FORMAT binary)");
	$node->safe_psql($to,
		"SET client_encoding = $wire; TRUNCATE sample; COPY sample FROM '$dir/copy' (FORMAT binary)");
	check_samples($node, $to, "binary form, from $from to $to as $wire");
}
is(samples_digest($node, 'plain'), $digest, 'there and back gives the same values');

# A key that the other encoding lacks is an error, never a substitute.
create_database('latin', 'LATIN1');
command_fails_like(
	restore_script('latin', "$dir/plain"),
	qr/has no equivalent in encoding "LATIN1"/,
	'a key that cannot be converted stops the restore');

# The longest key of one encoding is taken by another, where it has more bytes.
my $long = 'SELECT succposet_agg(NULL, repeat(U&\'\20AC\', %d))';
my $in_kit = "SET search_path = $kit;";

$node->safe_psql('windows',
	"$in_kit COPY (" . sprintf($long, 262144) . ") TO '$dir/copy' (ENCODING 'UTF8')");
is( $node->safe_psql(
		'plain', qq{$in_kit
		CREATE TEMP TABLE long (p succposet);
		COPY long FROM '$dir/copy';
		SELECT octet_length(succposet_roots(p)) FROM long}),
	3 * 262144,
	'the longest key moves from WIN1252 to UTF8');
like(($node->psql('windows', $in_kit . sprintf($long, 262145)))[2],
	qr/limit of 262144 characters/, 'and a longer one is refused at the start');

# Literals are read by their characters in every encoding.
$node->safe_psql(create_database('japanese', 'EUC_JP'), sample_tables());
for my $case (
	[ 'windows', '{a\00A0->\00E9 x}', qr/at character 8\n.*found "x"/s ],
	[ 'windows', '{\201Ca\201D}', qr/at character 2\n.*U\+201C/s ],
	[ 'japanese', '{\6771\4EAC\3000->a\2192b}', qr/at character 8\n.*U\+2192/s ])
{
	my ($database, $literal, $error) = @$case;

	like(($node->psql($database, "SELECT U&'$literal'::$kit.succposet"))[2],
		$error, "$literal in $database");
}

# A value that needs more memory than the server's setting allows
$node->append_conf('postgresql.conf', "succposet.build_memory_limit = '4MB'");
$node->restart;
$node->safe_psql(
	create_database('roomy'), qq{
	CREATE EXTENSION succposet;
	SET succposet.build_memory_limit = '1GB';
	CREATE TABLE big AS SELECT succposet_agg(n / 2, n) AS p FROM generate_series(2, 150000) n;});
command_ok([ 'pg_dump', '-f', "$dir/roomy", 'roomy' ], 'a value over the memory limit is dumped');
is($node->safe_psql('roomy', 'SELECT length(succposet_send(p)) > 150000 FROM big'),
	't', 'and sent');
command_fails_like(
	restore_script(create_database('tight'), "$dir/roomy"),
	qr/succposet\.build_memory_limit/,
	'restoring it names the setting to raise');
{
	local $ENV{PGOPTIONS} = '-c succposet.build_memory_limit=1GB';

	command_ok(restore_script(create_database('raised'), "$dir/roomy"),
		'it restores under a raised limit');
}
is( $node->safe_psql(
		'raised',
		'SELECT count(*) FROM big, generate_series(1, 150000) n WHERE p @< ARRAY[2, n]'),
	2**16 - 1 + 150000 - 2**17 + 1,
	'and answers');

done_testing();
