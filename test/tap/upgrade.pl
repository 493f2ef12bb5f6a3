# What was made with release 1.0 works under this library: before and after
# ALTER EXTENSION UPDATE, from a dump, and on a standby that still has 1.0.
#
# $SUCCPOSET_RELEASE names a server that has the real release 1.0.  Without it,
# this library with the script of 1.0 stands in, and the standby is skipped.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Samples qw(sample_tables sample_rows check_samples samples_digest);
use Test::More;

my $kit = $Samples::schema;
my $release = $ENV{SUCCPOSET_RELEASE};
my @old_server = $release ? (install_path => $release) : ();
my $dir = PostgreSQL::Test::Utils::tempdir;

sub sql
{
	my ($node, $database, $sql) = @_;

	return $node->safe_psql($database, "SET search_path = public, $kit; $sql");
}

sub error_of
{
	my ($node, $database, $sql) = @_;

	return ($node->psql($database, "SET search_path = public, $kit; $sql"))[2];
}

# Made by a database's owner who is no superuser, as on a shared server.
sub create_application
{
	my ($node, $database) = @_;

	$node->safe_psql('postgres', "CREATE DATABASE $database OWNER owner");
	sql($node, $database,
		'SET ROLE owner;'
		  . (sample_tables() =~ s/(CREATE EXTENSION .*);/$1 VERSION '1.0';/r)
		  . sample_rows() . <<~"SQL");
		GRANT USAGE ON SCHEMA $kit TO PUBLIC;

		CREATE TABLE hashed AS SELECT id, p FROM sample;
		CREATE INDEX ON hashed USING hash (p);
		CREATE TABLE spread (id int, p succposet) PARTITION BY HASH (p);
		@{[ map { "CREATE TABLE spread_$_ PARTITION OF spread FOR VALUES WITH (MODULUS 5, REMAINDER $_);" } 0 .. 4 ]}
		INSERT INTO spread TABLE hashed;

		CREATE TABLE unit (id int PRIMARY KEY, parent int);
		INSERT INTO unit SELECT n, nullif(n / 2, 0) FROM generate_series(1, 15) n;
		CREATE TABLE chart (p succposet);
		INSERT INTO chart DEFAULT VALUES;
		SELECT succposet_maintain('chart', 'p', 'unit', 'parent', 'id', options => 'cycles=error');

		CREATE TABLE project (id int PRIMARY KEY, p succposet);
		CREATE TABLE step (project int, before text, after text) PARTITION BY LIST (project);
		CREATE TABLE step_rest PARTITION OF step DEFAULT;
		INSERT INTO project VALUES (1), (2);
		INSERT INTO step VALUES (1, 'a', 'b'), (2, 'b', 'a');
		SELECT succposet_maintain('project', 'p', 'step', 'before', 'after', 'id', 'project',
			refresh => 'commit');

		CREATE TABLE document AS SELECT n AS id, n % 100 AS unit FROM generate_series(1, 3000) n;
		CREATE INDEX ON document (unit);
		ANALYZE document, chart;
		ALTER TABLE document ENABLE ROW LEVEL SECURITY;
		CREATE POLICY under_three ON document USING ((SELECT p FROM chart) @< ARRAY[3, unit]);
		GRANT SELECT ON document, chart TO reader;

		CREATE VIEW under_two AS
			SELECT id, succposet_distance(p, 2, id) AS level, ARRAY(SELECT succposet_children(p, id)) AS children
			FROM unit, chart WHERE p @< ARRAY[2, id];
		CREATE VIEW overview AS
			SELECT i.elements, i.height, s.entries >= 0 AS counted
			FROM chart, succposet_info(p) i, succposet_cache_stats() s;
		CREATE VIEW watched AS SELECT target, target_column, refresh, status FROM succposet_maintained;
		CREATE FUNCTION keep(t regclass) RETURNS void BEGIN ATOMIC
			SELECT succposet_maintain(t, 'p', 'unit', 'parent', 'id');
		END;
		SQL
	return;
}

# The paper's encoding leaves its writer some choices, so only its version counts.
my $formats_and_hashes = <<~'SQL';
	CREATE FUNCTION pg_temp.bytes(succposet) RETURNS bytea LANGUAGE internal STRICT AS 'byteasend';
	SELECT id, succposet_hash(p), succposet_hash_extended(p, 7), get_byte(pg_temp.bytes(p), 2),
		CASE WHEN (succposet_info(p)).encoding <> 'biclique' THEN md5(pg_temp.bytes(p)) END
	FROM sample ORDER BY id;
	SQL
my $rebuild_samples = 'TRUNCATE sample, edge RESTART IDENTITY;' . sample_rows();

