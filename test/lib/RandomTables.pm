# Random graphs and tables that name their keys, for test/tap/differential.pl.
#
#   edge (tenant, parent, child)    a graph for each of tenants 1 and 2
#   stored (tenant, p), one (p)     their values, and tenant 1's alone
#   live                            the same as a live hierarchy, with patches
#   a, b (id, tenant, k, j, n, tags)   rows with keys, unknown keys and NULLs
#
# above(tenant, x, y) and its relatives answer from a recursive CTE's result,
# and never call the extension.

package RandomTables;

use strict;
use warnings;

use Exporter 'import';

our @EXPORT_OK = qw(pick chance create_tables);

sub pick { return $_[ rand @_ ] }
sub chance { return rand() < $_[0] }

# The types of the edges' keys and of the tables', and how to write key number n.
my @key_kinds = (
	[ 'integer', 'integer', sub { $_[0] } ],
	[ 'bigint', 'integer', sub { $_[0] } ],
	[ 'integer', 'bigint', sub { $_[0] * 7919 % 10007 - 5000 } ],
	[ 'bigint', 'smallint', sub { $_[0] + int($_[0] / 5) } ],
	[ 'bigint', 'numeric', sub { $_[0] } ],
	[ 'text', 'text', sub { "k$_[0]" } ],
	[ 'text', 'varchar', sub { 'x' x ($_[0] % 9) . $_[0] } ],
	[ 'uuid', 'uuid', sub { sprintf '%08x-0000-0000-0000-%012x', $_[0] * 2654435761 % 2**32, $_[0] } ],
	[ 'bytea', 'bytea', sub { sprintf '\\x%04x', $_[0] } ]);

