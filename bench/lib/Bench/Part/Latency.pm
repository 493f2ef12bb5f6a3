# One prepared query through pgbench, beside a primary-key lookup.

package Bench::Part::Latency;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Peers;
use Bench::Report;
use Bench::Server;
use File::Temp;
use List::Util qw(min);

my @clients = (1, 8);
my $rounds = 3;

# Mean seconds per query over one second of pgbench.
sub pgbench
{
	my ($script, $clients) = @_;
	my $output = qx(pgbench -n -M prepared -T 1 -c $clients -j ${\min($clients, 2)} -f $script 2>&1);
	my ($per_second) = $output =~ /^tps = ([\d.]+)/m;

	die "pgbench failed:\n$output" if $? || !$per_second;
	return $clients / $per_second;
}

sub run
{
	my $set = large_set();
	my ($elements, $lookup) = ($set->elements, $set->table('lookup'));
	my ($low, $high, $count) = row("SELECT min(key), max(key), count(*) FROM $elements");

	sql("CREATE TABLE $lookup AS SELECT key, number FROM $elements",
		"ALTER TABLE $lookup ADD PRIMARY KEY (key)", "VACUUM ANALYZE $lookup");

	my @contestants = (
		{ name => 'primary-key lookup', query => "SELECT number FROM $lookup WHERE key = :b::bigint" },
		{ name => 'succposet',
			query => "SELECT p @< ARRAY[:a::bigint, :b::bigint] FROM ${\$set->stored}" },
		map { +{ name => $_->{name}, query => "SELECT $_->{tests}[0]" } }
		  Bench::Peers::contestants($set, ':a::bigint', ':b::bigint'));

	for my $contestant (@contestants)
	{
		$contestant->{script} = File::Temp->new;
		print { $contestant->{script} } map({ "\\set $_ random($low, $high)\n" } qw(a b)),
		  "$contestant->{query};\n";
		close $contestant->{script};
	}
	for my $round (1 .. $rounds)
	{
		for my $clients (@clients)
		{
			push @{ $_->{times}{$clients} }, pgbench($_->{script}, $clients) for @contestants;
		}
	}

	my $best = sub { min(@{ $_[0]{times}{ $_[1] } }) };
	table(
		[ $set->name, map { (">latency, $_ client" . ($_ > 1 ? 's' : ''), '>queries a second') } @clients ],
		map {
			my $contestant = $_;
			[ $contestant->{name},
				map { (duration($best->($contestant, $_)), number($_ / $best->($contestant, $_))) } @clients ]
		} @contestants);
	paragraph(sprintf 'Both keys are drawn from the range of keys, of which %.0f%% are elements.',
		100 * $count / ($high - $low + 1));
	at_most($set->name . ", one prepared query over a primary-key lookup, $_ at once",
		$best->($contestants[1], $_) / $best->($contestants[0], $_), \&factor, 1.2)
	  for @clients;
	return;
}

1;
