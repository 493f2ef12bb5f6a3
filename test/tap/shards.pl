# Per-tenant values in tables partitioned over two postgres_fdw shards: the
# shards do the work, and the answers are those of local tables.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my %columns = (
	edge => 'tenant int, parent bigint, child bigint, parent_name text, child_name text',
	hierarchy => 'tenant int, p succposet, named succposet',
	item => 'tenant int, key int, name text, padded char(8), short name, label varchar');

my ($front, @shards) = map { PostgreSQL::Test::Cluster->new($_) } qw(front shard0 shard1);

for my $node ($front, @shards)
{
	$node->init;
	$node->start;
}
plan skip_all => 'postgres_fdw is not installed'
  unless $front->safe_psql('postgres', "SELECT 1 FROM pg_available_extensions WHERE name = 'postgres_fdw'");

sub on_front { return $front->safe_psql('postgres', $_[0]) }

on_front('CREATE EXTENSION succposet; CREATE EXTENSION postgres_fdw; CREATE SCHEMA here;
	ALTER DATABASE postgres SET enable_partitionwise_aggregate = on;
	ALTER DATABASE postgres SET enable_partitionwise_join = on');
on_front("CREATE TABLE $_ ($columns{$_}) PARTITION BY HASH (tenant); CREATE TABLE here.$_ ($columns{$_})")
  for keys %columns;

for my $number (0, 1)
{
	my $shard = $shards[$number];
	my ($host, $port) = ($shard->host, $shard->port);

	$shard->safe_psql('postgres',
		join ';', 'CREATE EXTENSION succposet', map { "CREATE TABLE $_ ($columns{$_})" } keys %columns);
	on_front("CREATE SERVER shard$number FOREIGN DATA WRAPPER postgres_fdw OPTIONS
			(host '$host', port '$port', dbname 'postgres', extensions 'succposet', batch_size '500');
		CREATE USER MAPPING FOR CURRENT_USER SERVER shard$number");
	on_front("CREATE FOREIGN TABLE ${_}_$number PARTITION OF $_
			FOR VALUES WITH (MODULUS 2, REMAINDER $number) SERVER shard$number OPTIONS (table_name '$_')")
	  for keys %columns;
}

# Each tenant has a tree of its own shape.  The key 'n3 ' differs from 'n3',
# except to char(n).
on_front("INSERT INTO here.edge
		SELECT tenant, k / tenant, k, 'n' || k / tenant, 'n' || k
		FROM generate_series(2, 7) AS tenant, generate_series(1, 200) AS k
		UNION ALL SELECT tenant, NULL, NULL, 'n3 ', 'n7' FROM generate_series(2, 7) AS tenant;
	INSERT INTO here.item
		SELECT tenant, k, 'n' || k, 'n' || k, 'n' || k, 'n' || k || repeat(' ', k % 2)
		FROM generate_series(2, 7) AS tenant, generate_series(1, 210) AS k;
	INSERT INTO here.hierarchy
		SELECT tenant, succposet_agg(parent, child), succposet_agg(parent_name, child_name)
		FROM here.edge GROUP BY tenant");
on_front("INSERT INTO $_ SELECT * FROM here.$_; ANALYZE $_") for keys %columns;
cmp_ok($_->safe_psql('postgres', 'SELECT count(*) FROM hierarchy'), '>', 0, $_->name . ' holds tenants')
  for @shards;

# The query's remote SQL matches $remote on both shards, and its answer is right.
sub pushed_down
{
	my ($what, $query, $remote) = @_;
	my $plan = on_front("EXPLAIN (VERBOSE, COSTS OFF) $query");
	my $expected = on_front("SET search_path = here, public; $query");

	is(scalar(grep { /Remote SQL/ && /$remote/ } split /\n/, $plan), 2, "$what: sent to both shards")
	  or diag $plan;
	isnt($expected, '', "$what: has rows");
	is(on_front($query), $expected, "$what: same answer as locally");
	return;
}

for my $test (
	'p @< ARRAY[3, 13]',
	"p @< ARRAY['3', '13']",
	"named @< ARRAY['n3', 'n13']",
	"named @< ARRAY['n0', 'n3', 'n13']",
	"named @< ARRAY['n3' COLLATE \"C\", 'n13']",
	'p @< ARRAY[tenant - 1, 13::bigint]',
	"succposet_has_path(named, 'n3', 'n13')",
	"succposet_covers(named, 'n3', 'n13')",
	"succposet_contains(named, 'n3')",
	"succposet_any_precedes(named, ARRAY['n3', 'n5'], 'n13')",
	"succposet_precedes_any(named, 'n3', ARRAY['n13', 'n14'])")
{
	pushed_down($test, "SELECT tenant FROM hierarchy WHERE $test ORDER BY 1", qr/WHERE .*public\.succposet_/);
}

# A shard chooses the arguments' common type anew, and must come to the same keys.
for my $test (
	'p @< ARRAY[3::bigint, key]',
	'p @< ARRAY[key, 150.0]',
	'succposet_any_precedes(p, ARRAY(SELECT generate_series(3, 5)), key)',
	"named @< ARRAY['n3', name]",
	"succposet_compare(named, 'n3', name) = 'precedes'",
	"named @< ARRAY['n3 '::text, padded]",
	"named @< ARRAY['n3 '::varchar, padded]",
	"named @< ARRAY['n3 '::text, short]",
	"named @< ARRAY[padded::text, 'n3 ']",
	"named @< ARRAY['n0'::text, padded, label]",
	"named @< ARRAY['n0'::char(2), label]")
{
	pushed_down($test,
		"SELECT tenant, count(*), sum(key) FROM item JOIN hierarchy USING (tenant) WHERE $test
		 GROUP BY 1 UNION ALL SELECT 0, 0, 0 ORDER BY 1",
		qr/JOIN .*public\.succposet_/);
}

for my $keys ('parent, child', 'parent_name, child_name')
{
	pushed_down("succposet_agg($keys)",
		"SELECT tenant, succposet_agg($keys) FROM edge GROUP BY tenant ORDER BY 1",
		qr/public\.succposet_agg\($keys\) FROM public\.edge GROUP BY/);
}
pushed_down('options applied afterwards',
	"SELECT tenant, succposet_recode(succposet_agg(parent, child), 'index=both') FROM edge
	 GROUP BY tenant ORDER BY 1",
	qr/public\.succposet_agg\(parent, child\) FROM/);

done_testing();
