# Writes to a live hierarchy beside a closure table that a trigger keeps, and
# what its patches cost a reader.  A write's time includes its share of folds.

package Bench::Part::Live;

use strict;
use warnings;
use utf8;

use Bench::DataSet;
use Bench::Edits;
use Bench::Pairs;
use Bench::Report;
use Bench::Server;
use File::Temp;
use List::Util qw(max min sum);

# Enough leaves for a fold to fall among ours.
my ($our_leaves, $their_leaves) = (27_000, 1_800);
my ($mixed_writes, $between_vacuums) = (100_000, 10_000);

# A row for each case, with a cell for each data set.
my (@cases, %cells);

sub cell
{
	my ($set, $case, $ours, $other, $its) = @_;

	push @cases, $case unless $cells{$case};
	$cells{$case}{other} = $other // '';
	$cells{$case}{ $set->name } = [ $ours, $its // '' ];
	return;
}

sub mean { return sum(@_) / @_; }
sub median { return (sort { $a <=> $b } @_)[ @_ / 2 ]; }

# The usual triggers for a tree: link a key to its parent's ancestors, and for
# a move first unlink its subtree from the old ones.
my $closure_trigger = q{
	CREATE FUNCTION keep_links() RETURNS trigger LANGUAGE plpgsql AS $$
	DECLARE
		moved bigint[];
		above bigint[];
	BEGIN
		IF TG_OP = 'INSERT' THEN
			INSERT INTO links SELECT ancestor, NEW.child FROM links WHERE descendant = NEW.parent
			UNION ALL SELECT NEW.child, NEW.child;
		ELSIF TG_OP = 'DELETE' THEN
			DELETE FROM links WHERE descendant = OLD.child;
		ELSE
			moved := ARRAY(SELECT descendant FROM links WHERE ancestor = NEW.child);
			IF cardinality(moved) = 1 THEN
				DELETE FROM links WHERE descendant = NEW.child AND ancestor <> NEW.child;
			ELSE
				above := ARRAY(SELECT ancestor FROM links WHERE descendant = OLD.parent);
				DELETE FROM links WHERE descendant = ANY (moved) AND ancestor = ANY (above);
			END IF;
			INSERT INTO links
			SELECT ancestor, below FROM links, unnest(moved) AS below WHERE descendant = NEW.parent;
		END IF;
		RETURN NULL;
	END $$};

# Those triggers need a tree, so each key keeps one parent in these two tables.
sub make_trees
{
	my ($set) = @_;

	sql("CREATE TABLE nodes AS
		 SELECT key AS child, min(parent) AS parent
		 FROM ${\$set->elements} LEFT JOIN ${\$set->edges} ON child = key AND parent <> child
		 GROUP BY key ORDER BY key",
		'CREATE TABLE linked AS TABLE nodes',
		(map { "ALTER TABLE $_ ADD PRIMARY KEY (child)" } qw(nodes linked)),
		"SELECT succposet_create_live('nodes_order', 'nodes', 'parent', 'child')",
		"CREATE TABLE links AS
		 SELECT succposet_ancestors(succposet_of('nodes_order'), child, include_self => true) AS ancestor,
		        child AS descendant FROM nodes",
		'ALTER TABLE links ADD PRIMARY KEY (ancestor, descendant)', 'CREATE INDEX ON links (descendant)',
		'CREATE TRIGGER keep AFTER INSERT OR UPDATE OF parent OR DELETE ON linked
		 FOR EACH ROW EXECUTE FUNCTION keep_links()',
		'VACUUM ANALYZE nodes, linked, links');
	for my $table (qw(nodes linked))
	{
		sql("PREPARE ${table}_add (bigint, bigint) AS INSERT INTO $table VALUES (\$2, \$1)",
			"PREPARE ${table}_move (bigint, bigint) AS UPDATE $table SET parent = \$1 WHERE child = \$2",
			"PREPARE ${table}_remove (bigint, bigint) AS DELETE FROM $table WHERE child = \$2");
	}
	return;
}

sub drop_trees
{
	sql((map { ("DEALLOCATE nodes_$_", "DEALLOCATE linked_$_") } qw(add move remove)),
		'DROP TABLE nodes, linked, links');
	return;
}

# Random keys of the tree with so many descendants.
sub keys_with
{
	my ($fewest, $most, $count) = @_;

	return column("SELECT child FROM nodes
		WHERE succposet_count_descendants(succposet_of('nodes_order'), child) BETWEEN $fewest AND $most
		ORDER BY hashint8(child) LIMIT $count");
}

# The mean time of writes, given as [parent, child], on each side.  The sides
# take turns, and the closure table gets one write in $share.
sub contest
{
	my ($verb, $share, @writes) = @_;
	my (@ours, @theirs);

	while (my @batch = splice @writes, 0, 100 * $share)
	{
		push @ours, map { timed("EXECUTE nodes_$verb ($_->[0], $_->[1])") } @batch;
		push @theirs, map { timed("EXECUTE linked_$verb ($_->[0], $_->[1])") } splice @batch, 0, 100;
	}
	return (mean(@ours), mean(@theirs));
}

sub large_moves
{
	my ($set) = @_;
	my @subtrees = keys_with(1000, 2000, 20);
	my @parents = column("SELECT child FROM nodes
		WHERE NOT succposet_any_precedes(succposet_of('nodes_order'), '{${\join ',', @subtrees}}'::bigint[], child)
		ORDER BY hashint8(-child) LIMIT 20");
	my ($ours, $theirs) = contest('move', 1, map { [ $parents[$_], $subtrees[$_] ] } 0 .. $#subtrees);

	for my $key (@subtrees, @parents)
	{
		die "the closure table and the live hierarchy disagree after a move\n"
		  unless value("SELECT count(*) - 1 = succposet_count_descendants(succposet_of('nodes_order'), $key)
			AND bool_and(succposet_of('nodes_order') @< ARRAY[ancestor, descendant])
			FROM links WHERE ancestor = $key");
	}
	cell($set, 'moving 1,000 to 2,000 keys', duration($ours), 'closure table', duration($theirs));
	at_least($set->name . ', a closure table over a move of 1,000 or more', $theirs / $ours, \&factor, 10);
	return [ 'moving 1,000 keys', $ours, $theirs ];
}

sub leaf_writes
{
	my ($set) = @_;
	my @leaves = keys_with(0, 0, 2 * $our_leaves);
	my @parents = keys_with(1, 2**40, $our_leaves);
	my $count = min($our_leaves, int(@leaves / 2));
	my @results;

	for ([ 'a new leaf', 'add', sub { -1 - $_ } ], [ 'a moved leaf', 'move', sub { $leaves[$_] } ],
		[ 'a removed leaf', 'remove', sub { $leaves[ -1 - $_ ] } ])
	{
		my ($case, $verb, $child) = @$_;
		my ($ours, $theirs) = contest($verb, $our_leaves / $their_leaves,
			map { [ $parents[ $_ % @parents ], $child->() ] } 0 .. $count - 1);

		cell($set, $case, duration($ours), 'closure table', duration($theirs));
		at_most($set->name . ", $case over a closure table", $ours / $theirs, \&factor, 1.5);
		at_most($set->name . ", $case", $ours, \&duration, 0.001);
		push @results, [ $case, $ours, $theirs ];
	}
	return @results;
}

sub beside_closure_table
{
	my ($set, $charts) = @_;

	make_trees($set);
	for (large_moves($set), leaf_writes($set))
	{
		next unless $charts;
		chart('write', "$_->[0], " . $set->title, 'succposet', $_->[1]);
		chart('write', "$_->[0], " . $set->title, 'closure table', $_->[2]);
	}
	Bench::Edits::check_current('nodes');
	drop_trees();
	return;
}

sub wal_of
{
	my ($work) = @_;
	my $start = value('SELECT pg_current_wal_insert_lsn()');

	$work->();
	return value("SELECT pg_current_wal_insert_lsn() - '$start'");
}

# Returns the most bytes that the patches took.
sub mixed_writes
{
	my ($set, $live, $plain) = @_;
	my ($wal, $table_bytes, $patch_bytes, @times) = (0, 0, 0);
	my $plain_wal = wal_of(sub { $plain->write_some($between_vacuums); sql('VACUUM plain') });

	while (@times < $mixed_writes)
	{
		$wal += wal_of(
			sub {
				for (1 .. $between_vacuums / 100)
				{
					push @times, $live->write_some(100);
					$patch_bytes = max($patch_bytes, $live->patch_bytes);
				}
				$table_bytes = max($table_bytes, value("SELECT pg_total_relation_size('edited_order')"));
				sql('VACUUM edited, edited_order');
			});
	}
	my $tail = (sort { $a <=> $b } @times)[ 0.99 * @times ];
	my $added = $wal / @times - $plain_wal / $between_vacuums;
	my $value = value("SELECT pg_column_size(base) FROM edited_order");

	cell($set, '100,000 mixed writes: mean', duration(mean(@times)));
	cell($set, '100,000 mixed writes: 99th percentile', duration($tail));
	cell($set, '100,000 mixed writes: WAL added to each', bytes($added));
	cell($set, "100,000 mixed writes: the table's largest size", bytes($table_bytes), 'one value', bytes($value));
	at_most($set->name . ', 99% of mixed writes', $tail, \&duration, 0.005);
	at_most($set->name . ', WAL added to a mixed write', $added, \&bytes, 10_000);
	at_most($set->name . ', the table under mixed writes over one value', $table_bytes / $value, \&factor, 8);
	return $patch_bytes;
}

sub compare_read
{
	my ($set, $case, $limit, $ours, $plain) = @_;

	cell($set, $case, duration($ours), 'a plain value', duration($plain));
	at_most($set->name . ", $case over a plain value", $ours / $plain, \&factor, $limit);
	return;
}

sub fullest_reads
{
	my ($set, $live, $fullest) = @_;
	my @values = ("succposet_of('edited_order')", '(SELECT p FROM frozen)');

	# Each fold raises or lowers the limit a little.
	for (my $made = 0; $live->patch_bytes < $fullest * (0.97 - $made / 1e6); $made += 100)
	{
		$live->write_some(100);
	}
	sql("CREATE TABLE frozen AS SELECT $values[0]::succposet AS p", 'VACUUM ANALYZE edited, edited_order, frozen');

	my $start = value("SELECT key FROM ${\Bench::Edits::ranked($set)}, frozen WHERE number <= 10000
		ORDER BY abs(succposet_count_descendants(p, key) - 10000), key LIMIT 1");
	my %queries = (
		'a million pairs' => 'SELECT count(*) FROM ' . Bench::Pairs::pairs($set) . ' WHERE VALUE @< ARRAY[a, b]',
		'rows under a key' => "SELECT count(parent) FROM edited WHERE VALUE @< ARRAY[${start}::bigint, child]");

	for my $case (sort keys %queries)
	{
		my @queries = map { $queries{$case} =~ s/VALUE/$_/r } @values;

		die "$case: patches change the answer\n" if value($queries[0]) != value($queries[1]);
		compare_read($set, "fullest patches: $case", 1.5, race(@queries));
	}
	return;
}

sub first_query
{
	my ($set) = @_;
	my (@ours, @plain);

	for my $edge (rows('SELECT parent, child FROM edited ORDER BY hashint8(child) LIMIT 15'))
	{
		reconnect();
		push @ours, timed("SELECT succposet_of('edited_order') @< ARRAY[$edge->[0], $edge->[1]]");
		reconnect();
		push @plain, timed("SELECT p @< ARRAY[$edge->[0], $edge->[1]] FROM frozen");
	}
	compare_read($set, "fullest patches: a connection's first query", 2, median(@ours), median(@plain));
	return;
}

sub long_transactions
{
	my ($set, $live) = @_;
	my $keys = $live->{keys};
	my (%times, $made);

	for (1 .. 5)
	{
		my @edges = map { "('$keys->[rand @$keys]', " . (-1e9 - ++$made) . ')' } 1 .. 10_000;

		for my $table (qw(edited plain))
		{
			push @{ $times{$table} }, timed(sub { sql('BEGIN', (map { "EXECUTE ${table}_add $_" } @edges), 'COMMIT') });
		}
	}
	my ($ours, $plain) = map { mean(@{ $times{$_} }) } qw(edited plain);

	cell($set, '10,000 inserts in one transaction', duration($ours), 'no hierarchy', duration($plain));
	at_most($set->name . ', 10,000 inserts in one transaction over no hierarchy', $ours / $plain, \&factor, 3);
	return;
}

# With no round trips to hide behind, and so that a read must apply each row.
sub server_loops
{
	my ($set, $live) = @_;
	my ($ours, $plain) = map {
		my ($table, $read) = @$_;
		timed("DO \$\$ BEGIN FOR n IN 1..10000 LOOP
			INSERT INTO $table VALUES ('$live->{keys}[1000]', -2e9 - n); $read;
			END LOOP; END \$\$")
	} [ edited => "PERFORM succposet_of('edited_order') @< ARRAY['$live->{keys}[0]', -2e9::bigint - n]" ],
	  [ plain => 'PERFORM FROM plain WHERE child = -2e9::bigint - n' ];

	cell($set, 'the same in PL/pgSQL, with a read after each', duration($ours), 'no hierarchy', duration($plain));
	return;
}

# Starts pgbench.  The result waits for it, and returns transactions a second.
sub pgbench
{
	my ($clients, $seconds, $script) = @_;
	my $file = File::Temp->new;

	print $file $script;
	close $file;
	open my $run, '-|', "pgbench -n -M prepared -T $seconds -c $clients -j ${\min($clients, 2)} -f $file 2>&1"
	  or die "cannot run pgbench: $!\n";
	return sub {
		my $output = do { local $/; <$run> };
		my ($rate) = $output =~ /^tps = ([\d.]+)/m;

		die "pgbench failed on $file:\n$output"
		  unless close $run and $rate and $output =~ /^number of failed transactions: 0 /m;
		return $rate;
	};
}

sub leaf_script
{
	my ($set, $table) = @_;

	return "\\set n random(1, ${\$set->info->{elements}})
		INSERT INTO $table SELECT key, nextval('new_keys') FROM ${\Bench::Edits::ranked($set)} WHERE number = :n;";
}

# A deadlock is a failed transaction, so it ends the part.
sub eight_writers
{
	my ($set) = @_;

	for my $fsync (qw(off on))
	{
		sql("ALTER SYSTEM SET fsync = $fsync", 'SELECT pg_reload_conf()');
		my ($ours, $plain) = eval { map { pgbench(8, $_ eq 'plain' ? 2 : 4, leaf_script($set, $_))->() } qw(edited plain) };
		my $error = $@;

		sql('ALTER SYSTEM RESET fsync', 'SELECT pg_reload_conf()');
		die $error if $error;
		cell($set, "8 writers, fsync $fsync: commits a second", number(int $ours), 'no hierarchy', number(int $plain));
		at_least($set->name . ", 8 writers with fsync $fsync over no hierarchy", $ours / $plain, \&factor, 0.25);
	}
	return;
}

sub beside_a_writer
{
	my ($set) = @_;
	my ($low, $high) = row('SELECT min(key), max(key) FROM ' . $set->elements);
	my @scripts = map { "\\set a random($low, $high)\n\\set b random(1, ${\$set->info->{elements}})\n$_;" }
	  "SELECT succposet_of('edited_order') @< ARRAY[:a::bigint, :b::bigint]",
	  "SELECT key FROM ${\Bench::Edits::ranked($set)} WHERE number = :b";
	my $writer = pgbench(1, 7, leaf_script($set, 'edited'));
	my @rates = map { [ map { pgbench(1, 1, $_)->() } @scripts ] } 1 .. 3;
	my ($ours, $lookup) = map { my $i = $_; 1 / median(map { $_->[$i] } @rates) } 0, 1;

	$writer->();
	cell($set, 'one prepared query beside a busy writer', duration($ours), 'primary-key lookup', duration($lookup));
	at_most($set->name . ', a prepared query beside a writer over a primary-key lookup', $ours / $lookup, \&factor, 1.5);
	return;
}

sub under_load
{
	my ($set) = @_;
	my ($live, $plain) = (Bench::Edits->new($set, 'edited', 1), Bench::Edits->new($set, 'plain', 0));

	long_transactions($set, $live);
	server_loops($set, $live);
	sql('VACUUM FULL edited_order');
	fullest_reads($set, $live, mixed_writes($set, $live, $plain));
	first_query($set);
	beside_a_writer($set);
	eight_writers($set);
	Bench::Edits::check_current('edited');
	sql('DROP TABLE edited, plain, frozen');
	return;
}

# Each commit is one statement, with a row for each of its parents.
sub append_commits
{
	my ($set) = @_;
	my ($edges, $ranked) = ($set->edges, Bench::Edits::ranked($set));
	my $last = "(SELECT * FROM $ranked ORDER BY number DESC LIMIT 2000) AS last";

	sql("CREATE TABLE history AS SELECT * FROM $edges WHERE child NOT IN (SELECT key FROM $last)",
		"SELECT succposet_create_live('history_order', 'history', 'parent', 'child')",
		'PREPARE append (text[], text) AS INSERT INTO history SELECT unnest($1), $2');
	my @times = map { timed($_) } column("SELECT format('EXECUTE append (%L, %L)', array_agg(parent), child)
		FROM $last JOIN $edges ON child = key GROUP BY number, child ORDER BY number");

	Bench::Edits::check_current('history');
	sql('DEALLOCATE append', 'DROP TABLE history');
	return [ 'appending the last 2,000 commits', mean(@times) ];
}

sub edit_ontology
{
	my $live = Bench::Edits->new($_[0], 'terms', 1);
	my @times = $live->write_some(5000);

	Bench::Edits::check_current('terms');
	$live->drop;
	return [ '5,000 mixed writes', mean(@times) ];
}

sub run
{
	my @sets = chosen_sets(qw(ncbi tree1m));
	my @others;

	@sets = chosen_sets('wordnet') unless @sets;
	sql($closure_trigger, 'CREATE SEQUENCE new_keys START 1000000000000');
	for my $set (@sets)
	{
		beside_closure_table($set, $set == $sets[0]);
		under_load($set);
	}
	table([ '', (map { '>' . $_->title } @sets), 'compared with', map { '>' . $_->title } @sets ],
		map {
			my $row = $cells{$_};
			[ $_, (map { $row->{ $_->name }[0] } @sets), $row->{other}, map { $row->{ $_->name }[1] } @sets ]
		} @cases);

	for ([ git => \&append_commits ], [ go_bp => \&edit_ontology ])
	{
		my ($set) = chosen_sets($_->[0]) or next;
		my ($case, $time) = @{ $_->[1]->($set) };

		push @others, [ $set->title, $case, duration($time) ];
		at_most($set->name . ", $case, each", $time, \&duration, 0.001);
	}
	table([ 'graph with many parents', 'writes', '>mean time of one' ], @others);
	return;
}

1;
