# What the benchmark prints: figures, targets and verdicts, as Markdown.
#
# The whole run is kept in build/bench/report.md.  Each part's figures, without
# its details and targets, go to build/bench/parts/ for bench/publish.pl.

package Bench::Report;

use strict;
use warnings;
use utf8;

use Exporter 'import';
use File::Path qw(make_path);
use List::Util qw(max);
use POSIX qw(floor strftime);

our @EXPORT = qw(table details paragraph chart at_most at_least verdict
  duration bytes factor number);
our @EXPORT_OK = qw(read_text write_text);

my $directory = 'build/bench';
my ($report, $figures, $dots, @targets);

sub read_text
{
	my ($path) = @_;

	open my $file, '<:encoding(UTF-8)', $path or die "cannot read $path: $!\n";
	local $/;
	return scalar <$file>;
}

sub write_text
{
	my ($path, $content) = @_;

	open my $file, '>:encoding(UTF-8)', $path or die "cannot write $path: $!\n";
	print $file $content;
	close $file or die "cannot write $path: $!\n";
	return;
}

# Three significant digits, with commas between thousands.
sub number
{
	my ($x) = @_;
	my $decimals = $x == int $x ? 0 : max(0, 2 - floor(log(abs $x) / log 10));
	my $digits = sprintf '%.*f', $decimals, $x;

	1 while $digits =~ s/^(\d+)(\d{3})/$1,$2/;
	return $digits;
}

sub in_units
{
	my ($x, @units) = @_;

	while (@units > 1 && $x >= 999.5)
	{
		$x /= 1000;
		shift @units;
	}
	return number($x) . " $units[0]";
}

sub duration { return in_units($_[0] * 1e9, qw(ns µs ms s)); }
sub bytes { return in_units($_[0], qw(B kB MB GB)); }
sub factor { return number($_[0]) . '×'; }

sub add_to_report
{
	my $paragraph = "@_" =~ s/\s*\z/\n\n/r;

	print $paragraph;
	$report .= $paragraph;
	return $paragraph;
}

sub paragraph
{
	$figures .= add_to_report(@_);
	return;
}

# Columns whose heading starts with ">" are aligned to the right.
sub format_table
{
	my ($headings, @rows) = @_;
	my @right = map { /^>/ ? 1 : 0 } @$headings;
	my @lines = ([ map { s/^>//r } @$headings ], @rows);
	my @columns = 0 .. $#right;
	my @widths =
	  map { my $i = $_; max(3, map { length($_->[$i] // '') } @lines) } @columns;

	splice @lines, 1, 0,
	  [ map { '-' x ($widths[$_] - 1) . ($right[$_] ? ':' : '-') } @columns ];
	return join '', map {
		my $line = $_;
		'| ' . join(' | ',
			map { sprintf '%*s', ($right[$_] ? 1 : -1) * $widths[$_], $line->[$_] // '' }
			  @columns) . " |\n"
	} @lines;
}

sub table
{
	paragraph(format_table(@_)) if @_ > 1;
	return;
}

# A table for the report alone.
sub details
{
	add_to_report(format_table(@_)) if @_ > 1;
	return;
}

# chart(PANEL, CASE, CONTESTANT, FIGURE) adds a dot; Chart.pm has the panels.
sub chart
{
	$dots .= join("\t", @_) . "\n";
	return;
}

sub verdict
{
	my ($what, $target, $figure, $met) = @_;

	push @targets, [ $what, $target, $figure, $met ? 'met' : 'MISSED' ];
	return;
}

# at_most(WHAT, FIGURE, FORMATTER, LIMIT) does nothing without a limit.  A
# limit of [GOAL, MINIMUM] is a goal with a looser target behind it.
sub at_most
{
	my ($what, $figure, $format, $limits) = @_;

	return unless defined $limits;
	my ($goal, $minimum) = ref $limits ? @$limits : $limits;

	verdict($what, 'at most ' . $format->($goal), $format->($figure), $figure <= $goal);
	$targets[-1][3] .= ($figure <= $minimum ? ', but within ' : ', and so is ')
	  . $format->($minimum)
	  if $figure > $goal && defined $minimum;
	return;
}

sub at_least
{
	my ($what, $figure, $format, $limit) = @_;

	verdict($what, 'at least ' . $format->($limit), $format->($figure), $figure >= $limit)
	  if defined $limit;
	return;
}

sub machine
{
	my ($server_version) = @_;
	my $cpus = eval { read_text('/proc/cpuinfo') } // '';
	my $memory = eval { read_text('/proc/meminfo') } // '';
	my @models = $cpus =~ /^model name\s*: (.*)/mg;
	my ($kilobytes) = $memory =~ /^MemTotal:\s*(\d+)/m;

	return join(', ',
		@models ? @models . " cores of $models[0]" : (),
		$kilobytes ? bytes(1024 * $kilobytes) . ' of memory' : (),
		"PostgreSQL $server_version",
		strftime('%Y-%m-%d', gmtime))
	  . (($ENV{CLOCK} // '') eq 'cpu' ? "; times are the backend's CPU time" : '')
	  . ".\n";
}

sub start
{
	my $machine = machine(@_);

	binmode STDOUT, ':encoding(UTF-8)';
	STDOUT->autoflush(1);
	make_path("$directory/parts");
	write_text("$directory/parts/machine.md", $machine);
	$report = "# succposet benchmark\n\n$machine\n";
	print $report;
	return;
}

# Run one part, and return whether it got to its end.
sub run_part
{
	my ($name, $code) = @_;
	my $start = time;

	($figures, $dots, @targets) = ('', '');
	add_to_report("## $name");
	my $finished = eval { $code->(); 1 };
	my $error = $@;

	details([ 'what', 'target', '>figure', 'verdict' ], @targets);
	paragraph("This part FAILED: $error") unless $finished;
	paragraph('Nothing was measured: its data sets were not chosen or are absent.')
	  if $figures eq '';
	printf "(%d s)\n\n", time - $start;

	write_text("$directory/parts/$name.md", $figures =~ s/\n\z//r);
	write_text("$directory/parts/$name.dots", $dots);
	return $finished;
}

# Count the verdicts in the report's tables, and list the misses.
sub summary
{
	my $met = () = $report =~ /\| met +\|$/mg;
	my @missed = map { [ split / *\| */, s/^\| *//r ] } $report =~ /^(\|.*\| MISSED.*)$/mg;

	# The core's programs lay out their own tables.
	@missed = map { @$_ == 4 ? $_ : [ join(', ', @$_[ 0 .. $#$_ - 1 ]), '', '', $_->[-1] ] }
	  @missed;
	return sprintf("%d targets met, %d missed.\n", $met, scalar @missed)
	  . (@missed
		? "\n" . format_table([ 'what', 'target', '>figure', 'verdict' ], @missed)
		: '');
}

sub finish
{
	my $summary = "## summary\n\n" . summary();

	write_text("$directory/report.md", $report . $summary);
	printf "%s\nThe run took %d s; its report is %s/report.md.\n", $summary,
	  time - $^T, $directory;
	return;
}

1;
