# The edit histories of three ontologies, each step its own transaction.  After
# each, before and after it commits, the hierarchy is held against its source.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my @files = $ENV{SUCCPOSET_DATA} ? glob "$ENV{SUCCPOSET_DATA}/edits/*.tsv.gz" : ();
plan skip_all => 'SUCCPOSET_DATA has no folder of edits' unless @files;

my $node = PostgreSQL::Test::Cluster->new('edits');
$node->init;
$node->append_conf('postgresql.conf', "jit = off\nlog_statement = none");
$node->start;
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION succposet;
	CREATE TABLE edit (step int, sign text, parent text, child text);
	CREATE INDEX ON edit (step);
	CREATE TABLE edge (parent text, child text);
	CREATE INDEX ON edge (child);
	CREATE TABLE outcome (step int, same boolean, patched boolean);
	SELECT succposet_create_live('ontology', 'edge', 'parent', 'child');

	-- Equality builds the whole value from its rows.  The sets are read in place.
	CREATE FUNCTION agrees(at int, fresh succposet) RETURNS boolean LANGUAGE sql STABLE AS $$
		SELECT coalesce(bool_and(
			ARRAY(SELECT succposet_descendants(live, key) ORDER BY 1) = ARRAY(SELECT succposet_descendants(fresh, key) ORDER BY 1)
			AND ARRAY(SELECT succposet_ancestors(live, key) ORDER BY 1) = ARRAY(SELECT succposet_ancestors(fresh, key) ORDER BY 1)
			AND succposet_contains(live, key) = succposet_contains(fresh, key)), true)
		FROM succposet_of('ontology') AS live,
			(SELECT DISTINCT unnest(ARRAY[parent, child]) FROM edit WHERE step = at AND at > 0) AS touched(key) $$;

	CREATE PROCEDURE replay() LANGUAGE plpgsql AS $$
	DECLARE
		change edit;
		fresh succposet;
		before boolean;
	BEGIN
		FOR at IN 0..(SELECT max(step) FROM edit) LOOP
			FOR change IN SELECT * FROM edit WHERE step = at AND sign = '-' LOOP
				DELETE FROM edge WHERE ctid = (SELECT ctid FROM edge WHERE (parent, child) = (change.parent, change.child) LIMIT 1);
			END LOOP;
			INSERT INTO edge SELECT parent, child FROM edit WHERE step = at AND sign = '+';
			fresh := (SELECT succposet_agg(parent, child, 'edges=keep') FROM edge);
			before := agrees(at, fresh);
			COMMIT;
			INSERT INTO outcome
			SELECT at, before AND agrees(at, fresh) AND succposet_of('ontology') = fresh,
				coalesce(small_patch, medium_patch, large_patch) IS NOT NULL
			FROM ontology;
		END LOOP;
	END $$;
});

for my $file (@files)
{
	my ($name) = $file =~ m{(\w+)\.tsv\.gz$};

	$node->safe_psql(
		'postgres', qq{
		TRUNCATE edit, edge, outcome;
		\\copy edit FROM PROGRAM 'gzip -dc $file'
		ANALYZE edit;
		CALL replay();
	});
	is( $node->safe_psql(
			'postgres', q{
			SELECT count(*) = (SELECT max(step) + 1 FROM edit), avg(patched::int) > 0.5,
				array_agg(step) FILTER (WHERE same IS NOT TRUE)
			FROM outcome}),
		't|t|',
		"$name: every step agrees with a fresh aggregate, and most have patches");
}

done_testing();
