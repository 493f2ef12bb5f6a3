# The time to build a value, beside collecting the same rows with array_agg.

package Bench::Part::Build;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Peers;
use Bench::Report;
use Bench::Server;

my %array_limits = (ncbi => [ 7, 12 ], kr8192 => [ 4, 6 ]);
my %closure_limits = (wordnet => 15, go_bp => 15);

sub run
{
	my @rows;

	for my $set (file_sets(), chosen_sets(qw(tree1m kr8192)))
	{
		my ($name, $edges) = ($set->name, $set->edges);
		my ($arrays, $build) = race(
			"SELECT pg_column_size(array_agg(parent)), pg_column_size(array_agg(child)) FROM $edges",
			"SELECT pg_column_size(succposet_agg(parent, child)) FROM $edges");

		push @rows,
		  [ $name, number(value("SELECT count(*) FROM $edges")),
			duration($build), duration($arrays), factor($build / $arrays) ];
		at_most("$name, build over array_agg", $build / $arrays, \&factor, $array_limits{$name});
		next unless $closure_limits{$name};

		# A closure table is written out, so here the value is too.
		my $store = race("CREATE TABLE built AS SELECT succposet_agg(parent, child) FROM $edges;
			DROP TABLE built");
		at_least("$name, faster than filling and indexing a closure table",
			Bench::Peers::closure($set)->{seconds} / $store, \&factor, $closure_limits{$name});
	}
	table([ 'data set', '>rows', '>succposet_agg', '>array_agg', '>ratio' ], @rows);
	return;
}

1;
