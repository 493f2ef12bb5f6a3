# A graph whose edges are written to, and writes in the shares of real edits.
#
# In the histories of three ontologies, 40% of the changes add a leaf, 35% move
# a key, 15% remove a row, and 10% link two keys.  Keys are drawn uniformly.
# A parent always comes earlier in the graph's first order, so no cycle forms.

package Bench::Edits;

use strict;
use warnings;

use Bench::DataSet;
use Bench::Server;

# The table of (number, key), with each key after all that precede it.
sub ranked
{
	my ($set) = @_;
	my $ranked = $set->table('ranked');

	return $set->once(
		ranked => sub {
			sql("CREATE TABLE $ranked AS
				 SELECT row_number() OVER (ORDER BY depth, key)::int AS number, key
				 FROM ${\$set->stored}, succposet_elements(p, NULL::${\$set->key_type})",
				"ALTER TABLE $ranked ADD PRIMARY KEY (number)", "VACUUM ANALYZE $ranked");
			$ranked;
		});
}

# A copy of the edges as table $name.  If $live, hierarchy NAME_order follows it.
sub new
{
	my ($class, $set, $name, $live) = @_;
	my $type = $set->key_type;
	my $row = "(SELECT ctid FROM $name WHERE child = \$2 LIMIT 1)";

	sql("CREATE TABLE $name AS TABLE ${\$set->edges}", "CREATE INDEX ON $name (child)", "VACUUM ANALYZE $name");
	sql("SELECT succposet_create_live('${name}_order', '$name', 'parent', 'child')") if $live;
	sql("PREPARE ${name}_add ($type, $type) AS INSERT INTO $name VALUES (\$1, \$2)",
		"PREPARE ${name}_move ($type, $type) AS UPDATE $name SET parent = \$1 WHERE ctid = $row",
		"PREPARE ${name}_remove ($type, $type) AS DELETE FROM $name WHERE ctid = $row");
	return bless {
		name => $name,
		keys => $set->once(ranked_keys => sub { [ column('SELECT key FROM ' . ranked($set) . ' ORDER BY number') ] }),
		made => 0 }, $class;
}

# The next $count statements; the same ones for each copy of a graph.
sub statements
{
	my ($self, $count) = @_;
	my ($name, $keys) = @$self{qw(name keys)};

	srand 1 + $self->{made};
	return map {
		my ($kind, $lower) = (rand, 1 + int rand $#$keys);
		my ($parent, $child) = @$keys[ rand $lower, $lower ];

		$self->{made}++;
		    $kind < 0.40 ? "EXECUTE ${name}_add ('$child', '-$self->{made}')"
		  : $kind < 0.75 ? "EXECUTE ${name}_move ('$parent', '$child')"
		  : $kind < 0.90 ? "EXECUTE ${name}_remove (NULL, '$child')"
		  :                "EXECUTE ${name}_add ('$parent', '$child')";
	} 1 .. $count;
}

# The time of each of the next $count writes, each its own transaction.
sub write_some
{
	my ($self, $count) = @_;

	return map { timed($_) } $self->statements($count);
}

sub patch_bytes
{
	return value("SELECT patch_bytes FROM succposet_maintained WHERE target = '$_[0]{name}_order'::regclass");
}

# Dies unless hierarchy NAME_order equals a fresh aggregate of table $name.
sub check_current
{
	my ($name) = @_;

	die "${name}_order is out of date\n"
	  unless value("SELECT succposet_of('${name}_order') = succposet_agg(parent, child, 'edges=keep') FROM $name");
	return;
}

sub drop
{
	my ($self) = @_;

	sql((map { "DEALLOCATE $self->{name}_$_" } qw(add move remove)), "DROP TABLE $self->{name}");
	return;
}

1;
