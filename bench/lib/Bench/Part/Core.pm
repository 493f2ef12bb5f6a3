# The core without a server.  bench/core/bench_patch.c is for tuning by hand.

package Bench::Part::Core;

use strict;
use warnings;
use utf8;

use Bench::Report;

sub run
{
	my @programs = map { "build/bench/bench_$_" } qw(query rrr);

	local $ENV{MAKEFLAGS} = '';
	system('make', '-s', '-j', $ENV{JOBS} // 1, @programs) == 0
	  or die "the programs did not compile\n";

	for my $program (@programs)
	{
		open my $output, '-|:encoding(UTF-8)', $program, $ENV{SUCCPOSET_DATA} || ()
		  or die "cannot run $program: $!\n";
		my $text = do { local $/; <$output> };

		# Their headings go below the page's own.
		paragraph($text =~ s/^#+ /### /mgr);
		close $output or die "$program failed\n";
	}
	return;
}

1;
