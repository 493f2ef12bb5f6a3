# Random queries on the tables of RandomTables.pm, each written twice: with the
# extension's tests, and with the oracle's.
#
# In a template, {ours|theirs} marks where the two differ.

package RandomQueries;

use strict;
use warnings;

use Exporter 'import';
use RandomTables qw(pick chance);

our @EXPORT_OK = qw(random_query);

# Of the query being made.
my ($tables, $value, $tenant, $first);

# Where the value comes from: its expression, its tenant, and how "a" is joined to it.
sub choose_value
{
	($value, $tenant, $first) = @{ pick(
			[ "$tables->{literal}::succposet", 1, 'a' ],
			[ '(SELECT p FROM one)', 1, 'a' ],
			[ '(SELECT p FROM stored WHERE tenant = 2)', 2, 'a' ],
			[ '$2', 1, 'a' ],
			[ 'value_of(2)', 2, 'a' ],
			[ "succposet_of('live', 1)", 1, 'a' ],
			[ "succposet_of('live', a.tenant)", 'a.tenant', 'a' ],
			[ 's.p', 1, '(one s CROSS JOIN a)' ],
			[ 's.p', 'a.tenant', '(stored s JOIN a ON s.tenant = a.tenant)' ],
			[ 's.p', 's.tenant', '(a LEFT JOIN stored s ON s.tenant = a.n)' ],
			[ '(SELECT p FROM stored WHERE tenant = a.tenant)', 'a.tenant', 'a' ]) };
	return;
}

# A key that is the same all through the query.
sub start
{
	my $key = $tables->{key}->();

	return pick($key, $key, '$1', "(SELECT $key)", '(SELECT k FROM a ORDER BY id LIMIT 1)');
}

sub start_array
{
	my $array = 'ARRAY[' . join(', ', map { $tables->{key}->() } 0 .. rand 5) . ']';

	return pick($array, "(SELECT $array)", 'ARRAY(SELECT k FROM a WHERE n < 2)');
}

sub precedes
{
	my ($x, $y) = @_;
	my $ours = pick(("$value @< ARRAY[$x, $y]") x 2, "succposet_precedes($value, $x, $y)");

	return "{$ours|above($tenant, $x, $y)}";
}

sub either_way { return precedes(chance(0.7) ? @_ : reverse @_) }

sub chain
{
	my ($x, $y, $z) = @_;

	return "{$value @< ARRAY[$x, $y, $z]|(above($tenant, $x, $y) AND above($tenant, $y, $z))}";
}

sub with_array
{
	my ($key, $keys) = @_;

	return pick(
		"{succposet_precedes_any($value, $key, $keys)|above_any($tenant, $key, $keys)}",
		"{succposet_any_precedes($value, $keys, $key)|any_above($tenant, $keys, $key)}");
}

# A test of one table's row.
sub filter
{
	my ($t) = @_;

	return pick(
		(sub { either_way(start(), "$t.k") }) x 5,
		sub { either_way(start(), "$t.j") },
		sub { precedes("$t.j", "$t.k") },
		sub { chain(start(), "$t.k", start()) },
		sub { chain(start(), "$t.j", "$t.k") },
		sub { with_array("$t.k", start_array()) },
		(sub { with_array(start(), "$t.tags") }) x 2)->();
}

# A test of a row of each table.
sub link_test
{
	return pick(
		(sub { either_way('a.k', 'b.k') }) x 8,
		sub { either_way('a.j', 'b.j') },
		sub { chain('a.k', 'b.k', 'a.j') },
		sub { chain(start(), 'a.k', 'b.k') },
		sub { with_array('a.k', 'b.tags') },
		sub { with_array('b.k', 'a.tags') })->();
}

# A test, often with something beside it.
sub condition
{
	my ($test, $t, $u) = @_;

	return pick(
		(sub { $test }) x 6,
		sub { "$test AND $t.n > 1" },
		sub { "$test AND $t.tenant = $u.tenant" },
		sub { "$test AND $u.n <> $t.id % 3" },
		sub { "$test AND $t.id < 8" },
		sub { "$test AND " . filter($t) },
		sub { "($test OR " . filter($t) . ')' },
		sub { "NOT ($test)" },
		sub { "($test) IS " . pick('NULL', 'NOT TRUE', 'NOT FALSE') })->();
}

sub on_a { return condition(filter('a'), 'a', 'a') }
sub on_both { return condition(link_test(), 'b', 'a') }

# A filter of b alone, under a value that does not depend on a.
sub on_b
{
	choose_value() while $tenant !~ /^\d$/;
	return ($first eq 'a' ? 'b' : '(one s CROSS JOIN b)') . ' WHERE '
	  . condition(filter('b'), 'b', 'b');
}

# The same, with nothing to keep an index from it.
sub plainly_on_b
{
	choose_value() while $tenant !~ /^\d$/ || $first ne 'a';
	return 'b WHERE ' . pick(either_way(start(), 'b.k'), precedes('(SELECT $1)', 'b.k'),
		with_array('b.k', start_array()), with_array(start(), 'b.tags'));
}

