# pg_upgrade carries the stored bytes over as they are.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Samples qw(create_samples check_samples samples_digest);
use Test::More;

my $kit = $Samples::schema;
my ($old, $new) = map { PostgreSQL::Test::Cluster->new($_) } qw(old new);

$_->init(extra => [ '--encoding=UTF8', '--no-locale' ]) for $old, $new;

$old->start;
create_samples($old, 'postgres');
$old->safe_psql(
	'postgres', qq{
	CREATE INDEX sample_low ON sample ($kit.succposet_contains(p, '1')) WHERE shape = 'cycles';
	ALTER TABLE sample ADD CHECK ($kit.succposet_verify(p));
	ANALYZE sample;});

# Whatever the extension's script sets must be dumped too.
my $catalog = qq{
	SELECT pg_describe_object(classid, objid, 0) COLLATE "C"
	FROM pg_depend
	WHERE deptype = 'e' AND classid <> 'pg_type'::regclass
		AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'succposet')
	ORDER BY 1;
	SELECT typalign, typstorage, typanalyze, typreceive FROM pg_type WHERE typname = 'succposet';
	SELECT oid::regprocedure::text COLLATE "C", prosupport, provolatile, proparallel,
		coalesce(proacl, acldefault('f', proowner))
	FROM pg_proc WHERE pronamespace = '$kit'::regnamespace ORDER BY 1;};
my $objects = $old->safe_psql('postgres', $catalog);
my $digest = samples_digest($old, 'postgres');
$old->stop;

# pg_upgrade leaves its scripts in the current directory.
my $bin = $new->config_data('--bindir');
chdir $new->basedir or die "could not enter the new cluster's directory: $!";
command_ok(
	[
		'pg_upgrade', '--no-sync',
		'--old-datadir', $old->data_dir, '--new-datadir', $new->data_dir,
		'--old-bindir', $bin, '--new-bindir', $bin,
		'--old-port', $old->port, '--new-port', $new->port,
		'--socketdir', $new->host
	],
	'pg_upgrade runs');

$new->start;
is($new->safe_psql('postgres', $catalog), $objects, 'the extension is whole');
is(samples_digest($new, 'postgres'), $digest, 'values and options are the same');
check_samples($new, 'postgres', 'values answer as their edges do');

my $query = "SELECT count(*) FROM sample WHERE $kit.succposet_contains(p, '1') AND shape = 'cycles'";
like(
	$new->safe_psql('postgres', "SET enable_seqscan = off; EXPLAIN $query; $query"),
	qr/ sample_low .*\n2\z/s,
	'an expression index is used, and finds its rows');

done_testing();
