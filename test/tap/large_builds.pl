# Another connection can watch a build.  One whose closure does not fit gives a
# value that can be copied and dumped, and fails no write to a source table.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $dir = PostgreSQL::Test::Utils::tempdir;
my $node = PostgreSQL::Test::Cluster->new('main');

$node->init;
$node->append_conf('postgresql.conf', "jit = off\nmax_parallel_workers_per_gather = 0");
$node->start;
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION succposet;
	CREATE ROLE stranger;
	CREATE TABLE tangle AS
	SELECT least(a, b) AS parent, greatest(a, b) AS child
	FROM (SELECT hashint4(n) & 16383, hashint4(-n) & 16383 FROM generate_series(1, 80000) n) s(a, b)});

my $watcher = $node->background_psql('postgres');
my $builder = $node->background_psql('postgres', on_error_stop => 0);
my $pid = $builder->query_safe('SELECT pg_backend_pid()');
my $progress = 'SELECT * FROM succposet_progress()';

sub start { return $builder->query_until(qr/begun/, "\\echo begun\n$_[0];\n"); }

is($watcher->query_safe($progress), '', 'no build, no row');

# The rows stop coming for as long as the watcher holds its lock.
$watcher->query_safe('SELECT pg_advisory_lock(1)');
start(q{SELECT succposet_agg(n / 2, n) IS NULL FROM generate_series(1, 9000) n
	WHERE n <> 5000 OR pg_advisory_xact_lock(1) IS NOT NULL});
ok($node->poll_query_until('postgres', 'SELECT count(*) = 1 FROM pg_locks WHERE NOT granted'),
	'a build waits for its rows');
like($watcher->query_safe($progress), qr/^$pid\|collecting rows\|[34]\d{3}\|\|$/, 'and shows how many it has');
is($node->safe_psql('postgres', "SET ROLE stranger; $progress"), "$pid||||", 'but not to a stranger');
$watcher->query_safe('SELECT pg_advisory_unlock(1)');
is($builder->query_safe(''), 'f', 'it ends');
is($watcher->query_safe($progress), '', 'and its row goes');

# These builds follow each other until they are cancelled.
start(q{SELECT count((SELECT succposet_agg(parent + n, child + n, 'encoding=biclique') FROM tangle))
	FROM (SELECT generate_series(1, 1e9::integer) AS n) s});
ok( $node->poll_query_until(
		'postgres', qq{
		SELECT pid = $pid AND stage LIKE '%bicliques' AND done < total AND percent BETWEEN 1 AND 99
			AND percent = 100 * done / total
		FROM succposet_progress()}),
	'a later stage shows how far it is');
$watcher->query_safe("SELECT pg_cancel_backend($pid)");
$builder->query('');
like($builder->{stderr}, qr/canceling statement/, 'a build is cancelled');
is($watcher->query_safe($progress), '', 'and leaves no row');
$builder->quit;
$watcher->quit;

# A worker's error reaches the leader as an interrupt, here while that builds.
$node->safe_psql(
	'postgres', q{
	CREATE FUNCTION fail_or_build(leader integer, code text, build text) RETURNS boolean
	LANGUAGE plpgsql PARALLEL SAFE AS $$
	BEGIN
		WHILE pg_backend_pid() = leader LOOP
			EXECUTE build;
		END LOOP;
		WHILE NOT EXISTS (SELECT FROM succposet_progress() WHERE stage = 'finding bicliques') LOOP
			PERFORM pg_sleep(0.002), pg_stat_clear_snapshot();
		END LOOP;
		RAISE 'the worker failed' USING ERRCODE = code;
	END $$;
	CREATE TABLE printed AS SELECT succposet_agg(parent, child)::text AS t FROM tangle});

my %builds = map { $_ => 'SELECT t::succposet FROM printed' } qw(53200 54000);

$builds{22012} = q{SELECT pg_input_is_valid(t, 'succposet') FROM printed} if $node->pg_version >= 16;
for my $code (sort keys %builds)
{
	my (undef, undef, $err) = $node->psql(
		'postgres', qq{
		SET max_parallel_workers_per_gather = 1;
		SET min_parallel_table_scan_size = 0;
		SET parallel_setup_cost = 0;
		SET statement_timeout = '${PostgreSQL::Test::Utils::timeout_default}s';
		SELECT pg_backend_pid() AS leader \\gset
		SELECT count(*) FROM tangle WHERE fail_or_build(:leader + 0 * parent, '$code', \$\$$builds{$code}\$\$)});

	like($err, qr/\A[^\n]*ERROR:  the worker failed/, "a build does not take a worker's $code for its own");
}

my $limit = "SET succposet.build_memory_limit = '8MB';";
my $by_search = qr/WARNING:  succposet value is stored without its closure/;

# Returns what it printed, and how often it warned of the search.
sub run_limited
{
	my ($database, $script) = @_;
	my ($status, $out, $err) = $node->psql($database, "$limit $script");

	return $status ? $err : "$out/" . (() = $err =~ /$by_search/g);
}

is(run_limited('postgres', 'CREATE TABLE stored AS SELECT succposet_agg(parent, child) AS p FROM tangle'),
	'/1', 'a closure that does not fit brings one warning');

my $describe = 'SELECT succposet_info(p), md5(p::text), succposet_hash(p) FROM stored';
my $description = $node->safe_psql('postgres', $describe);

like($description, qr/,lists,.*index=reduction/, 'and a value that answers by search');
for my $format (qw(text binary))
{
	is( run_limited(
			'postgres', qq{
			COPY stored TO '$dir/copy' (FORMAT $format);
			TRUNCATE stored;
			COPY stored FROM '$dir/copy' (FORMAT $format);
			$describe}),
		"$description/0",
		"which survives its $format form");
}
$node->safe_psql('postgres', 'CREATE DATABASE restored');
$node->command_ok([ 'pg_dump', '-f', "$dir/dump", 'postgres' ], 'it is dumped');
is(run_limited('restored', slurp_file("$dir/dump") . "RESET search_path; $describe") =~ s/\A\s+//r,
	"$description/0", 'and restored under the same limit');

for my $options ('', 'encoding=biclique')
{
	$node->safe_psql(
		'postgres', qq{
		DROP TABLE IF EXISTS link, owner CASCADE;
		CREATE TABLE owner (id integer PRIMARY KEY, p succposet);
		CREATE TABLE link (owner integer, parent integer, child integer);
		INSERT INTO owner VALUES (1);
		SELECT succposet_maintain('owner', 'p', 'link', 'parent', 'child', 'id', 'owner', '$options')});
	is( run_limited(
			'postgres', q{
			INSERT INTO link SELECT 1, * FROM tangle;
			SELECT owner.p = stored.p FROM owner, stored}),
		't/1',
		"a column with options '$options' outgrows its closure");

	$node->safe_psql(
		'postgres', qq{
		DROP TABLE IF EXISTS edge CASCADE;
		CREATE TABLE edge (LIKE tangle);
		SELECT succposet_create_live('live', 'edge', 'parent', 'child', options => '$options')});
	like(
		$node->safe_psql(
			'postgres', q{
			SET succposet.build_memory_limit = '12MB';
			INSERT INTO edge TABLE tangle;
			SELECT succposet_count_descendants(succposet_of('live'), 3) = succposet_count_descendants(p, 3),
				(succposet_info(succposet_of('live'))).encoding
			FROM stored}),
		qr/^t\|lists$/,
		'and so does a live hierarchy');
}

done_testing();
