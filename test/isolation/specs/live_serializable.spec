# Reading a live hierarchy conflicts with writing its source, as reading the
# source would.  Writers that read nothing do not conflict.

setup
{
  CREATE TABLE edge (g int, a int, b int);
  INSERT INTO edge VALUES (1, 1, 2), (2, 1, 2);
  CREATE TABLE flag (id int);
  DO $$ BEGIN
    PERFORM succposet_create_live('tree', 'edge', 'a', 'b', group_by => 'g', options => 'cycles=error');
  END $$;
}
teardown { DROP TABLE edge, flag; }

session one
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT; }
step read1   { SELECT succposet_count_descendants(succposet_of('tree', 1), 1); }
step absent1 { SELECT succposet_count_descendants(succposet_of('tree', 3), 1); }
step add1    { INSERT INTO edge VALUES (1, 1, 3); }
step new1    { INSERT INTO edge VALUES (3, 1, 3); }
step flag1   { INSERT INTO flag VALUES (1); }
step commit1 { COMMIT; }

session two
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT; }
step read2   { SELECT succposet_count_descendants(succposet_of('tree', 1), 1); }
step other2  { SELECT succposet_count_descendants(succposet_of('tree', 2), 1); INSERT INTO edge VALUES (2, 1, 4); }
step absent2 { SELECT succposet_count_descendants(succposet_of('tree', 3), 1); }
step add2    { INSERT INTO edge VALUES (1, 1, 4); }
step new2    { INSERT INTO edge VALUES (3, 1, 4); }
step flags2  { SELECT count(*) FROM flag; }
step commit2 { COMMIT; }

session three
step add3 { INSERT INTO edge VALUES (1, 1, 5); }

# Write skew, in a group with a row and in one without.
permutation read1 read2 add1 add2 commit1 commit2
permutation absent1 absent2 new1 new2 commit1 commit2

# Another writer's version stands between the one read and the one written.
permutation read1 add3 flags2 add2 commit2 flag1 commit1
permutation add3 flags2 add2 commit2 read1 flag1 commit1

permutation add1 add2 commit1 commit2
permutation read1 other2 add1 commit1 commit2
