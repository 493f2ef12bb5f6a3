# A build, input or output that is cancelled, that the system refuses memory, or
# that fails softly, leaves nothing behind.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');

$node->init;
$node->append_conf('postgresql.conf', "jit = off\nmax_parallel_workers_per_gather = 0");
$node->start;
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION succposet;
	CREATE TABLE edge AS
	SELECT least(a, b) AS parent, greatest(a, b) AS child
	FROM (SELECT hashint4(n) & 2047, hashint4(-n) & 2047 FROM generate_series(1, 8000) n) s(a, b);
	CREATE TABLE value AS
	SELECT p, p::text AS literal, succposet_recode(p, 'encoding=matrix') AS other
	FROM (SELECT succposet_agg(parent::text, child::text) AS p FROM edge) s;});

# Each is repeated without end, so a timeout strikes in some phase of it.
my @work = (
	'(SELECT succposet_agg(parent + n, child + n) FROM edge)',
	"succposet_recode(p, 'encoding=biclique, index=both')",
	"succposet_recode(p, 'encoding=chains')",
	"succposet_recode(p, 'index=reduction')",
	'literal::succposet', 'other::text', 'succposet_send(p)', 'p = other');
my $held = 'SELECT sum(total_bytes) FROM pg_backend_memory_contexts;';

sub cancelled
{
	my ($work, @timeouts) = @_;

	return join '', map { "
		SAVEPOINT before;
		SET LOCAL statement_timeout = $_;
		SELECT count($work) FROM (SELECT *, generate_series(1, 1e15::bigint) AS n FROM value) s;
		ROLLBACK TO before;
		RELEASE before;" } @timeouts;
}

# All in one transaction, since its end would hide a leak.  The first round
# fills the server's caches.
for my $work (@work)
{
	my $script = "BEGIN; SELECT count($work) FROM (SELECT *, 1 AS n FROM value) s;"
	  . cancelled($work, 10) . $held . $held
	  . cancelled($work, map { 3 * $_ } 1 .. 10) . $held
	  . "SELECT count($work) FROM (SELECT *, 1 AS n FROM value) s; COMMIT";
	my (undef, $out, $err) = $node->psql('postgres', $script, on_error_stop => 0);
	my (undef, undef, $before, $after, $finished) = split /\n/, $out;

	is(join('|', $err =~ /ERROR:  (.*)/g),
		join('|', ('canceling statement due to statement timeout') x 11),
		"$work is cancelled");
	cmp_ok($after - $before, '<=', 65536, "$work keeps no memory");
	is($finished, 1, "$work then runs to its end");
}

# PostgreSQL 16 can try a literal without raising an error.
SKIP:
{
	skip 'soft errors need PostgreSQL 16', 2 if $node->pg_version < 16;

	is( $node->safe_psql(
			'postgres', q{
			SELECT pg_input_is_valid(literal, 'succposet'), sql_error_code
			FROM unnest(ARRAY['{1->2}', '{1->}', '(a=b){}', '(cycles=error){1->1}']) literal,
				pg_input_error_info(literal, 'succposet')}),
		"t|\nf|22P02\nf|22023\nf|23514",
		'bad input is a soft error');
	is( $node->safe_psql(
			'postgres', q{
			CREATE FUNCTION inputs_open() RETURNS bigint VOLATILE
			RETURN (SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'succposet input');
			SELECT count(*) FILTER (WHERE is_valid), sum(still_open) FROM (
				SELECT pg_input_is_valid(format('(cycles=error){1->2->%s}', n % 2), 'succposet'), inputs_open()
				FROM generate_series(1, 100) n) AS tried (is_valid, still_open)}),
		'50|0',
		'which leaves no memory behind');
}

# The system's limit may be lower than succposet.build_memory_limit.
SKIP:
{
	skip 'prlimit is needed to limit a backend', 3
	  unless $^O eq 'linux' && run_log([ 'prlimit', '--version' ]);

	my $session = $node->background_psql('postgres', on_error_stop => 0);
	my $build = 'SELECT (succposet_info(succposet_agg(n / 2, n, %s))).elements
		FROM generate_series(1, 60000) n';
	my $pid = $session->query_safe('SELECT pg_backend_pid()');
	my ($kilobytes) = slurp_file("/proc/$pid/status") =~ /^VmSize:\s+(\d+)/m;

	system_or_bail('prlimit', "--pid=$pid", '--as=' . 1024 * ($kilobytes + 64 * 1024));
	$session->query("\\set VERBOSITY verbose\n" . sprintf($build, "'encoding=matrix'"));
	like($session->{stderr}, qr/ERROR:  53200: out of memory/, 'a refusal by the system is an error');
	like($session->{stderr}, qr/HINT:  Build with encoding=auto/, 'with a hint');
	$session->{stderr} = '';
	is($session->query_safe(sprintf($build, 'NULL')), 60001, 'which works in the same session');
	$session->quit;
}

done_testing();
