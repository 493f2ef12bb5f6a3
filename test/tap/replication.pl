# Queries on a hot standby, and logical replication in text and binary mode.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Samples qw(sample_tables create_samples check_samples samples_digest);
use Test::More;

my $kit = $Samples::schema;
my @initdb = (extra => [ '--encoding=UTF8', '--no-locale' ]);

my $primary = PostgreSQL::Test::Cluster->new('primary');
$primary->init(allows_streaming => 'logical', @initdb);
$primary->append_conf('postgresql.conf', 'max_wal_senders = 20');
$primary->append_conf('postgresql.conf', 'max_replication_slots = 20');
$primary->start;
$primary->backup('base');

my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

# Hot standby
create_samples($primary, 'postgres', reordered => 1);
$primary->wait_for_catchup($standby);
check_samples($standby, 'postgres', 'a standby answers as the edges do');
is( $standby->safe_psql(
		'postgres', qq{
		SELECT pg_is_in_recovery(), $kit.succposet_agg(parent, child)
		FROM edge WHERE shape = 'bytes'}),
	't|{"\\\\x"->"\\\\x00", "\\\\x00"->"\\\\x5c0aff"}',
	'a standby builds values');

# One session keeps what it has read, and must still follow every change.
my $reader = $standby->background_psql('postgres');
my $question = "SELECT $kit.succposet_precedes(p, 1, 2), $kit.succposet_precedes(p, 2, 1) FROM turning";

$primary->safe_psql('postgres', "CREATE TABLE turning (p $kit.succposet)");
for my $turn (0 .. 3)
{
	my $edge = $turn % 2 ? 'n, n / 2' : 'n / 2, n';
	my $clear = $turn < 2 ? 'DELETE FROM turning' : 'TRUNCATE turning';

	$primary->safe_psql(
		'postgres', qq{
		$clear;
		VACUUM turning;
		INSERT INTO turning SELECT $kit.succposet_agg($edge) FROM generate_series(2, 20000) n});
	$primary->wait_for_catchup($standby);
	is($reader->query_safe($question), $turn % 2 ? 'f|t' : 't|f',
		"an open session on the standby sees version $turn");
}
$reader->quit;

# Logical replication, also into a database of another encoding
my $subscriber = PostgreSQL::Test::Cluster->new('subscriber');
$subscriber->init(@initdb);
$subscriber->append_conf(
	'postgresql.conf', q{
	max_logical_replication_workers = 12
	max_worker_processes = 16
	max_replication_slots = 20
	wal_retrieve_retry_interval = 100ms});
$subscriber->start;

my %subscriptions = (
	as_text => [ 'false', 'UTF8' ],
	as_binary => [ 'true', 'UTF8' ],
	as_binary_windows => [ 'true', 'WIN1252' ]);
my @names = sort keys %subscriptions;
my $source = $primary->connstr . ' dbname=postgres';

$primary->safe_psql('postgres', 'CREATE PUBLICATION samples FOR TABLE edge, sample');
for my $name (@names)
{
	my ($binary, $encoding) = @{ $subscriptions{$name} };

	$subscriber->safe_psql('postgres',
		"CREATE DATABASE $name TEMPLATE template0 ENCODING '$encoding'");
	$subscriber->safe_psql($name, sample_tables() . qq{
		CREATE SUBSCRIPTION $name CONNECTION '$source' PUBLICATION samples
			WITH (binary = $binary)});
}

sub check_subscribers
{
	my ($what) = @_;
	my $digest = samples_digest($primary, 'postgres');

	for my $name (@names)
	{
		$subscriber->wait_for_subscription_sync($primary, $name, $name);
		if ($subscriptions{$name}[1] eq 'UTF8')
		{
			is(samples_digest($subscriber, $name), $digest, "$name: $what");
		}
		else
		{
			check_samples($subscriber, $name, "$name: $what");
		}
	}
	return;
}

check_subscribers('the first copy');

# Before PostgreSQL 16 the first copy is always text, so send every value again.
$primary->safe_psql(
	'postgres', q{
	CREATE TEMP TABLE kept AS TABLE sample;
	DELETE FROM sample WHERE id % 2 = 0;
	UPDATE sample SET p = '{gone}';
	INSERT INTO sample SELECT * FROM kept WHERE id % 2 = 0;
	UPDATE sample SET p = kept.p FROM kept WHERE sample.id = kept.id AND kept.id % 2 = 1;
	UPDATE sample SET id = id + 100;});
check_subscribers('inserts, updates, and updates that leave the value alone');

# The standby has replayed all that, and can take over.
$primary->wait_for_catchup($standby);
$standby->promote;
check_samples($standby, 'postgres', 'a promoted standby answers as the edges do');

done_testing();
