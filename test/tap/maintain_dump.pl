# A maintained column goes on working after pg_dump, pg_restore and pg_upgrade.
# The extension is in a schema of its own, and no superuser is involved.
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

# The renames and the dropped columns leave nothing as it was at set-up.
as_app(
	$node, new_database('original'), q{
	CREATE SCHEMA "the ext";
	CREATE SCHEMA "the app";
	CREATE EXTENSION succposet SCHEMA "the ext";
	CREATE TABLE t (gone int, id int PRIMARY KEY, p succposet);
	CREATE TABLE whole (p succposet);
	CREATE TABLE edge (gone int, k int, a text, b text) PARTITION BY LIST (k);
	CREATE TABLE edge_1 PARTITION OF edge FOR VALUES IN (1);
	CREATE TABLE edge_2 PARTITION OF edge FOR VALUES IN (2);
	INSERT INTO t (id) VALUES (1), (2), (3);
	INSERT INTO whole DEFAULT VALUES;
	SELECT succposet_maintain('t', 'p', 'edge', 'a', 'b', 'id', 'k', 'cycles=error');
	SELECT succposet_maintain('whole', 'p', 'edge', 'b', 'a', refresh => 'commit', filter => 'k <> 9');
	ALTER TABLE t DROP gone;
	ALTER TABLE edge DROP gone;
	ALTER TABLE t RENAME TO "Project's";
	ALTER TABLE edge RENAME a TO "from";
	INSERT INTO edge VALUES (1, 'a', 'b'), (1, 'b', 'c'), (2, 'x', 'y');
});

my $settings = 'SELECT * FROM succposet_maintained ORDER BY refresh';
my $expected_settings = as_app($node, 'original', $settings);
my $right_rows = q{
	SELECT count(*) FROM "Project's"
	WHERE p = (SELECT coalesce(succposet_agg("from", b), '{}') FROM edge WHERE k = id)
	  AND (TABLE whole) = (SELECT succposet_agg(b, "from") FROM edge)
};

sub check_database
{
	my ($server, $database, $name) = @_;

	is(as_app($server, $database, $settings),
		$expected_settings, "$name: same settings");
	is( as_app(
			$server, $database,
			qq{$right_rows; SELECT succposet_refresh('"Project''s"', 'p')}),
		"3\n0",
		"$name: same values");
	is( as_app(
			$server, $database, qq{
			INSERT INTO edge_1 VALUES (1, 'c', 'd');
			TRUNCATE edge_2;
			CREATE TABLE edge_4 PARTITION OF edge FOR VALUES IN (4);
			INSERT INTO edge_4 VALUES (4, 'm', 'n');
			INSERT INTO "Project's" VALUES (4);
			$right_rows}),
		4,
		"$name: follows writes");
	is( as_app(
			$server, $database, q{
			BEGIN;
			INSERT INTO edge VALUES (4, 'n', 'o');
			SELECT succposet_contains(p, 'o') FROM whole;
			SET CONSTRAINTS succposet_at_commit IMMEDIATE;
			SELECT succposet_contains(p, 'o') FROM whole;
			SET CONSTRAINTS "the ext".succposet_at_commit DEFERRED;
			INSERT INTO edge VALUES (4, 'o', 'p');
			SELECT succposet_contains(p, 'p') FROM whole;
			ROLLBACK}),
		"f\nt\nf",
		"$name: SET CONSTRAINTS");
	ok( !eval {
			as_app($server, $database, "INSERT INTO edge VALUES (1, 'd', 'a')");
			1;
		}
		  && $@ =~ /cycle/,
		"$name: refuses a cycle");
	return;
}

sub client
{
	my ($program, $database, @arguments) = @_;

	$node->command_ok(
		[ $program, '--username=app', "--dbname=$database", @arguments ],
		"$program for $database");
	return;
}

client('pg_dump', 'original', "--file=$dumps/plain");
client('pg_dump', 'original', "--file=$dumps/custom", '--format=custom');

client('psql', new_database('plain'), '--no-psqlrc', '--set=ON_ERROR_STOP=1',
	"--file=$dumps/plain");
check_database($node, 'plain', 'plain dump');

client('pg_restore', new_database('parallel'), '--jobs=4', "$dumps/custom");
check_database($node, 'parallel', 'parallel restore');

# The orders that a parallel restore may happen to choose: the partitions are
# loaded after some of the other tables' triggers, or after all of them.
my @items = grep { !/^;/ } split /^/, (run_command([ 'pg_restore', '--list', "$dumps/custom" ]))[0] . "\n";
for my $late (qr/ edge_\d /, qr/ edge_\d |_statement/)
{
	my (@first, @last);

	push @{ / (TABLE DATA|TRIGGER) / && /$late/ ? \@last : \@first }, $_ for @items;
	die "no item of the dump matches $late" unless @last;
	unlink "$dumps/order";
	append_to_file("$dumps/order", join '', @first, @last);
	client('pg_restore', new_database('reordered'), "--use-list=$dumps/order", "$dumps/custom");
	check_database($node, 'reordered', scalar(@last) . ' items restored late');
	$node->safe_psql('postgres', 'DROP DATABASE reordered');
}

client('pg_restore', new_database('cleaned'), "$dumps/custom");
client('pg_restore', 'cleaned', '--clean', '--if-exists',
	'--single-transaction', "$dumps/custom");
check_database($node, 'cleaned', 'restore over an earlier one');

# Here the triggers are in place before the rows come.
client('pg_restore', new_database('staged'), '--schema-only', "$dumps/custom");
client('pg_restore', 'staged', '--data-only', "$dumps/custom");
check_database($node, 'staged', 'schema, then data');

as_app($node, 'staged', 'DROP EXTENSION succposet CASCADE');
is( as_app(
		$node, 'staged', q{
		INSERT INTO edge VALUES (1, 'd', 'a');
		DROP TABLE edge_2;
		SELECT count(*) FROM pg_trigger;
		SELECT count(*) FROM pg_event_trigger}),
	"0\n0",
	'DROP EXTENSION leaves nothing behind');

$node->safe_psql('postgres', "DROP DATABASE $_")
  for qw(plain parallel cleaned staged);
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

done_testing();