sub random_edges
{
	my ($keys) = @_;
	my $reach = pick(2, 5, $keys);
	my $parents = pick(1, 1.3, 3);
	my @edges;

	# A long chain's closure would be too large for the oracle.
	$reach = $keys if $keys > 100;
	for my $child (1 .. $keys - 1)
	{
		my $least = $child > $reach ? $child - $reach : 0;

		push @edges, [ $least + int rand($child - $least), $child ]
		  for 1 .. int($parents + rand() - 0.1);
	}
	if (chance(0.4))
	{
		push @edges, [ reverse @{ pick(@edges) // [ 0, 0 ] } ] for 1 .. 2;
		push @edges, [ (int rand $keys) x 2 ];
	}
	return (@edges, [ undef, 0 ], [ undef, $keys ]);
}

sub create_oracle
{
	my ($db, $type) = @_;
	my $pairs = $db->quote(scalar $db->selectrow_array(<<~'SQL'));
		WITH RECURSIVE pair (tenant, x, y) AS (
			SELECT tenant, key, key FROM edge, unnest(ARRAY[parent, child]) key
			WHERE key IS NOT NULL
			UNION
			SELECT tenant, x, child FROM pair JOIN edge USING (tenant)
			WHERE parent = y AND child IS NOT NULL)
		SELECT jsonb_object_agg(concat_ws(' ', tenant, x, y), 0) FROM pair
		SQL

	$db->do(<<~"SQL");
		CREATE FUNCTION above(t int, x $type, y $type) RETURNS boolean
			LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 5
			AS \$\$ BEGIN RETURN jsonb_exists($pairs, concat_ws(' ', t, x, y)); END \$\$;
		CREATE FUNCTION both_hold(x boolean, y boolean) RETURNS boolean
			LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS 'BEGIN RETURN x AND y; END';
		CREATE FUNCTION any_above(t int, xs $type\[], y $type) RETURNS boolean
			STABLE STRICT PARALLEL SAFE
			RETURN true = ANY (SELECT above(t, x, y) FROM unnest(xs) x);
		CREATE FUNCTION above_any(t int, x $type, ys $type\[]) RETURNS boolean
			STABLE STRICT PARALLEL SAFE
			RETURN true = ANY (SELECT above(t, x, y) FROM unnest(ys) y);
		SQL
	return;
}

sub create_rows
{
	my ($db, $table, $count, $type, $key) = @_;
	my $partitioned = chance(0.3);
	my @rows = map {
		my $tags = join ', ', map { $key->() } 1 .. int rand 4;

		sprintf '(%d, %d, %s, %s, %d, %s)', $_, pick(1, 2), $key->(), $key->(), rand 5,
		  chance(0.05) ? 'NULL' : "ARRAY[$tags]::$type\[]"
	} 1 .. $count;

	$db->do("CREATE TABLE $table (id int, tenant int, k $type, j $type, n int, tags $type\[])"
		  . ($partitioned ? ' PARTITION BY HASH (' . pick(qw(id k tenant)) . ')' : ''));
	$db->do("CREATE TABLE ${table}_$_ PARTITION OF $table FOR VALUES WITH (MODULUS 2, REMAINDER $_)")
	  for $partitioned ? (0, 1) : ();
	$db->do("INSERT INTO $table VALUES " . join ', ', @rows);
	$db->do("CREATE INDEX ON $table $_")
	  for grep { chance(/^\((k|id)\)|gin/ ? 0.75 : 0.4) }
	  ('(k)', '(j DESC)', '(id)', '(tenant, k)', '(k, n)', 'USING gin (tags)');
	return;
}

# Fills the schema "play" anew.  Returns the tables' key type, a function that
# writes a random key, and tenant 1's value as a literal.
sub create_tables
{
	my ($db, $round) = @_;
	my ($edge_type, $type, $spell) = @{ $key_kinds[ $round % @key_kinds ] };
	my $large = $round % 4 == 3;
	my $keys = $large ? 700 : pick(3, 12, 40);
	my $options = join ', ', grep { chance(0.5) }
	  'encoding=' . pick(qw(intervals chains biclique matrix)),
	  'index=' . pick(qw(closure reduction both));
	my $literal = sub { defined $_[0] ? "'" . $spell->($_[0]) . "'" : 'NULL' };

	# Low numbers have the most under them.
	my $key = sub {
		$literal->(chance(0.05) ? undef : int(($keys + 2) * rand()**pick(1, 4))) . "::$type";
	};
	my @edges = map {
		my $tenant = $_;

		map { sprintf '(%d, %s, %s)', $tenant, map { $literal->($_) } @$_ } random_edges($keys)
	} 1, 2;

	$db->do(<<~"SQL");
		DROP SCHEMA IF EXISTS play CASCADE;
		CREATE SCHEMA play;
		CREATE TABLE edge (tenant int, parent $edge_type, child $edge_type);
		INSERT INTO edge VALUES @{[ join ', ', @edges ]};
		CREATE TABLE stored AS
			SELECT tenant, succposet_agg(parent, child, '$options') AS p FROM edge GROUP BY tenant;
		ALTER TABLE stored ADD PRIMARY KEY (tenant);
		CREATE TABLE one AS SELECT p FROM stored WHERE tenant = 1;
		CREATE TABLE link AS SELECT * FROM edge WHERE hashtext(edge::text) % 8 <> 0;
		SELECT succposet_create_live('live', 'link', 'parent', 'child', group_by => 'tenant', options => '$options');
		SQL
	$db->do(<<~"SQL");
		INSERT INTO link SELECT * FROM edge WHERE hashtext(edge::text) % 8 = 0;
		CREATE FUNCTION value_of(t int) RETURNS succposet STABLE PARALLEL SAFE
			RETURN (SELECT p FROM stored WHERE tenant = t);
		SQL
	create_oracle($db, $type);
	create_rows($db, 'a', $large ? pick(3, 12) : pick(1, 8, 30), $type, $key);
	create_rows($db, 'b', $large ? 900 : pick(10, 60), $type, $key);
	$db->do('ANALYZE a, b, stored, one') if chance(0.8);

	return {
		type => $type,
		key => $key,
		literal => $db->quote(scalar $db->selectrow_array('SELECT p FROM one')),
		about => "$keys keys of $edge_type, asked as $type; options '$options'"
	};
}

1;
