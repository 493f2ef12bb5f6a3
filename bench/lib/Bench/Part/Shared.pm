# One copy of a value for all connections, and long scans from one start.

package Bench::Part::Shared;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Pairs;
use Bench::Part::Cold;
use Bench::Peers;
use Bench::Report;
use Bench::Server;
use DBD::Pg qw(:async);
use DBI;
use List::Util qw(max sum);
use POSIX qw(ceil);

my $connections = 50;
my $updates = 10;

# A table of at least a million keys, each equally often, shuffled.
sub items
{
	my ($set) = @_;
	my $items = $set->table('shuffled');
	my $repeats = ceil(1e6 / $set->info->{elements});

	return $set->once(
		shuffled => sub {
			sql("CREATE TABLE $items AS SELECT key
				 FROM ${\$set->elements}, generate_series(1, $repeats) AS turn
				 ORDER BY hashint8(number * 1000::bigint + turn)",
				"VACUUM (FREEZE, ANALYZE) $items");
			$items;
		});
}

# The key that has about so large a share of all keys under it, as a literal.
sub start_with
{
	my ($set, $share) = @_;
	my $wanted = $share * $set->info->{elements};

	return value("SELECT quote_literal(key) FROM ${\$set->elements}, ${\$set->stored}
		WHERE number % ${\($set->info->{encoding} eq 'intervals' ? 1 : 100)} = 0
		ORDER BY abs(succposet_count_descendants(p, key) - $wanted), key LIMIT 1")
	  . '::' . $set->key_type;
}

sub private_bytes
{
	return sum map {
		Bench::Report::read_text("/proc/$_->{pg_pid}/smaps_rollup") =~ /^Pss_Anon: +(\d+) kB/m
		  ? 1024 * $1 : die "this kernel does not tell a process's private memory\n"
	} @_;
}

sub all_at_once
{
	my ($query, @pool) = @_;
	my @statements = map { $_->prepare($query, { pg_async => PG_ASYNC }) } @pool;

	$_->execute for @statements;
	return map { $_->pg_result; $_->fetchall_arrayref->[0][0] } @statements;
}

# The most that a pool holds after a round of scans, beyond what it held after
# a scan with a small value.
sub pool_memory
{
	my ($set) = @_;
	my $changing = $set->table('changing');
	my ($start, $rows) = (start_with($set, 0.5), "(SELECT key FROM ${\items($set)} LIMIT 200000) AS item");
	my $query = "SELECT count(*) FROM $rows WHERE (SELECT p FROM $changing) @< ARRAY[$start, key]";
	my @pool = map { DBI->connect('dbi:Pg:', undef, undef, { RaiseError => 1, PrintError => 0 }) } 1 .. $connections;
	my $most = 0;

	sql("CREATE TABLE $changing AS SELECT succposet_agg(k / 2, k) AS p FROM generate_series(2::bigint, 2000) AS k");
	all_at_once($query, @pool);
	my $before = private_bytes(@pool);
	my $expected = value("SELECT count(*) FROM $rows, ${\$set->stored} WHERE p @< ARRAY[$start, key]");

	Bench::Part::Cold::without_sharing(sub { });
	for (0 .. $updates)
	{
		# This stores a new version, without the time of a build.
		sql("UPDATE $changing SET p = (SELECT p FROM ${\$set->stored})");
		die "a connection of the pool counts wrong\n" if grep { $_ != $expected } all_at_once($query, @pool);
		$most = max($most,
			private_bytes(@pool) - $before + value('SELECT bytes FROM succposet_shared_cache_stats()'));
	}
	$_->disconnect for @pool;
	sql("DROP TABLE $changing");
	return $most;
}

sub parallel_pairs
{
	my ($set) = @_;
	my $pairs = Bench::Pairs::pairs($set);
	my @queries = map { "SELECT count(*) FROM $pairs WHERE $_" }
	  "(SELECT p FROM ${\$set->stored}) @< ARRAY[a, b]", 'a < b';

	# The workers' time is not the backend's.
	local $ENV{CLOCK} = 'wall';
	local $Bench::Server::race_seconds = 5;
	return with_settings(
		{ max_parallel_workers_per_gather => 2, parallel_setup_cost => 0, parallel_leader_participation => 'off' },
		sub {
			for my $query (@queries)
			{
				die "no two workers ran: $query\n"
				  unless grep { /Workers Launched: 2/ } column("EXPLAIN ANALYZE $query");
			}
			race(@queries);
		});
}

# The median first query of ours and of a closure table, taken by turns.
sub first_queries
{
	my ($set) = @_;
	my @queries = (
		'SELECT p @< ARRAY[:a, :b] FROM ' . $set->stored,
		"SELECT EXISTS (SELECT FROM ${\Bench::Peers::closure($set)->{table}}
			WHERE ancestor = :a AND descendant = :b)");
	my @times;

	sql("SELECT count(*) FROM ${\Bench::Pairs::pairs($set)}, ${\$set->stored} WHERE p @< ARRAY[a, b]");
	for (1 .. 5)
	{
		push @{ $times[$_] }, (Bench::Part::Cold::measure($set, $queries[$_]))[0] for 0, 1;
	}
	return map { (sort { $a <=> $b } @$_)[ @$_ / 2 ] } @times;
}

sub one_copy
{
	my $set = large_set();
	my ($name, $size) = ($set->name, $set->info->{bytes});
	my $memory = pool_memory($set);
	my ($parallel, $floor) = parallel_pairs($set);
	my ($first, $closure) = first_queries($set);

	table(
		[ $set->title, '>succposet', 'beside', '>its figure' ],
		[ "memory of $connections connections, through $updates updates", bytes($memory), 'one value', bytes($size) ],
		[ 'a million pairs in two parallel workers', duration($parallel), '`a < b`', duration($floor) ],
		[ "a connection's first query, once the value is shared", duration($first), 'closure table', duration($closure) ]);
	at_most("$name, memory of $connections connections, in values", $memory / $size, \&factor, 3);
	at_most("$name, bulk pairs in parallel workers, over the floor", $parallel / $floor, \&factor, 1.5);
	at_most("$name, first query once shared, over a closure table's", $first / $closure, \&factor, 1.5);
	return;
}

# The floor compares each key with a constant, and lets as many rows through.
sub long_scan
{
	my ($set, $share) = @_;
	my ($items, $start) = (items($set), start_with($set, $share));
	my $query = "SELECT count(*) FROM $items WHERE (SELECT p FROM ${\$set->stored}) @< ARRAY[$start, key]";
	my ($rows, $under) = map { value($_) } "SELECT count(*) FROM $items", $query;
	my $bound = value("SELECT quote_literal(key) FROM ${\$set->elements}
		WHERE number = ${\ceil($under / $rows * $set->info->{elements})}");
	my $listed = value("SELECT count(*) FROM $items WHERE key IN (
		SELECT succposet_descendants(p, $start) FROM ${\$set->stored} UNION SELECT $start)");

	die $set->name . ": the scan finds $under rows, and the listing $listed\n" if $under != $listed;
	local $Bench::Server::race_seconds = 2;
	my ($time, $floor) = race($query, "SELECT count(*) FROM $items WHERE key <= $bound");
	my $percent = sprintf '%.0f%%', 100 * $under / $rows;

	at_most($set->name . ", a scan that finds $percent, over the floor",
		$time / $floor, \&factor, $set->key_type eq 'text' ? 1.4 : 1.25);
	return [ $set->title, $set->key_type, $percent, map { duration($_ / $rows) } $time, $floor ];
}

sub run
{
	my $large = large_set();
	my @sets = ($large, grep { $_ != $large } file_sets());
	my @headings = ('a scan from one start', 'keys', '>rows found', '>time per row', '>a comparison');

	one_copy();
	table(\@headings, map { long_scan($_, 0.5) } @sets);
	details(\@headings, map { long_scan($_, 0.02) } @sets);
	return;
}

1;
