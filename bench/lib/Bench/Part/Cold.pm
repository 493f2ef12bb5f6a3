# The first query of a new connection, when the value is in no cache of ours.

package Bench::Part::Cold;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Peers;
use Bench::Report;
use Bench::Server;
use List::Util qw(max);

my $connections = 9;

sub buffers { return $_[0]{'Shared Hit Blocks'} + $_[0]{'Shared Read Blocks'}; }

# Run each query first in a connection.  Return the median time, and the most
# buffers that the executor touched.
sub first_query
{
	my @queries = @_;
	my (@times, @buffers);

	for my $query (@queries)
	{
		reconnect();
		push @buffers, buffers(explain($query, 'ANALYZE', 'BUFFERS')->{Plan});
		reconnect();
		push @times, timed($query);
	}
	return ((sort { $a <=> $b } @times)[ @times / 2 ], max(@buffers));
}

# Ask about a few edges from all over the graph; $query has :a and :b in it.
sub measure
{
	my ($set, $query) = @_;
	my $edges = $set->once(
		few_edges => sub {
			[ rows("SELECT parent, child FROM ${\$set->edges}
				ORDER BY hashint8(child) LIMIT $connections") ];
		});

	return first_query(map { $query =~ s/:a\b/$_->[0]/gr =~ s/:b\b/$_->[1]/gr } @$edges);
}

# Empty the shared cache, and keep it empty while $code runs.
sub without_sharing
{
	my ($code) = @_;
	my $await = sub {
		for (1 .. 1000)
		{
			return if value("SELECT $_[0] FROM succposet_shared_cache_stats()");
			sql('SELECT pg_sleep(0.01)');
		}
		die "the shared cache did not come to: $_[0]\n";
	};

	sql('ALTER SYSTEM SET succposet.shared_cache_size = 0', 'SELECT pg_reload_conf()');
	my $finished = eval { $await->('NOT enabled AND entries = 0'); $code->(); 1 };
	my $error = $@;

	sql('ALTER SYSTEM RESET succposet.shared_cache_size', 'SELECT pg_reload_conf()');
	$await->('enabled');
	die $error unless $finished;
	return;
}

sub run { return without_sharing(\&compare); }

sub compare
{
	my $small = large_set();
	my $large = Bench::DataSet::generate(tree10m => Bench::Families::hierarchy(10_000_000));
	my (@rows, @buffers);

	for my $set ($small, $large)
	{
		my ($time, $buffers) = measure($set, 'SELECT p @< ARRAY[:a, :b] FROM ' . $set->stored);

		push @rows, [ $set->name, 'succposet', bytes($set->info->{bytes}), duration($time), $buffers ];
		push @buffers, $buffers;
	}
	for my $peer (Bench::Peers::contestants($small, ':a', ':b'))
	{
		my ($time, $buffers) = measure($small, "SELECT $peer->{tests}[0]");

		push @rows, [ $small->name, $peer->{name}, bytes($peer->{bytes}), duration($time), $buffers ];
	}
	table([ 'data set', 'contestant', '>size', '>first query', '>buffers' ], @rows);

	at_most($small->name . ', buffers of the first query', $buffers[0], \&number, 120);
	at_most('buffers for a value ' . factor($large->info->{bytes} / $small->info->{bytes})
		  . ' as large, over that',
		$buffers[1] / $buffers[0], \&factor, 1.25);
	return;
}

1;
