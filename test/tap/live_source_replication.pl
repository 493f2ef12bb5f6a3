# Live hierarchies on a logical subscriber: one that is published along with its
# source, one that only the subscriber has, and one that it only has a copy of.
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
		CREATE TABLE node (id int PRIMARY KEY, parent int, k int DEFAULT 1) PARTITION BY RANGE (id);
		CREATE TABLE low PARTITION OF node FOR VALUES FROM (0) TO (4000);
		CREATE TABLE high PARTITION OF node DEFAULT;
		SELECT succposet_create_live('shared', 'node', 'parent', 'id', 'k', options => 'cycles=error');
		SELECT succposet_create_live('copied', 'node', 'parent', 'id');
	});
}
$node->safe_psql(
	'subscriber', q{
	CREATE TABLE bare (LIKE copied INCLUDING ALL);
	DROP TABLE copied;
	ALTER TABLE bare RENAME TO copied;
	SELECT succposet_create_live('own', 'node', 'id', 'parent', filter => 'k = 1');
});

# A slot made by CREATE SUBSCRIPTION would wait for that command's own end.
$node->safe_psql(
	'publisher', q{
	INSERT INTO node SELECT i, nullif(i / 2, 0) FROM generate_series(1, 5000) i;
	CREATE PUBLICATION everything FOR ALL TABLES;
	SELECT pg_create_logical_replication_slot('copy', 'pgoutput');
});
my $publisher = $node->connstr('publisher') =~ s/'/''/gr;
$node->safe_psql('subscriber',
	"CREATE SUBSCRIPTION copy CONNECTION '$publisher' PUBLICATION everything WITH (create_slot = false)");
$node->poll_query_until('subscriber', "SELECT bool_and(srsubstate = 'r') FROM pg_subscription_rel")
  or die 'the tables were not copied';

sub replicated
{
	my ($name, $writes, $rows) = @_;

	$node->safe_psql('publisher', $writes);
	$node->wait_for_catchup('copy');
	is( $node->safe_psql(
			'subscriber', q{
			SELECT count(*),
				succposet_of('shared', 1)::succposet = coalesce(succposet_agg(parent, id, 'edges=keep') FILTER (WHERE k = 1), '{}'),
				succposet_of('shared', 2)::succposet = coalesce(succposet_agg(parent, id, 'edges=keep') FILTER (WHERE k = 2), '{}'),
				succposet_of('own')::succposet = coalesce(succposet_agg(id, parent, 'edges=keep') FILTER (WHERE k = 1), '{}'),
				succposet_of('copied')::succposet = coalesce(succposet_agg(parent, id, 'edges=keep'), '{}')
			FROM node}),
		"$rows|t|t|t|t", $name);
	return;
}

replicated('the first copy', '', 5000);
replicated(
	'small writes', q{
	INSERT INTO node VALUES (5001, 7), (5002, NULL);
	UPDATE node SET k = 2 WHERE id IN (5002, 17);
	UPDATE node SET id = 6000 WHERE id = 3999;
	DELETE FROM node WHERE id = 100;
}, 5001);
replicated('a statement that passes through a cycle',
	'UPDATE node SET parent = CASE id WHEN 2 THEN 4 ELSE 1 END WHERE id IN (2, 4)', 5001);
replicated('a group that empties, and a fold', "DELETE FROM node WHERE k = 2; SELECT succposet_compact('shared')", 4999);
replicated('TRUNCATE of a partition', 'TRUNCATE high', 3996);
replicated('TRUNCATE of a hierarchy', 'TRUNCATE shared', 3996);
replicated('TRUNCATE of everything, and a write', 'BEGIN; TRUNCATE shared, node; INSERT INTO node VALUES (2, 1); COMMIT', 1);

done_testing();
