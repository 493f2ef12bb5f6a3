# Build time, size and bulk pairs beside the peers, with an answer check.

package Bench::Part::Peers;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Pairs;
use Bench::Peers;
use Bench::Report;
use Bench::Server;
use List::Util qw(min);

# Seconds that one run of a slow peer's sample should take.
my $sample_time = 1;

my %size_limits = map { $_ => 40 } qw(wordnet go_bp ncbi);

# A query that counts the true ones among the first $rows pairs, and adds up
# their numbers so that two wrong answers do not cancel.
sub counting
{
	my ($set, $rows, $test) = @_;
	my $numbered = $set->table('numbered_pairs');

	$set->once(
		numbered_pairs => sub {
			sql("CREATE TABLE $numbered AS
				 SELECT *, row_number() OVER () AS number FROM " . Bench::Pairs::pairs($set),
				"VACUUM ANALYZE $numbered");
		});
	$numbered = "(SELECT * FROM $numbered LIMIT $rows) AS sample" if $rows < $Bench::Pairs::count;
	return "SELECT count(*), sum(number) FROM $numbered WHERE $test";
}

# Only the CTE is sampled: the others gain from a plan made for all the pairs.
sub measure
{
	my ($set, $peer, $our_test) = @_;
	my $rows = $peer->{name} eq 'recursive CTE' ? 8 : $Bench::Pairs::count;
	my $run;

	for (;;)
	{
		$run = Bench::Peers::fastest(map { counting($set, $rows, $_) } @{ $peer->{tests} });
		last if $rows == $Bench::Pairs::count || $run->{seconds} > $sample_time / 2;
		$rows = min($Bench::Pairs::count, 30 * $rows, int($rows * $sample_time / $run->{seconds}));
	}

	my $ours = join ' ', map { $_ // '' } row(counting($set, $rows, $our_test));
	die $set->name . ": succposet answers $ours, but the $peer->{name} $run->{answer}\n"
	  unless $ours eq $run->{answer};

	# Run it again now that it is warm, unless that cannot matter.
	my $again = $run->{seconds} > 3 ? $run->{seconds}
	  : with_settings($run->{plan}, sub { timed($run->{query}) });
	return { %$peer, set => $set->name, rows => $rows,
		per_pair => min($run->{seconds}, $again) / $rows };
}

sub run
{
	my @sets = file_sets() ? file_sets() : chosen_sets(qw(tree1m kr8192));
	my @rows;

	for my $set (@sets)
	{
		my ($name, $all) = ($set->name, $Bench::Pairs::count);
		my $test = "(SELECT p FROM ${\$set->stored}) @< ARRAY[a, b]";
		my $ours = {
			%{ $set->info }, set => $name, name => 'succposet', rows => $all,
			per_pair => race(counting($set, $all, $test)) / $all };
		my @peers = map { measure($set, $_, $test) } Bench::Peers::contestants($set, 'a', 'b');
		my $closure = Bench::Peers::closure($set);

		for my $result ($set->is_real ? ($ours, @peers) : ())
		{
			chart('pair', $set->title, @$result{qw(name per_pair)});
			chart('size', $set->title, @$result{qw(name bytes)});
		}
		push @rows, map {
			[ $name, $_->{name}, duration($_->{seconds}), bytes($_->{bytes}),
				duration($_->{per_pair}), factor($_->{per_pair} / $ours->{per_pair}),
				number($_->{rows}) ]
		} $ours, @peers;
		if ($closure)
		{
			at_least("$name, smaller than a closure table",
				$closure->{bytes} / $ours->{bytes}, \&factor, $size_limits{$name});
		}
		else
		{
			push @rows,
			  [ $name, 'closure table', 'not built',
				'about ' . number(0 + sprintf '%.2g', Bench::Peers::closure_rows($set)) . ' rows' ];
		}
	}
	return unless @rows;

	table([ 'data set', 'contestant', '>build', '>size', '>per pair', '>over ours', '>pairs run' ],
		@rows);
	paragraph('Every peer gave the same answers as succposet on the pairs that it ran.');
	return;
}

1;
