# Queries that return sets or counts.

package Bench::Part::Sets;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Pairs;
use Bench::Peers;
use Bench::Report;
use Bench::Server;
use Bench::Part::Subtree;

sub descendants
{
	my ($set) = @_;
	my ($name, $stored) = ($set->name, $set->stored);
	my $node = $name eq 'ncbi' ? 2759
	  : (Bench::Part::Subtree::node_with($set, $set->info->{elements} / 2))[0];
	my $total = 'SELECT count(*), max(key) FROM';
	my $size = value("SELECT succposet_count_descendants(p, $node) FROM $stored");
	my ($in_list, $in_from, $cte, $closure) = Bench::Peers::contest(
		["$total (SELECT succposet_descendants(p, $node) AS key FROM $stored) AS below"],
		["$total $stored, succposet_descendants(p, $node) AS key"],
		["$total (${\Bench::Peers::walk($set, 'down', $node)}) AS below WHERE key <> $node"],
		["$total (SELECT descendant AS key FROM ${\Bench::Peers::closure($set)->{table}}
			WHERE ancestor = $node) AS below WHERE key <> $node"]);

	table(
		[ "$name, the ${\number($size)} descendants of $node", '>time' ],
		[ 'succposet_descendants in the select list', duration($in_list) ],
		[ 'succposet_descendants in FROM', duration($in_from) ],
		[ 'recursive CTE', duration($cte) ], [ 'closure table', duration($closure) ]);
	for ([ 'the select list', $in_list ], [ 'FROM', $in_from ])
	{
		my ($where, $ours) = @$_;

		at_least("descendants in $where, faster than the recursive CTE", $cte / $ours, \&factor, 10);
		at_most("descendants in $where, over the closure table", $ours / $closure, \&factor, 1.5);
	}
	return;
}

sub counts
{
	my ($set) = @_;
	my $calls = 100_000;
	my @nodes = map { [ Bench::Part::Subtree::node_with($set, $_) ] }
	  10, 1000, $set->info->{elements};

	# The key depends on the row, so that the call is made for each.
	my @times = race(map {
		"SELECT sum(succposet_count_descendants(p, $_->[0] + 0 * i))
		 FROM ${\$set->stored}, generate_series(1, $calls) AS i"
	} @nodes);

	table([ '>descendants', '>succposet_count_descendants' ],
		map { [ number($nodes[$_][1] - 1), duration($times[$_] / $calls) ] } 0 .. $#nodes);
	at_most('counting the largest subtree over a small one', $times[-1] / $times[0], \&factor, 1.25);
	return;
}

sub common_ancestors
{
	my ($set) = @_;
	my $pairs = 1000;

	sql('CREATE TEMP TABLE few AS SELECT * FROM ' . Bench::Pairs::uniform($set, $pairs, 40));
	at_most(
		$set->name . ', lowest common ancestors of a random pair',
		race("SELECT count(*) FROM few, ${\$set->stored}, succposet_lowest_common_ancestors(p, a, b)")
		  / value('SELECT count(*) FROM few'),
		\&duration, 0.001);
	return;
}

sub run
{
	descendants(large_set());
	counts(large_set());
	common_ancestors($_) for chosen_sets('git');
	return;
}

1;
