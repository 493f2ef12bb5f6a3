#!/usr/bin/perl
# Copy the latest figures from build/bench/ into docs/.
#
# docs/benchmarks.md has a pair of marks for each part that it shows; a part
# that has not been run keeps the figures it has.  So does the chart, unless
# there are dots for all its panels.

use strict;
use warnings;

use FindBin;
use lib "$FindBin::Bin/lib";

use Bench::Chart;
use Bench::Report qw(read_text write_text);

chdir "$FindBin::Bin/.." or die "cannot enter the project: $!\n";

my $page = read_text('docs/benchmarks.md');

for my $name ($page =~ /<!-- begin (\w+) -->/g)
{
	my $file = "build/bench/parts/$name.md";
	my $text = -f $file ? read_text($file) : next;

	$page =~ s/(<!-- begin $name -->\n).*?(<!-- end $name -->)/$1\n$text\n$2/s;
}
write_text('docs/benchmarks.md', $page);

my $chart = Bench::Chart::svg(map { [ split /\t/ ] }
	  map { split /\n/, read_text($_) } glob 'build/bench/parts/*.dots');

write_text('docs/chart.svg', $chart) if $chart;
print 'Updated docs/benchmarks.md', $chart ? ' and docs/chart.svg' : '', ".\n";
