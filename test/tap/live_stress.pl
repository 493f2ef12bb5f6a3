# Eight writers and two readers of a live hierarchy, with rollbacks, prepared
# transactions, folds and a killed server.  Each reader holds the hierarchy
# against a recursive query in its own snapshot, as does one on a standby.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $transactions = $ENV{SUCCPOSET_STRESS_TRANSACTIONS} // 200;

my $node = PostgreSQL::Test::Cluster->new('primary');
$node->init(allows_streaming => 1);
$node->append_conf(
	'postgresql.conf', q{
	autovacuum_naptime = 1
	deadlock_timeout = 50ms
	hot_standby_feedback = on
	jit = off
	log_statement = none
	max_connections = 20
	max_prepared_transactions = 10
	max_standby_streaming_delay = -1
	restart_after_crash = on
	shared_buffers = 32MB
});
$node->start;

sub query { return $node->safe_psql('postgres', $_[0]); }

# Group 1 is large enough to be built with no lock held, 2 gets patches, and the
# rest come and go.  Each writer owns the rows whose id is its number modulo 8,
# so that writers can meet only in the hierarchy.
query(
	q{
	CREATE EXTENSION succposet;
	CREATE TABLE edge (id bigint PRIMARY KEY, g int, parent int, child int);
	CREATE INDEX ON edge (g, child);
	CREATE INDEX ON edge (g, parent);
	CREATE SEQUENCE ids START 10000;
	CREATE FUNCTION size_of(g int) RETURNS int IMMUTABLE RETURN CASE g WHEN 1 THEN 6000 WHEN 2 THEN 800 ELSE 6 END;
	INSERT INTO edge
	SELECT row_number() OVER (), g, 1 + abs(hashint4(n)) % (n - 1), n
	FROM generate_series(1, 2) g, generate_series(2, size_of(g)) n;
	SELECT succposet_create_live('tree', 'edge', 'parent', 'child', group_by => 'g');
	ANALYZE edge;

	CREATE FUNCTION check_key(in_group int, key int) RETURNS void LANGUAGE plpgsql STABLE AS $$
	BEGIN
		ASSERT (WITH RECURSIVE
			above(id) AS (SELECT key UNION SELECT parent FROM edge JOIN above ON g = in_group AND child = above.id),
			under(id) AS (SELECT key UNION SELECT child FROM edge JOIN under ON g = in_group AND parent = under.id)
			SELECT ARRAY(SELECT succposet_ancestors(tree, key) ORDER BY 1) = ARRAY(SELECT id::bigint FROM above WHERE id <> key ORDER BY 1)
				AND ARRAY(SELECT succposet_descendants(tree, key) ORDER BY 1) = ARRAY(SELECT id::bigint FROM under WHERE id <> key ORDER BY 1)
			FROM succposet_of('tree', in_group) AS tree), format('key %s of group %s is wrong', key, in_group);
	END $$;

	CREATE FUNCTION is_current(in_group int) RETURNS boolean STABLE
		RETURN succposet_of('tree', in_group)
			= (SELECT coalesce(succposet_agg(parent, child, 'edges=keep'), '{}') FROM edge WHERE g = in_group);

	-- One row in fifty may close a cycle.
	CREATE PROCEDURE act(writer int, count int) LANGUAGE plpgsql AS $$
	DECLARE
		in_group int;
		lower int;
		upper int;
		kind float8;
		target bigint;
	BEGIN
		FOR i IN 1..count LOOP
			in_group := (ARRAY[1, 1, 1, 1, 2, 2, 3, 4])[1 + floor(8 * random())];
			lower := 2 + floor((size_of(in_group) - 1) * random());
			upper := 1 + floor(CASE WHEN random() < 0.02 THEN size_of(in_group) ELSE lower - 1 END * random());
			kind := random();
			target := (SELECT id FROM edge WHERE g = in_group AND child >= lower AND id % 8 = writer ORDER BY child LIMIT 1);
			BEGIN
				IF kind < 0.3 THEN
					INSERT INTO edge VALUES (8 * nextval('ids') + writer, in_group, upper, lower);
				ELSIF kind < 0.7 THEN
					UPDATE edge SET parent = upper WHERE id = target;
				ELSE
					DELETE FROM edge WHERE id = target;
				END IF;
				IF random() < 0.1 THEN
					PERFORM check_key(in_group, lower);
				END IF;
				IF random() < 0.1 THEN
					RAISE division_by_zero;
				END IF;
			EXCEPTION WHEN division_by_zero THEN
			END;
		END LOOP;
	END $$;
});

$node->backup('start');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'start', has_streaming => 1);
$standby->start;

sub script
{
	my ($name, $text) = @_;
	my $path = $node->basedir . "/$name";

	append_to_file($path, $text);
	return ('-f', $path);
}

