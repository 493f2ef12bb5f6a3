# Committed values are whole after the server dies in the middle of writes.

use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');

$node->init;
$node->append_conf('postgresql.conf', "restart_after_crash = on\nlog_statement = none");
$node->start;

# Each version is another tree, spread over many TOAST chunks.
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION succposet;
	CREATE FUNCTION tree(version integer) RETURNS succposet RETURN (
		SELECT succposet_agg(md5((n / (2 + version % 5))::text), md5(n::text))
		FROM generate_series(1, 1000 + version) n);
	CREATE TABLE latest AS SELECT 0 AS version, tree(0) AS p;
	CREATE TABLE history AS TABLE latest;});

# Runs $crash once a writer has had some commits acknowledged, and returns the
# last version that it was told of.
sub write_until
{
	my ($crash) = @_;
	my ($out, $err) = ('', '');
	my $script = "SELECT 'pid ' || pg_backend_pid();\n" . q{
		WITH next AS (UPDATE latest SET version = version + 1, p = tree(version + 1) RETURNING *)
		INSERT INTO history TABLE next RETURNING version;} x 5000;
	my $file = $node->basedir . '/writes.sql';

	unlink $file;
	append_to_file($file, $script);
	my $writer = IPC::Run::start(
		[ 'psql', '-XAtq', '-d', $node->connstr('postgres'), '-f', $file ],
		'>', \$out, '2>', \$err,
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

	$writer->pump until $out =~ tr/\n// > 20;
	$crash->($out =~ /^pid (\d+)/);
	$writer->finish;
	like($err, qr/connection to server was lost/, 'the writer was cut off');
	return ($out =~ /(\d+)\n\z/)[0];
}

sub check_values
{
	my ($name, $acknowledged) = @_;

	$node->poll_query_until('postgres', 'SELECT true') or die 'the server did not recover';
	is( $node->safe_psql(
			'postgres', qq{
			SELECT max(version) >= $acknowledged, count(*) = max(version) + 2,
				bool_and(succposet_verify(p)),
				bool_and((succposet_info(p)).elements = 1001 + version),
				bool_and((SELECT bool_and(p @< ARRAY[md5((n / (2 + version % 5))::text), md5(n::text)]
							AND NOT p @< ARRAY[md5(n::text), md5((n - 1)::text)])
						FROM generate_series(1, 1000 + version) n))
			FROM (TABLE history UNION ALL TABLE latest) s}),
		't|t|t|t|t',
		"$name: every committed value is there, and right");
	return;
}

my $acknowledged = write_until(
	sub {
		my ($pid) = @_;
		my $logged = -s $node->logfile;

		kill 'KILL', $pid or die "could not kill the writer's backend: $!";
		$node->wait_for_log(qr/ready to accept connections/, $logged);
	});
check_values('backend killed', $acknowledged);

$acknowledged = write_until(sub { $node->stop('immediate') });
$node->start;
check_values('server stopped without a checkpoint', $acknowledged);

is(scalar(() = slurp_file($node->logfile) =~ /automatic recovery in progress/g),
	2, 'both times it recovered from the log');

done_testing();