sub check_application
{
	my ($node, $database, $when) = @_;
	my $is = sub { is(sql($node, $database, $_[0]), $_[1], "$when: $_[2]") };

	check_samples($node, $database, "$when: stored values");
	$is->(<<~'SQL', 0, 'a hash index finds values that are built anew');
		SET enable_seqscan = off;
		SELECT count(*) FROM sample s
		WHERE s.id NOT IN (SELECT id FROM hashed WHERE p = s.p::text::succposet)
		SQL
	$is->(<<~'SQL', '23|23', 'and they belong in the same hash partitions');
		BEGIN;
		INSERT INTO spread SELECT id, p::text::succposet FROM sample;
		SELECT count(DISTINCT id), count(DISTINCT (id, tableoid)) FROM spread;
		ROLLBACK;
		SQL
	$is->("SELECT string_agg(concat_ws(':', id, level, children), ' ' ORDER BY id) FROM under_two",
		'2:0:{4,5} 4:1:{8,9} 5:1:{10,11} 8:2:{} 9:2:{} 10:2:{} 11:2:{}', 'a view');
	$is->('TABLE overview', '15|4|t', 'a view on functions that return records');
	$is->('SELECT * FROM watched ORDER BY target::text',
		"chart|p|statement|active\nproject|p|commit|active", 'a view on succposet_maintained');
	$is->(<<~'SQL', "210\n300", 'a policy follows a maintained column');
		BEGIN;
		SET ROLE reader;
		SELECT count(*) FROM document;
		RESET ROLE;
		UPDATE unit SET parent = 3 WHERE id = 4;
		SET ROLE reader;
		SELECT count(*) FROM document;
		ROLLBACK;
		SQL
	$is->(<<~'SQL', '210|90', 'joins and arrays');
		SELECT (SELECT count(*) FROM document d WHERE EXISTS (
				SELECT FROM unit u, chart WHERE u.id IN (3, 6) AND p @< ARRAY[u.id, d.unit])),
			(SELECT count(*) FROM document, chart WHERE succposet_precedes_any(p, 6, ARRAY[unit]))
		SQL
	like(
		error_of($node, $database, 'UPDATE unit SET parent = 8 WHERE id = 1'),
		qr/hierarchy contains a cycle/, "$when: a cycle is refused");
	$is->(<<~'SQL', "{a->b}\n{a->b, b->c}\n{a->b, b->c, c->d}\n{a->b}", 'a column kept at commit');
		BEGIN;
		INSERT INTO step VALUES (1, 'b', 'c');
		SELECT p FROM project WHERE id = 1;
		SET CONSTRAINTS succposet_at_commit IMMEDIATE;
		SELECT p FROM project WHERE id = 1;
		COMMIT;
		INSERT INTO step VALUES (1, 'c', 'd');
		SELECT p FROM project WHERE id = 1;
		DELETE FROM step WHERE project = 1 AND before > 'a';
		SELECT p FROM project WHERE id = 1;
		SQL
	$is->(<<~'SQL', "{x->y}\n\n0\n", 'new partitions and new columns');
		BEGIN;
		CREATE TABLE step_3 PARTITION OF step FOR VALUES IN (3);
		INSERT INTO project VALUES (3);
		INSERT INTO step_3 VALUES (3, 'x', 'y');
		SET CONSTRAINTS ALL IMMEDIATE;
		SELECT p FROM project WHERE id = 3;
		CREATE TABLE second AS SELECT NULL::succposet AS p;
		SELECT keep('second');
		SELECT succposet_refresh('second', 'p');
		SELECT succposet_unmaintain('second', 'p');
		ROLLBACK;
		SQL
	return;
}

# Every member of the extension, with its comment, owner, rights and definition.
sub catalog
{
	my ($node, $database) = @_;

	return $node->safe_psql($database, <<~'SQL');
		SET search_path = pg_catalog;
		SELECT pg_describe_object(classid, objid, 0), obj_description(objid, classid::regclass::name),
			(SELECT (proowner::regrole, proacl, prosupport,
					CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END)::text
			 FROM pg_proc WHERE (tableoid, oid) = (classid, objid)),
			(SELECT (relowner::regrole, relacl, relkind, relpersistence, pg_get_viewdef(oid),
					ARRAY(SELECT (attname, atttypid::regtype) FROM pg_attribute
						WHERE attrelid = objid AND attnum > 0 ORDER BY attnum),
					ARRAY(SELECT (pg_get_triggerdef(oid), tgenabled) FROM pg_trigger
						WHERE tgrelid = objid ORDER BY tgname))::text
			 FROM pg_class WHERE (tableoid, oid) = (classid, objid)),
			(SELECT (typowner::regrole, typacl, typstorage, typanalyze)::text
			 FROM pg_type WHERE (tableoid, oid) = (classid, objid)),
			(SELECT (oprcode, oprrest, oprjoin, oprcanhash)::text
			 FROM pg_operator WHERE (tableoid, oid) = (classid, objid)),
			(SELECT (nspowner::regrole, nspacl)::text
			 FROM pg_namespace WHERE (tableoid, oid) = (classid, objid)),
			(SELECT (evtevent, evtenabled, evttags)::text
			 FROM pg_event_trigger WHERE (tableoid, oid) = (classid, objid)),
			(SELECT string_agg(initprivs::text, ' ' ORDER BY objsubid)
			 FROM pg_init_privs WHERE (classoid, objoid) = (classid, objid))
		FROM pg_depend d JOIN pg_extension e ON (e.tableoid, e.oid) = (refclassid, refobjid)
		WHERE extname = 'succposet' AND deptype = 'e' ORDER BY 1;
		SELECT extversion, extconfig::regclass[] FROM pg_extension WHERE extname = 'succposet';
		SQL
}

