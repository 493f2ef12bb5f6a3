# A writer that has waited for a row checks its query again on the new version.
# A scan of runs must then keep a row that is still under the key, once, and
# drop one that has left.

setup
{
  CREATE TABLE item AS SELECT generate_series(1, 9000) AS id, 0 AS total;
  CREATE INDEX ON item (id);
  CREATE TABLE tree AS SELECT succposet_agg(1, i) FROM generate_series(2, 300) AS i WHERE i % 10 <> 0;
  ANALYZE item, tree;
  CREATE FUNCTION plan_of(query text, OUT plan text) LANGUAGE plpgsql
  AS $$ BEGIN EXECUTE 'EXPLAIN (FORMAT YAML) ' || query INTO plan; END $$;
}
teardown { DROP TABLE item, tree; DROP FUNCTION plan_of; }

session one
setup        { BEGIN; }
step change1 { UPDATE item SET total = 100, id = CASE id WHEN 25 THEN 30 WHEN 35 THEN 251 ELSE id END WHERE id IN (15, 25, 35); }
step commit1 { COMMIT; }

session two
setup        { SET enable_seqscan = off; }
step index2  { SET enable_indexscan = on; SET enable_bitmapscan = off; }
step bitmap2 { SET enable_indexscan = off; SET enable_bitmapscan = on; }
step plan2
{
  SELECT plan ~ 'Bitmap' AS bitmap,
         (plan ~ 'succposet runs') = (current_setting('server_version_num')::int < 170000 AND typbyval) AS runs_where_needed
  FROM plan_of('UPDATE item SET total = total + 1 WHERE (TABLE tree) @< ARRAY[1, id]'), pg_type WHERE typname = 'int8';
}
step update2 { UPDATE item SET total = total + 1 WHERE (TABLE tree) @< ARRAY[1, id]; }
step check2  { SELECT total, count(*), min(id), max(id) FROM item GROUP BY 1 ORDER BY 1; }

permutation index2 plan2 change1 update2 commit1 check2
permutation bitmap2 plan2 change1 update2 commit1 check2
