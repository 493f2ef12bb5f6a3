# What a maintained column adds to a write.

package Bench::Part::Writes;

use strict;
use warnings;
use utf8;

use Bench::Families;
use Bench::Report;
use Bench::Server;
use List::Util qw(min);

my $group_size = 1000;
my $writes = 100;

# Tables NAME_groups (id, reach) and NAME_edges, with a random tree per group.
sub make_groups
{
	my ($name, $groups) = @_;
	my $parent = Bench::Families::draw("id * $group_size + i", 1, 'i');

	sql("CREATE TABLE ${name}_groups (id int PRIMARY KEY, reach succposet)",
		"INSERT INTO ${name}_groups SELECT generate_series(1, $groups)",
		"CREATE TABLE ${name}_edges AS SELECT id, ${parent}::int AS parent, i AS child
		 FROM (SELECT id, generate_series(1, $group_size - 1) FROM ${name}_groups) AS element(id, i)",
		"CREATE INDEX ON ${name}_edges (id)",
		"VACUUM ANALYZE ${name}_groups, ${name}_edges",
		"PREPARE ${name}_insert (int, int, int) AS INSERT INTO ${name}_edges VALUES (\$1, \$2, \$3)");
	return;
}

sub maintain
{
	my ($target, $source, $keys) = @_;

	sql("SELECT succposet_maintain(target => '$target', target_column => 'reach',
		source => '$source', parent_column => 'parent', child_column => 'child'"
		  . ($keys ? ", target_key => 'id', source_key => 'id')" : ')'));
	return;
}

sub check_current
{
	my ($target, $source, $condition) = @_;

	die "$target is out of date\n"
	  unless value("SELECT bool_and(reach = (SELECT succposet_agg(parent, child)
		FROM $source s WHERE $condition)) FROM (SELECT * FROM $target ORDER BY id LIMIT 100) AS t");
	return;
}

# Like race(), for a fixed number of rounds and contestants that time themselves.
sub best_of
{
	my ($rounds, @contestants) = @_;
	my @times = map { [ map { $_->() } @contestants ] } 1 .. $rounds;

	return map { my $i = $_; min(map { $_->[$i] } @times) } 0 .. $#contestants;
}

# A contestant that adds a leaf to one group after another, each write in its
# own transaction.  $also is a statement to follow each, with GROUP in it.
sub writer
{
	my ($name, $groups, $also) = @_;
	my $written = 0;

	return sub {
		for (1 .. $writes)
		{
			my $group = 1 + $written * 7919 % $groups;
			my $leaf = $group_size + int($written++ / 10) % ($group_size / 10);

			sql("EXECUTE ${name}_insert ($group, $group % $group_size, $leaf)"
				  . ($also // '') =~ s/GROUP/$group/r);
		}
	};
}

sub one_edge
{
	my %groups = (hand => 10, few => 10, many => 10_000);

	make_groups($_, $groups{$_}) for keys %groups;
	maintain("${_}_groups", "${_}_edges", 1) for qw(few many);
	sql('PREPARE hand_update (int) AS UPDATE hand_groups
		SET reach = (SELECT succposet_agg(parent, child) FROM hand_edges WHERE id = $1)
		WHERE id = $1');

	# A few rounds only: every write makes its group larger.
	my @writers = (writer('hand', 10, '; EXECUTE hand_update (GROUP)'),
		map { writer($_, $groups{$_}) } qw(few many));
	my ($hand, $few, $many) =
	  best_of(5, map { my $writer = $_; sub { timed($writer) / $writes } } @writers);

	check_current("${_}_groups", "${_}_edges", 's.id = t.id') for keys %groups;
	table(
		[ 'one edge written to a group of 1,000', '>time' ],
		[ 'with a hand-written UPDATE, 10 groups', duration($hand) ],
		[ 'maintained, 10 groups', duration($few) ],
		[ 'maintained, 10,000 groups', duration($many) ]);
	at_most('a maintained write over a hand-written one', $few / $hand, \&factor, 1.5);
	at_most('a maintained write with 10,000 groups over 10', $many / $few, \&factor, 1.25);
	sql('DROP TABLE ' . join(', ', map { "${_}_groups, ${_}_edges" } keys %groups) . ' CASCADE');
	return;
}

sub bulk_copy
{
	my $text = join '', map { "$_->[0]\t$_->[1]\n" }
	  rows(Bench::Families::hierarchy(100_000) . ' LIMIT 100000');

	sql((map { "CREATE TABLE $_ (parent bigint, child bigint)" } qw(copied_plain copied)),
		'CREATE TABLE copied_order (id int, reach succposet)', 'INSERT INTO copied_order VALUES (1)');
	maintain('copied_order', 'copied');

	# The first build after a COPY also sets hint bits, which is not its own cost.
	my $aggregate = 'SELECT pg_column_size(succposet_agg(parent, child)) FROM copied_plain';
	my $copy = sub {
		my ($table) = @_;

		sql("TRUNCATE $table");
		return timed(sub { copy_in($table, $text) });
	};
	my ($plain, $build, $maintained) = best_of(
		15,
		sub { $copy->('copied_plain') },
		sub { min(map { timed($aggregate) } 1 .. 2) },
		sub { $copy->('copied') });

	check_current('copied_order', 'copied', 'true');
	table([ 'COPY of 100,000 rows', '>time' ], [ 'into a plain table', duration($plain) ],
		[ 'one build of those rows', duration($build) ],
		[ 'into the source of a maintained column', duration($maintained) ]);
	at_most('what maintaining adds to the COPY, in builds', ($maintained - $plain) / $build, \&number, 1.5);
	return;
}

sub run
{
	one_edge();
	bulk_copy();
	return;
}

1;
