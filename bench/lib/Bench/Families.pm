# The generated graphs, each as a query that returns (parent, child).
#
# Every random choice is a hash of what it is about, so a family is the same
# on each run and under any plan.  Keys say nothing about the order.

package Bench::Families;

use strict;
use warnings;

# A number below $range, drawn for the integer $subject.
sub draw
{
	my ($subject, $seed, $range) = @_;

	return "((hashint8extended($subject, $seed) & 4611686018427387903) % ($range))";
}

# Elements 0 .. n - 1 in column i, with the keys 1 .. n shuffled among them.
sub shuffled
{
	my ($n, @columns) = @_;
	my $columns = join ', ', 'i', @columns;

	return "WITH element AS MATERIALIZED (
		SELECT $columns, row_number() OVER (ORDER BY hashint8extended(i, 0)) AS key
		FROM generate_series(0::bigint, $n - 1) AS i)";
}

# Edges between adjacent layers, where $condition on elements a and b holds.
sub layered
{
	my ($n, $layer, $condition, @columns) = @_;

	return shuffled($n, "$layer AS layer", @columns) . "
		SELECT a.key, b.key FROM element a JOIN element b ON b.layer = a.layer + 1
		WHERE $condition";
}

sub kleitman_rothschild
{
	my ($n) = @_;

	return layered($n, "(4 * i / $n + 1) / 2", draw("a.i * $n + b.i", 1, 2) . ' = 0');
}

sub bipartite
{
	my ($n) = @_;

	return layered($n, "2 * i / $n", draw("a.i * $n + b.i", 1, 2) . ' = 0');
}

sub woven
{
	my ($n, $layers) = @_;

	return layered(
		$n, "$layers * i / $n",
		'a.class = b.class AND ' . draw("a.i * $n + b.i", 1, 4) . ' > 0',
		draw('i', 2, 2) . ' AS class');
}

sub dimensional
{
	my ($n, $dimensions) = @_;

	return shuffled($n, map { "hashint8extended(i, $_) AS x$_" } 1 .. $dimensions)
	  . ' SELECT a.key, b.key FROM element a, element b WHERE '
	  . join(' AND ', map { "a.x$_ < b.x$_" } 1 .. $dimensions);
}

# The large families scatter their keys by multiplying with a prime, which
# needs no sort.  Two in three of the numbers below 1.5 n are keys.
sub scattered
{
	my ($n, $edges) = @_;
	my $range = int(3 * $n / 2);

	return "SELECT a * 2654435761 % $range, b * 2654435761 % $range
		FROM ($edges) AS edge(a, b)";
}

sub numbers { return "(SELECT generate_series($_[0]::bigint, $_[1])) AS numbers(i)"; }

# Element i is in chain i % w, and has an edge to another chain, one to four
# positions further on.
sub narrow
{
	my ($n, $w) = @_;
	my $across = "(i / $w + 1 + " . draw('i', 1, 4) . ") * $w + (i + 1 + "
	  . draw('i', 2, $w - 1) . ") % $w";

	return scattered($n, 'SELECT i, next FROM ' . numbers(0, $n - 1)
		  . ", LATERAL (VALUES (i + $w), ($across)) AS edge(next) WHERE next < $n");
}

# A random tree, with a second parent for 2% of the elements.
sub hierarchy
{
	my ($n) = @_;
	my $elements = numbers(1, $n - 1);

	return scattered($n,
		    'SELECT ' . draw('i', 1, 'i') . ", i FROM $elements UNION ALL "
		  . 'SELECT ' . draw('i', 2, 'i') . ", i FROM $elements WHERE "
		  . draw('i', 3, 50) . ' = 0');
}

sub random_dag
{
	my ($n, $edges) = @_;
	my ($one, $other) = map { draw('i', $_, $n) } 1, 2;

	return scattered($n, "SELECT least($one, $other), greatest($one, $other) FROM "
		  . numbers(1, $edges) . " WHERE $one <> $other");
}

sub chain { return scattered($_[0], 'SELECT i - 1, i FROM ' . numbers(1, $_[0] - 1)); }
sub star { return scattered($_[0], 'SELECT 0::bigint, i FROM ' . numbers(1, $_[0] - 1)); }

1;
