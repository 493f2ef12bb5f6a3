# A live hierarchy is right, and goes on following its source, after each kind
# of restore and after pg_upgrade.  The extension is in a schema of its own, and
# only --disable-triggers involves a superuser.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('old');
$node->init;
$node->start;
$node->safe_psql('postgres', 'CREATE ROLE app LOGIN');
my $dumps = PostgreSQL::Test::Utils::tempdir;

sub as_app
{
	my ($server, $database, $sql) = @_;

	return $server->safe_psql(
		$database,
		qq{SET search_path = "the app", "the ext"; $sql},
		extra_params => [ '--username', 'app' ]);
}

sub new_database
{
	my ($name) = @_;

	$node->safe_psql('postgres', "CREATE DATABASE $name OWNER app");
	return $name;
}

# A dump has one hierarchy before its source, and one after.  The last writes
# are small, so that they are dumped as patches.
as_app(
	$node, new_database('original'), q{
	CREATE SCHEMA "the ext";
	CREATE SCHEMA "the app";
	CREATE EXTENSION succposet SCHEMA "the ext";
	CREATE FUNCTION tidy(text) RETURNS text IMMUTABLE RETURN lower($1);
	CREATE TABLE edge (gone int, k int, a text[], b text, until date) PARTITION BY LIST (k);
	CREATE TABLE edge_1 PARTITION OF edge FOR VALUES IN (1);
	CREATE TABLE edge_2 PARTITION OF edge FOR VALUES IN (2);
	CREATE TABLE node (id int PRIMARY KEY, parent int);
	INSERT INTO node SELECT i, nullif(i / 2, 0) FROM generate_series(1, 5000) i;
	SELECT succposet_create_live('by_kind', 'edge', 'a', 'tidy(b)', 'k',
		$$until IS NULL OR until > '2001-02-03'$$, 'cycles=error');
	SELECT succposet_create_live('t', 'node', 'parent', 'id');
	ALTER TABLE edge DROP gone;
	ALTER TABLE edge RENAME a TO "from";
	ALTER TABLE t RENAME TO "tree's";
	CREATE VIEW under_two AS SELECT count(*) FROM node WHERE succposet_of('"tree''s"') @< ARRAY[2, id];
	INSERT INTO edge VALUES (1, '{a}', 'B'), (1, '{a,b}', 'c'), (2, '{x}', 'y'), (2, '{x}', 'y');
	INSERT INTO edge VALUES (1, '{c}', 'a', '2001-01-01');
	UPDATE node SET parent = 3 WHERE id = 2500;
	INSERT INTO node VALUES (5001, 2);
});

my $settings = q{
	SELECT target, source, parent_column, child_column, source_key, filter, options, status
	FROM succposet_maintained ORDER BY target::text;
	SELECT DISTINCT tgenabled FROM pg_trigger WHERE NOT tgisinternal;
};
my $expected_settings = as_app($node, 'original', $settings);
my $right = q{
	SELECT bool_and(succposet_of('by_kind', g)::succposet = (
		SELECT coalesce(succposet_agg(a, lower(b), 'edges=keep'), '{}') FROM edge, unnest("from") a
		WHERE k = g AND (until IS NULL OR until > '2001-02-03')))
	FROM generate_series(1, 4) g;
	SELECT succposet_of('"tree''s"')::succposet = coalesce(succposet_agg(parent, id, 'edges=keep'), '{}') FROM node;
	WITH RECURSIVE under AS (SELECT id FROM node WHERE id = 2 UNION SELECT n.id FROM node n, under WHERE parent = under.id)
	SELECT count(*) = (TABLE under_two) FROM under;
};

