# Plans that need more than pg_regress has: ICU collations, and a real
# taxonomy of a million elements.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('planner');

$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->append_conf('postgresql.conf', "max_parallel_workers_per_gather = 0\nshared_buffers = 128MB");
$node->start;

sub sql { return $node->safe_psql('postgres', $_[0]) }

sql('CREATE EXTENSION succposet');

SKIP:
{
	skip 'the server has no ICU', 5
	  unless sql("SELECT count(*) FROM pg_collation WHERE collprovider = 'i'");

	sql("CREATE COLLATION english (provider = icu, locale = 'en');
		CREATE COLLATION caseless (provider = icu, locale = 'en-u-ks-level2', deterministic = false);
		CREATE TABLE word (strict text COLLATE english UNIQUE, loose text COLLATE caseless);
		CREATE INDEX ON word (loose);
		INSERT INTO word SELECT w, w FROM unnest('{a, A, b, B, c, _c}'::text[]) AS w");

	my $query = "SELECT string_agg(strict, ' ' ORDER BY strict COLLATE \"C\") FROM word
		WHERE '{a->B->\"_c\"}' @< ARRAY['a', %s]";
	my $off = 'SET enable_seqscan = off;';

	like(sql(sprintf "$off EXPLAIN $query", 'strict'), qr/Index Cond/, 'an ICU index is used');
	is(sql(sprintf "$off $query", 'strict'), 'B _c a', 'and finds the keys');
	is(sql(sprintf "$off $query", 'loose COLLATE "C"'), 'B _c a', 'an index that ignores case adds no rows');
	is(($node->psql('postgres', sprintf "$off EXPLAIN $query", 'loose'))[0], 0,
		'a nondeterministic collation can be planned');
	like(($node->psql('postgres', sprintf "$off $query", 'loose'))[2], qr/deterministic/, 'but not run');
}

SKIP:
{
	my ($file) = glob(($ENV{SUCCPOSET_DATA} // '/nonexistent') . '/ncbi*.gz');

	skip 'SUCCPOSET_DATA has no ncbi', 1 unless $file;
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
}

done_testing();
