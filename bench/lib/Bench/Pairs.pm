# The workload: a million pairs of distinct keys, half of them true, shuffled.
#
# False pairs are drawn uniformly.  So are true pairs where they are common;
# in a sparse hierarchy b is drawn uniformly, and a from a random path between
# b and a root.  succposet sorts uniform draws into true and false, and the
# peers check it.

package Bench::Pairs;

use strict;
use warnings;

use Bench::Server;

our $count = 1_000_000;
my $half = $count / 2;

# A query for $rows uniform pairs of distinct keys.
sub uniform
{
	my ($set, $rows, $seed) = @_;
	my $elements = $set->elements;
	my $n = $set->info->{elements};
	my ($one, $other) = map { Bench::Families::draw('i', $seed + $_, $n) } 0, 1;

	return "(SELECT x.key AS a, y.key AS b
		FROM (SELECT $one + 1 AS one, $other + 1 AS other
		      FROM generate_series(1, $rows) AS i OFFSET 0) AS drawn
		JOIN $elements x ON x.number = one JOIN $elements y ON y.number = other
		WHERE one <> other OFFSET 0) AS uniform";
}

# The share of all pairs that are true.
sub density
{
	my ($set) = @_;

	return $set->once(
		density => sub {
			value('SELECT avg((p @< ARRAY[a, b])::int) FROM '
				  . uniform($set, 100_000, 10) . ', ' . $set->stored);
		});
}

# Pairs found by climbing the edges, as text for COPY.
sub climbed
{
	my ($set) = @_;
	my ($edges, $elements) = ($set->edges, $set->elements);
	my (@first, @degree, @below, $text);

	# Element e's parents are the $degree[e] numbers from $parents[$first[e]].
	my ($children, $parents) = map { [ split / / ] } row(
		"SELECT string_agg(child::text, ' '), string_agg(parent::text, ' ')
		 FROM (SELECT c.number AS child, p.number AS parent
		       FROM $edges JOIN $elements p ON p.key = parent JOIN $elements c ON c.key = child
		       WHERE parent <> child ORDER BY 1, 2) AS numbered");
	for my $i (0 .. $#$children)
	{
		my $child = $children->[$i];

		next if $degree[$child]++;
		$first[$child] = $i;
		push @below, $child;
	}

	srand 1;
	for (my $made = 0; $made < $half;)
	{
		my $at = my $lower = $below[ rand @below ];
		my @path;

		# The limit ends a climb that has entered a cycle.
		push @path, $at = $parents->[ $first[$at] + rand $degree[$at] ]
		  while $degree[$at] && @path < 64;
		my $upper = $path[ rand @path ];
		next if $upper == $lower;
		$text .= "$upper\t$lower\n";
		$made++;
	}
	return $text;
}

# A query for $half uniform pairs whose answer is $answer.
sub sorted_out
{
	my ($set, $answer, $share) = @_;

	return 'SELECT a, b FROM ' . uniform($set, int(1.1 * $half / $share), $answer ? 20 : 30)
	  . ', ' . $set->stored . ' WHERE ' . ($answer ? '' : 'NOT ')
	  . "p @< ARRAY[a, b] LIMIT $half";
}

# The table of (a, b).
sub pairs
{
	my ($set) = @_;
	my ($pairs, $elements) = ($set->table('pairs'), $set->elements);

	return $set->once(
		pairs => sub {
			my $density = density($set);
			my $true;

			die $set->name . ": nearly every pair is true\n" if $density > 0.95;
			sql('CREATE TEMP TABLE climbed (upper int, lower int)');
			if ($density >= 0.05)
			{
				$true = sorted_out($set, 1, $density);
			}
			else
			{
				copy_in('climbed', climbed($set));
				$true = "SELECT x.key AS a, y.key AS b FROM climbed
					JOIN $elements x ON x.number = upper JOIN $elements y ON y.number = lower";
			}
			sql('ANALYZE climbed', 'SELECT setseed(0)',
				"CREATE TABLE $pairs AS
				 SELECT * FROM (($true) UNION ALL (${\sorted_out($set, 0, 1 - $density)})) AS halves
				 ORDER BY random()",
				'DROP TABLE climbed', "VACUUM ANALYZE $pairs");

			my @counts = row("SELECT count(*), count(*) FILTER (WHERE p @< ARRAY[a, b])
				FROM $pairs, ${\$set->stored}");
			die $set->name . ": $counts[1] of $counts[0] pairs are true, not $half of $count\n"
			  unless "@counts" eq "$count $half";
			$pairs;
		});
}

1;
