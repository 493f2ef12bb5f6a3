# Maintained columns under logical replication: published with their edges, or
# kept by the subscriber.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('replication');
$node->init(allows_streaming => 'logical');
$node->append_conf('postgresql.conf', 'wal_retrieve_retry_interval = 100ms');
$node->start;

for my $database (qw(publisher subscriber))
{
	$node->safe_psql('postgres', "CREATE DATABASE $database");
	$node->safe_psql(
		$database, q{
		CREATE EXTENSION succposet;
		CREATE TABLE project (id int PRIMARY KEY, reach succposet);
		CREATE TABLE edge (project_id int, a int, b int, PRIMARY KEY (project_id, a, b));
		SELECT succposet_maintain('project', 'reach', 'edge', 'a', 'b', 'id', 'project_id');
	});
}

$node->safe_psql(
	'subscriber', q{
	CREATE TABLE own (now succposet, later succposet);
	INSERT INTO own DEFAULT VALUES;
	SELECT succposet_maintain('own', 'now', 'edge', 'a', 'b');
	SELECT succposet_maintain('own', 'later', 'edge', 'b', 'a', refresh => 'commit');
	SELECT format('ALTER TABLE edge ENABLE ALWAYS TRIGGER %I', tgname)
	FROM pg_trigger WHERE tgrelid = 'edge'::regclass AND tgname ~ '^succposet_[23]_' \gexec
});

# A slot made by CREATE SUBSCRIPTION would wait for that command's own end.
$node->safe_psql(
	'publisher', q{
	INSERT INTO project VALUES (1);
	INSERT INTO edge VALUES (1, 1, 2);
	CREATE PUBLICATION everything FOR ALL TABLES;
	SELECT pg_create_logical_replication_slot('copy', 'pgoutput');
});
my $publisher = $node->connstr('publisher') =~ s/'/''/gr;
$node->safe_psql('subscriber',
	"CREATE SUBSCRIPTION copy CONNECTION '$publisher' PUBLICATION everything WITH (create_slot = false)");
$node->poll_query_until('subscriber',
	"SELECT bool_and(srsubstate = 'r') FROM pg_subscription_rel")
  or die 'the tables were not copied';

sub replicated
{
	my ($name, $writes, $expected) = @_;

	$node->safe_psql('publisher', $writes);
	$node->wait_for_catchup('copy');
	is( $node->safe_psql(
			'subscriber', q{
			SELECT string_agg(reach::text, ' ' ORDER BY id) FROM project;
			TABLE own}),
		$expected, $name);
	return;
}

replicated('the first copy', '', "{1->2}\n{1->2}|{2->1}");
replicated(
	'writes, also to a group before its row', q{
	INSERT INTO edge VALUES (1, 2, 3), (2, 3, 4);
	UPDATE edge SET a = 0 WHERE a = 1;
	INSERT INTO project VALUES (2);
}, "{0->2, 2->3} {3->4}\n{0->2, 2->3, 3->4}|{2->0, 3->2, 4->3}");
replicated('TRUNCATE', 'TRUNCATE edge', "{} {}\n{}|{}");

done_testing();
