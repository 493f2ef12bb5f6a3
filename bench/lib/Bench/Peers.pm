# What users have today: a recursive CTE, a closure table and ltree.

package Bench::Peers;

use strict;
use warnings;

use Bench::Pairs;
use Bench::Server;

# Settings that steer the planner; a peer is tried under each.
our @plans = ({}, { enable_hashjoin => 'off', enable_mergejoin => 'off' });

sub size { return value("SELECT pg_total_relation_size('$_[0]')"); }

sub build
{
	my ($table, @statements) = @_;
	my $seconds = timed(sub { sql(@statements) });

	sql("VACUUM ANALYZE $table");
	return { table => $table, seconds => $seconds, bytes => size($table) };
}

# The edges with an index in each direction.
sub indexed_edges
{
	my ($set) = @_;
	my $edges = $set->edges;

	return $set->once(
		indexed_edges => sub {
			build($edges, map { "CREATE INDEX ON $edges ($_)" } 'parent, child', 'child, parent');
		});
}

sub is_tree
{
	my ($set) = @_;
	my $edges = $set->edges;

	return $set->once(
		is_tree => sub {
			Bench::Pairs::density($set) < 0.05
			  && value("SELECT count(*) = count(DISTINCT child) FROM $edges WHERE parent <> child");
		});
}

# About how many rows a closure table would have, from a sample of pairs.
sub closure_rows
{
	my ($set) = @_;

	return Bench::Pairs::density($set) * $set->info->{elements}**2;
}

# Every (ancestor, descendant), each key with itself too, under a primary key.
# There is none for a dense order, whose closure takes hours to fill this way.
sub closure
{
	my ($set) = @_;
	my ($edges, $elements, $closure) = ($set->edges, $set->elements, $set->table('closure'));

	return undef if Bench::Pairs::density($set) >= 0.05;
	my $union = is_tree($set) ? 'UNION ALL' : 'UNION';

	return $set->once(
		closure => sub {
			build(
				$closure,
				"CREATE TABLE $closure AS
				 WITH RECURSIVE below(ancestor, descendant) AS (
					SELECT key, key FROM $elements
					$union
					SELECT ancestor, child FROM below JOIN $edges ON parent = descendant
					WHERE parent <> child)
				 SELECT * FROM below",
				"ALTER TABLE $closure ADD PRIMARY KEY (ancestor, descendant)");
		});
}

# Each key's path from its root, for a tree whose keys can be labels.
sub ltree
{
	my ($set) = @_;
	my ($edges, $elements, $paths) = ($set->edges, $set->elements, $set->table('paths'));

	return $set->once(
		ltree => sub {
			return undef
			  unless is_tree($set)
			  && value("SELECT bool_and(key::text ~ '^[[:alnum:]_]+\$') FROM $elements");
			sql('CREATE EXTENSION IF NOT EXISTS ltree');
			build(
				$paths,
				"CREATE TABLE $paths AS
				 WITH RECURSIVE below(key, path) AS (
					SELECT key, key::text::ltree FROM $elements
					WHERE NOT EXISTS (SELECT FROM $edges WHERE child = key AND parent <> child)
					UNION ALL
					SELECT child, path || child::text FROM below JOIN $edges ON parent = key
					WHERE parent <> child)
				 SELECT * FROM below",
				"ALTER TABLE $paths ADD PRIMARY KEY (key)");
		});
}

# A query for $start and every key that is reached from it, 'up' or 'down'.
sub walk
{
	my ($set, $direction, $start) = @_;
	my ($from, $to) = $direction eq 'up' ? qw(child parent) : qw(parent child);

	return "WITH RECURSIVE reached(key) AS (
			SELECT ($start)::${\$set->key_type}
			UNION
			SELECT $to FROM reached JOIN ${\indexed_edges($set)->{table}} ON $from = key)
		SELECT key FROM reached";
}

# The peers that suit a set, each with its name, size and build time, and the
# ways to ask it whether $upper precedes $lower.
sub contestants
{
	my ($set, $upper, $lower) = @_;
	my ($closure, $ltree) = (closure($set), ltree($set));
	my @peers = ({
		%{ indexed_edges($set) },
		name => 'recursive CTE',
		tests => [
			"EXISTS (${\walk($set, 'up', $lower)} WHERE key = $upper)",
			"EXISTS (${\walk($set, 'down', $upper)} WHERE key = $lower)"
		] });

	push @peers, {
		%$closure,
		name => 'closure table',
		tests => [
			"EXISTS (SELECT FROM $closure->{table}
			         WHERE ancestor = $upper AND descendant = $lower)"
		] } if $closure;
	push @peers, {
		%$ltree,
		name => 'ltree',
		tests => [
			"EXISTS (SELECT FROM $ltree->{table} x, $ltree->{table} y
			         WHERE x.key = $upper AND y.key = $lower AND x.path @> y.path)",
			"EXISTS (SELECT FROM $ltree->{table}
			         WHERE key = $lower AND index(path, ($upper)::text::ltree) >= 0)"
		] } if $ltree;
	return @peers;
}

# Try each query under each plan, stopping any that is slower than the best so
# far.  Return the best as { query, plan, seconds, answer }.
sub fastest
{
	my @queries = @_;
	my $best;

	for my $query (@queries)
	{
		my %tried;

		for my $plan (@plans)
		{
			my %run = (query => $query, plan => $plan);
			my $shape = with_settings($plan, sub { join '', column("EXPLAIN (COSTS OFF) $query") });

			next if $tried{$shape}++;
			next if with_settings($plan, sub {
				attempt($best ? 0.02 + $best->{seconds} : 300, sub {
					$run{seconds} = timed(sub { $run{answer} = join ' ', map { $_ // '' } row($query) });
				});
			});
			$best = \%run if !$best || $run{seconds} < $best->{seconds};
		}
	}
	return $best // die "no plan finished: $queries[0]\n";
}

# Time contestants, each given as its ways to write one query, and check that
# they agree.  Return each one's best time.
sub contest
{
	my @runs = map { fastest(@$_) } @_;

	for my $run (@runs)
	{
		die "answers differ: $runs[0]{answer} from $runs[0]{query}\n"
		  . "but $run->{answer} from $run->{query}\n"
		  unless $run->{answer} eq $runs[0]{answer};
	}
	return map { my $run = $_; scalar with_settings($run->{plan}, sub { scalar race($run->{query}) }) } @runs;
}

1;