sub page { return pick('', ' DESC') . ' LIMIT ' . pick(1, 2, 5, '(SELECT 3)', '2 OFFSET 2') }

my %shapes = (
	'a filter' => sub { 'SELECT b.id FROM ' . on_b() },
	'a filter under a joined value' => sub { "SELECT a.id FROM $first WHERE " . on_a() },
	'a page' => sub {
		'SELECT b.id FROM ' . on_b() . ' ORDER BY '
		  . pick('b.id', 'b.id DESC', 'b.k, b.id', 'b.k DESC, b.id', 'b.n, b.id')
		  . ' LIMIT ' . pick(1, 5, '5 OFFSET 3');
	},
	'a first page' => sub { 'SELECT b.id, b.n FROM ' . plainly_on_b() . ' ORDER BY b.id' . page() },
	'a first page under a joined value' => sub {
		($value, $tenant) = ('s.p', 's.tenant');
		'SELECT b.id FROM b, stored s WHERE s.tenant ' . pick('= 1', '= 2', '% 1 = 0') . ' AND '
		  . either_way(start(), 'b.k') . ' ORDER BY b.id' . page();
	},
	'a page for each row' => sub {
		"SELECT a.id, ARRAY(SELECT b.id FROM b WHERE " . link_test() . ' ORDER BY b.id' . page() . ") FROM $first";
	},
	'a count' => sub { 'SELECT count(*), sum(b.n) FROM ' . plainly_on_b() },
	'a sum' => sub { 'SELECT b.n, sum(b.id) FROM ' . plainly_on_b() . ' GROUP BY b.n' },
	'keys alone' => sub { 'SELECT b.k FROM ' . on_b() },
	'an extreme' => sub { 'SELECT ' . pick('min(b.id)', 'max(b.id), count(*)') . ' FROM ' . on_b() },
	'a union' => sub {
		'SELECT b.id FROM ' . on_b() . pick(' UNION ALL ', ' EXCEPT ')
		  . "SELECT a.id FROM $first WHERE " . on_a();
	},
	'an inner join' => sub { "SELECT a.id, b.id, b.j FROM $first JOIN b ON " . on_both() },
	'a left join' => sub { "SELECT a.id, b.id FROM $first LEFT JOIN b ON " . on_both() },
	'a right join' => sub { "SELECT a.id, b.id FROM $first RIGHT JOIN b ON " . on_both() },
	'a full join' => sub {
		"SELECT a.id, b.id FROM $first FULL JOIN b ON a.n = b.n AND " . on_both();
	},
	'a filter over an outer join' => sub {
		"SELECT a.id, b.id FROM $first LEFT JOIN b ON "
		  . pick('a.id = b.id', link_test())
		  . ' WHERE ' . pick('b.id IS NULL OR ', '') . on_both();
	},
	'three tables' => sub {
		"SELECT a.id, b.id, c.id FROM $first " . pick('', 'LEFT ') . 'JOIN b ON b.id < 40 AND '
		  . link_test() . pick(' ', ' LEFT ') . 'JOIN a c ON ' . either_way('b.j', 'c.k');
	},
	'outer joins with placeholders' => sub {
		my $rows = sub { "(SELECT id, j, n, tenant, tags, " . pick('k', 'coalesce(k, j) AS k') . ", 7 AS mark FROM $_[0])" };
		my ($bs, $cs) = ($rows->('b WHERE id < 40') . ' b', $rows->('a') . ' c');
		my ($upper, $lower) = (on_both() . pick('', '', ' AND now() IS NULL'), pick('b.n = c.n', 'b.j = c.k'));

		"SELECT a.id, b.id, b.k, b.mark, c.id, c.mark FROM $first " . pick(
			"LEFT JOIN $bs ON $upper LEFT JOIN $cs ON " . pick($lower, either_way('b.k', 'c.k')),
			"LEFT JOIN ($bs LEFT JOIN $cs ON $lower) ON $upper",
			"RIGHT JOIN ($bs LEFT JOIN $cs ON $lower) ON $upper",
			"LEFT JOIN $bs ON a.n = b.n LEFT JOIN $cs ON " . either_way('b.k', 'c.k'))
		  . pick('', '', ' WHERE c.mark IS NULL', ' WHERE c.id IS NULL', ' WHERE now() IS NOT NULL');
	},
	'a semi-join' => sub {
		"SELECT a.id FROM $first WHERE EXISTS (SELECT FROM b WHERE " . on_both() . ')';
	},
	'an anti-join' => sub {
		"SELECT a.id FROM $first WHERE NOT EXISTS (SELECT FROM b WHERE " . on_both() . ')';
	},
	'grants' => sub {
		'SELECT b.id FROM b WHERE ' . pick('', '', 'NOT ', 'b.n = 0 OR ')
		  . "EXISTS (SELECT FROM $first WHERE " . on_both() . ')';
	},
	'a few grants' => sub {
		"SELECT b.id FROM b WHERE EXISTS (SELECT FROM $first WHERE a.id "
		  . pick('= 1', '< 3', '= (SELECT 2)') . ' AND ' . link_test() . pick('', '', ' AND a.n <= b.n') . ')';
	},
	'grants, with the value outside' => sub {
		($value, $tenant) = ('s.p', 1);
		'SELECT b.id FROM b, ' . pick('one', '(TABLE one LIMIT 1)', '(TABLE one UNION ALL (TABLE one OFFSET 0))')
		  . ' s WHERE EXISTS (SELECT FROM a WHERE a.id ' . pick('< 3', '< 7') . ' AND '
		  . link_test() . pick('', '', ' AND a.n <= b.n') . ')' . pick('', ' ORDER BY b.id' . page());
	},
	'IN' => sub {
		"SELECT a.id FROM $first WHERE a.n " . pick('', 'NOT ')
		  . 'IN (SELECT b.n FROM b WHERE ' . on_both() . ')';
	},
	'LATERAL' => sub {
		"SELECT a.id, l.* FROM $first LEFT JOIN LATERAL (SELECT b.id, a.n FROM b WHERE "
		  . on_both() . pick('', ' ORDER BY b.id LIMIT 2', ' OFFSET 0') . ') l ON true';
	},
	'a join that is scanned again' => sub {
		"SELECT g, (SELECT sum(a.id * b.id) FROM $first JOIN b ON " . link_test()
		  . ' WHERE ' . pick('a.n', 'b.n') . ' = g) FROM generate_series(0, 2) g';
	},
	'a scalar subquery' => sub {
		'SELECT a.id, (SELECT count(*) FROM b WHERE ' . on_both() . ") FROM $first";
	},
	'totals' => sub {
		"SELECT a.k, count(b.id), sum(b.n) FROM $first " . pick('', 'LEFT ') . 'JOIN b ON '
		  . on_both() . ' GROUP BY a.k';
	},
	'a CTE' => sub {
		'WITH c AS ' . pick('', 'MATERIALIZED ') . "(SELECT * FROM b WHERE n < 4) "
		  . "SELECT a.id, b.id FROM $first JOIN c b ON " . on_both();
	},
	'a test as a column' => sub {
		"SELECT a.id, l.* FROM $first LEFT JOIN LATERAL (SELECT " . filter('a')
		  . ' FROM one WHERE a.n > 0) l ON true';
	},
	'grouping sets' => sub {
		choose_value() while $value =~ /SELECT/;
		my $test = pick(precedes('a.k', 'b.k'), chain('a.k', 'b.k', 'a.j'),
			chain($tables->{key}->(), 'a.k', 'b.k'), with_array('a.k', 'b.tags'));

		# The server would split the oracle's AND, and then not find it among the groups.
		$test =~ s/\|\((above.*) AND (above.*)\)\}/|both_hold($1, $2)}/;
		"SELECT " . pick($test, "NOT ($test)", "($test) AND a.n > 0")
		  . ", a.n, GROUPING($test), count(*) FROM $first JOIN b ON b.id < 30 GROUP BY "
		  . pick("ROLLUP (($test), a.n)", "CUBE (a.n, ($test))", "GROUPING SETS (($test), a.n, ())")
		  . pick('', '', " HAVING $test", " HAVING NOT ($test)", " HAVING ($test) IS NULL");
	},
	'FOR UPDATE' => sub {
		"SELECT a.id, b.id FROM $first JOIN b ON " . on_both() . ' FOR UPDATE OF b';
	},
	'UPDATE' => sub {
		"UPDATE b SET k = b.j, n = b.n + 5 FROM $first WHERE " . on_both() . ' RETURNING b.id, b.n';
	},
	'DELETE' => sub {
		"DELETE FROM b WHERE EXISTS (SELECT FROM $first WHERE " . on_both() . ') RETURNING b.id';
	},
	'MERGE' => sub {
		choose_value() while $first ne 'a' || $tenant !~ /^\d$/;
		'MERGE INTO b USING (SELECT * FROM a WHERE id = 1) a ON ' . on_both()
		  . ' WHEN MATCHED AND ' . filter('b') . ' THEN DELETE'
		  . ' WHEN MATCHED THEN UPDATE SET n = 9, k = a.j'
		  . ' WHEN NOT MATCHED THEN INSERT (id, tenant) VALUES (-1, 1)';
	});

# Returns a shape's name, our query and the oracle's.  In both, $1 is a key and
# $2 is tenant 1's value.
sub random_query
{
	($tables) = @_;
	choose_value();

	# Few pages get the plans that are made for them, so they come up more often.
	my $shape = pick((sort keys %shapes), ('a first page under a joined value') x 3, 'a first page');
	my $template = $shapes{$shape}->();

	# A literal has braces too, so it is taken out meanwhile.
	$template =~ s/\Q$tables->{literal}\E/\0/g;
	return (
		$shape,
		map { s/\0/$tables->{literal}/gr }
		  $template =~ s/\{([^|]*)\|[^}]*\}/$1/gr,
		$template =~ s/\{[^|]*\|([^}]*)\}/$1/gr);
}

1;
