# Random queries on random graphs, under random plans, against a recursive CTE.
#
# The seed is fixed.  For a longer hunt set DIFFERENTIAL_SEED and
# DIFFERENTIAL_ROUNDS; a round depends on its number and the seed alone.

use strict;
use warnings;

use DBI;
use PostgreSQL::Test::Cluster;
use RandomQueries qw(random_query);
use RandomTables qw(pick chance create_tables);
use Test::More;

my $seed = $ENV{DIFFERENTIAL_SEED} // 1;
my $rounds = $ENV{DIFFERENTIAL_ROUNDS} // 18;
my $queries_per_round = 80;

my $node = PostgreSQL::Test::Cluster->new('main');

$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->append_conf('postgresql.conf', <<~'CONF');
	log_statement = none
	autovacuum = off
	jit = off
	client_min_messages = warning
	search_path = 'play, public'
	CONF
$node->start;

my $db = DBI->connect('dbi:Pg:dbname=postgres;host=' . $node->host . ';port=' . $node->port,
	undef, undef, { RaiseError => 1, PrintError => 0 });

$db->do('CREATE EXTENSION succposet');

my @switches = (
	(map { "enable_$_" } qw(seqscan seqscan bitmapscan indexscan nestloop hashjoin material memoize hashagg)),
	@{  $db->selectcol_arrayref(
			q{SELECT name FROM pg_settings WHERE name LIKE 'succposet.enable%' ORDER BY 1})
	});

# Each of these must be in some plan, or the test has lost its reach.
my %plans = (
	'an index condition' => qr/Index Cond: .*succposet_/,
	(map { ("a join on precedence: $_" => qr/Join Type: $_$/m) }
		'Inner', 'Left', 'Semi', 'Anti', 'Right', 'Right Semi', 'Right Anti'),
	'a join on precedence and equality' => qr/Precedence Cond: .*\n *Hash Cond/,
	'a join on precedence in a live hierarchy' => qr/Precedence Cond: .*(succposet_of|succposet_live)/,
	'a semi-join through an index' => qr/succposet table/,
	'a GIN condition' => qr/Index Cond: .*&&.*succposet_/,
	'a GIN condition in a live hierarchy' => qr/Index Cond: .*&&.*succposet_order/,
	'a choice in a live hierarchy' => qr/Ways: .*\n.*\n *Index Cond: .*succposet_order/,
	'a choice in a parallel plan' => qr/Parallel Custom Scan \(succposet choice/,
	'a choice that lists' => qr/Times Listed/,
	'a choice that tests' => qr/Times Tested/,
	'a choice that walks' => qr/Times Walked/,
	'a walk that is given up' => qr/Walks Given Up/,
	'an order kept through a join' => qr/succposet order.*\n.*Sort .*never executed/,
	'a parallel plan' => qr/Gather/,
	'partitions' => qr/Append/,
	'a generic plan' => qr/succposet_\w+\([^\n]*\$[12]\b/);
my %reached;

sub random_settings
{
	return join '', map { "SET LOCAL $_; " } (map { "$_ = off" } grep { chance(0.15) } @switches),
	  'plan_cache_mode = ' . pick(qw(force_generic_plan force_custom_plan)),

	  # The tables are small, so listing keys must often be cheap to be chosen.
	  (chance(0.5) ? ('cpu_operator_cost = 0.0002', 'random_page_cost = 1') : ()),
	  (chance(0.3) ? 'work_mem = 64' : ()),
	  (chance(0.2) ? map { "enable_partitionwise_$_ = on" } qw(join aggregate) : ()),
	  (chance(0.15)
		? map { "$_ = 0" }
		  qw(parallel_setup_cost parallel_tuple_cost min_parallel_table_scan_size min_parallel_index_scan_size)
		: ());
}

sub rows
{
	return map { join '|', map { ref ? "@$_" : $_ // 'NULL' } @$_ } @{ $db->selectall_arrayref($_[0]) };
}

sub by_statement
{
	my ($query, $tables, $key, $is_ours) = @_;
	my $call = "EXECUTE q($key, $tables->{literal})";

	$db->do("PREPARE q($tables->{type}, succposet) AS $query");
	if ($is_ours)
	{
		my $plan = join "\n", rows("EXPLAIN (COSTS OFF) $call");

		# A choice says what it did only once it has run.
		if ($plan =~ /succposet choice/)
		{
			$db->do('SAVEPOINT explained');
			$plan .= join "\n", '', rows("EXPLAIN (ANALYZE, BUFFERS OFF, COSTS OFF, TIMING OFF) $call");
			$db->do('ROLLBACK TO explained');
		}
		$reached{$_}++ for grep { $plan =~ $plans{$_} } keys %plans;
	}
	return rows($call) if $query !~ /^MERGE/;
	$db->do($call);
	return rows('SELECT id, k, n FROM b');
}

# Reads some rows, goes back over them, and then reads all.
sub by_cursor
{
	my ($query, $tables, $key) = @_;

	$query =~ s/\$1\b/$key/g;
	$query =~ s/\$2\b/$tables->{literal}::succposet/g;
	$db->do("DECLARE c SCROLL CURSOR FOR $query");

	my @some = rows('FETCH 3 FROM c');

	$db->do('MOVE NEXT FROM c');

	my @again = reverse rows('FETCH BACKWARD ALL FROM c');

	# Read from its end, a btree gives rows with equal keys in another order.
	@$_ = sort @$_ for \@some, \@again;
	return 'the cursor gave other rows backward' if "@some" ne "@again";
	return rows('FETCH ALL FROM c');
}

sub answer
{
	my ($run, $settings, @arguments) = @_;

	$db->do("BEGIN; $settings");

	my @rows = eval { sort $run->(@arguments) };
	my $error = $@;

	$db->do('ROLLBACK; DEALLOCATE ALL');
	return $error || join "\n", @rows;
}

my ($asked, $with_rows) = (0, 0);

for my $round (1 .. $rounds)
{
	srand($seed * 100_003 + $round);

	my $tables = create_tables($db, $round);
	my $wrong = 0;

	for (1 .. $queries_per_round)
	{
		my ($shape, $ours, $theirs) = random_query($tables);
		my $key = $tables->{key}->();
		my $settings = random_settings();
		my $run = chance(0.2) && $ours =~ /^SELECT(?!.*FOR UPDATE)/ ? \&by_cursor : \&by_statement;
		my $expected = answer(\&by_statement, '', $theirs, $tables, $key);
		my $got = answer($run, $settings, $ours, $tables, $key, 1);

		$asked++;
		$with_rows++ if $expected ne '';
		next if $got eq $expected && $got !~ /ERROR/;
		diag("$shape, with \$1 = $key", $run == \&by_cursor ? ', by a cursor' : '', ":\n$settings\n",
			$ours =~ s/\Q$tables->{literal}\E/'...'/gr,
			"\ngot:\n", substr($got, 0, 400), "\nexpected:\n", substr($expected, 0, 400));
		last if ++$wrong == 3;
	}
	is($wrong, 0, "seed $seed, round $round: $tables->{about}");
}

cmp_ok($with_rows, '>', $asked / 2, 'most answers have rows');
ok($reached{$_}, "reached $_: " . ($reached{$_} // 0) . ' times') for sort keys %plans;

$db->disconnect;
done_testing();
