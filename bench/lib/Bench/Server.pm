# The benchmark's connection to the server, and its stopwatch.

package Bench::Server;

use strict;
use warnings;

use DBI;
use Exporter 'import';
use JSON::PP;
use List::Util qw(min);
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

our @EXPORT = qw(reconnect sql rows row value column copy_in explain
  with_settings attempt wall_clock timed race backend_file);

my $dbh;

sub reconnect
{
	$dbh->disconnect if $dbh;
	$dbh = DBI->connect('dbi:Pg:', undef, undef,
		{ RaiseError => 1, PrintError => 0 });
	return;
}

sub sql { $dbh->do($_) for @_; return; }
sub rows { return @{ $dbh->selectall_arrayref($_[0], { pg_direct => 1 }) }; }
sub row { return @{ (rows(@_))[0] // [] }; }
sub value { return (row(@_))[0]; }
sub column { return map { $_->[0] } rows(@_); }

sub copy_in
{
	my ($table, $text) = @_;

	$dbh->do("COPY $table FROM STDIN");
	$dbh->pg_putcopydata($text);
	$dbh->pg_putcopyend;
	return;
}

sub explain
{
	my ($query, @options) = @_;
	my $options = join ', ', @options, 'FORMAT JSON';

	return JSON::PP->new->decode(value("EXPLAIN ($options) $query"))->[0];
}

# Call $code with the given settings in force.
sub with_settings
{
	my ($settings, $code) = @_;

	sql(map { "SET $_ = '$settings->{$_}'" } keys %$settings);
	my @result = eval { $code->() };
	my $error = $@;
	sql(map { "RESET $_" } keys %$settings);
	die $error if $error;
	return wantarray ? @result : $result[0];
}

# Call $code for at most $seconds.  Return nothing if it finished; otherwise
# 'timeout', or the message with which the extension refused the work.
sub attempt
{
	my ($seconds, $code) = @_;
	my $failure;

	with_settings(
		{ statement_timeout => 1 + int(1000 * $seconds) },
		sub {
			return if eval { $code->(); 1 };
			my $state = $dbh->state;
			die $@ unless $state =~ /^(57014|54000|53200)$/;
			$failure = $state eq '57014' ? 'timeout' : $dbh->errstr;
		});
	return $failure;
}

# The text of one of the backend's files under /proc.
sub backend_file
{
	my $path = "/proc/$dbh->{pg_pid}/$_[0]";

	open my $file, '<', $path or die "cannot read $path: $!\n";
	local $/;
	return scalar <$file>;
}

sub wall_clock { return clock_gettime(CLOCK_MONOTONIC); }

# CLOCK=cpu counts the backend's time on a CPU, which suits a busy machine.
sub clock
{
	return wall_clock() unless ($ENV{CLOCK} // '') eq 'cpu';
	return (split ' ', backend_file('schedstat'))[0] / 1e9;
}

# Seconds taken by a statement or a function.
sub timed
{
	my ($work) = @_;
	my $start = clock();

	ref $work ? $work->() : sql($work);
	return clock() - $start || 1e-9;
}

our $race_seconds = 1;

# The best time of each contestant.  They take turns, so that a slow spell of
# the machine falls on all alike: at least three rounds, and more while the
# race is under $race_seconds old.
sub race
{
	my @contestants = @_;
	my @best = map { 9**9**9 } @contestants;
	my $start = wall_clock();

	for (my $round = 0; $round < 3 || wall_clock() < $start + $race_seconds; $round++)
	{
		$best[$_] = min($best[$_], timed($contestants[$_])) for 0 .. $#best;
	}
	return wantarray ? @best : $best[0];
}

1;
