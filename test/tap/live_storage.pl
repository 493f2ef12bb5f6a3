# What a live hierarchy's writes cost in space, and what mends damage to it.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('storage');
$node->init;
$node->append_conf('postgresql.conf', "autovacuum = off\njit = off\nlog_statement = none");
$node->start;

sub query { return $node->safe_psql('postgres', $_[0]); }

my $is_current = "SELECT succposet_of('tree') = succposet_agg(parent, child, 'edges=keep') FROM edge";

query(
	q{
	CREATE EXTENSION succposet;
	CREATE TABLE edge AS SELECT n / 3 AS parent, n AS child FROM generate_series(1, 50000) n;
	SELECT succposet_create_live('tree', 'edge', 'parent', 'child');
	CREATE PROCEDURE add_leaves(first int, last int) LANGUAGE plpgsql AS $$
	BEGIN
		FOR n IN first..last LOOP
			INSERT INTO edge VALUES (abs(hashint4(n)) % 50000, n);
			COMMIT;
		END LOOP;
	END $$;
});

my $writes = 6000;
my $start = query('SELECT pg_current_wal_insert_lsn()');
query("CALL add_leaves(100001, 100000 + $writes)");
my $wal = query("SELECT pg_current_wal_insert_lsn() - '$start'");
my $value = query('SELECT pg_column_size(base) FROM tree');

cmp_ok($value, '>', 200_000, 'the base is large');
cmp_ok($wal / $writes, '<', 5000, 'a write logs a small part of it');
cmp_ok(query("SELECT pg_total_relation_size('tree')"), '<', $wal / 4, 'dead versions make room with no VACUUM');
is(query($is_current), 't', 'and the hierarchy is right');

# Another session writes while this one keeps its snapshot.
is( query(
		qq{
		BEGIN ISOLATION LEVEL REPEATABLE READ;
		SELECT count(*) FROM edge;
		\\! psql -Xq "${\$node->connstr('postgres')}" -c 'CALL add_leaves(200001, 201500)'
		$is_current;
		COMMIT;
		SELECT count(*) FROM edge;
	}),
	"56000\nt\n57500",
	'but not while an old snapshot needs them');

# Change a byte in the middle of the base, on disk.
query("SELECT succposet_compact('tree'); VACUUM FULL tree");
my $path = $node->data_dir . '/'
  . query("SELECT pg_relation_filepath(reltoastrelid) FROM pg_class WHERE oid = 'tree'::regclass");
my $has_checksums = query('SHOW data_checksums') eq 'on';
$node->stop;
command_ok([ 'pg_checksums', '--disable', '-D', $node->data_dir ], 'checksums are off') if $has_checksums;
open my $file, '+<:raw', $path or die "cannot open $path: $!";
seek $file, 10 * 8192 - 100, 0;
read $file, my $byte, 1;
seek $file, -1, 1;
print $file ~$byte;
close $file or die "cannot write $path: $!";
$node->start;

is(query("SELECT succposet_verify(base) FROM tree"), 'f', 'the base is damaged');
is(query("SELECT succposet_refresh('tree')"), 1, 'a refresh finds it out of date');
is(query("SELECT succposet_verify(base) FROM tree") . query($is_current), 'tt', 'and mends it');

done_testing();
