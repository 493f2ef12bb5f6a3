# Two writers of a group that has a target row, at each isolation level.

setup
{
  CREATE TABLE project (id int PRIMARY KEY, name text, reach succposet);
  CREATE TABLE edge (project_id int REFERENCES project ON DELETE CASCADE, a int, b int);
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
step add1       { INSERT INTO edge VALUES (1, 3, 4); }
step redundant1 { INSERT INTO edge VALUES (1, 1, 3); }
step second1    { INSERT INTO edge VALUES (2, 1, 2); }
step rename1    { UPDATE project SET name = 'one' WHERE id = 1; }
step commit1    { COMMIT; }
step rollback1  { ROLLBACK; }

session two
step committed2    { BEGIN ISOLATION LEVEL READ COMMITTED; }
step repeatable2   { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step serializable2 { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step snapshot2     { SELECT count(*) FROM edge; }
step add2          { INSERT INTO edge VALUES (1, 4, 5); }
step close2        { INSERT INTO edge VALUES (1, 4, 1); }
step cut2          { DELETE FROM edge WHERE (a, b) = (1, 2); }
step other2        { INSERT INTO edge VALUES (2, 1, 2); }
step both2         { INSERT INTO edge VALUES (2, 8, 9), (1, 8, 9); }
step write_back2   { UPDATE project SET name = 'two', reach = (SELECT reach FROM project WHERE id = 1) WHERE id = 1; }
step commit2       { COMMIT; }

session reader
step verify
{
  SELECT id, reach,
         reach = (SELECT succposet_agg(a, b) FROM edge WHERE project_id = id) AS ok
  FROM project ORDER BY id;
}

# No update is lost, and the reader does not wait.
permutation committed2 add1 add2 verify commit1 commit2 verify
permutation repeatable2 add1 add2 commit1 commit2 verify
permutation serializable2 add1 add2 commit1 commit2 verify
permutation repeatable2 add1 add2 rollback1 commit2 verify

# Each adds half of a cycle.
permutation committed2 add1 close2 commit1 commit2 verify
permutation repeatable2 add1 close2 commit1 commit2 verify

# One adds an edge that changes nothing; two deletes the path that implied it.
permutation committed2 redundant1 cut2 commit1 commit2 verify
permutation committed2 cut2 redundant1 commit2 commit1 verify
permutation repeatable2 snapshot2 redundant1 commit1 cut2 commit2 verify
permutation serializable2 snapshot2 redundant1 commit1 cut2 commit2 verify

# Different groups do not meet.
permutation committed2 add1 other2 commit2 commit1 verify
permutation repeatable2 add1 other2 commit1 commit2 verify

# Two waits for group 1 before it locks group 2, though its rows come in the other order.
permutation committed2 add1 both2 second1 commit1 commit2 verify

# Whoever has updated the target row holds the group's lock already.
permutation committed2 rename1 add2 add1 commit1 commit2 verify

# An old copy of the row is written back.
permutation committed2 add1 write_back2 commit1 commit2 verify
