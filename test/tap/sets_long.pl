# Long set queries stop at a LIMIT or a timeout, and stream in bounded memory.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('long');
$node->init;
$node->start;

# Two long chains from one root: 40 billion pairs, and no room to recurse.
$node->safe_psql('postgres', <<'END');
CREATE EXTENSION succposet;
CREATE TABLE deep AS
SELECT succposet_agg(greatest(i - 2, 0), i, 'index=reduction') AS p
FROM generate_series(1, 400000) AS i;
END

is( $node->safe_psql('postgres', <<'END'), '200001|200001|200000|0', 'deep orders need no stack');
SET max_stack_depth = '100kB';
SELECT cardinality(succposet_path(p, 0, 400000)),
       (SELECT count(*) FROM succposet_between(p, 0, 400000)),
       succposet_count_ancestors(p, 400000),
       succposet_lowest_common_ancestors(p, 399999, 400000)
FROM deep
END

is($node->safe_psql('postgres', 'SELECT count(*) FROM (SELECT succposet_closure(p) FROM deep LIMIT 10) AS s'),
	10, 'a LIMIT ends the closure');

my ($early, $late) = split /\n/, $node->safe_psql('postgres', <<'END');
BEGIN;
DECLARE pairs NO SCROLL CURSOR FOR SELECT succposet_closure(p) FROM deep;
PREPARE memory AS SELECT sum(total_bytes) FROM pg_backend_memory_contexts WHERE name = 'succposet set';
MOVE 500000 IN pairs;
EXECUTE memory;
MOVE 2500000 IN pairs;
EXECUTE memory;
END
ok($early > 0 && $late <= $early + 4e6, 'memory does not grow with the rows returned')
  or diag "$early bytes, then $late";

# Repeated like this, each call would run for many minutes, so the timeout strikes
# in some phase of it.  test_interrupts.c checks how soon a single call stops.
for my $call (
	'succposet_count_descendants(p, 0)',
	'succposet_path(p, 0, 400000)',
	'succposet_between(p, 0, 400000)',
	'succposet_lowest_common_ancestors(p, 399999, 400000)',
	'succposet_elements(p)',
	'succposet_dot(p)',
	'succposet_closure(p)')
{
	my (undef, $output, $errors) = $node->psql('postgres', <<"END", on_error_stop => 0);
BEGIN;
SET LOCAL statement_timeout = '20ms';
SELECT count(answer) FROM (SELECT $call AS answer FROM deep, generate_series(1, 100000)) AS s;
ROLLBACK;
SELECT succposet_parents(p, 5) FROM deep;
SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'succposet set';
END
	like($errors, qr/canceling statement due to statement timeout/, "$call is cancelled");
	is($output, "3\n0", 'and leaves the session sound');
}

done_testing();
