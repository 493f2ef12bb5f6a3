# Setting up, refreshing and changing partitions while others write.

setup
{
  CREATE TABLE project (id int PRIMARY KEY, name text, reach succposet);
  CREATE TABLE edge (project_id int, a int, b int) PARTITION BY RANGE (a);
  CREATE TABLE edge_low PARTITION OF edge FOR VALUES FROM (0) TO (10);
  CREATE TABLE edge_middle PARTITION OF edge FOR VALUES FROM (10) TO (20);
  CREATE TABLE edge_high (LIKE edge);
  INSERT INTO project (id) VALUES (1);
  INSERT INTO edge VALUES (1, 1, 2), (1, 10, 11);
  INSERT INTO edge_high VALUES (1, 20, 21);
}
teardown { DROP TABLE edge_high; DROP TABLE edge, project; }

session owner
setup { SET client_min_messages = warning; }
step begin1      { BEGIN; }
step repeatable1 { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM edge; }
step maintain1
{
  DO $$ BEGIN
    PERFORM succposet_maintain('project', 'reach', 'edge', 'a', 'b', 'id', 'project_id', 'cycles=error');
  END $$;
}
step refresh1  { SELECT succposet_refresh('project', 'reach'); }
step attach1   { ALTER TABLE edge ATTACH PARTITION edge_high FOR VALUES FROM (20) TO (30); }
step truncate1 { TRUNCATE edge_middle; }
step rowless1  { INSERT INTO edge VALUES (2, 1, 2); }
step commit1   { COMMIT; }

session writer
step begin2      { BEGIN; }
step repeatable2 { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM edge; }
step add2        { INSERT INTO edge_low VALUES (1, 2, 3); }
step root2       { INSERT INTO edge VALUES (1, 3, 4); }
step close2      { INSERT INTO edge VALUES (2, 2, 1); }
step rename2     { UPDATE project SET name = 'two'; }
step commit2     { COMMIT; }

session reader
step verify
{
  SELECT id, reach,
         reach = (SELECT succposet_agg(a, b) FROM edge WHERE project_id = id) AS ok
  FROM project ORDER BY id;
}

# An edge that is in flight, or comes just after, is not missed.
permutation begin2 add2 maintain1 commit2 verify
permutation begin2 add2 repeatable1 maintain1 commit2 commit1 verify
permutation begin1 maintain1 add2 commit1 verify

# The writer holds the target and goes on to the source.
permutation begin2 rename2 maintain1 root2 commit2 verify

# The writer's snapshot is older than the set-up.
permutation repeatable2 maintain1 add2 commit2 verify
permutation repeatable2 rowless1 maintain1 close2 commit2

permutation maintain1 begin2 add2 refresh1 commit2 verify
permutation maintain1 begin2 add2 attach1 commit2 verify
permutation maintain1 root2 begin1 attach1 add2 commit1 verify
permutation maintain1 begin1 truncate1 add2 commit1 verify
permutation maintain1 begin2 add2 truncate1 commit2 verify
