-- Equality and hashing.
CREATE SCHEMA equality;
SET search_path = equality, public;
\pset null NULL

SELECT p_text AS p, q_text AS q, p = q AS "=", p <> q AS "<>", succposet_hash(p) = succposet_hash(q) AS same_hash
FROM (SELECT p, q, p::succposet, q::succposet
      FROM (VALUES ('{1->2->3}', '{2->3, 1->3, 1->2, 2}'),
                   ('{1->2->3->1}', '{1->3->2->1, 2->2}'),
                   ('{1->2->1->3}', '{1->2->1, 2->3}'),
                   ('{1->2}', '(encoding=chains, index=both, cycles=error){1->2}'),
                   ('{1->2}', '(self_loops=ignore){1->1->2}'),
                   ('{}', 'uuid(index=reduction){}'),
                   ('{1->2}', '{2->1}'),
                   ('{1->2}', '{1->3}'),
                   ('{1->2}', '{1->2, 3}'),
                   ('{1->2}', '{1->1->2}'),
                   ('{1->2}', '{1->2->1}'),
                   ('{1->2}', 'text{1->2}'),
                   ('{a}', 'bytea{\x61}'),
                   ('{ab, c}', '{a, bc}'),
                   ('{}', NULL)) AS v (p, q)) AS v (p_text, q_text, p, q);

-- Every graph on three keys, under several options.  Two values are equal just
-- where a recursive query finds the same paths.
CREATE TABLE edges AS
SELECT graph, bit / 3 AS parent, bit % 3 AS child
FROM generate_series(0, 511) AS graph, generate_series(0, 8) AS bit WHERE graph >> bit & 1 = 1
UNION ALL SELECT graph, NULL, key FROM generate_series(0, 511) AS graph, generate_series(0, 2) AS key;
ANALYZE edges;
CREATE TABLE graphs AS
WITH RECURSIVE walk (graph, a, b) AS (
    TABLE edges UNION SELECT graph, a, child FROM walk JOIN edges USING (graph) WHERE parent = b)
SELECT *
FROM (SELECT graph, coalesce(sum(1 << (3 * a + b)), 0) AS paths FROM walk GROUP BY 1) AS expected
JOIN (SELECT graph, succposet_agg(parent, child, format('encoding=%s, index=%s',
                                                        ('{auto,intervals,biclique,chains,matrix}'::text[])[graph % 5 + 1],
                                                        ('{closure,reduction,both}'::text[])[graph % 3 + 1])) AS p
      FROM edges GROUP BY 1) AS built USING (graph);
ANALYZE graphs;

SELECT count(*) FILTER (WHERE x.p = y.p) AS equal,
       bool_and((x.p = y.p) = (x.paths = y.paths)) AS "=", bool_and((x.p <> y.p) = (x.paths <> y.paths)) AS "<>"
FROM graphs AS x, graphs AS y;

-- There are 171 transitive relations on three elements.
SELECT count(*) AS groups, bool_and(paths[1] = ALL (paths) AND hashes[1] = ALL (hashes)) AS alike
FROM (SELECT array_agg(paths) AS paths, array_agg(succposet_hash_extended(p, 7)) AS hashes
      FROM graphs GROUP BY p) AS groups;
SELECT count(DISTINCT succposet_hash(p)) AS hashes,
       bool_and(succposet_hash(p)::bit(32) = succposet_hash_extended(p, 0)::bit(32)) AS seed_zero,
       bool_and(succposet_hash_extended(p, 1) <> succposet_hash_extended(p, 2)) AS seeds_differ
FROM graphs;
SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'succposet_ops';

-- Hash joins, indexes and partitions.
EXPLAIN (COSTS OFF) SELECT count(*) FROM graphs AS x JOIN graphs AS y USING (p);
SELECT count(*) FROM graphs AS x JOIN graphs AS y USING (p);
CREATE INDEX ON graphs USING hash (p);
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT graph FROM graphs WHERE p = '{0->1->2}';
SELECT graph FROM graphs WHERE p = '{0->1->2}' ORDER BY 1;
RESET enable_seqscan;
RESET enable_bitmapscan;

CREATE TABLE parted (p succposet) PARTITION BY HASH (p);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted SELECT p FROM graphs;
SELECT count(*) FROM parted WHERE p = '(encoding=matrix){0->1->2}';

-- Indexes and partitions store hashes, so these must never change.
SELECT p, succposet_hash(p), succposet_hash_extended(p, 1)
FROM unnest(ARRAY['{}', '{1->2->3, 7->7}', '{a->b->a}']::succposet[]) AS p;

-- Values stored out of line, of which one differs in a single cover.
CREATE TABLE large AS
SELECT options, moved, succposet_agg(CASE WHEN moved AND i = 9000 THEN 1 ELSE i / 2 END, i, options) AS p
FROM generate_series(1, 9000) AS i,
     (VALUES ('', false), ('index=reduction', false), ('index=both', false), ('', true)) AS v (options, moved)
GROUP BY 1, 2;
SELECT count(*) AS tried, bool_and((x.p = y.p) = (x.moved = y.moved)) AS "=", bool_and(pg_column_size(x.p) > 8192) AS large
FROM large AS x, large AS y;

-- Values have no order among themselves.
SELECT p FROM large ORDER BY p;

RESET search_path;
SET client_min_messages = warning;
DROP SCHEMA equality CASCADE;
