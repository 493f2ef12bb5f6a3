# Writers of a live hierarchy meet only as they commit, and each snapshot sees
# its own rows.  Group 1 has patches, 2 is too small for them, and 3 is new.

setup
{
  CREATE TABLE edge (g int, a int, b int, counter int DEFAULT 0);
  INSERT INTO edge SELECT 1, n / 2, n FROM generate_series(102, 1500) n;
  INSERT INTO edge VALUES (1, 1, 2), (2, 1, 2);
  CREATE INDEX ON edge (g, b);
  DO $$ BEGIN
    PERFORM succposet_create_live('tree', 'edge', 'a', 'b', group_by => 'g', options => 'cycles=error');
  END $$;
  CREATE VIEW state AS
    SELECT n AS g, ARRAY(SELECT succposet_descendants(succposet_of('tree', n), 1) ORDER BY 1) AS under,
           succposet_of('tree', n) = (SELECT coalesce(succposet_agg(a, b, 'edges=keep'), U&'\007B\007D') FROM edge WHERE g = n) AS ok
    FROM generate_series(1, 3) n;
}
teardown { DROP VIEW state; DROP TABLE edge; }

session one
setup { BEGIN; }
step add1     { INSERT INTO edge VALUES (1, 2, 3), (2, 2, 3), (3, 1, 3); }
step half1    { INSERT INTO edge VALUES (1, 2, 4); }
step remove1  { DELETE FROM edge WHERE b = 2; }
step count1   { UPDATE edge SET counter = counter + 1 WHERE (g, b) = (1, 2); }
step compact1 { SELECT succposet_compact('tree'); }
step commit1  { COMMIT; }

session two
step committed2  { BEGIN ISOLATION LEVEL READ COMMITTED; }
step repeatable2 { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM edge LIMIT 0; }
step add2        { INSERT INTO edge VALUES (3, 1, 5), (2, 2, 5), (1, 2, 5); }
step many2       { INSERT INTO edge SELECT 1, 200, n FROM generate_series(2000, 2040) n; }
step save2       { SAVEPOINT a; }
step undo2       { ROLLBACK TO a; }
step sizes2      { SELECT succposet_count_descendants(succposet_of('tree', 1), 200), ok FROM state WHERE g = 1; }
step half2       { INSERT INTO edge VALUES (1, 4, 1); }
step reverse2    { INSERT INTO edge VALUES (1, 2, 1); }
step count2      { UPDATE edge SET counter = counter + 1 WHERE (g, b) = (1, 2); }
step compact2    { SELECT succposet_compact('tree'); }
step refresh2    { SELECT succposet_refresh('tree'); }
step truncate2   { TRUNCATE edge; }
step read2       { TABLE state; }
step newer2      { SELECT succposet_of('newer')::succposet; }
step commit2     { COMMIT; }

session three
setup { SET client_min_messages = warning; }
step add3     { INSERT INTO edge VALUES (1, 1, 6); }
step many3    { INSERT INTO edge SELECT 1, 200, max + n FROM (SELECT max(b) + 1000 AS max FROM edge) m, generate_series(1, 100) n; }
step fewer3   { DELETE FROM edge WHERE b = 400; }
step vacuum3  { VACUUM tree; }
step compact3 { SELECT succposet_compact('tree'); }
step missed3  { ALTER TABLE edge DISABLE TRIGGER USER; INSERT INTO edge VALUES (1, 1, 7); ALTER TABLE edge ENABLE TRIGGER USER; }
step create3  { SELECT succposet_create_live('newer', 'edge', 'a', 'b'); }
step verify   { TABLE state; }
step patches  { SELECT small_patch FROM tree WHERE group_key = 1; }

# Neither waits or fails, though they write the groups in opposite orders.
permutation committed2 add1 add2 read2 commit1 read2 commit2 verify
permutation repeatable2 add1 add2 commit1 read2 commit2 verify
permutation repeatable2 remove1 commit1 add2 read2 commit2 verify
permutation committed2 add1 count2 add2 commit2 count1 commit1 verify

# What others commit goes on top of a transaction's own patches, which go on
# patches that are dead by now.
permutation commit1 many3 committed2 many2 sizes2 many3 vacuum3 save2 add2 sizes2 fewer3 sizes2 undo2 sizes2 compact3 vacuum3 sizes2 commit2 verify

# Half a cycle each: the later commit fails, or the statement if it can tell.
permutation committed2 half1 half2 commit1 commit2 verify
permutation repeatable2 half1 commit1 half2 commit2 verify
permutation committed2 half1 commit1 half2 commit2
permutation committed2 remove1 commit1 reverse2 commit2 verify

# A compaction holds up a commit only once it has stored.
permutation add3 committed2 add2 compact1 commit2 commit1 verify patches

# Its snapshot must not come to see later commits, so it stores as it commits.
permutation repeatable2 add3 compact2 add1 commit1 add2 read2 commit2 verify patches

# The same for a refresh, which fails if it has anything to mend.
permutation commit1 repeatable2 add3 refresh2 read2 commit2 verify
permutation commit1 repeatable2 add3 missed3 refresh2 commit2
permutation commit1 repeatable2 add3 truncate2 add2 read2 commit2 verify

permutation commit1 repeatable2 create3 newer2 commit2
