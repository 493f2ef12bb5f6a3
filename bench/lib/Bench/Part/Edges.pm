# What edges=keep costs, and the queries that follow rows.

package Bench::Part::Edges;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Pairs;
use Bench::Peers;
use Bench::Report;
use Bench::Server;

my %size_limits = (ncbi => 1.02, wordnet => 1.02, go_bp => 1.1, git => 1.1, debian => 1.25);

# Two runs of one query differ by about this much.
my $noise = 1.05;

sub building
{
	my ($set, $options) = @_;

	return "SELECT succposet_agg(parent, child, '$options') AS p FROM ${\$set->edges}";
}

# The one-row table whose column p is the value with its rows.
sub kept
{
	my ($set) = @_;
	my $kept = $set->table('kept');

	return $set->once(
		kept => sub {
			sql("CREATE TABLE $kept AS ${\building($set, 'edges=keep')}", "VACUUM ANALYZE $kept");
			$kept;
		});
}

sub check_rows
{
	my ($set) = @_;
	my $listed = "SELECT edge.* FROM ${\kept($set)}, succposet_edges(p, NULL::${\$set->key_type}) AS edge";

	die $set->name . ": succposet_edges does not give the rows back\n"
	  if value("SELECT count(*) FROM (
			SELECT FROM (SELECT *, 1 AS sign FROM ${\$set->edges}
			             UNION ALL SELECT *, -1 FROM ($listed) AS listed) AS both_sides
			GROUP BY parent, child HAVING sum(sign) <> 0) AS differences");
	return;
}

sub costs
{
	my @rows;

	local $Bench::Server::race_seconds = 2;
	for my $set (file_sets())
	{
		my ($name, $pairs) = ($set->name, Bench::Pairs::pairs($set));
		my @tables = ($set->stored, kept($set));
		my @sizes = map { value("SELECT bytes FROM $_, succposet_info(p)") } @tables;
		my @builds = race(map { "SELECT pg_column_size(p) FROM (${\building($set, $_)}) AS built" }
			  qw(edges=reduce edges=keep));
		my @tests = race(map { "SELECT count(*) FROM $pairs, $_ WHERE p @< ARRAY[a, b]" } @tables);
		my ($size, $build, $test) = map { $_->[1] / $_->[0] } \@sizes, \@builds, \@tests;

		check_rows($set);
		push @rows, [ $set->title, bytes($sizes[1]), map { factor($_) } $size, $build, $test ];
		at_most("$name, size with edges=keep over that without", $size, \&factor, $size_limits{$name});
		at_most("$name, build, likewise", $build, \&factor, 1.2);
		at_most("$name, @<, likewise", $test, \&factor, $noise);
	}
	table([ 'with `edges=keep`', '>size', '>over the size without', '>build, likewise', '>`@<`, likewise' ], @rows);
	return;
}

sub first_page
{
	my ($set) = @_;
	my $kept = kept($set);
	my $root = value("SELECT min(key) FROM $kept, succposet_roots(p, NULL::bigint) AS key");
	my $seconds = race("SELECT walk.* FROM $kept, succposet_walk(p, $root) AS walk LIMIT 20");

	at_most($set->name . ', the first 20 rows of a walk from the root', $seconds, \&duration, 0.001);
	return [ 'the first 20 rows of a walk from the root, ' . $set->title, duration($seconds), '' ];
}

# Both list a tree in the order of a column, and number its rows.
sub whole_walk
{
	my $keys = 200_000;
	my $total = 'SELECT count(*), sum(place * (id + level)) FROM';

	sql('SELECT setseed(0.12)',
		"CREATE TEMP TABLE topic AS
		 SELECT id, CASE WHEN id > 1 THEN 1 + floor(random() * (id - 1))::int END AS parent_id,
		        row_number() OVER (ORDER BY random())::int AS position
		 FROM generate_series(1, $keys) AS id",
		'CREATE INDEX ON topic (parent_id)', 'CREATE INDEX ON topic (position) INCLUDE (id)',
		"CREATE TEMP TABLE topics AS SELECT succposet_agg(parent_id, id, 'edges=keep') AS p FROM topic",
		'VACUUM ANALYZE topic, topics');

	my ($ours, $cte) = Bench::Peers::contest(
		[ "$total (SELECT key AS id, level, row_number() OVER () AS place FROM topics,
				   succposet_walk(p, 1, sibling_order => ARRAY(SELECT id FROM topic ORDER BY position))) AS walk" ],
		[ "WITH RECURSIVE walk AS (
			   SELECT id, 0 AS level, ARRAY[position] AS path FROM topic WHERE id = 1
			   UNION ALL SELECT topic.id, level + 1, path || position FROM walk JOIN topic ON parent_id = walk.id)
		   $total (SELECT id, level, row_number() OVER (ORDER BY path) AS place FROM walk) AS sorted" ]);

	at_least('a whole walk with a sibling order, faster than the recursive CTE', $cte / $ours, \&factor, 5);
	return [ "a random tree of ${\number($keys)} keys, depth first with its own order of siblings",
		duration($ours), duration($cte) ];
}

sub separation
{
	my ($set) = @_;
	my ($kept, $edges) = (kept($set), $set->edges);
	my $total = 'SELECT count(*), sum(least), sum(most) FROM';

	Bench::Peers::indexed_edges($set);
	my ($ours, $cte) = Bench::Peers::contest(
		[ "$total (SELECT succposet_distance(p, ancestor, descendant) AS least,
						  succposet_longest_distance(p, ancestor, descendant) AS most
				   FROM $kept, succposet_closure(p)) AS pairs" ],
		[ "WITH RECURSIVE way (ancestor, descendant, levels) AS (
			   SELECT parent, child, 1 FROM $edges
			   UNION SELECT ancestor, child, levels + 1 FROM way JOIN $edges ON parent = descendant)
		   $total (SELECT min(levels) AS least, max(levels) AS most FROM way GROUP BY ancestor, descendant) AS pairs" ]);

	at_least($set->name . ', least and most levels of all pairs, faster than the recursive CTE',
		$cte / $ours, \&factor, 1);
	return [ 'the least and most levels between all related pairs, ' . $set->title, duration($ours), duration($cte) ];
}

sub run
{
	costs();
	table([ 'query', '>succposet', '>recursive CTE' ],
		first_page(large_set()), whole_walk(), map { separation($_) } chosen_sets('go_bp'));
	return;
}

1;
