# The operator wherever SQL can put the value, each beside its own floor.

package Bench::Part::Contexts;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Pairs;
use Bench::Report;
use Bench::Server;

my $loop_rows = 200_000;

# A tenant's value arrives in one of three forms, by its size and its column.
my @tenants = (
	{ table => 'inline', elements => 100, form => 'in the row' },
	{ table => 'packed', elements => 400, form => 'compressed in the row',
		column => 'SET STORAGE MAIN, ALTER p SET COMPRESSION lz4' },
	{ table => 'toasted', elements => 1000, form => 'out of line' });

sub loop_over_pairs
{
	my ($body) = @_;

	return "CREATE FUNCTION loop_SIDE() RETURNS bigint LANGUAGE plpgsql AS \$\$
		DECLARE
			v succposet; a bigint; b bigint; answer boolean; total bigint := 0;
		BEGIN
			SELECT stored.p INTO v FROM stored;
			FOR a, b IN SELECT * FROM pairs LIMIT $loop_rows LOOP
				$body;
				total := total + answer::int;
			END LOOP;
			RETURN total;
		END \$\$";
}

# TEST(x) stands for "x @< ARRAY[a, b]" or for the floor's "a < b", and SIDE
# for a word that tells the two apart.  "before" is run once for each.
my @contexts = (
	{ name => 'join', query => 'SELECT count(*) FROM pairs, stored WHERE TEST(p)' },
	{ name => 'scalar subquery',
		query => 'SELECT count(*) FROM pairs WHERE TEST((SELECT p FROM stored))' },
	{ name => 'CTE',
		query => 'WITH held AS MATERIALIZED (SELECT p FROM stored)
			SELECT count(*) FROM pairs, held WHERE TEST(p)' },
	{ name => 'view',
		before => 'CREATE VIEW view_SIDE AS SELECT p FROM stored',
		query => 'SELECT count(*) FROM pairs, view_SIDE WHERE TEST(p)' },
	{ name => 'materialized view',
		before => 'CREATE MATERIALIZED VIEW kept_SIDE AS SELECT p FROM stored; ANALYZE kept_SIDE',
		query => 'SELECT count(*) FROM pairs, kept_SIDE WHERE TEST(p)' },
	{ name => 'prepared statement',
		before => 'PREPARE count_SIDE (bigint) AS
			SELECT count(*) FROM pairs, stored WHERE a <> $1 AND TEST(p)',
		settings => { plan_cache_mode => 'force_generic_plan' },
		query => 'EXECUTE count_SIDE (-1)' },
	{ name => 'PL/pgSQL loop, a query for each pair',
		before => loop_over_pairs('SELECT TEST(p) INTO answer FROM stored') =~ s/loop_/queries_/r,
		query => 'SELECT queries_SIDE()', rows => $loop_rows },
	{ name => 'PL/pgSQL variable, in an expression',
		before => loop_over_pairs('answer := TEST(v)'),
		query => 'SELECT loop_SIDE()', rows => $loop_rows },
	{ name => 'PL/pgSQL variable, a custom plan for each pair',
		before => loop_over_pairs('SELECT TEST(v) INTO answer FROM stored') =~ s/loop_/planned_/r
		  =~ s/$loop_rows/$loop_rows \/ 10/r,
		settings => { plan_cache_mode => 'force_custom_plan' },
		query => 'SELECT planned_SIDE()', rows => $loop_rows / 10 },
	{ name => 'PL/pgSQL variable, in a query',
		before => 'CREATE FUNCTION variable_SIDE() RETURNS bigint LANGUAGE plpgsql AS $$
			DECLARE v succposet := (SELECT p FROM stored);
			BEGIN RETURN (SELECT count(*) FROM pairs WHERE TEST(v)); END $$',
		query => 'SELECT variable_SIDE()' },
	{ name => 'SQL function',
		before => 'CREATE FUNCTION test_SIDE(a bigint, b bigint) RETURNS boolean STABLE
			LANGUAGE sql AS $$ SELECT TEST(p) FROM stored $$',
		query => "SELECT count(*) FROM (SELECT * FROM pairs LIMIT $loop_rows) AS few
			WHERE test_SIDE(a, b)",
		rows => $loop_rows },
	{ name => 'row-level security policy',
		before => 'CREATE TABLE guarded_SIDE AS SELECT * FROM pairs;
			ALTER TABLE guarded_SIDE ENABLE ROW LEVEL SECURITY;
			CREATE POLICY only_true ON guarded_SIDE USING (TEST((SELECT p FROM stored)))',
		settings => { role => 'pg_read_all_data' },
		query => 'SELECT count(*) FROM guarded_SIDE' },
	{ name => 'parallel worker',
		settings => {
			max_parallel_workers_per_gather => 2, parallel_leader_participation => 'off',
			parallel_setup_cost => 0, parallel_tuple_cost => 0 },
		query => 'SELECT count(*) FROM pairs WHERE TEST((SELECT p FROM stored))', parallel => 1 },
	{ name => 'LATERAL subquery',
		query => 'SELECT count(*) FROM pairs, stored, LATERAL (SELECT WHERE TEST(p) OFFSET 0) AS test' },
	{ name => 'compressed column', query => 'SELECT count(*) FROM pairs, compressed WHERE TEST(p)' },
	map {
		+{ name => "1,000 tenants in turn, $_->{form}",
			query => "SELECT count(*) FROM $_->{table}_pairs JOIN $_->{table} USING (tenant) WHERE TEST(p)" }
	} @tenants);

sub make_tenants
{
	my ($table, $elements, $column) = @{ $_[0] }{qw(table elements column)};
	my $parent = Bench::Families::draw('tenant * 1000 + i', 1, 'i');
	my ($upper, $lower) = map { Bench::Families::draw('i', $_, $_) } 10, $elements;

	sql("CREATE TABLE $table (tenant int, p succposet)",
		$column ? "ALTER TABLE $table ALTER p $column" : (),
		"INSERT INTO $table SELECT tenant, succposet_agg($parent, i)
		 FROM generate_series(0, 999) AS tenant, generate_series(1, $elements - 1) AS i GROUP BY tenant",
		"CREATE TABLE ${table}_pairs AS SELECT i % 1000 AS tenant, $upper AS a, $lower AS b
		 FROM generate_series(1, $Bench::Pairs::count) AS i",
		"VACUUM ANALYZE $table, ${table}_pairs");
	return;
}

sub make_tables
{
	my ($set) = @_;

	Bench::Pairs::pairs($set);
	sql('SET search_path = ' . ($set->table('') =~ s/\.$//r) . ', public',
		'CREATE TABLE compressed (p succposet)',
		'ALTER TABLE compressed ALTER p SET STORAGE EXTENDED, ALTER p SET COMPRESSION lz4',
		"INSERT INTO compressed SELECT succposet_agg(parent, child) FROM edges",
		'VACUUM ANALYZE compressed');
	make_tenants($_) for @tenants;
	for my $table (qw(compressed packed))
	{
		paragraph("The server left values of the table \"$table\" uncompressed.")
		  if value("SELECT count(*) FROM $table WHERE pg_column_compression(p) IS NULL");
	}
	return;
}

# The floor's text and ours.
sub both_sides
{
	my ($template) = @_;
	my $test = qr/TEST\((\w+|\(SELECT p FROM stored\))\)/;

	return ($template =~ s/$test/a < b/gr =~ s/SIDE/floor/gr,
		$template =~ s/$test/$1 @< ARRAY[a, b]/gr =~ s/SIDE/ours/gr);
}

sub run
{
	my $set = large_set();
	my @rows;

	make_tables($set);
	for my $context (@contexts)
	{
		my @queries = both_sides($context->{query});

		# The backend's CPU time would leave the worker's out.
		local $ENV{CLOCK} = $context->{parallel} ? '' : $ENV{CLOCK} // '';
		sql(both_sides($context->{before})) if $context->{before};

		my ($floor, $ours) = with_settings($context->{settings} // {}, sub {
			die "the planner chose no parallel plan\n"
			  if $context->{parallel} && !grep { /Gather/ } column("EXPLAIN $queries[1]");
			race(@queries);
		});
		push @rows,
		  [ $context->{name},
			map { duration($_ / ($context->{rows} // $Bench::Pairs::count)) } $ours, $floor ];
		at_most("$context->{name}, over its floor", $ours / $floor, \&factor, 3);
	}
	table([ $set->name . ', time per pair', '>succposet', '>floor' ], @rows);
	return;
}

1;
