-- succposet_info and succposet_verify.
\pset null NULL

-- Height counts the longest chain's elements; a cycle counts once there, and
-- in classes and covers.
SELECT p, key_type, elements, classes, height, covers, bound_ratio IS NULL AS no_ratio
FROM unnest(ARRAY['{}', '{7}', '{1->2->3, 1->3, 7}', '{a->b->c->b, c->d, d->d}', 'bytea{\x00->\x01}',
                  'uuid{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11}', NULL]::succposet[]) AS p,
     succposet_info(p);
SELECT encoding, options FROM succposet_info('(self_loops=ignore){}');

-- A binary tree with 9 levels, whose last leaf is on a cycle.
CREATE TABLE inspected AS
SELECT asked, index, succposet_agg(parent, child, format('encoding=%s, index=%s', asked, index)) AS p
FROM (SELECT i / 2, i FROM generate_series(2, 511) AS i UNION ALL VALUES (511, 512), (512, 511)) AS edges (parent, child),
     unnest('{auto,intervals,biclique,chains,matrix}'::text[]) AS asked,
     unnest('{closure,reduction,both}'::text[]) AS index
GROUP BY 1, 2;

SELECT DISTINCT key_type, elements, classes, height, covers FROM inspected, succposet_info(p);
SELECT asked, index, encoding, options FROM inspected, succposet_info(p) WHERE asked <> 'auto' ORDER BY 1, 2;

-- The sizes add up.  Under index=reduction the covers are part of order_bytes.
SELECT bool_and(bytes = pg_column_size(succposet_recode(p, options))) AS bytes,
       bool_and(bytes - key_bytes - order_bytes - CASE index WHEN 'reduction' THEN 0 ELSE cover_bytes END
                BETWEEN 1 AND 128) AS sections,
       bool_and(abs(bound_ratio - order_bytes * 8 / (512 * 512 / 4.0)) < 1e-9) AS bound_ratio,
       bool_and(succposet_verify(p)) AS verified
FROM inspected, succposet_info(p);
SELECT succposet_verify('{}') AS empty, succposet_verify(NULL) AS null;

-- Casts stand in for a failing disk.  Damage shows also in values that are
-- stored out of line, or compressed.
BEGIN;
CREATE FUNCTION as_bytes(succposet) RETURNS bytea LANGUAGE internal STRICT AS 'byteasend';
CREATE FUNCTION as_value(bytea) RETURNS succposet LANGUAGE internal STRICT AS 'byteasend';
CREATE CAST (succposet AS bytea) WITH FUNCTION as_bytes;
CREATE CAST (bytea AS succposet) WITH FUNCTION as_value;
CREATE TABLE spoiled (storage text, intact boolean, p succposet);
CREATE VIEW versions AS
SELECT intact, set_byte(bytes, length(bytes) / 2, get_byte(bytes, length(bytes) / 2) # (NOT intact)::integer)::succposet
FROM (SELECT succposet_agg(repeat('x', 100) || i / 2, repeat('x', 100) || i)::bytea AS bytes
      FROM generate_series(1, 5000) AS i) AS built, (VALUES (true), (false)) AS v (intact);
INSERT INTO spoiled SELECT 'external', * FROM versions;
ALTER TABLE spoiled ALTER p SET STORAGE extended;
INSERT INTO spoiled SELECT 'extended', * FROM versions;
SELECT storage, intact, pg_column_compression(p) IS NOT NULL AS compressed, succposet_verify(p) FROM spoiled;

\set VERBOSITY sqlstate
SELECT succposet_info(substr('{a->b->c}'::succposet::bytea, 1, 30)::succposet);
ROLLBACK;

DROP TABLE inspected;
