# Tables that Citus manages are refused.  Citus is not needed for the test: all
# that the extension knows of it are two catalogs, which are imitated here.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('citus');
$node->init;
$node->start;
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION succposet;
	CREATE TABLE pg_dist_partition (logicalrelid regclass);
	CREATE TABLE pg_dist_shard (logicalrelid regclass, shardid bigint);
	ALTER TABLE pg_dist_partition SET SCHEMA pg_catalog;
	ALTER TABLE pg_dist_shard SET SCHEMA pg_catalog;

	CREATE TABLE target (p succposet);
	CREATE TABLE edge (a int, b int);
	CREATE TABLE edge_2024 (LIKE edge);
	CREATE TABLE spread (a int, b int, p succposet);
	CREATE TABLE spread_102008 (LIKE spread);
	INSERT INTO target DEFAULT VALUES;
	INSERT INTO pg_dist_partition VALUES ('spread');
	INSERT INTO pg_dist_shard VALUES ('spread', 102008), ('spread', 2024);
});

sub refused
{
	my ($sql, $name) = @_;

	like(($node->psql('postgres', $sql))[2], qr/is managed by Citus.*HINT: .*co-located/s, $name);
	return;
}

refused("SELECT succposet_maintain('target', 'p', 'spread', 'a', 'b')", 'as a source');
refused("SELECT succposet_maintain('spread', 'p', 'edge', 'a', 'b')", 'as a target');
refused("SELECT succposet_create_live('h', 'spread', 'a', 'b')", 'as the source of a live hierarchy');
refused("SELECT succposet_create_live('h', 'spread_102008', 'a', 'b')", 'and so is a shard');
refused(
	q{BEGIN;
	SELECT succposet_maintain('target', 'p', 'edge', 'a', 'b');
	INSERT INTO pg_dist_partition VALUES ('edge');
	COMMIT}, 'a table that gets triggers in the transaction that distributes it');

$node->safe_psql(
	'postgres', q{
	SELECT succposet_maintain('target', 'p', 'edge', 'a', 'b');
	SELECT succposet_create_live('h', 'edge_2024', 'a', 'b');
	INSERT INTO pg_dist_partition VALUES ('edge'), ('edge_2024');
});
is($node->safe_psql('postgres', 'SELECT status FROM succposet_maintained'),
	"distributed\ndistributed", 'the view shows a table that is distributed afterwards');
refused('INSERT INTO edge VALUES (1, 2)', 'a write that reaches the triggers of a column');
refused('INSERT INTO edge_2024 VALUES (1, 2)', 'or of a live hierarchy');
is( $node->safe_psql(
		'postgres', q{
		DO $$ BEGIN PERFORM succposet_unmaintain('target', 'p'); END $$;
		DROP TABLE h;
		INSERT INTO edge VALUES (1, 2);
		INSERT INTO edge_2024 VALUES (1, 2);
		SELECT count(*) FROM succposet_maintained}),
	0,
	'both can still be taken down');

done_testing();
