# Eight writers of a few small groups, at each isolation level and with both
# kinds of refresh.  A later rebuild would hide a wrong one, so each writer
# checks the committed state after every transaction of its own.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('stress');
$node->init;
$node->append_conf(
	'postgresql.conf', q{
	deadlock_timeout = 20ms
	jit = off
	log_statement = none
	log_min_messages = log
});
$node->start;

$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION succposet;
	CREATE TABLE project (id int PRIMARY KEY, reach succposet);
	CREATE TABLE edge (id serial PRIMARY KEY, project_id int, a int, b int);
	CREATE INDEX ON edge (project_id);

	-- Rows that differ from a fresh aggregate, and groups with a cycle.
	CREATE VIEW faults AS
		WITH RECURSIVE path AS (
			SELECT project_id, a, b FROM edge
			UNION
			SELECT project_id, p.a, e.b
			FROM path p JOIN edge e USING (project_id) WHERE e.a = p.b)
		SELECT project_id FROM path WHERE a = b
		UNION ALL
		SELECT id FROM project p
		WHERE reach IS DISTINCT FROM
			(SELECT coalesce(succposet_agg(a, b), '{}')
			 FROM edge WHERE project_id = p.id);

	-- The row is deliberately picked without a lock.
	CREATE FUNCTION some_edge(g int, pick int) RETURNS int LANGUAGE sql
		RETURN (SELECT id FROM edge WHERE project_id = g
				ORDER BY hashint4(id + pick) LIMIT 1);

	CREATE PROCEDURE act(kind int, g int, h int, x int, y int, immediate bool)
	LANGUAGE plpgsql AS $$
	BEGIN
		CASE
		WHEN kind < 30 THEN
			INSERT INTO edge (project_id, a, b) VALUES (g, x, y);
		WHEN kind < 40 THEN
			INSERT INTO edge (project_id, a, b) VALUES (g, x, y), (h, y, x);
		WHEN kind < 70 THEN
			DELETE FROM edge WHERE id = (SELECT some_edge(g, x));
		WHEN kind < 80 THEN
			UPDATE edge SET project_id = h WHERE id = (SELECT some_edge(g, x));
		WHEN kind < 88 THEN
			INSERT INTO project VALUES (g, '{1->2}')
				ON CONFLICT (id) DO UPDATE SET reach = excluded.reach;
		WHEN kind < 94 THEN
			DELETE FROM project WHERE id = g;
		ELSE
			UPDATE project SET id = h WHERE id = g;
		END CASE;
		IF immediate THEN
			SET CONSTRAINTS ALL IMMEDIATE;
			SET CONSTRAINTS ALL DEFERRED;
		END IF;
	EXCEPTION WHEN check_violation OR unique_violation THEN
		NULL;
	END $$;
});

my $choose = q{
	\set kind random(0, 99)
	\set g random(1, 5)
	\set h random(1, 5)
	\set x random(1, 7)
	\set y random(1, 7)
};

# pgbench gives up at a cycle that is found by COMMIT, so transactions that
# leave the rebuild to it only add edges that point one way.
sub script
{
	my ($level, $immediate) = @_;
	my $act =
	  $immediate
	  ? "CALL act(:kind, :g, :h, :x, :y, true);"
	  : "CALL act(CASE WHEN :kind BETWEEN 30 AND 39 THEN 0 ELSE :kind END,
			:g, :h, least(:x, :y), greatest(:x, :y) + 1, false);";

	return qq{
		BEGIN ISOLATION LEVEL $level;
		$choose
		$act
		\\if :y < 3
		$choose
		$act
		\\endif
		COMMIT;
		SELECT 1 / (count(*) = 0)::int FROM faults;
	};
}

for my $run ([ 'statement', 1 ], [ 'commit', 1 ], [ 'commit', 0 ])
{
	my ($refresh, $immediate) = @$run;
	my $name = "refresh at $refresh" . ($immediate ? ', with cycles' : '');
	my $transactions = $ENV{SUCCPOSET_STRESS_TRANSACTIONS} // 120;

	$node->safe_psql(
		'postgres', qq{
		TRUNCATE project, edge;
		INSERT INTO project SELECT generate_series(1, 3);
		SELECT succposet_maintain('project', 'reach', 'edge', 'a', 'b',
			'id', 'project_id', 'cycles=error', '$refresh');
	});
	$node->pgbench(
		"--no-vacuum --client=8 --transactions=$transactions --random-seed=5 --max-tries=200",
		0,
		[qr{actually processed: @{[ 8 * $transactions ]}/}],
		[qr{^pgbench: setting random seed to 5\n$}],
		$name,
		{
			map { ("${refresh}_${immediate}_$_" =~ tr/ /_/r) => script($_, $immediate) }
			  ('READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE')
		});
	is($node->safe_psql('postgres', 'SELECT count(*) FROM faults'),
		0, "$name: every row equals a fresh aggregate");
	cmp_ok($node->safe_psql('postgres', 'SELECT count(*) FROM edge'),
		'>', 0, "$name: there were edges to compare");
	$node->safe_psql('postgres',
		"SELECT succposet_unmaintain('project', 'reach')");
}

# Statements that each touch several groups, with rows and without, must not
# deadlock; nor may setting up while they run miss an edge.
$node->safe_psql(
	'postgres', q{
	TRUNCATE project, edge;
	INSERT INTO project SELECT generate_series(1, 5);
});
$node->pgbench(
	'--no-vacuum --client=8 --transactions=40 --random-seed=5',
	0,
	[qr{actually processed: 320/320}],
	[qr{^pgbench: setting random seed to 5\n$}],
	'no deadlock',
	{
		several_groups => q{
			\set pick random(1, 1000000)
			INSERT INTO edge (project_id, a, b)
				SELECT g, :pick, :pick + 1 FROM generate_series(1, 8) g
				ORDER BY hashint4(g + :pick) LIMIT 4;
			\if :client_id = 0
			SELECT succposet_maintain('project', 'reach', 'edge', 'a', 'b', 'id', 'project_id')
				WHERE NOT EXISTS (TABLE succposet_maintained);
			SELECT 1 / (count(*) = 0)::int FROM faults;
			\endif
		}
	});
is($node->safe_psql('postgres', 'SELECT count(*) FROM faults'),
	0, 'every row equals a fresh aggregate');

done_testing();
