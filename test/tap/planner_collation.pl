# Index scans on text columns under ICU collations.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('planner');

$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->append_conf('postgresql.conf', "max_parallel_workers_per_gather = 0");
$node->start;

sub sql { return $node->safe_psql('postgres', $_[0]) }

sql('CREATE EXTENSION succposet');

plan skip_all => 'the server has no ICU'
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

done_testing();
