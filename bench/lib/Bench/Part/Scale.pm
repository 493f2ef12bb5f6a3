# Large builds: how time and memory grow, and what is refused.

package Bench::Part::Scale;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Report;
use Bench::Server;

# The most private memory that the backend has held.  Shared buffers and the
# program's own pages are resident too, and only ever grow.
sub peak_memory
{
	my %kilobytes = backend_file('status') =~ /^(\w+):\s+(\d+) kB/mg;

	return 1024 * ($kilobytes{VmHWM} - $kilobytes{RssShmem} - $kilobytes{RssFile});
}

# Build in a new backend, and return { seconds, memory, bytes or failure }.
sub build
{
	my ($source, $options, $seconds) = @_;
	my %build;

	reconnect();
	my $before = peak_memory();
	$build{seconds} = timed(sub {
		$build{failure} = attempt($seconds // 300, sub {
			$build{bytes} = value("SELECT pg_column_size(succposet_agg(parent, child, '$options'))
				FROM $source");
		});
	});
	$build{memory} = peak_memory() - $before;
	return \%build;
}

sub best_build
{
	my ($edges, $rounds) = @_;

	return (sort { $a->{seconds} <=> $b->{seconds} } map { build($edges, '') } 1 .. $rounds)[0];
}

sub generated { return Bench::DataSet::generate(@_)->edges; }

sub outcome
{
	my ($build) = @_;

	return 'built' unless $build->{failure};
	return $build->{failure} eq 'timeout' ? 'stopped' : 'refused';
}

my @rows;

sub report
{
	my ($name, $build) = @_;

	push @rows,
	  [ $name, outcome($build), duration($build->{seconds}), bytes($build->{memory}),
		$build->{bytes} ? bytes($build->{bytes}) : '' ];
	return $build;
}

sub must_build
{
	my ($name, @arguments) = @_;
	my $build = report($name, build(@arguments));

	verdict($name, 'built', outcome($build), !$build->{failure});
	return;
}

sub growth
{
	my $small = report('tree1m', best_build(generated(tree1m => Bench::Families::hierarchy(1_000_000)), 3));
	my $large = report('tree10m', best_build(generated(tree10m => Bench::Families::hierarchy(10_000_000)), 2));

	die 'a hierarchy was not built: ' . $_->{failure} for grep { $_->{failure} } $small, $large;
	at_most('tree10m over tree1m, time', $large->{seconds} / $small->{seconds}, \&factor, 15);
	at_most('tree10m over tree1m, memory', $large->{memory} / $small->{memory}, \&factor, 12);
	return;
}

sub random_dag
{
	my $name = 'a random DAG of 1M elements and 5M edges';
	my $edges = generated(dag => Bench::Families::random_dag(1_000_000, 5_000_000));
	my $auto = report($name, build($edges, '', 60));

	verdict($name, 'built in a minute',
		outcome($auto) . ' in ' . duration($auto->{seconds}),
		!$auto->{failure});

	# Stop the same build early, and see how late the error comes.
	my $allowed = $auto->{seconds} / 4;
	my $start = wall_clock();
	my $stopped = build($edges, '', $allowed);
	at_most("$name, delay in obeying statement_timeout",
		wall_clock() - $start - $allowed, \&duration, 1)
	  if outcome($stopped) eq 'stopped';
	return;
}

sub refusals
{
	my $set = large_set();

	for my $encoding (qw(matrix biclique))
	{
		my $name = $set->name . ", encoding=$encoding";
		my $build = report($name, build($set->edges, "encoding=$encoding", 10));

		verdict($name, 'refused', outcome($build), outcome($build) eq 'refused');
	}
	return;
}

sub run
{
	growth();
	must_build('a chain of 1M', generated(chain => Bench::Families::chain(1_000_000)), '');
	must_build('a star of 1M', generated(star => Bench::Families::star(1_000_000)), '');

	# Its 134 million rows would fill 6 GB, so they are made as they are read.
	must_build('kr32768, with the making of its rows',
		'(' . Bench::Families::kleitman_rothschild(32768) . ') AS edges(parent, child)', '');
	random_dag();
	refusals();
	table([ 'build', 'outcome', '>time', '>memory', '>stored' ], @rows);
	return;
}

1;
