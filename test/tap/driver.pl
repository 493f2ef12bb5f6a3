# An application's view: DBD::Pg, with bound parameters of each key class.

use strict;
use warnings;
use utf8;

use DBD::Pg qw(:pg_types);
use DBI;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('driver');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION succposet');

my $db = DBI->connect('dbi:Pg:' . $node->connstr('postgres') =~ s/'//gr . ' client_encoding=UTF8',
	'', '', { RaiseError => 1, PrintError => 0, pg_switch_prepared => 1 });

# Binds every parameter as $type, or leaves its type to the server if that is undef.
sub run
{
	my ($query, $type, @parameters) = @_;
	my $statement = $db->prepare_cached($query . ' -- ' . ($type // 'untyped'));

	$statement->bind_param($_ + 1, $parameters[$_], $type ? { pg_type => $type } : ())
	  for 0 .. $#parameters;
	$statement->execute;
	return $statement->{NUM_OF_FIELDS} ? map { @$_ } @{ $statement->fetchall_arrayref } : ();
}

# A column's type, its keys in key order, and the ways to bind them.
my @classes = (
	[ 'integer', [ -5, 2, 30, 400, 5000 ], PG_INT2, PG_INT4, PG_INT8, PG_NUMERIC, undef ],
	[ 'bigint', [ map { (1 << 62) + $_ } 1 .. 5 ], PG_INT8, PG_TEXT, undef ],
	[ 'text', [ '', '007', 'NULL', "a->b, \"c\"\n", 'ångström' ], PG_TEXT, PG_VARCHAR, undef ],
	[ 'uuid', [ map { "0000000$_-aaaa-4bbb-8ccc-dddddddddddd" } 1 .. 5 ], PG_UUID, undef ],
	[ 'bytea', [ "\0", "\0\0", "\\", "a\0b", "\xff" ], PG_BYTEA ]);

# Key 0 is over 1 and 2, which are both over 3.  Key 4 is no element.
my @edges = ([ 0, 1 ], [ 0, 2 ], [ 1, 3 ], [ 2, 3 ]);
my %precedes = map { $_ => 1 } qw(00 01 02 03 11 13 22 23 33);
my @pairs = map { my $first = $_; map { [ $first, $_ ] } 0 .. 4 } 0 .. 4;

for my $class (@classes)
{
	my ($column, $keys, @bindings) = @$class;
	my ($edges, $stored) = ("${column}_edges", "${column}_stored");

	$db->do("CREATE TABLE $edges (parent $column, child $column)");
	run("INSERT INTO $edges VALUES (?, ?)", $bindings[0], @$keys[@$_]) for @edges;
	$db->do("CREATE TABLE $stored AS SELECT succposet_agg(parent, child) AS p FROM $edges");

	for my $type (@bindings)
	{
		my $name = "$column keys bound as " . ($type ? (run('SELECT ?::regtype', undef, $type))[0] : 'unknown');

		# After five runs the server may turn to a generic plan.
		for my $test ('p @< ARRAY[?, ?]', 'succposet_precedes(p, ?, ?)')
		{
			is_deeply([ map { run("SELECT $test FROM $stored", $type, @$keys[@$_]) } @pairs ],
				[ map { $precedes{"$$_[0]$$_[1]"} // 0 } @pairs ], "$name: $test");
		}
		is_deeply([ run("SELECT succposet_children(p, ?) FROM $stored", $type, $keys->[0]) ],
			[ @$keys[ 1, 2 ] ], "$name: a set");
		is_deeply([ run("SELECT unnest(succposet_path(p, ?, ?)) FROM $stored", $type, @$keys[ 0, 3 ]) ],
			[ @$keys[ 0, 1, 3 ] ], "$name: a path");
		is_deeply([ run("SELECT p @< ARRAY[?, ?] FROM $stored", $type, $keys->[0], undef) ],
			[undef], "$name: NULL");
	}

	my ($text) = run("SELECT p FROM $stored");
	is_deeply([ run("SELECT p = ? FROM $stored", undef, $text) ], [1], "$column: a value comes back whole");

	# The driver has no arrays of bytea.
	next if $column eq 'bytea';
	is_deeply(
		[ map { run("SELECT succposet_any_precedes(p, ?, ?) FROM $stored", undef, [ @$keys[ 1, 4 ] ], $_) } @$keys ],
		[ 0, 1, 0, 1, 0 ], "$column: a bound array");
}

ok(!eval { run('SELECT p @< ARRAY[?, ?] FROM integer_stored', undef, '002', 30) }, 'a misspelled key fails');
is($db->state, '22P02', 'with its SQLSTATE');

$db->disconnect;
done_testing();
