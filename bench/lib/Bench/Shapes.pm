# The queries of the part "shapes", their tables, and the ways to write each.

package Bench::Shapes;

use strict;
use warnings;

use Bench::Families;
use Bench::Peers;
use Bench::Server;

# TEST(a; b) asks whether a precedes b, ANY_UNDER(a; bs) whether it precedes one
# of an array, and ANY_OVER(as; b) whether one of an array does.  The value is
# the column of "stored" where that is joined, and otherwise a subquery.
# :small, :middle and :large are keys with about 10, 1,000 and half of all keys
# under them.  A "policy" is a table and its condition.  "peers" are further
# ways to write the query for a closure table.
our @shapes = (
	{ name => 'EXISTS over the grants of one user', published => 1, charted => 1,
		query => 'SELECT count(*) FROM note
			WHERE EXISTS (SELECT FROM access, stored WHERE who = 5 AND TEST(k; term))' },
	{ name => 'the same, with the value joined outside',
		query => 'SELECT count(*) FROM note, stored
			WHERE EXISTS (SELECT FROM access WHERE who = 5 AND TEST(k; term))',
		peers => [ 'SELECT count(*) FROM note WHERE EXISTS
			(SELECT FROM access, closure WHERE who = 5 AND ancestor = k AND descendant = term)' ] },
	{ name => 'EXISTS over grants that cover half the keys',
		query => 'SELECT count(*) FROM note
			WHERE EXISTS (SELECT FROM access, stored WHERE who = -1 AND TEST(k; term))' },
	{ name => 'EXISTS over grants, with a further condition',
		query => 'SELECT count(*), sum(amount) FROM note
			WHERE EXISTS (SELECT FROM access, stored WHERE who < 20 AND who >= 0 AND TEST(k; term) AND level <= amount % 5)' },
	{ name => 'a first page, by EXISTS over large grants',
		query => 'SELECT sum(id) FROM (SELECT id FROM note
			WHERE EXISTS (SELECT FROM access, stored WHERE who = -1 AND TEST(k; term)) ORDER BY id LIMIT 20) AS page' },
	{ name => 'a first page, by EXISTS over small grants',
		query => 'SELECT sum(id) FROM (SELECT id FROM note
			WHERE EXISTS (SELECT FROM access, stored WHERE who = 7 AND TEST(k; term)) ORDER BY id LIMIT 20) AS page' },
	{ name => 'NOT EXISTS', published => 1, charted => 1,
		query => 'SELECT count(*) FROM note
			WHERE id <= 200000 AND NOT EXISTS (SELECT FROM slim, stored WHERE TEST(k; term))' },
	{ name => 'the terms that have a row under them',
		query => 'SELECT count(*) FROM term
			WHERE i <= 20000 AND EXISTS (SELECT FROM note, stored WHERE id <= 20000 AND TEST(k; term))' },
	{ name => 'many to many, with no index', published => 1, charted => 1,
		query => 'SELECT count(*) FROM (TABLE access OFFSET 0) AS a,
			(SELECT term FROM note WHERE id <= 10000 OFFSET 0) AS n, stored WHERE TEST(k; term)' },
	{ name => 'many to many, with an equality too',
		query => 'SELECT count(*) FROM access, note, stored
			WHERE id <= 100000 AND who = gene % 2000 AND TEST(k; term)' },
	{ name => 'totals for every term', published => 1, charted => 1,
		query => 'SELECT count(*), sum(n) FROM (SELECT count(*) AS n FROM term, note, stored
			WHERE id <= 50000 AND TEST(k; term) GROUP BY k) AS totals',
		peers => [ 'SELECT count(*), sum(n) FROM (SELECT count(*) AS n FROM note, closure
			WHERE id <= 50000 AND descendant = term GROUP BY ancestor) AS totals' ] },
	{ name => 'totals for 70 categories', published => 1,
		query => 'SELECT count(*), sum(n) FROM (SELECT sum(amount) AS n FROM slim, note, stored
			WHERE TEST(k; term) GROUP BY k) AS totals' },
	{ name => 'each row with its categories, if any', published => 1,
		query => 'SELECT count(*), count(k) FROM note LEFT JOIN slim ON TEST(k; term) WHERE id <= 100000',
		peers => [ 'SELECT count(*), count(k) FROM note
			LEFT JOIN (slim JOIN closure ON ancestor = k) ON descendant = term WHERE id <= 100000' ] },
	{ name => 'the ancestors of 50 rows, by name',
		query => 'SELECT count(*), max(name) FROM ticket, term, stored WHERE TEST(k; unit)' },
	{ name => 'the users who may see one row',
		query => 'SELECT count(DISTINCT who) FROM access, note, stored WHERE id = 4242 AND TEST(k; term)' },
	{ name => 'the rows under one key',
		query => 'SELECT count(*), sum(amount) FROM note, stored WHERE TEST(:middle; term)' },
	{ name => 'a few rows, under a large key from a subquery', published => 1,
		query => 'SELECT count(*) FROM note, stored WHERE gene = 77 AND TEST((SELECT :large); term)' },
	{ name => 'a few rows, by the first column of an index on both',
		query => "SELECT count(*) FROM item
			WHERE order_id = 42 AND TEST((SELECT root FROM member WHERE who = 'large'); category)" },
	{ name => 'an array of tags under a key', published => 1, charted => 1,
		query => 'SELECT count(*) FROM gene, stored WHERE ANY_UNDER(:small; terms)' },
	{ name => 'an array of tags over a key',
		query => 'SELECT count(*) FROM gene, stored WHERE ANY_OVER(terms; :small)' },
	{ name => 'arrays of tags, joined to 70 categories',
		query => 'SELECT count(*) FROM slim, gene, stored WHERE ANY_UNDER(k; terms)',
		peers => [ 'SELECT count(*) FROM (SELECT DISTINCT gene, k FROM gene, unnest(terms) AS tag, closure, slim
			WHERE descendant = tag AND ancestor = k) AS pairs' ] },
	{ name => '50 rows joined under a policy', published => 1,
		policy => [ term => "TEST((SELECT root FROM member WHERE who = 'large'); k)" ],
		query => 'SELECT count(name) FROM ticket LEFT JOIN term ON k = unit' },
	{ name => 'a page of keys under a policy',
		policy => [ term => "TEST((SELECT root FROM member WHERE who = 'large'); k)" ],
		query => 'SELECT max(k) FROM (SELECT k FROM term WHERE k > :middle ORDER BY k LIMIT 10) AS page' },
	{ name => 'all rows under a policy that is an EXISTS',
		policy => [ note => 'EXISTS (SELECT FROM access WHERE who = 5 AND TEST(k; term))' ],
		query => 'SELECT count(*), sum(amount) FROM note',
		peers => [ 'term = ANY (ARRAY(SELECT descendant FROM access, closure WHERE who = 5 AND ancestor = k))',
			'term IN (SELECT descendant FROM access, closure WHERE who = 5 AND ancestor = k)' ] },
	map {
		+{ name => "a first page under a policy, $_ grant", published => 1,
			policy => [ note =>
				  "ANY_OVER(ARRAY(SELECT root FROM member WHERE who = current_setting('app.who')); term)" ],
			settings => { 'app.who' => $_ },
			query => 'SELECT sum(id) FROM (SELECT id FROM note ORDER BY id DESC LIMIT 20) AS page' }
	} qw(small large));

my $balanced = qr/((?:[^();]++|\((?-1)\))*)/;
my $call = qr/\b(TEST|ANY_UNDER|ANY_OVER)\($balanced; $balanced\)/;

my %ours = (
	TEST => '%s @< ARRAY[%s, %s]',
	ANY_UNDER => 'succposet_precedes_any(%s, %s, %s)',
	ANY_OVER => 'succposet_any_precedes(%s, %s, %s)');

my %by_closure = (
	TEST => [
		'EXISTS (SELECT FROM closure WHERE ancestor = %1$s AND descendant = %2$s)',
		'%2$s IN (SELECT descendant FROM closure WHERE ancestor = %1$s)',
		'%2$s = ANY (ARRAY(SELECT descendant FROM closure WHERE ancestor = %1$s))',
		'(SELECT true FROM closure WHERE ancestor = %1$s AND descendant = %2$s)' ],
	ANY_UNDER => [
		'%2$s && ARRAY(SELECT descendant FROM closure WHERE ancestor = %1$s)',
		'EXISTS (SELECT FROM closure WHERE ancestor = %1$s AND descendant = ANY (%2$s))' ],
	ANY_OVER => [
		'EXISTS (SELECT FROM closure WHERE ancestor = ANY (%1$s) AND descendant = %2$s)',
		'%1$s && ARRAY(SELECT ancestor FROM closure WHERE descendant = %2$s)',
		'%2$s = ANY (ARRAY(SELECT descendant FROM closure WHERE ancestor = ANY (%1$s)))',
		'(SELECT true FROM closure WHERE ancestor = ANY (%1$s) AND descendant = %2$s LIMIT 1)' ]);

# Our text for the 'plain' value or the 'live' one, perhaps with the test hidden.
sub for_succposet
{
	my ($text, $kind, $hidden) = @_;
	my $value = $kind eq 'live' ? "succposet_of('live')" : $text =~ /, stored\b/ ? 'p' : '(SELECT p FROM stored)';

	$text =~ s/, stored\b// if $kind eq 'live';
	return $text =~ s/$call/sprintf $hidden ? "($ours{$1}) IS TRUE" : $ours{$1}, $value, $2, $3/ger;
}

# The texts for a closure table, the likeliest first.
sub for_closure
{
	my ($text) = @_;
	my ($function) = $text =~ $call;
	my @texts = map {
		my $form = $_;

		$text =~ s/, stored\b//r =~ s/$call/sprintf $form, $2, $3/ger
	} @{ $by_closure{$function} };

	unshift @texts, $text =~ s/, stored\b/, closure/r =~ s/$call/ancestor = $2 AND descendant = $3/r
	  if $function eq 'TEST' && $text =~ /, stored\b(?!.*EXISTS)/s;
	return @texts;
}

# Makes the tables, in a schema that it puts on the search path.  Returns the
# keys that the queries name, as literals.
sub make_tables
{
	my ($set) = @_;
	my $closure = Bench::Peers::closure($set)->{table};
	my ($type, $count) = ($set->key_type, $set->info->{elements});
	my $schema = 'shapes_' . $set->name;
	my $any_term = '1 + ' . Bench::Families::draw('id', 1, $count);
	my %sizes = (small => 10, middle => 1000, large => int($count / 2), written => 10_000);

	sql("CREATE SCHEMA $schema", "SET search_path = $schema, public",
		"CREATE INDEX ON $closure (descendant, ancestor)",
		"CREATE VIEW closure AS TABLE $closure",
		"CREATE TABLE stored AS TABLE ${\$set->stored}",
		'CREATE TABLE sizes AS SELECT ancestor AS k, count(*) AS size FROM closure GROUP BY 1 HAVING count(*) > 1');

	my %keys = map {
		$_ => value("SELECT quote_literal(k) || '::$type' FROM sizes ORDER BY abs(size - $sizes{$_}), k LIMIT 1")
	} keys %sizes;

	sql("CREATE TABLE term AS SELECT row_number() OVER (ORDER BY hashint4(number), number)::int AS i,
			key AS k, md5(key::text) AS name FROM ${\$set->elements}",
		"CREATE TABLE note AS SELECT id, id % 20000 AS gene, k AS term, id % 101 AS amount
		 FROM generate_series(1, 1000000) AS id JOIN term ON i = $any_term ORDER BY id",
		'CREATE TABLE slim AS SELECT k FROM sizes WHERE size BETWEEN 300 AND 6000 ORDER BY md5(k::text) LIMIT 70',
		'CREATE TABLE gene AS SELECT gene, array_agg(term) AS terms FROM note WHERE id <= 200000 GROUP BY 1',
		"CREATE TABLE access AS SELECT i % 2000 AS who, k, i % 3 AS level FROM term WHERE i <= 6000
		 UNION ALL VALUES (-1, $keys{large}, 0), (-1, $keys{middle}, 1)",
		'CREATE TABLE item AS SELECT DISTINCT id / 5 AS order_id, term AS category FROM note WHERE id <= 500000',
		'CREATE TABLE ticket AS SELECT id, term AS unit FROM note WHERE id <= 50',
		"CREATE TABLE member AS SELECT * FROM (VALUES ('large', $keys{large}), ('small', $keys{small})) AS m (who, root)",
		'ALTER TABLE term ADD PRIMARY KEY (k)',
		'ALTER TABLE note ADD PRIMARY KEY (id)',
		'ALTER TABLE item ADD PRIMARY KEY (order_id, category)',
		(map { "CREATE INDEX ON $_" } 'note (gene)', 'note (term)', 'gene USING gin (terms)', 'access (who)', 'access (k)'),
		(map { "ALTER TABLE $_ ENABLE ROW LEVEL SECURITY" } qw(term note)),
		'VACUUM ANALYZE stored, term, note, slim, gene, access, item, ticket, member');
	return \%keys;
}

# A live hierarchy with the same rows; those of 200 keys are in its patches.
sub make_live
{
	my ($set) = @_;

	sql("CREATE TABLE link AS TABLE ${\$set->edges}",
		'CREATE TABLE late_link (LIKE link)',
		'WITH late AS (
			DELETE FROM link WHERE child IN (SELECT k FROM term WHERE i <= 200) RETURNING *)
		 INSERT INTO late_link TABLE late',
		"SELECT succposet_create_live('live', 'link', 'parent', 'child')",
		(map { "INSERT INTO link SELECT late_link.* FROM late_link JOIN term ON k = child WHERE i % 10 = $_" } 0 .. 9),
		'VACUUM ANALYZE live');
	return;
}

1;
