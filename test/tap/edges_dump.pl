# Kept rows survive a dump, also into an encoding that sorts their keys otherwise.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $dump = PostgreSQL::Test::Utils::tempdir . '/dump.sql';
my $node = PostgreSQL::Test::Cluster->new('main');

$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->start;

# The larger graphs print with numbered keys.  The euro sign comes last in
# UTF8 and first in WIN1252, so the least key of a cycle changes.
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION succposet;
	CREATE FUNCTION key(n int) RETURNS text
	RETURN repeat(substr(U&'\20AC\00E9\0153', n % 3 + 1, 1), 8) || n;
	CREATE TABLE edge AS
	SELECT graph, key(nullif(abs(hashint4(graph * 1000 + i) % 25), 0)) AS parent,
		key(abs(hashint4(-graph * 1000 - i) % 25)) AS child
	FROM generate_series(1, 20) AS graph, generate_series(1, graph * graph) AS i;
	CREATE TABLE kept AS
	SELECT graph, succposet_agg(parent, child, 'edges=keep') AS p FROM edge GROUP BY graph;});
is($node->safe_psql('postgres', q{SELECT count(DISTINCT p::text LIKE '%[%') FROM kept}),
	2, 'both notations are in use');
$node->command_ok([ 'pg_dump', '-f', $dump, '-d', 'postgres' ], 'dump');

for my $encoding (qw(utf8 win1252))
{
	$node->safe_psql('postgres', "CREATE DATABASE $encoding TEMPLATE template0 ENCODING '$encoding'");
	$node->command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-d', $encoding, '-f', $dump ],
		"restore in $encoding");
	is( $node->safe_psql(
			$encoding, q{
			WITH listed AS (SELECT graph, edge.* FROM kept, succposet_edges(p) AS edge)
			SELECT (SELECT count(*) FROM listed), count(*)
			FROM (TABLE edge EXCEPT ALL TABLE listed) AS lost}),
		'2870|0',
		"the rows are all there in $encoding, and no others");
}

done_testing();
