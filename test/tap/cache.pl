# The session's cache in a new connection, under a small cap, when a TOAST id is used
# again, and after a cancelled fetch.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('cache');

$node->init;
$node->append_conf('postgresql.conf',
	"max_parallel_workers_per_gather = 0\njit = off\nautovacuum = off\nsuccposet.shared_cache_size = 0");
$node->start;

# Each call is a new connection.
sub sql { return $node->safe_psql('postgres', $_[0]) }

sub with_messages
{
	my (undef, $out, $messages) = $node->psql('postgres', $_[0], on_error_stop => 0);

	return ($out, $messages);
}

# Key k has the children 2k and 2k + 1, so a precedes b when it is a prefix.
sql("CREATE EXTENSION succposet;
	CREATE TABLE small AS SELECT succposet_agg(k / 2, k) AS p FROM generate_series(2, 100000) AS k;
	CREATE TABLE large AS SELECT succposet_agg(k / 2, k) AS p FROM generate_series(2, 1000000) AS k;
	CREATE TABLE pairs AS
	SELECT a, b, EXISTS (SELECT FROM generate_series(0, 20) AS s WHERE b >> s = a) AS truth
	FROM generate_series(1, 20000) AS i,
		LATERAL (VALUES (i % 7 + 1, i * 7919 % 1000000 + 1)) AS pair (a, b);
	VACUUM ANALYZE");

my $wrong = 'SELECT count(*) FROM pairs, large WHERE (p @< ARRAY[a, b]) IS DISTINCT FROM truth';

sub first_buffers
{
	my ($table) = @_;
	my $plan = sql("EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) SELECT p @< ARRAY[3, 99999] FROM $table");
	my ($hit, $read) = map { $plan =~ /"Shared $_ Blocks": (\d+)/ } qw(Hit Read);

	return $hit + $read;
}

my ($small, $large) = map { first_buffers($_) } qw(small large);

cmp_ok(sql('SELECT pg_column_size(p) / 8192 FROM large'), '>', 360, 'the value has many pages');
cmp_ok($large, '<=', 120, "the first test touches $large buffers");
cmp_ok($large - $small, '<=', 30, "and $small in a value a tenth of the size");

# The library must be loaded in time to keep the value out of a Memoize key.
unlike(sql("EXPLAIN SELECT * FROM large, pairs, $_"), qr/Memoize/, "a first query does not memoize $_")
  for 'succposet_parents(p, a)', 'succposet_count_ancestors(p, a)', 'succposet_precedes(p, 1, a)';

is( sql("SET succposet.cache_size = '1MB'; $wrong; $wrong;
		SELECT bytes BETWEEN 1 AND 1048576 FROM succposet_cache_stats()"),
	"0\n0\nt", 'a value larger than the cache is answered within the cap');
is( sql("$wrong; SELECT bytes > 1048576 FROM succposet_cache_stats();
		SET succposet.cache_size = '1MB'; $wrong;
		SELECT bytes <= 1048576 FROM succposet_cache_stats()"),
	"0\nt\n0\nt", 'a lowered cap takes effect');

for my $method (qw(pglz lz4))
{
  SKIP:
	{
		skip "the server has no $method", 5
		  unless sql("SELECT 1 FROM pg_settings
			WHERE name = 'default_toast_compression' AND '$method' = ANY (enumvals)");

		sql("CREATE TABLE $method (p succposet);
			ALTER TABLE $method ALTER p SET STORAGE EXTENDED, ALTER p SET COMPRESSION $method;
			INSERT INTO $method SELECT succposet_agg(lpad((k / 2)::text, 60), lpad(k::text, 60))
			FROM generate_series(2, 40000) AS k");
		is(sql("SELECT pg_column_compression(p) FROM $method"), $method, "$method: compressed");

		my $query = "SELECT count(*) FROM (SELECT * FROM pairs WHERE b <= 40000 LIMIT 20) AS few, $method
			WHERE (p @< ARRAY[lpad(a::text, 60), lpad(b::text, 60)]) = truth;";

		is_deeply([ with_messages($query x 2) ], [ "20\n20", '' ], "$method: no warning when it fits");

		my ($out, $messages) = with_messages("SET succposet.cache_size = '1MB'; $query $query
			SELECT bytes <= 1048576 FROM succposet_cache_stats()");

		is($out, "20\n20\nt", "$method: answered when it does not fit");
		is(scalar(() = $messages =~ /WARNING/g), 1, "$method: one warning");
		like($messages, qr/HINT: .*SET STORAGE EXTERNAL/, "$method: with the hint");
	}
}

# What the cache counts is what its memory context holds.
is( sql("SET succposet.cache_size = '1MB'; $wrong;
		SELECT total_bytes <= 1048576 + 1024 FROM pg_backend_memory_contexts WHERE name = 'succposet cache'"),
	"0\nt", 'the allocator holds no more than the cap');

# A set keeps its place while other values push its own out of the cache.
is( sql("SET succposet.cache_size = '64kB';
		SELECT count(*), sum(k), count(*) FILTER (WHERE small.p @< ARRAY[1, k * 7919 % 100000 + 1])
		FROM (SELECT succposet_descendants(p, 300) AS k FROM large) AS under, small"),
	sql('SELECT count(*), sum(k), count(*) FROM generate_series(1, 11) AS depth,
		generate_series(300 << depth, (301 << depth) - 1) AS k'),
	'a set outlives the eviction of its value');

# After OIDs wrap around, a new value may get a dead one's TOAST id.  We stage
# that by writing one value's chunks over those of another of the same size.
sql("CREATE TABLE reused AS
	SELECT centre, succposet_agg(centre, k) AS p
	FROM generate_series(1, 2) AS centre, generate_series(1, 10000) AS k WHERE k <> centre
	GROUP BY centre ORDER BY centre");
is(sql('SELECT count(DISTINCT pg_column_size(p)) FROM reused'), 1, 'two values have one size');

my $toast = sql("SELECT reltoastrelid::regclass FROM pg_class WHERE oid = 'reused'::regclass");
my $centre = 'SELECT k FROM reused, generate_series(1, 2) AS k WHERE centre = 1 AND p @< ARRAY[k, 9999];';

is( sql("$centre
		UPDATE pg_class SET relkind = 'r' WHERE oid = '$toast'::regclass;
		UPDATE $toast AS old SET chunk_data = new.chunk_data FROM $toast AS new
		WHERE new.chunk_seq = old.chunk_seq AND new.chunk_id > old.chunk_id;
		UPDATE pg_class SET relkind = 't' WHERE oid = '$toast'::regclass;
		VACUUM $toast;
		$centre"),
	"1\n2", 'a TOAST id that is used again gives the new value');

# Under a small cap nearly all of the time goes to fetching, so that is where
# the timeouts strike.  The query would never end by itself.
my $endless = 'SELECT count(*) FROM pairs, large, LATERAL (SELECT generate_series(1, 1e9::int)) AS more (i)
	WHERE p @< ARRAY[a, (b + i::bigint * 7919) % 1000000];';
my $cancelled = join '', map { "BEGIN; SET LOCAL statement_timeout = $_; $endless ROLLBACK;\n" } 20 .. 39;
my ($out, $messages) = with_messages(
	"SET succposet.cache_size = '1MB'; $cancelled $wrong;
	SELECT bytes <= 1048576 FROM succposet_cache_stats()");

cmp_ok(scalar(() = $messages =~ /statement timeout/g), '>=', 20, 'the fetches were cancelled');
is($out, "0\nt", 'and left nothing wrong behind');

done_testing();