my $old = PostgreSQL::Test::Cluster->new('old', @old_server);

$old->init(allows_streaming => 1, extra => [ '--encoding=UTF8', '--no-locale' ]);
$old->append_conf('postgresql.conf', "log_statement = none\nwal_keep_size = 256MB");
$old->start;
$old->safe_psql('postgres', 'CREATE ROLE owner; CREATE ROLE reader');
create_application($old, 'app');
check_application($old, 'app', 'under 1.0');

my $old_catalog = catalog($old, 'app');
my $old_formats = sql($old, 'app', $formats_and_hashes);
my $digest = samples_digest($old, 'app');

$old->command_ok([ 'pg_dump', '-f', "$dir/app.sql", 'app' ], 'a dump by 1.0');

# This dump names objects that only version 1.0 has.
$old->safe_psql('postgres', 'CREATE DATABASE granted');
$old->safe_psql('granted', <<~'SQL');
	CREATE EXTENSION succposet VERSION '1.0';
	GRANT ALL ON ALL TABLES IN SCHEMA public TO reader;
	GRANT ALL ON ALL FUNCTIONS IN SCHEMA public TO reader;
	SQL
$old->command_ok([ 'pg_dump', '-f', "$dir/granted.sql", 'granted' ], 'a dump with grants on our objects');
$old->stop;
$old->backup_fs_cold('stopped');

# The same data directory, under this library.
my $new = PostgreSQL::Test::Cluster->new('new');

$new->init_from_backup($old, 'stopped');
$new->start;
check_application($new, 'app', 'before the update');

create_application($new, 'still_old');
is(catalog($new, 'still_old'), $old_catalog, 'version 1.0 installs as it was released');
is(sql($new, 'still_old', $formats_and_hashes), $old_formats, 'the same rows give the same stored form and hashes');

sql($new, 'app', 'SET ROLE owner; ALTER EXTENSION succposet UPDATE');
check_application($new, 'app', 'after the update');
is( sql($new, 'app', <<~"SQL"), "0\n{a->b, b->c}\nt", 'no table of ours is left, and what is new works');
	SET ROLE owner;
	GRANT SELECT ON ALL TABLES IN SCHEMA public, $kit TO reader;
	SELECT count(*) FROM pg_tables WHERE tablename LIKE 'succposet%';
	BEGIN;
	SELECT format('ALTER TABLE %s %s TRIGGER ALL', tablename, verb)
	FROM pg_tables, unnest('{DISABLE,ENABLE}'::text[]) verb WHERE schemaname = 'public' AND tablename !~ 'edge|sample'
	ORDER BY verb \\gexec
	INSERT INTO step VALUES (1, 'b', 'c');
	SET CONSTRAINTS succposet_at_commit IMMEDIATE;
	SELECT p FROM project WHERE id = 1;
	DO \$\$ BEGIN PERFORM succposet_create_live('units', 'unit', 'parent', 'id'); END \$\$;
	SELECT succposet_of('units') \@< ARRAY[2, 8];
	ROLLBACK;
	SQL

$new->safe_psql('postgres', 'CREATE DATABASE fresh OWNER owner');
sql($new, 'fresh', 'SET ROLE owner;' . sample_tables());
is(catalog($new, 'app'), catalog($new, 'fresh'), 'an upgraded database has what a fresh one has');
isnt(catalog($new, 'app'), $old_catalog, 'which is not what 1.0 has');

$new->safe_psql('postgres', 'CREATE DATABASE restored OWNER owner');
$new->command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-d', 'restored', '-f', "$dir/app.sql" ],
	'the dump restores');
is(samples_digest($new, 'restored'), $digest, 'with the same values');
check_application($new, 'restored', 'from the dump');

$new->safe_psql('postgres', 'CREATE DATABASE regranted');
$new->command_ok(
	[
		'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-d', 'regranted',
		'-c', "CREATE EXTENSION succposet VERSION '1.0'",
		'-f', "$dir/granted.sql",
		'-c', 'ALTER EXTENSION succposet UPDATE'
	],
	'the dump with grants restores by way of version 1.0');

SKIP:
{
	skip 'release 1.0 is not at hand', 2 if !$release;

	my $standby = PostgreSQL::Test::Cluster->new('standby', @old_server);

	$new->backup('running');
	$standby->init_from_backup($new, 'running', has_streaming => 1);
	$standby->start;
	sql($new, 'app', "$rebuild_samples; INSERT INTO unit VALUES (16, 8)");
	$new->wait_for_catchup($standby);
	check_samples($standby, 'app', 'a standby with the old library reads what the new one builds');
	is(sql($standby, 'app', 'SELECT level FROM under_two WHERE id = 16'), 3, 'and what it maintains');
}

done_testing();
