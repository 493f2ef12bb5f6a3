#!/usr/bin/perl
# Copy the latest figures from build/bench/ into docs/.
#
# docs/benchmarks.md has a pair of marks for each part; a part that has not
# been run keeps the figures it has.  The summary is drawn up from the page.

use strict;
use warnings;

use FindBin;
use lib "$FindBin::Bin/lib";

use Bench::Report qw(read_text write_text);

chdir "$FindBin::Bin/.." or die "cannot enter the project: $!\n";

my $page = read_text('docs/benchmarks.md');

sub replace
{
	my ($name, $text) = @_;

	$page =~ s/(<!-- begin $name -->\n).*?(<!-- end $name -->)/$1\n$text\n$2/s;
	return;
}

for my $name ($page =~ /<!-- begin (\w+) -->/g)
{
	my $file = "build/bench/parts/$name.md";

	replace($name, read_text($file)) if -f $file;
}
replace('summary', '');
replace('summary', Bench::Report::summary($page));
write_text('docs/benchmarks.md', $page);

write_text('docs/chart.svg', read_text('build/bench/chart.svg'))
  if -f 'build/bench/chart.svg';
print "Updated docs/benchmarks.md.\n";
