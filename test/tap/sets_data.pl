# Real hierarchies give the counts that a plain graph search gave, and the Gene
# Ontology gives the closure that Bioconductor publishes.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $folder = $ENV{SUCCPOSET_DATA};
plan skip_all => 'SUCCPOSET_DATA does not name the real data sets'
  unless $folder && -e "$folder/go_bp_closure.tsv.gz";

my $node = PostgreSQL::Test::Cluster->new('data');
$node->init;
$node->append_conf('postgresql.conf', "work_mem = 256MB\njit = off");
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION succposet');

sub query
{
	return $node->safe_psql('postgres', $_[0]);
}

sub load
{
	my ($name, $type) = @_;

	query("CREATE UNLOGGED TABLE ${name}_edges (parent $type, child $type);
		   \\copy ${name}_edges FROM PROGRAM 'gzip -dc $folder/$name.tsv.gz'");
	return;
}

# The key type; then elements, height, ordered pairs, covers and cycles.
my %sets = (
	wordnet => [ 'bigint', 82_115, 20, 743_241, 84_366, 0 ],
	go_bp => [ 'text', 28_141, 21, 658_989, 58_302, 0 ],
	ncbi => [ 'bigint', 1_038_022, 41, 15_660_430, 1_038_021, 0 ],
	git => [ 'text', 81_966, 26_324, 3_259_940_414, 103_058, 0 ],
	debian => [ 'text', 63_857, 36, 3_483_049, 153_363, 54 ]);

for my $name (sort keys %sets)
{
	my ($type, @counts) = @{ $sets{$name} };

	load($name, $type);
	query("CREATE TABLE $name AS SELECT succposet_agg(parent, child) AS p FROM ${name}_edges");
	is( query(
			"SELECT elements.*,
					(SELECT count(*) FROM succposet_reduction(p, NULL::$type)
					 WHERE succposet_covers(p, parent, child)),
					(SELECT count(*) FROM succposet_cycles(p))
			 FROM $name, LATERAL (
				 SELECT count(*), max(depth) + 1, sum(succposet_count_descendants(p, key))
				 FROM succposet_elements(p, NULL::$type)) AS elements"),
		join('|', @counts),
		"the counts of $name");
}

is(query('SELECT count(DISTINCT key), count(*) FROM ncbi, succposet_descendants(p, 2759) AS key'),
	'616189|616189', 'the eukaryotes');

load('go_bp_closure', 'text');
for my $options ('index=closure', 'index=reduction')
{
	is( query(
			"SELECT count(*), count(ancestor), count(parent)
			 FROM succposet_closure((SELECT succposet_recode(p, '$options') FROM go_bp))
			 FULL JOIN go_bp_closure_edges ON (ancestor, descendant) = (parent, child)"),
		'658989|658989|658989',
		"the closure of go_bp under $options");
}

done_testing();
