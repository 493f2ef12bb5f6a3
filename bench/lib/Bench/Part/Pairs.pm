# A million pairs through @<, beside the floor: the same query with a < b.

package Bench::Part::Pairs;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Pairs;
use Bench::Report;
use Bench::Server;

my %limits = (
	(map { $_ => [ 1.6, 2 ] } qw(wordnet kr8192)),
	(map { $_ => [ 2.2, 3 ] } qw(ncbi go_bp git debian)));

sub run
{
	my @rows;

	# On a shared host, a slow spell of the caches lasts for seconds.
	local $Bench::Server::race_seconds = 4;

	for my $set (file_sets(), chosen_sets(qw(tree1m kr8192)))
	{
		my ($name, $stored, $pairs) = ($set->name, $set->stored, Bench::Pairs::pairs($set));
		my ($join_floor, $join, $subquery_floor, $subquery) = race(
			"SELECT count(*) FROM $pairs, $stored WHERE a < b",
			"SELECT count(*) FROM $pairs, $stored WHERE p @< ARRAY[a, b]",
			"SELECT count(*) FROM $pairs WHERE a < b",
			"SELECT count(*) FROM $pairs WHERE (SELECT p FROM $stored) @< ARRAY[a, b]");

		push @rows,
		  [ $name, $set->info->{encoding},
			map { duration($_ / $Bench::Pairs::count) }
			  $join, $join_floor, $subquery, $subquery_floor ];
		at_most("$name, join, over the floor", $join / $join_floor, \&factor, $limits{$name});
		at_most("$name, subquery, over the floor",
			$subquery / $subquery_floor, \&factor, $limits{$name});
	}
	table([ 'time per pair', 'encoding', '>join', '>its floor', '>subquery', '>its floor' ], @rows);
	return;
}

1;
