# What "auto" chooses, beside each encoding forced.

package Bench::Part::Encodings;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Report;
use List::Util qw(max min);

my @encodings = qw(intervals chains biclique matrix);

# A forced build is given this long, or five times what "auto" took.
my $patience = 2;

sub cell
{
	my ($info) = @_;

	return bytes($info->{bytes}) unless $info->{failure};
	return $info->{failure} eq 'timeout' ? 'stopped' : 'refused';
}

sub run
{
	my @rows;

	for my $set (file_sets(), family_sets())
	{
		my $auto = $set->info;
		my $seconds = max($patience, 5 * $auto->{seconds});
		my @forced = map { $set->info("encoding=$_", $seconds) } @encodings;
		my $smallest = min(map { $_->{bytes} // () } @forced) // next;

		push @rows, [ $set->name, $auto->{encoding}, map { cell($_) } $auto, @forced ];
		at_most($set->name . ', auto over the smallest',
			$auto->{bytes} / $smallest, \&factor, 1.25);
	}
	table([ 'stored size', 'auto chose', map { ">$_" } 'auto', @encodings ], @rows);
	return;
}

1;
