# Joins, policies and pages, beside a closure table that has both indexes and
# its best way of writing each query.  SHAPES=regex picks some by name.

package Bench::Part::Shapes;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Peers;
use Bench::Report;
use Bench::Server;
use Bench::Shapes;
use DBD::Pg qw(:async);
use List::Util qw(max min sum);
use Time::HiRes qw(sleep);

my $slack = 0.2e-3;
my $never = 9**9**9;
my @kinds = qw(plain live);

# Of the set being measured.
my $keys;

sub is_chosen { return !$ENV{SHAPES} || $_[0] =~ /$ENV{SHAPES}/i; }
sub with_keys { return $_[0] =~ s/(?<!:):(\w+)/$keys->{$1}/gr; }
sub another_connection { return DBI->connect('dbi:Pg:', undef, undef, { RaiseError => 1, PrintError => 0 }); }

my $roles = 0;

# One way to run a shape: $text is its query, or its policy's condition.  Each
# policy is for a role of its own, so that the contestants can take turns.
sub contestant
{
	my ($shape, $text) = @_;
	my %settings = %{ $shape->{settings} // {} };

	if ($shape->{policy})
	{
		$settings{role} = 'reader_' . ++$roles;
		sql("CREATE ROLE $settings{role} IN ROLE pg_read_all_data",
			"CREATE POLICY $settings{role} ON $shape->{policy}[0] TO $settings{role} USING (${\with_keys($text)})");
		$text = $shape->{query};
	}
	return { query => with_keys($text), settings => \%settings };
}

# Runs a contestant for its answer and a first time; false if over $limit.
sub try_once
{
	my ($run, $limit) = @_;

	$run->{seconds} = $never;
	return !with_settings($run->{settings}, sub {
		attempt($limit, sub {
			$run->{seconds} = timed(sub { $run->{answer} = join ' ', map { $_ // '' } row($run->{query}) });
		});
	});
}

# The ways for a closure table that are near enough the best to race.
sub peers
{
	my ($shape, $text) = @_;
	my ($best, @runs) = (60);

	for my $form (@{ $shape->{peers} // [] }, Bench::Shapes::for_closure($text))
	{
		my ($base, %tried) = contestant($shape, $form);

		for my $plan (@Bench::Peers::plans)
		{
			my $run = { %$base, settings => { %{ $base->{settings} }, %$plan } };

			next if $tried{ with_settings($run->{settings}, sub { join '', column("EXPLAIN (COSTS OFF) $run->{query}") }) }++;
			next unless try_once($run, 0.02 + 1.2 * $best);
			$best = min($best, $run->{seconds});
			push @runs, $run;
		}
	}
	die "no query on the closure table finished for \"$shape->{name}\"\n" unless @runs;
	return grep { $_->{seconds} < 0.005 + 1.1 * $best } @runs;
}

# Lowers each one's "seconds" to its best.  A short query runs in batches, since
# one is too short for the CPU clock.
sub take_turns
{
	my @runs = @_;
	my $start = wall_clock();

	$_->{batch} = max(1, min(20, int(0.005 / $_->{seconds}))) for @runs;
	$_->{seconds} = $never for grep { $_->{batch} > 1 } @runs;
	for (my $round = 0; $round < 2 || wall_clock() < $start + 0.3; $round++)
	{
		for my $run (@runs)
		{
			my @batch = ($run->{query}) x $run->{batch};

			$run->{seconds} = min($run->{seconds},
				with_settings($run->{settings}, sub { timed(sub { sql(@batch) }) / @batch }));
		}
	}
	return;
}

# The times of a shape: "closure", and for each kind its own and "hidden KIND".
# A hidden test that is far slower is stopped, and has no time.
sub measure
{
	my ($shape) = @_;
	my $text = $shape->{policy} ? $shape->{policy}[1] : $shape->{query};
	my @peers = peers($shape, $text);
	my %runs;

	for my $kind (@kinds)
	{
		my ($ours, $hidden) = map { contestant($shape, Bench::Shapes::for_succposet($text, $kind, $_)) } 0, 1;

		try_once($ours, 60) or die "\"$shape->{name}\" did not finish\n";
		$runs{$kind} = $ours;
		$runs{"hidden $kind"} = $hidden if try_once($hidden, 0.02 + 1.2 * $ours->{seconds});
	}
	for my $run (values %runs, @peers)
	{
		die "$run->{query} gives $run->{answer}, but the closure table $peers[0]{answer}\n"
		  unless $run->{answer} eq $peers[0]{answer};
	}
	take_turns(@runs{ sort keys %runs }, @peers);
	sql(map { "DROP POLICY $_ ON $shape->{policy}[0]" }
		  column("SELECT polname FROM pg_policy WHERE polrelid = '$shape->{policy}[0]'::regclass"))
	  if $shape->{policy};
	return { closure => min(map { $_->{seconds} } @peers), map { $_ => $runs{$_}{seconds} } keys %runs };
}

sub judge
{
	my ($set, $shapes, $times) = @_;

	details(
		[ $set->name, '>closure table', map { (">$_", '>hidden') } @kinds ],
		map {
			my $time = $times->{ $_->{name} };

			[ $_->{name}, map { $time->{$_} ? duration($time->{$_}) : 'slower' } 'closure', map { ($_, "hidden $_") } @kinds ]
		} @$shapes);
	for my $kind (@kinds)
	{
		my $about = $set->name . ", $kind";

		for my $name (map { $_->{name} } @$shapes)
		{
			my $time = $times->{$name};

			at_most("$about: $name", $time->{$kind}, \&duration, 1.2 * $time->{closure} + $slack);
			at_most("$about: $name, beside the hidden test", $time->{$kind}, \&duration, 2 * $time->{"hidden $kind"} + $slack)
			  if $time->{"hidden $kind"};
		}
		at_most("$about: geometric mean, over the closure table", mean_ratio($times, $kind), \&factor, 0.6);
	}
	return;
}

sub mean_ratio
{
	my ($times, $kind) = @_;

	return exp(sum(map { log($_->{$kind} / $_->{closure}) } values %$times) / keys %$times);
}

# The time of an UPDATE, and of the same after it has waited for the first.
sub two_writers
{
	my ($update) = @_;
	my $other = another_connection();
	my ($first, $second) = ($never, $never);

	$other->do('SET search_path = ' . value('SHOW search_path'));
	for (1 .. 3)
	{
		sql('VACUUM doc', 'BEGIN');

		my $start = wall_clock();

		sql($update);
		$first = min($first, wall_clock() - $start);
		$other->do($update, { pg_async => PG_ASYNC });
		sleep 0.002 until $other->pg_ready || value("SELECT cardinality(pg_blocking_pids($other->{pg_pid}))");
		sql('COMMIT');
		$start = wall_clock();
		$other->pg_result;
		$second = min($second, wall_clock() - $start);
	}
	$other->disconnect;
	return ($first, $second);
}

sub second_writers
{
	my ($set) = @_;
	my %conditions = (
		'a subtree' => 'TEST(:written; unit)',
		'the rows under grants' => 'EXISTS (SELECT FROM written, stored WHERE TEST(k; unit))');
	my @rows;

	sql('CREATE TABLE doc AS SELECT k AS unit, 0 AS n, name FROM term', 'CREATE INDEX ON doc (unit)',
		"CREATE TABLE written (k) AS VALUES ($keys->{written}), ($keys->{small})", 'VACUUM ANALYZE doc, written');
	for my $name (sort keys %conditions)
	{
		for my $kind (@kinds)
		{
			my ($first, $second) =
			  two_writers('UPDATE doc SET n = n + 1 WHERE ' . with_keys(Bench::Shapes::for_succposet($conditions{$name}, $kind)));

			push @rows, [ "$name, $kind", duration($first), duration($second) ];
			at_most($set->name . ", $kind: the second writer of $name, over the first", $second / $first, \&factor, 5);
		}
	}
	details([ $set->name . ', UPDATE of', '>first writer', '>second, after its wait' ], @rows);
	return;
}

# Prints the lower quartile of the time to plan a join of six tables, in a
# session without the library and in one with it.
sub print_planning_times
{
	my $query = 'EXPLAIN (SUMMARY) SELECT FROM t1 JOIN t2 USING (a) JOIN t3 ON t3.a = t1.b
		JOIN t4 ON t4.b = t3.b JOIN t5 ON t5.a = t2.b LEFT JOIN t6 ON t6.a = t5.b WHERE abs(t1.b) < t4.a';
	my (@without, @with);

	reconnect();
	sql(map { ("CREATE TABLE t$_ AS SELECT i AS a, i % 100 AS b FROM generate_series(1, 1000 * $_) AS i",
		"CREATE INDEX ON t$_ (a)", "ANALYZE t$_") } 1 .. 6);

	# The event triggers have loaded the library into that session.
	reconnect();
	sql($query);
	die "planning loads the library\n" if backend_file('maps') =~ m{/succposet\.so};

	# Sessions take turns, so that a slow spell of the machine falls on both.
	for (1 .. 10)
	{
		my ($bare, $loaded) = map { another_connection() } 1, 2;
		my $time = sub { ($_[0]->selectcol_arrayref($query)->[-1] =~ /([\d.]+) ms/)[0] / 1000 };

		$loaded->do("LOAD 'succposet'");
		for (1 .. 100)
		{
			push @without, $time->($bare);
			push @with, $time->($loaded);
		}
		$_->disconnect for $bare, $loaded;
	}
	print join(' ', map { (sort { $a <=> $b } @$_)[ @$_ / 4 ] } \@without, \@with), "\n";
	return;
}

# The benchmark's own server preloads the library, so this needs another.
sub planning
{
	open my $output, '-|', 'scripts/with-cluster', $^X, '-Ibench/lib', '-MBench::Part::Shapes',
	  '-e', 'Bench::Part::Shapes::print_planning_times()'
	  or die "cannot run scripts/with-cluster: $!\n";

	my ($without, $with) = split ' ', (<$output>)[-1] // '';

	close $output or die "the second cluster failed\n";
	details([ 'planning a join of six tables', '>time' ],
		[ 'without the library', duration($without) ], [ 'with it loaded', duration($with) ]);
	at_most('planning a query that does not use the extension', $with / $without, \&factor, 1.03);
	return;
}

sub publish
{
	my ($sets, $shapes, $times) = @_;
	my @columns = ('closure', @kinds);

	table(
		[ 'query', map { ('>' . $_->title . ': closure table', '>succposet', '>live') } @$sets ],
		(map {
			my $name = $_->{name};

			[ $name, map { duration($_) } map { @{ $times->{ $_->name }{$name} }{@columns} } @$sets ]
		} grep { $_->{published} } @$shapes),
		[ 'geometric mean of all ' . @$shapes . ' queries',
			map { my $own = $times->{ $_->name }; map { factor(mean_ratio($own, $_)) } @columns } @$sets ]);

	# The chart also gets the query in which the closure table does best.
	my ($set, $own) = ($sets->[0], $times->{ $sets->[0]->name });
	my ($worst) = sort { $own->{$b}{plain} / $own->{$b}{closure} <=> $own->{$a}{plain} / $own->{$a}{closure} } keys %$own;

	for my $name (map { $_->{name} } grep { $_->{charted} || $_->{name} eq $worst } @$shapes)
	{
		chart('join', ucfirst($name) . ', ' . $set->title, 'succposet', $own->{$name}{plain});
		chart('join', ucfirst($name) . ', ' . $set->title, 'closure table', $own->{$name}{closure});
	}
	return;
}

sub run
{
	my @sets = chosen_sets(qw(go_bp ncbi));
	my @shapes = grep { is_chosen($_->{name}) } @Bench::Shapes::shapes;
	my %times;

	@sets = large_set() unless @sets;
	for my $set (@sets)
	{
		$keys = Bench::Shapes::make_tables($set);
		Bench::Shapes::make_live($set);
		$times{ $set->name }{ $_->{name} } = measure($_) for @shapes;
		judge($set, \@shapes, $times{ $set->name }) if @shapes;
		second_writers($set) if is_chosen('second writer');
	}
	publish(\@sets, \@shapes, \%times) if @shapes;
	planning() if is_chosen('planning');
	return;
}

1;
