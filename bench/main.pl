# Run the parts of the benchmark against the cluster that bench/run started.
# A missed target is reported; only an error or a wrong answer fails the run.

use strict;
use warnings;

use Bench::DataSet;
use Bench::Report;
use Bench::Server;

my @all_parts = qw(pairs size build encodings peers latency contexts subtree
  shapes sets edges cold shared writes live tangled scale core);
my @parts = split /[\s,]+/, $ENV{PARTS} || "@all_parts";

for my $part (@parts)
{
	die "unknown part \"$part\"; the parts are: @all_parts\n"
	  unless grep { $_ eq $part } @all_parts;
}
Bench::DataSet::choose($ENV{SUCCPOSET_DATA}, split /[\s,]+/, $ENV{SETS} // '');

reconnect();
Bench::Report::start(value('SHOW server_version'));

my @failed;
for my $part (@parts)
{
	my $module = 'Bench::Part::' . ucfirst $part;

	require(($module =~ s{::}{/}gr) . '.pm');
	reconnect();
	Bench::Report::run_part($part, $module->can('run')) or push @failed, $part;
}

Bench::Report::finish();
die "these parts failed: @failed\n" if @failed;
