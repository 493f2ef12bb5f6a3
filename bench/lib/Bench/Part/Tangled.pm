# Wide, tangled graphs: builds under the default options, the paper's encoding
# and the search, beside release 1.0.  bench/probe/probe.c takes the figures.

package Bench::Part::Tangled;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Report;
use File::Basename qw(basename);
use File::Path qw(make_path);
use List::Util qw(min);

my $release = '764d341';
my $directory = 'build/bench';
my @families = qw(grid jobs lineage random citations);

# Release 1.0 takes about a minute for each build of these, so it makes only
# the one that has a target.
my %is_slow = (lineage => 1, random => 1);

# How much faster the search must be than that of release 1.0.
my %search_factor = (grid => 50, map { $_ => 2.5 } qw(go_bp git debian random));

my (%programs, %figures);

sub compile
{
	my ($name, $tree, @inputs) = @_;
	my $program = "$directory/$name";

	system($ENV{CC} || 'cc', qw(-O2 -fno-strict-aliasing -D_GNU_SOURCE),
		"-I$tree/src", "-I$tree/test/support", '-o', $program,
		'bench/probe/probe.c', @inputs, '-lm') == 0
	  or die "$program did not compile\n";
	return $program;
}

# Returns nothing where git's history does not have the release.
sub compile_release
{
	my $tree = "$directory/release";

	return if system("git cat-file -e $release^{commit} 2>/dev/null") != 0;
	make_path($tree);
	system("git archive $release src test/support | tar -x -C $tree"
		  . " && cp test/support/tangled.[ch] $tree/test/support") == 0
	  or die "cannot unpack release 1.0\n";
	return compile('probe-1.0', $tree,
		grep { !m{/src/pg/} } glob "$tree/src/*/*.c $tree/test/support/*.c");
}

# Returns the figures for each string of options.
sub probe
{
	my ($version, $graph, @options) = @_;

	return map { undef } @options unless $programs{$version};
	open my $output, '-|', $programs{$version}, $graph, 1, @options
	  or die "cannot run $programs{$version}: $!\n";
	my @lines = map { +{ split ' ' } } <$output>;
	close $output or die "$programs{$version} failed on $graph\n";
	return @lines;
}

sub searched
{
	my ($version, $graph) = @_;

	return $figures{$version}{$graph} //= (probe($version, $graph, 'index=reduction'))[0];
}

# Builds under the default options, and then with what that chose.
sub auto_and_forced
{
	my ($name, $graph) = @_;
	my ($auto, $forced) = probe(now => $graph, '', 'forced');
	my $searches = $auto->{encoding} eq 'search';

	die "$name was refused\n" if $auto->{encoding} eq 'refused';

	# Short builds take a second turn, so that one busy moment does not count.
	if ($auto->{seconds} < 0.5)
	{
		my @again = probe(now => $graph, '', 'forced');

		$_->{seconds} = min($_->{seconds}, shift(@again)->{seconds}) for $auto, $forced;
	}
	$figures{now}{$graph} = $forced if $searches;
	at_most("$name, auto over " . ($searches ? 'index=reduction' : "encoding=$auto->{encoding}"),
		$auto->{seconds} / $forced->{seconds}, \&factor, $searches ? 2 : 1.5);
	return ($auto, $forced);
}

sub beside_paper_encoding
{
	my ($graph, $forced) = @_;
	my ($old) = probe(release => $graph, 'encoding=biclique');

	return unless $old;
	($forced) = probe(now => $graph, 'encoding=biclique') if $forced->{encoding} ne 'biclique';
	at_least("$graph, encoding=biclique, faster than release 1.0",
		$old->{seconds} / $forced->{seconds}, \&factor, 3);
	at_most("$graph, encoding=biclique, memory over release 1.0",
		$forced->{memory} / $old->{memory}, \&factor, 1);
	return $old;
}

sub family_row
{
	my ($graph) = @_;
	my ($auto, $forced) = auto_and_forced($graph, $graph);
	my ($old) = $is_slow{$graph} ? beside_paper_encoding($graph, $forced) : probe(release => $graph, '');

	return [
		$graph, number($auto->{elements}), $auto->{encoding},
		duration($auto->{seconds}), bytes($auto->{memory}), bytes($auto->{bytes}),
		!$old ? ''
		: ($old->{encoding} eq 'refused' ? 'refused after ' : '') . duration($old->{seconds})
	];
}

sub search_row
{
	my ($name, $graph) = @_;
	my $new = searched(now => $graph);
	my $old = searched(release => $graph);

	if ($old && $search_factor{$name})
	{
		for my $kind ($name eq 'grid' ? 'random' : qw(random true))
		{
			at_least("$name, the search on $kind pairs, faster than release 1.0",
				$old->{"${kind}_pair"} / $new->{"${kind}_pair"}, \&factor, $search_factor{$name});
		}
		at_most("$name, the search's guides and covers over release 1.0's",
			($new->{order_bytes} + $new->{cover_bytes}) / ($old->{order_bytes} + $old->{cover_bytes}),
			\&factor, 2)
		  if $name ne 'grid';
	}
	return [
		$name, duration($new->{seconds}), bytes($new->{bytes}),
		map { $_ ? (duration($_->{random_pair}), duration($_->{true_pair})) : ('', '') } $new, $old
	];
}

sub spread
{
	my (undef, $forced) = auto_and_forced('spread', 'spread');

	($forced) = probe(now => 'spread', 'encoding=biclique') if $forced->{encoding} ne 'biclique';
	at_most('spread 8,000, encoding=biclique, over n²/4 bits',
		$forced->{order_bytes} * 8 / ($forced->{elements}**2 / 4),
		sub { sprintf '%.3f', $_[0] }, 1.06);
	return;
}

sub run
{
	local $ENV{MAKEFLAGS} = '';
	system('make', '-s', '-j', $ENV{JOBS} // 1, "$directory/libcore.a") == 0
	  or die "the core did not compile\n";
	$programs{now} = compile('probe', '.', "$directory/libcore.a");
	$programs{release} = compile_release();
	paragraph("Release 1.0 is not in this copy's history, so it is not measured.")
	  unless $programs{release};

	# The probe reads compressed files alone.
	my %graphs = map { $_->{file} =~ /\.tsv\.gz$/ ? ($_->name => basename($_->{file}, '.tsv.gz')) : () }
	  file_sets();
	my @tangled = $ENV{SETS} ? () : @families;

	table(
		[ 'default options', '>elements', 'stored as', map { ">$_" } qw(build memory size), 'build in 1.0' ],
		map { family_row($_) } @tangled);
	table(
		[
			'index=reduction',
			map { ">$_" } 'build', 'size', 'random pair', 'true pair', 'random in 1.0', 'true in 1.0'
		],
		(map { search_row($_, $_) } @tangled),
		map { search_row($_, $graphs{$_}) } grep { $search_factor{$_} } sort keys %graphs);

	spread() if @tangled;
	auto_and_forced($_, $graphs{$_}) for sort keys %graphs;
	auto_and_forced($_->name, $_->name) for family_sets();
	return;
}

1;
