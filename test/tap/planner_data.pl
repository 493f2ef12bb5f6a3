# Estimates and plans on a real taxonomy of a million elements.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my ($file) = glob(($ENV{SUCCPOSET_DATA} // '/nonexistent') . '/ncbi*.gz');

plan skip_all => 'SUCCPOSET_DATA has no ncbi' unless $file;

my $node = PostgreSQL::Test::Cluster->new('planner');

$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->append_conf('postgresql.conf', "max_parallel_workers_per_gather = 0\nshared_buffers = 128MB");
$node->start;

sub sql { return $node->safe_psql('postgres', $_[0]) }

sql('CREATE EXTENSION succposet');

sql("CREATE UNLOGGED TABLE item (parent bigint, key bigint);
	\\copy item FROM PROGRAM 'zcat $file'
	CREATE TABLE stored AS SELECT succposet_agg(parent, key) AS p FROM item;
	CREATE INDEX ON item (key);
	ANALYZE item, stored");

my %taxa = (
	Eukaryota => [ 2759, 'scan' ], Bacteria => [ 2, 'scan' ], Metazoa => [ 33208, 'scan' ],
	Mammalia => [ 40674, 'index' ], Drosophila => [ 7215, 'index' ], Homo => [ 9605, 'index' ]);

for my $taxon (sort keys %taxa)
{
	my ($key, $method) = @{ $taxa{$taxon} };
	my $query = "SELECT parent FROM item WHERE (SELECT p FROM stored) @< ARRAY[$key, key]";
	my $plan = sql("EXPLAIN $query");
	my ($estimate) = $plan =~ /rows=(\d+)/;
	my $actual = sql("SELECT count(parent) FROM ($query) AS under");

	is($plan =~ /Index Cond/ ? 'index' : 'scan', $method, "$taxon takes the $method");
	ok($actual < 100 ? $estimate < 1000 : $estimate >= $actual / 10 && $estimate <= $actual * 10,
		"$taxon: $estimate rows expected, $actual found");
}

done_testing();