my @writing = map {
	script(
		"write_$_" =~ tr/ /_/r, qq{
		\\set fate random(1, 100)
		\\set count random(1, 6)
		BEGIN ISOLATION LEVEL $_;
		CALL act(:client_id, :count);
		\\if :fate <= 10
		ROLLBACK;
		\\elif :fate <= 14
		PREPARE TRANSACTION 'writer :client_id';
		COMMIT PREPARED 'writer :client_id';
		\\elif :fate <= 16
		PREPARE TRANSACTION 'writer :client_id';
		ROLLBACK PREPARED 'writer :client_id';
		\\else
		COMMIT;
		\\endif
		\\if :fate = 100 and :client_id = 0
		SELECT succposet_compact('tree');
		\\endif
	})
} ('READ COMMITTED', 'REPEATABLE READ');

my @reading = map {
	script(
		"read_$_" =~ tr/ /_/r, qq{
		\\set g random(1, 4)
		\\set key random(0, 100000)
		BEGIN ISOLATION LEVEL $_;
		SELECT check_key(:g, 1 + :key % size_of(:g));
		\\sleep 20 ms
		SELECT check_key(:g, 1 + :key % 50);
		SELECT 1 / is_current(:g)::int;
		COMMIT;
	})
} ('READ COMMITTED', 'REPEATABLE READ');

sub start_pgbench
{
	my ($server, $role, @arguments) = @_;
	my $run = { output => '' };
	local $ENV{PGAPPNAME} = $role;

	$run->{harness} = IPC::Run::start([ 'pgbench', '--no-vacuum', @arguments, $server->connstr('postgres') ],
		'>&', \$run->{output});
	return $run;
}

sub readers_of { return start_pgbench($_[0], 'reader', "--client=$_[1]", '--time=3600', @reading); }

# Readers run until they are stopped, so any that spoke has found a fault.
sub stop_readers
{
	my ($run, $name) = @_;

	$run->{harness}->kill_kill;
	unlike($run->{output}, qr/ERROR|aborted/, $name);
	return;
}

sub base_of_group_1
{
	return query('SELECT md5(succposet_send(base)) FROM tree WHERE group_key = 1');
}

sub all_current
{
	my ($server, $name) = @_;

	is($server->safe_psql('postgres', 'SELECT bool_and(is_current(g)) FROM generate_series(1, 4) g'), 't', $name);
	return;
}

sub stress
{
	my ($name) = @_;
	my $base = base_of_group_1();
	my @readers = (readers_of($node, 2), readers_of($standby, 1));
	my $writers = start_pgbench($node, 'writer', '--client=8', "--transactions=$transactions", @writing);

	$writers->{harness}->finish;
	like($writers->{output}, qr{actually processed: @{[ 8 * $transactions ]}/.*failed transactions: 0 }s,
		"$name: no writer fails or deadlocks");
	is(query("SELECT count(*) FROM pg_stat_activity WHERE application_name = 'reader'"),
		2, "$name: the readers were there to the end");
	stop_readers($readers[0], "$name: readers agree with their snapshots");
	stop_readers($readers[1], "$name: so does one on the standby");
	isnt(base_of_group_1(), $base, "$name: there were folds");
	all_current($node, "$name: every group equals a fresh aggregate");
	return;
}

stress('at first');

# One transaction stays prepared across the kill, in a group of its own.
query(q{BEGIN; INSERT INTO edge VALUES (-1, 9, 1, 2); PREPARE TRANSACTION 'lasting'});
my $first_id = query('SELECT last_value FROM ids');
my $writers = start_pgbench($node, 'writer', '--client=8', '--time=3600', @writing);
$node->poll_query_until('postgres', "SELECT last_value > $first_id + 200 FROM ids") or die 'the writers are stuck';
kill 'KILL', query("SELECT pid FROM pg_stat_activity WHERE application_name = 'writer' ORDER BY state = 'active' DESC LIMIT 1");
$writers->{harness}->finish;
$node->poll_query_until('postgres', 'SELECT true') or die 'the server did not come back';

like(slurp_file($node->logfile), qr/automatic recovery in progress/, 'the server went through crash recovery');
all_current($node, 'every group is right after the kill');
is(query("SELECT succposet_of('tree', 9)::succposet"), '{}', 'a prepared transaction is not seen');
query("COMMIT PREPARED '$_'") for split /\n/, query('SELECT gid FROM pg_prepared_xacts');
is(query("SELECT succposet_of('tree', 9) @< ARRAY[1, 2]"), 't', 'until it commits');

$node->wait_for_catchup($standby);
stress('after the kill');
$node->wait_for_catchup($standby);
all_current($standby, 'the standby ends up right');

$standby->promote;
$standby->safe_psql('postgres', 'CALL act(0, 50)');
all_current($standby, 'and takes writes once promoted');

done_testing();
