# Stored sizes: of real hierarchies in bytes, of dense orders over n²/4 bits.

package Bench::Part::Size;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Report;
use Bench::Server;

my %stored_limits = (wordnet => 1.4e6, go_bp => 1.5e6, git => 3e6, ncbi => 14.8e6);
my %order_limits = (wordnet => 0.5e6, go_bp => 0.6e6, git => 0.9e6, ncbi => 4e6);
my %bound_limits = (
	kr8192 => 1.08, kr16384 => 1.06, bipartite => 1.08,
	map { $_ => 0.8 } qw(dim2 dim3 woven8 woven32));

sub over_bound
{
	my ($set, $options, $limit) = @_;
	my $info = $set->info($options);
	my $what = $set->name . ', ' . ($options // 'auto') . ', over n²/4 bits';

	die "$what: $info->{failure}\n" if $info->{failure};
	at_most($what, 8 * $info->{bytes} / ($info->{elements}**2 / 4),
		sub { sprintf '%.3f', $_[0] }, $limit);
	return;
}

sub run
{
	my @rows;

	for my $set (file_sets(), family_sets())
	{
		my ($name, $info) = ($set->name, $set->info);

		push @rows,
		  [ $name, number($info->{elements}), $info->{encoding},
			map { bytes($info->{$_}) } qw(bytes key_bytes order_bytes) ];
		at_most("$name, stored size", $info->{bytes}, \&bytes, $stored_limits{$name});
		at_most("$name, order_bytes", $info->{order_bytes}, \&bytes, $order_limits{$name});
		next unless $bound_limits{$name};
		over_bound($set, $_, $bound_limits{$name}) for undef, 'encoding=biclique';
	}
	table([ 'data set', '>elements', 'encoding', '>stored', '>keys', '>order' ], @rows);

	for my $set (chosen_sets('kr8192'))
	{
		over_bound($set, 'index=reduction', 1.08);
		over_bound($set, 'index=both', 1.15);
		at_most('kr8192, text form over stored size',
			value('SELECT octet_length(p::text) FROM ' . $set->stored) / $set->info->{bytes},
			\&factor, 3);
	}
	for my $set (chosen_sets('narrow8'))
	{
		my $info = $set->info('encoding=chains');
		my $n = $info->{elements} // die "narrow8: $info->{failure}\n";

		at_most('narrow8, chains, order_bytes over 2nw + n lg n bits',
			8 * $info->{order_bytes} / (2 * $n * 8 + $n * log($n) / log 2), \&factor, 1.3);
	}
	at_most('a tree of ten small integers',
		value('SELECT pg_column_size(succposet_agg(i / 2, i)) FROM generate_series(2, 10) AS i'),
		\&bytes, 199);
	return;
}

1;
