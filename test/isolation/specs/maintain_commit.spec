# With refresh => 'commit', writers meet only as they commit.

setup
{
  CREATE TABLE project (id int PRIMARY KEY, name text, reach succposet);
  CREATE TABLE edge (project_id int, a int, b int);
  CREATE INDEX ON edge (project_id);
  INSERT INTO project (id) VALUES (1), (2);
  INSERT INTO edge VALUES (1, 1, 2), (1, 2, 3);
  DO $$ BEGIN
    PERFORM succposet_maintain('project', 'reach', 'edge', 'a', 'b', 'id', 'project_id',
                               'cycles=error', 'commit');
  END $$;
}
teardown { DROP TABLE edge, project; }

session one
setup { BEGIN; }
step add1       { INSERT INTO edge VALUES (1, 3, 4); }
step second1    { INSERT INTO edge VALUES (2, 3, 4); }
step rowless1   { INSERT INTO edge VALUES (3, 1, 2); }
step immediate1 { SET CONSTRAINTS ALL IMMEDIATE; }
step commit1    { COMMIT; }

session two
step committed2  { BEGIN ISOLATION LEVEL READ COMMITTED; }
step repeatable2 { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step add2        { INSERT INTO edge VALUES (1, 4, 5); }
step second2     { INSERT INTO edge VALUES (2, 4, 5); }
step close2      { INSERT INTO edge VALUES (1, 4, 1); }
step rowless2    { INSERT INTO edge VALUES (3, 2, 1); }
step row2        { INSERT INTO project (id) VALUES (3); }
step commit2     { COMMIT; }

session reader
step verify
{
  SELECT id, reach,
         reach = (SELECT succposet_agg(a, b) FROM edge WHERE project_id = id) AS ok
  FROM project ORDER BY id;
}

# Groups in opposite orders.
permutation committed2 add1 second2 second1 add2 commit1 commit2 verify
permutation repeatable2 add1 add2 commit1 commit2 verify

permutation committed2 add1 close2 commit1 commit2 verify
permutation repeatable2 rowless1 rowless2 commit1 commit2
permutation committed2 row2 rowless1 commit1 commit2 verify
permutation committed2 add1 immediate1 add2 commit2 commit1 verify