sub check_database
{
	my ($server, $database, $name, $rows) = @_;

	is(as_app($server, $database, $settings), $expected_settings, "$name: same settings");
	is(as_app($server, $database, "SELECT count(*) FROM node; $right"),
		($rows // 5001) . "\nt\nt\nt", "$name: right");
	is( as_app(
			$server, $database, qq{
			INSERT INTO edge_1 VALUES (1, '{c}', 'D');
			TRUNCATE edge_2;
			CREATE TABLE edge_4 PARTITION OF edge FOR VALUES IN (4);
			INSERT INTO edge_4 VALUES (4, '{m}', 'n');
			DELETE FROM node WHERE id IN (5001, 40);
			INSERT INTO node VALUES (6000, 2500);
			$right}),
		"t\nt\nt",
		"$name: follows writes");
	ok( !eval { as_app($server, $database, "INSERT INTO edge VALUES (1, '{d}', 'c')"); 1 } && $@ =~ /cycle/,
		"$name: refuses a cycle");
	$node->safe_psql('postgres', "DROP DATABASE $database") if $server == $node;
	return;
}

sub client
{
	my ($program, $database, @arguments) = @_;

	$node->command_ok([ $program, '--username=app', "--dbname=$database", @arguments ],
		"$program for $database");
	return;
}

sub with_schema
{
	my ($database) = @_;

	client('pg_restore', new_database($database), '--schema-only', "$dumps/custom");
	return $database;
}

my @psql = ('--no-psqlrc', '--set=ON_ERROR_STOP=1');

client('pg_dump', 'original', "--file=$dumps/plain");
client('pg_dump', 'original', "--file=$dumps/custom", '--format=custom');

client('psql', new_database('plain'), @psql, "--file=$dumps/plain");
check_database($node, 'plain', 'plain dump');

client('pg_restore', new_database('parallel'), '--jobs=4', "$dumps/custom");
client('pg_restore', 'parallel', '--clean', '--if-exists', '--jobs=4', "$dumps/custom");
check_database($node, 'parallel', 'parallel restore, and one over it');

# The orders that a parallel restore may happen to choose: the partitions are
# loaded after some of the other tables' triggers, or the keys are added last.
my @items = grep { !/^;/ } split /^/, (run_command([ 'pg_restore', '--list', "$dumps/custom" ]))[0] . "\n";
for my $late (qr/ (TABLE DATA|TRIGGER) .* edge_\d /, qr/ CONSTRAINT /)
{
	my (@first, @last);

	push @{ /$late/ ? \@last : \@first }, $_ for @items;
	die "no item of the dump matches $late" unless @last;
	unlink "$dumps/order";
	append_to_file("$dumps/order", join '', @first, @last);
	client('pg_restore', new_database('reordered'), "--use-list=$dumps/order", "$dumps/custom");
	check_database($node, 'reordered', scalar(@last) . ' items restored late');
}

check_database($node, with_schema('bare'), 'schema only', 0);

for my $arguments ([], ['--jobs=4'], [ '--disable-triggers', '--single-transaction' ],
	[ '--disable-triggers', '--jobs=4' ], [ '--disable-triggers', '--table=node', '--table=edge_1' ])
{
	my @user = (grep { /disable/ } @$arguments) ? '--username=' . $node->safe_psql('postgres', 'SELECT user') : ();

	client('pg_restore', with_schema('staged'), '--data-only', @$arguments, @user, "$dumps/custom");
	check_database($node, 'staged', "schema, then data @$arguments");
}

for my $case ([ '"the app"."tree\'s"', 5001 ], [ '"the app".node', 0 ], [ '"the app".edge_2', 5001 ])
{
	client('pg_dump', 'original', "--file=$dumps/part", "--exclude-table-data=$case->[0]");
	client('psql', new_database('part'), @psql, "--file=$dumps/part");
	check_database($node, 'part', "without the rows of $case->[0]", $case->[1]);
}

# Without its source a hierarchy is a table of values, which can still be read.
client('pg_dump', 'original', "--file=$dumps/alone", '--table="the app".by_kind');
as_app($node, new_database('alone'),
	'CREATE SCHEMA "the ext"; CREATE SCHEMA "the app"; CREATE EXTENSION succposet SCHEMA "the ext"');
$node->psql('alone', slurp_file("$dumps/alone"), on_error_stop => 0);
is( as_app(
		$node, 'alone', q{
		SELECT succposet_of('by_kind', 1) @< ARRAY['a', 'c'];
		DELETE FROM by_kind;
		SELECT count(*) FROM by_kind}),
	"t\n0",
	'a hierarchy that is restored alone');
$node->safe_psql('postgres', 'DROP DATABASE alone');
$node->stop;

my $new = PostgreSQL::Test::Cluster->new('new');
$new->init;
my $bin = $node->config_data('--bindir');
chdir $dumps or die "cannot enter $dumps: $!";
command_ok(
	[
		'pg_upgrade', '--no-sync',
		"--old-bindir=$bin", "--new-bindir=$bin",
		'--old-datadir=' . $node->data_dir, '--new-datadir=' . $new->data_dir,
		'--old-port=' . $node->port, '--new-port=' . $new->port,
		'--socketdir=' . $new->host
	],
	'pg_upgrade');
chdir '/' or die "cannot leave $dumps: $!";
$new->start;
check_database($new, 'original', 'pg_upgrade');

$new->safe_psql('original', 'DROP EXTENSION succposet CASCADE');
is(as_app($new, 'original', 'INSERT INTO node VALUES (7000, 1); SELECT count(*) FROM pg_trigger'),
	0, 'DROP EXTENSION leaves the source free');

done_testing();
