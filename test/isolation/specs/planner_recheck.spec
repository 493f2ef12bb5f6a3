# A writer that has waited checks each updated row again.  It must keep those
# that are still under the key and drop the others, and list the keys once, not
# once for each row.

setup
{
  CREATE TABLE edge AS SELECT (k + 2) / 4 AS parent, k AS child FROM generate_series(2, 4000) AS k;
  CREATE TABLE tree AS SELECT succposet_agg(parent, child) AS p FROM edge;
  CREATE TABLE doc AS SELECT k AS id, k AS unit, ARRAY[k] AS tags, 0 AS n FROM generate_series(1, 4000) AS k;
  CREATE INDEX ON doc (unit);
  CREATE INDEX ON doc USING gin (tags);
  CREATE TABLE under AS
    WITH RECURSIVE walk (k) AS (SELECT 100 UNION SELECT child FROM walk JOIN edge ON parent = k) TABLE walk;
  ANALYZE doc, tree;
}
setup { DO $$ BEGIN PERFORM succposet_create_live('live', 'edge', 'parent', 'child'); END $$; }
teardown { DROP TABLE live, doc, tree, edge, under; }

# Of the 21 rows under 100, one leaves and one moves within.
session one
setup        { BEGIN; }
step change1
{
  UPDATE doc SET n = 10, unit = CASE id WHEN 398 THEN 7 WHEN 399 THEN 400 ELSE id END,
    tags = CASE id WHEN 398 THEN ARRAY[7] ELSE tags END
  WHERE id IN (TABLE under);
}
step commit1 { COMMIT; }

session two
setup
{
  BEGIN;
  SET LOCAL track_functions = 'all';
  SELECT FROM set_config('test.before', coalesce(pg_stat_get_xact_function_calls('succposet_index_keys_under'::regproc), 0)::text, true);
}
step update2 { UPDATE doc SET n = n + 1 WHERE (TABLE tree) @< ARRAY[100, unit]; }
step joined2 { UPDATE doc SET n = n + 1 FROM tree WHERE p @< ARRAY[(SELECT 100), unit]; }
step live2   { UPDATE doc SET n = n + 1 WHERE succposet_of('live') @< ARRAY[100, unit]; }
step tags2   { UPDATE doc SET n = n + 1 WHERE succposet_precedes_any((TABLE tree), 100, tags); }
step delete2 { DELETE FROM doc USING tree WHERE p @< ARRAY[100, unit]; }
step lock2
{
  SELECT count(*), sum(n) FROM (SELECT n FROM doc, tree WHERE p @< ARRAY[100, unit] ORDER BY unit LIMIT 50 FOR UPDATE OF doc) AS s;
}
step check2
{
  SELECT n, count(*), bool_and(id IN (TABLE under)) AS were_under,
    pg_stat_get_xact_function_calls('succposet_index_keys_under'::regproc) - current_setting('test.before')::int AS listings
  FROM doc WHERE n > 0 GROUP BY n ORDER BY n;
}
teardown     { ROLLBACK; }

permutation change1 update2 commit1 check2
permutation change1 joined2 commit1 check2
permutation change1 live2 commit1 check2
permutation change1 tags2 commit1 check2
permutation change1 delete2 commit1 check2
permutation change1 lock2 commit1 check2
