# Maintained columns after the server is killed in the middle of writes.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('crash');
$node->init;
$node->append_conf(
	'postgresql.conf', q{
	max_prepared_transactions = 2
	log_statement = none
});
$node->start;

$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION succposet;
	CREATE TABLE project (id int PRIMARY KEY, now succposet, later succposet);
	CREATE TABLE edge (project_id int, a int, b int);
	CREATE INDEX ON edge (project_id);
	INSERT INTO project SELECT generate_series(1, 4);
	INSERT INTO edge SELECT g, i / 2, i * 7 FROM generate_series(1, 4) g, generate_series(1, 1500) i;
	SELECT succposet_maintain('project', 'now', 'edge', 'a', 'b', 'id', 'project_id', 'cycles=error');
	SELECT succposet_maintain('project', 'later', 'edge', 'b', 'a', 'id', 'project_id', refresh => 'commit');
});

my $right_rows = q{
	SELECT count(*)
	FROM project,
		LATERAL (SELECT succposet_agg(a, b) AS down, succposet_agg(b, a) AS up
				 FROM edge WHERE project_id = id) fresh
	WHERE now = down AND later = up
};

my $script = $node->basedir . '/write.sql';
append_to_file(
	$script, q{
	\set g random(1, 4)
	\set a random(1, 1000)
	BEGIN;
	INSERT INTO edge VALUES (:g, :a, :a + 100000);
	DELETE FROM edge WHERE project_id = :g AND a = :a + 1;
	COMMIT;
});

# A prepared transaction holds half of a cycle, in a group without a row.
$node->safe_psql('postgres',
	"BEGIN; INSERT INTO edge VALUES (9, 1, 2); PREPARE TRANSACTION 'half'");

for my $round (1 .. 2)
{
	my $count = 'SELECT count(*) FROM edge WHERE b > 100000';
	my $before = $node->safe_psql('postgres', $count);
	my $output = '';
	my $writers = IPC::Run::start(
		[
			'pgbench', '--no-vacuum', '--client=4', '--time=120',
			"--random-seed=$round", "--file=$script",
			$node->connstr('postgres')
		],
		'>&', \$output);

	$node->poll_query_until('postgres', "SELECT ($count) > $before + 50")
	  or die "the writers made no progress: $output";
	$node->stop('immediate');
	ok(!$writers->finish, "round $round: the writers were cut off");
	$node->start;

	is($node->safe_psql('postgres', $right_rows),
		4, "round $round: every row is right");
}

my $other_half = 'INSERT INTO edge VALUES (9, 2, 1)';
my (undef, undef, $error) =
  $node->psql('postgres', "SET lock_timeout = 50; $other_half");
like($error, qr/lock timeout/, 'the prepared transaction still has its group');
$node->safe_psql('postgres', "COMMIT PREPARED 'half'");
(undef, undef, $error) = $node->psql('postgres', $other_half);
like($error, qr/cycle/, 'its edge counts once it is committed');

$node->safe_psql('postgres', 'INSERT INTO project VALUES (9)');
is($node->safe_psql('postgres', $right_rows), 5, 'upkeep goes on');

done_testing();
