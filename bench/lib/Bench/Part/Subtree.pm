# The rows under one node, from a table with a row for each element; and what
# the planner expects of such a test.

package Bench::Part::Subtree;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Peers;
use Bench::Report;
use Bench::Server;
use List::Util qw(max min);

# The key whose subtree is nearest in size to $wanted, and that size.
sub node_with
{
	my ($set, $wanted) = @_;
	my $counts = $set->table('subtree_sizes');

	$set->once(
		subtree_sizes => sub {
			sql("CREATE TABLE $counts AS SELECT ancestor AS key, count(*) AS size
				 FROM ${\Bench::Peers::closure($set)->{table}} GROUP BY 1 HAVING count(*) > 1");
		});
	return row("SELECT key, size FROM $counts ORDER BY abs(size - $wanted), key LIMIT 1");
}

# Two ways to fetch the rows whose keys a query returns.
sub fetching
{
	my ($items, $keys) = @_;

	return [ map { "SELECT count(*), sum(amount) FROM $items WHERE key $_" }
		  "IN ($keys)", "= ANY (ARRAY($keys))" ];
}

# The best time of each query under its own settings.  They take turns, so that
# a slow spell of the machine falls on all alike, and run in batches, since one
# query is too short for the CPU clock.
sub take_turns
{
	my @runs = @_;
	my @best = map { 9**9**9 } @runs;

	for my $turn (map { 0 .. $#runs } 1 .. 10)
	{
		my @batch = ($runs[$turn]{query}) x 20;

		with_settings($runs[$turn]{plan}, sub {
			$best[$turn] = min($best[$turn], map { timed(sub { sql(@batch) }) / @batch } 1 .. 2);
		});
	}
	return @best;
}

sub fetches
{
	my ($set, $items) = @_;
	my ($name, $stored, $ltree) = ($set->name, $set->stored, Bench::Peers::ltree($set));
	my ($node, $size) = node_with($set, 1000);
	my $total = "SELECT count(*), sum(amount) FROM $items";
	my %ours;
	my @peers = (
		fetching($items, Bench::Peers::walk($set, 'down', $node)),
		fetching($items,
			"SELECT descendant FROM ${\Bench::Peers::closure($set)->{table}} WHERE ancestor = $node"));

	# A subtree is a range of paths, for which a btree is quicker than GiST.
	if ($ltree)
	{
		my $path = value("SELECT path FROM $ltree->{table} WHERE key = $node");

		sql("CREATE INDEX ON $ltree->{table} (path) INCLUDE (key)");
		push @peers, fetching($items,
			"SELECT key FROM $ltree->{table} WHERE path >= '$path' AND path < '$path.z'");
	}

	sql("ALTER TABLE $items ENABLE ROW LEVEL SECURITY",
		"CREATE POLICY subtree ON $items USING ((SELECT p FROM $stored) @< ARRAY[$node, key])");

	# Ours run under the plans that the planner gives them.
	my @runs = (
		{ query => "$total, $stored WHERE p @< ARRAY[$node, key]", plan => {} },
		{ query => $total, plan => { role => 'pg_read_all_data' } },
		map { Bench::Peers::fastest(@$_) } @peers);
	for my $run (@runs)
	{
		my $answer = with_settings($run->{plan}, sub { join ' ', row($run->{query}) });

		die "$run->{query} gives $answer, but the closure table $runs[3]{answer}\n"
		  unless $answer eq $runs[3]{answer};
	}
	(@ours{qw(join policy)}, my ($cte, $closure, $paths)) = take_turns(@runs);

	table(
		[ "$name, the ${\number($size)} rows under $node", '>time' ],
		(map { [ "succposet, $_", duration($ours{$_}) ] } qw(join policy)),
		[ 'recursive CTE', duration($cte) ], [ 'closure table', duration($closure) ],
		$paths ? [ 'ltree', duration($paths) ] : ());
	for my $form (qw(join policy))
	{
		at_least("subtree by $form, faster than the recursive CTE", $cte / $ours{$form}, \&factor, 2);
		at_most("subtree by $form, over the closure table", $ours{$form} / $closure, \&factor, 1.5);
	}
	return;
}

sub estimates
{
	my ($set, $items) = @_;
	my $n = $set->info->{elements};
	my @rows;

	for my $wanted (10, 1000, map { int($n * $_) } 0.01, 0.1, 0.6)
	{
		my ($node, $size) = node_with($set, $wanted);
		my $query = "SELECT amount FROM $items, ${\$set->stored} WHERE p @< ARRAY[$node, key]";
		my $estimate = explain($query)->{Plan}{'Plan Rows'};
		my $plan = (grep { /Index Cond/ } column("EXPLAIN $query")) ? 'index' : 'scan';
		my $what = "a subtree of ${\number($size)}";

		push @rows, [ $node, number($size), number($estimate), $plan, duration(timed("SELECT sum(amount) FROM ($query) AS under")) ];
		at_most("$what, error of the estimate", max($estimate / $size, $size / $estimate), \&factor, 10)
		  if $wanted > 1000;
		verdict("$what, plan", 'index', $plan, $plan eq 'index') if $wanted <= 1000;
		verdict("$what, plan", 'scan', $plan, $plan eq 'scan') if $wanted > $n / 2;
	}
	table([ 'under', '>rows', '>estimate', 'plan', '>time' ], @rows);
	return;
}

sub run
{
	my $set = large_set();
	my $items = $set->table('items');

	sql("CREATE TABLE $items AS SELECT key, number AS amount, md5(key::text) AS note
		 FROM ${\$set->elements} ORDER BY note",
		"CREATE INDEX ON $items (key)", "VACUUM ANALYZE $items");
	fetches($set, $items);
	estimates($set, $items);
	return;
}

1;
