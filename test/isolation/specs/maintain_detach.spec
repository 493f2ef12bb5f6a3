# DETACH CONCURRENTLY hides a target row that a writer holds as its group's
# lock.  The next writer must still wait, or the two could commit a cycle.

setup
{
  CREATE TABLE project (id int PRIMARY KEY, reach succposet) PARTITION BY LIST (id);
  CREATE TABLE project_1 PARTITION OF project FOR VALUES IN (1);
  CREATE TABLE edge (project_id int, a int, b int);
  CREATE INDEX ON edge (project_id);
  INSERT INTO project VALUES (1);
  DO $$ BEGIN
    PERFORM succposet_maintain('project', 'reach', 'edge', 'a', 'b', 'id', 'project_id', 'cycles=error');
  END $$;
}
teardown { DROP TABLE edge, project, project_1; }

session one
setup { BEGIN; }
step add1    { INSERT INTO edge VALUES (1, 1, 2); }
step commit1 { COMMIT; }

session owner
step detach { ALTER TABLE project DETACH PARTITION project_1 CONCURRENTLY; }

session two
step close2 { INSERT INTO edge VALUES (1, 2, 1); }
step edges2 { TABLE edge; }

permutation add1 detach close2(detach) commit1 edges2
