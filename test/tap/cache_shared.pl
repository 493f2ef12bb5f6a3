# One copy of a large value for all connections.

use strict;
use warnings;

use DBD::Pg qw(:async);
use DBI;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('cache_shared');

$node->init;
$node->append_conf('postgresql.conf', "max_parallel_workers_per_gather = 0\njit = off\nautovacuum = off");
$node->start;

sub session
{
	return DBI->connect('dbi:Pg:' . $node->connstr($_[0] // 'postgres') =~ s/'//gr,
		'', '', { RaiseError => 1, PrintError => 0, PrintWarn => 0 });
}

sub ask { return join '|', $_[0]->selectrow_array($_[1]) }
sub sql { return $node->safe_psql('postgres', $_[0]) }
sub stats { return sql("SELECT $_[0] FROM succposet_shared_cache_stats()") }

sub await
{
	$node->poll_query_until('postgres', $_[0]) or die "timed out on: $_[0]";
	return;
}

sub set_cap
{
	my ($cap) = @_;

	sql("ALTER SYSTEM SET succposet.shared_cache_size = '$cap'");
	$node->reload;
	await("SELECT current_setting('succposet.shared_cache_size') = '$cap'");
	return;
}

sub empty_cache
{
	set_cap(0);
	await('SELECT bytes = 0 FROM succposet_shared_cache_stats()');
	set_cap('512MB');
	return;
}

# Key k has the children 2k and 2k + 1, so a precedes b when it is a prefix.
sql("CREATE EXTENSION succposet;
	CREATE TABLE stored AS SELECT succposet_agg(k / 2, k) AS p FROM generate_series(2, 150000) AS k;
	CREATE TABLE other AS TABLE stored;
	CREATE TABLE pairs AS
	SELECT a, b, EXISTS (SELECT FROM generate_series(0, 20) AS s WHERE b >> s = a) AS truth
	FROM generate_series(1, 10000) AS i,
		LATERAL (VALUES (i % 7 + 1, i * 7919 % 150000 + 1)) AS pair (a, b);
	CREATE TABLE packed (p succposet);
	ALTER TABLE packed ALTER p SET STORAGE EXTENDED;
	INSERT INTO packed SELECT succposet_agg(lpad((k / 2)::text, 60), lpad(k::text, 60))
	FROM generate_series(2, 10000) AS k;
	VACUUM ANALYZE");

my $size = sql('SELECT pg_column_size(p) FROM stored');
my $forms = q{SELECT string_agg(form, ',' ORDER BY form) FROM succposet_cache_entries()};
my $unpack = q{SELECT p @< ARRAY[lpad('3', 60), lpad('6143', 60)], p @< ARRAY[lpad('3', 60), lpad('6144', 60)] FROM packed};

sub wrong
{
	return "SELECT count(*) FROM pairs WHERE ((SELECT p FROM $_[0]) @< ARRAY[a, b]) IS DISTINCT FROM truth";
}

# The wrong answers of a new connection, and how it then holds the value.
sub scan { return sql(wrong($_[0]) . "; $forms") =~ tr/\n/ /r }

my $by_itself = sql('SHOW server_version_num') >= 170000;

unless ($by_itself)
{
	is(stats('enabled'), 'f', 'before 17, nothing is shared unless the library is preloaded');
	is(scan('stored'), '0 whole', 'and the session has its own copy');
	$node->append_conf('postgresql.conf', 'shared_preload_libraries = succposet');
}
$node->restart;

is(sql("SELECT p @< ARRAY[2, 9] FROM stored; $forms"), "t\npieces", 'one test loads nothing');
is(scan('stored'), '0 shared', 'a scan loads the value into shared memory');
is(stats("enabled, entries, loads, bytes - $size"), 't|1|1|4', 'where it outlasts its connection');
is(sql(wrong('stored') . '; SELECT fetches, bytes < 4096 FROM succposet_cache_stats()'),
	"0\n1|t", 'the next connection reads one slice, and keeps no copy');
is(sql("SET succposet.cache_size = '64kB'; " . wrong('stored') . "; $forms"),
	"0\nshared", "it does not count against the session's cap");
is(sql('SELECT relation, state FROM succposet_shared_cache_entries()'), 'stored|ready', 'it is listed');
is(sql('CREATE TEMP TABLE mine AS TABLE stored; ' . wrong('mine') . "; $forms"),
	"0\nwhole", 'a temporary table is not shared');

is(sql('SELECT pg_column_compression(p) IS NOT NULL FROM packed'), 't', 'a compressed value');
is(sql("$unpack; $forms"), "f|t\nshared", 'is shared');
is(sql("$unpack; SELECT fetches FROM succposet_cache_stats()"), "f|t\n1", 'and decompressed once');

my $parallel = 'SET max_parallel_workers_per_gather = 2; SET min_parallel_table_scan_size = 0;
	SET parallel_setup_cost = 0; SET parallel_leader_participation = off;';
my $loads = stats('loads');

like(sql("$parallel EXPLAIN ANALYZE " . wrong('other')), qr/Workers Launched: 2/, 'parallel workers');
is(stats('loads') - $loads, 1, 'load a value once');
is(sql($parallel . wrong('other')), 0, 'and answer from it');

sql("CREATE TABLE edge AS SELECT k / 2 AS parent, k AS child FROM generate_series(2, 150000) AS k;
	SELECT succposet_create_live('live', 'edge', 'parent', 'child')");
my $live = "SELECT count(*) FROM pairs WHERE (succposet_of('live') @< ARRAY[a, b]) IS DISTINCT FROM truth";

is(sql("$live; $forms"), "0\nshared", 'the base of a live hierarchy is shared');
$loads = stats('loads');
sql('INSERT INTO edge VALUES (3, -1)');
is(sql("$live; SELECT succposet_of('live') @< ARRAY[1, -1]; $forms") . ' ' . (stats('loads') - $loads),
	"0\nt\nshared 0", 'and stays under a patch');

# A connection that has it open when it is retired.
my $reader = session();

ask($reader, $live);
empty_cache();
is(ask($reader, $live) . ask($reader, $forms), '0shared', 'it is loaded again once retired');
$reader->disconnect;

# A value that spans huge pages is mapped twice.
sql("CREATE TABLE wide AS SELECT succposet_agg(lpad((k / 2)::text, 400), lpad(k::text, 400)) AS p
	FROM generate_series(2, 10000) AS k");
for my $who (qw(loader other))
{
	my $session = session();
	my $mapped = sub { scalar(() = slurp_file("/proc/$session->{pg_pid}/maps") =~ m{/PostgreSQL\.\d+}g) };

	ask($session, 'SELECT succposet_shared_cache_stats()');
	my $before = $^O eq 'linux' ? $mapped->() : 0;

	is( ask($session, "SELECT count(*) FROM wide, generate_series(1, 10000) AS k
			WHERE p @< ARRAY[lpad('3', 400), lpad(k::text, 400)]") . ask($session, $forms),
		'4095shared', "$who: a wide value");
	$session->do('DISCARD ALL');
	is($mapped->(), $before, "$who: no mapping is left") if $^O eq 'linux';
	$session->disconnect;
}

# Privileges, and a database whose TOAST pointers are all the same.
sql('CREATE ROLE stranger; GRANT SELECT ON pairs TO stranger');
for my $query (wrong('stored'), 'SELECT * FROM succposet_shared_cache_entries()')
{
	my (undef, undef, $error) = $node->psql('postgres', "SET ROLE stranger; $query");

	like($error, qr/permission denied (for table stored|to list)/, 'a stranger is refused');
}
is(scan('stored'), '0 shared', 'a value is shared in this database');
sql('CREATE DATABASE twin TEMPLATE postgres');
is($node->safe_psql('twin', "SELECT p @< ARRAY[2, 9] FROM stored; $forms"),
	"t\npieces", "another database does not find this one's value");

my $foreign = 'SELECT count(*) FROM succposet_shared_cache_entries() WHERE relation IS NULL';

$node->safe_psql('twin', wrong('stored'));
is(sql("$unpack; $foreign"), "f|t\n1", "a load leaves another database's value alone");
sql('DROP DATABASE twin');
is(sql(wrong('other') . "; $foreign"), "0\n0", 'unless that was dropped');

# Versions that are retired between the transactions of one call.
sql("CREATE TABLE moving AS TABLE other;
	CREATE PROCEDURE churn(INOUT counts text) LANGUAGE plpgsql AS \$\$
	BEGIN
		FOR i IN 1 .. 3 LOOP
			counts := counts || (${\wrong('moving')});
			UPDATE moving SET p = (SELECT p FROM other);
			counts := counts || (${\wrong('moving')});
			IF i = 2 THEN ROLLBACK; ELSE COMMIT; END IF;
		END LOOP;
	END \$\$");
is( sql("CALL churn(''); ${\wrong('moving')};
		SELECT count(*) FROM succposet_shared_cache_entries() WHERE relation = 'moving'::regclass"),
	"000000\n0\n1", 'a procedure that commits and rolls back leaves one version');

# Each connection stays idle on a version of its own, and one keeps a snapshot.
empty_cache();
my @pool = map { session() } 1 .. 8;
my $old = session();
my @seen;

$old->do('BEGIN ISOLATION LEVEL REPEATABLE READ');
ask($old, wrong('stored'));
for my $i (1 .. @pool)
{
	sql("UPDATE stored SET p = succposet_add(p, 1, -$i)");
	push @seen, ask($pool[ $i - 1 ], wrong('stored'));
}
is("@seen", join(' ', (0) x @pool), 'each version answers');
is(ask($old, 'SELECT succposet_contains(p, -1), (' . wrong('stored') . "), ($forms) FROM stored"),
	'0|0|shared', 'and so does the first, to an old snapshot');
is(stats('entries'), 2, 'those two are left');
$old->do('COMMIT');
is(stats('entries'), 1, 'and then one');
SKIP:
{
	skip 'only Linux frees memory that is still mapped', 2 unless $^O eq 'linux';

	my $newest = sql('SELECT pg_column_size(p) FROM stored');
	my $resident = 0;

	for my $smaps (map { slurp_file("/proc/$_->{pg_pid}/smaps") } @pool)
	{
		while ($smaps =~ m{/PostgreSQL\.\d+.*\nSize: +(\d+) kB\n(?:.*\n)+?Rss: +(\d+) kB}g)
		{
			$resident += $2 * 1024 if abs($1 * 1024 - $newest) < 16384;
		}
	}
	cmp_ok(stats('bytes'), '<', 1.1 * $newest, 'idle connections hold no dead version');
	ok($resident > 0.5 * $newest && $resident < 1.1 * $newest, "nor does the system: $resident bytes");
}
is(join(' ', map { ask($_, "SELECT succposet_contains(p, -8), (${\wrong('stored')}) FROM stored") } @pool),
	join(' ', ('1|0') x @pool), 'they go on to the new version');
is(sql('SELECT count(*), sum(sessions) FROM succposet_shared_cache_entries() WHERE state <> \'retired\''),
	'1|' . @pool, 'and all map it');
$pool[0]->do('DISCARD ALL');
is(sql("SELECT sessions FROM succposet_shared_cache_entries() WHERE state = 'ready'"),
	@pool - 1, 'DISCARD ALL unmaps it, and leaves it for the others');

# The cap.
set_cap(0);
is(stats('enabled, entries'), 'f|0', 'a cap of zero empties the cache');
is(ask($pool[1], wrong('stored')) . ask($pool[1], $forms), '0whole', 'and a connection that had the value reads it anew');
$_->disconnect for @pool, $old;
await('SELECT count(*) = 0 FROM succposet_shared_cache_entries()');

my $refusals = stats('refusals');

set_cap((int(1.5 * $size / 1024) | 1) . 'kB');
is(scan('stored') . ', ' . scan('other'), '0 shared, 0 whole', 'a value with no room is private');
cmp_ok(stats('refusals'), '>', $refusals, 'and is counted');
await("SELECT last_used < now() - interval '10.1 s' FROM succposet_shared_cache_entries()");
is(scan('other'), '0 shared', 'until the first has been idle for a while');
is(sql('SELECT relation FROM succposet_shared_cache_entries()'), 'other', 'and gives way');

# A lock on the TOAST index stops a loader halfway.
my $toast = sql("SELECT reltoastrelid::regclass FROM pg_class WHERE oid = 'packed'::regclass");

for my $signal (qw(cancel terminate))
{
	empty_cache();
	my ($locker, $loader, $waiter) = map { session() } 1 .. 3;

	$locker->do("BEGIN; REINDEX TABLE $toast");
	$loader->do($unpack, { pg_async => PG_ASYNC });
	await("SELECT count(*) = 1 FROM succposet_shared_cache_entries() WHERE state = 'loading'");
	my $waiting = $waiter->prepare($unpack, { pg_async => PG_ASYNC });
	$waiting->execute;
	await("SELECT wait_event_type = 'Lock' FROM pg_stat_activity WHERE pid = $waiter->{pg_pid}");
	sql("SELECT pg_${signal}_backend($loader->{pg_pid})");
	ok(!eval { $loader->pg_result; 1 }, "$signal: the loader fails");
	await("SELECT count(*) = 0 FROM succposet_shared_cache_entries()");
	is(stats('bytes'), 0, "$signal: and leaves nothing");
	$locker->do('COMMIT');
	$waiting->pg_result;
	is(join('|', $waiting->fetchrow_array), '0|1', "$signal: one that gave up waiting for it is answered");
	$waiting->finish;
	is(sql("$unpack; $forms"), "f|t\nshared", "$signal: the next loads it");
}

# A TOAST id that is used again, staged as in cache.pl.
sql("CREATE TABLE reused AS
	SELECT centre, succposet_agg(lpad(centre::text, 60), lpad(k::text, 60)) AS p
	FROM generate_series(1, 2) AS centre, generate_series(1, 10000) AS k WHERE k <> centre
	GROUP BY centre ORDER BY centre");
$toast = sql("SELECT reltoastrelid::regclass FROM pg_class WHERE oid = 'reused'::regclass");

my $under_two = "SELECT count(*) FROM reused, generate_series(3, 10000) AS k
	WHERE centre = 1 AND p @< ARRAY[lpad('2', 60), lpad(k::text, 60)] IS TRUE; $forms";

is(sql('SELECT count(DISTINCT pg_column_size(p)) FROM reused'), 1, 'two values have one size');
is(sql("SELECT count(k) FROM reused, succposet_descendants(p, lpad('1', 60)) AS k WHERE centre = 1; $forms"),
	"9999\nshared", 'the first is shared');
sql("UPDATE pg_class SET relkind = 'r' WHERE oid = '$toast'::regclass;
	UPDATE $toast AS old SET chunk_data = new.chunk_data FROM $toast AS new
	WHERE new.chunk_seq = old.chunk_seq AND new.chunk_id > old.chunk_id;
	UPDATE pg_class SET relkind = 't' WHERE oid = '$toast'::regclass;
	VACUUM $toast");
is(sql($under_two), "9998\nshared", 'its id gives the second, once that has it');

# Readers, some with a short timeout, beside a writer.
my $directory = PostgreSQL::Test::Utils::tempdir;
my $seconds = $ENV{SUCCPOSET_SOAK_SECONDS} // 2;

empty_cache();
append_to_file("$directory/read", "SELECT 1 / (1 - least(1, (${\wrong('stored')})));\n");
append_to_file("$directory/write", "UPDATE stored SET p = (SELECT p FROM other);\n");
append_to_file("$directory/discard", "DISCARD ALL;\n");
append_to_file("$directory/cancel", "DO \$\$ BEGIN
	PERFORM pg_cancel_backend(pg_backend_pid()) FROM pairs, stored WHERE p @< ARRAY[a, b] AND b % 500 = 0;
	PERFORM pg_sleep(10);
	EXCEPTION WHEN query_canceled THEN END \$\$;\n");
$loads = stats('loads');
$node->command_ok(
	[ qw(pgbench -n -c 6 -T), $seconds, map({ ('-f', "$directory/$_") } qw(read@8 write@2 discard@1 cancel@1)), 'postgres' ],
	'readers are right beside a writer');
cmp_ok(stats('loads') - $loads, '>', 1, 'they loaded several versions');
await('SELECT coalesce(sum(sessions + transactions), 0) = 0 FROM succposet_shared_cache_entries()');
is(sql("SELECT count(*) <= 3, coalesce(bool_and(state = 'ready'), true),
			coalesce(sum(bytes), 0) = (succposet_shared_cache_stats()).bytes
		FROM succposet_shared_cache_entries()"),
	't|t|t', 'and left the books in order');

# Segments that the server cuts from its main one.
$node->append_conf('postgresql.conf', 'min_dynamic_shared_memory = 16MB');
$node->restart;
$reader = session();

my $in_main = sub {
	return $^O eq 'linux' ? (slurp_file("/proc/$reader->{pg_pid}/status") =~ /^RssShmem:\s+(\d+)/m)[0] : 0;
};

is(ask($reader, wrong('other')) . ask($reader, $forms), '0shared', 'min_dynamic_shared_memory holds a value');

my $resident = $in_main->();

empty_cache();
cmp_ok($in_main->(), '>', $resident - $size / 2048, 'and keeps its pages when that is retired');
is(ask($reader, wrong('other')) . ask($reader, $forms), '0shared', 'and holds the next');
$reader->disconnect;
$node->append_conf('postgresql.conf', 'min_dynamic_shared_memory = 0');

# A system that gives no shared memory.
$node->append_conf('postgresql.conf', 'dynamic_shared_memory_type = mmap');
for my $preloaded ($by_itself ? (0, 1) : 1)
{
	my $segments = $node->data_dir . '/pg_dynshmem';

	$node->append_conf('postgresql.conf', 'shared_preload_libraries = succposet') if $preloaded;
	$node->restart;
	chmod 0500, $segments or die "chmod: $!";

	my $log_start = -s $node->logfile;
	my (undef, $out, $messages) = $node->psql('postgres', wrong('stored') . "; $unpack; $forms");

	chmod 0700, $segments or die "chmod: $!";
	is("$out$messages", "0\nf|t\nwhole,whole", "preloaded $preloaded: the session's cache serves, and says nothing");
	like(slurp_file($node->logfile, $log_start), qr/LOG: .*cannot share/, "preloaded $preloaded: the log has it");
	$node->restart;
	is(scan('stored'), '0 shared', "preloaded $preloaded: segments may be files");
}

$node->stop;
unlike(slurp_file($node->logfile), qr/WARNING|PANIC|TRAP|terminated by signal/, 'the server had no complaint');

done_testing();
