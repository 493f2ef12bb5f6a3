# A writer that has waited for a row checks its query again on the new version.
# A set function in FROM must then give its rows, whichever scan the planner
# has chosen for it.

setup
{
  CREATE TABLE item (id bigint PRIMARY KEY, total bigint);
  INSERT INTO item VALUES (2, 0);
  CREATE TABLE tree AS SELECT succposet_agg(i, i + 1) FROM generate_series(1, 3) AS i;
}
teardown { DROP TABLE item, tree; }

session one
setup        { BEGIN; }
step change1 { UPDATE item SET total = total + 100; }
step commit1 { COMMIT; }

session two
step subquery2
{
  UPDATE item SET total = total + (SELECT count(*) FROM succposet_descendants((TABLE tree), id))
  RETURNING *;
}
step join2
{
  UPDATE item SET total = total + key FROM succposet_descendants((TABLE tree), 1) AS key WHERE id = key
  RETURNING item.*;
}
step union2
{
  SELECT item.* FROM item
  WHERE id IN (SELECT * FROM succposet_descendants((TABLE tree), 1)
               UNION ALL SELECT * FROM succposet_ancestors((TABLE tree), 1))
  FOR UPDATE;
}

permutation change1 subquery2 commit1
permutation change1 join2 commit1
permutation change1 union2 commit1
