# Groups whose target row is missing, or comes and goes.

setup
{
  CREATE TABLE project (id int PRIMARY KEY, name text, reach succposet);
  CREATE TABLE edge (project_id int, a int, b int);
  CREATE INDEX ON edge (project_id);
  INSERT INTO project (id) VALUES (1), (2);
  INSERT INTO edge VALUES (1, 1, 2), (1, 2, 3);
  DO $$ BEGIN
    PERFORM succposet_maintain('project', 'reach', 'edge', 'a', 'b', 'id', 'project_id',
                               'cycles=error', 'statement');
  END $$;
}
teardown { DROP TABLE edge, project; }

session one
setup { BEGIN; }
step add1       { INSERT INTO edge VALUES (3, 1, 2); }
step row1       { INSERT INTO project (id) VALUES (3); }
step rekey1     { UPDATE project SET id = 3 WHERE id = 2; }
step replace1   { DELETE FROM project WHERE id = 1; INSERT INTO project (id) VALUES (1); }
step savepoint1 { SAVEPOINT s; }
step undo1      { ROLLBACK TO s; }
step commit1    { COMMIT; }

session two
step committed2    { BEGIN ISOLATION LEVEL READ COMMITTED; }
step repeatable2   { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step serializable2 { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step snapshot2     { SELECT count(*) FROM edge; }
step add2          { INSERT INTO edge VALUES (3, 2, 3); }
step close2        { INSERT INTO edge VALUES (3, 2, 1); }
step other2        { INSERT INTO edge VALUES (4, 2, 1); }
step first2        { INSERT INTO edge VALUES (1, 3, 4); }
step row2          { INSERT INTO project (id) VALUES (3); }
step commit2       { COMMIT; }

session reader
step verify
{
  SELECT id, reach,
         reach = (SELECT succposet_agg(a, b) FROM edge WHERE project_id = id) AS ok
  FROM project ORDER BY id;
}

# Each adds half of a cycle.
permutation committed2 add1 close2 commit1 commit2
permutation repeatable2 add1 close2 commit1 commit2
permutation serializable2 snapshot2 add1 commit1 close2 commit2
permutation committed2 savepoint1 add1 close2 undo1 commit2 commit1

# Different groups do not meet.
permutation committed2 add1 other2 commit2 commit1

# The row arrives while edges are being added, and the other way round.
permutation committed2 row1 add2 commit1 commit2 verify
permutation committed2 rekey1 add2 commit1 commit2 verify
permutation repeatable2 row1 add2 commit1 commit2 verify
permutation repeatable2 snapshot2 row1 commit1 add2 commit2 verify
permutation committed2 add1 row2 commit1 commit2 verify
permutation repeatable2 add1 row2 commit1 commit2 verify
permutation serializable2 snapshot2 add1 commit1 row2 commit2 verify

# The row that two waits for is replaced by another.
permutation committed2 replace1 first2 commit1 commit2 verify
