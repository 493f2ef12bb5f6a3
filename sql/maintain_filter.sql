-- Maintained columns with a filter, with arrays, and with edges=keep.
CREATE SCHEMA maintain_filter;
SET search_path = maintain_filter, public;
\pset tuples_only on
\pset format unaligned

CREATE TABLE t (k int PRIMARY KEY, p succposet, q succposet);
CREATE TABLE s (k int, id text, parents varchar[], state text DEFAULT 'open');
CREATE INDEX ON s (k);
INSERT INTO t VALUES (1), (2);

SELECT succposet_maintain('t', 'p', 's', 'parents', 'k');
SELECT succposet_maintain('t', 'p', 's', 'parents', 'id', filter => 'state');
SELECT succposet_maintain('t', 'p', 's', 'parents', 'id', filter => 'true) OR (true');
SELECT succposet_maintain('t', 'p', 's', 'parents', 'id', filter => 'random() < 0.5');
SELECT succposet_maintain('t', 'p', 's', 'parents', 'id', 'k', 'k', 'cycles=error', 'statement',
                          $$lower(state) IN ('open', 'it''s %s') OR state IS NULL$$);
SELECT succposet_maintain('t', 'q', 's', 'id', 'parents', 'k', 'k', 'edges=keep');
SELECT target_column, filter FROM succposet_maintained ORDER BY 1;

-- The first row of a group is left out, and the next is not.
INSERT INTO s VALUES (1, 'x', '{a}', 'closed'), (1, 'a', '{}', 'Open'), (1, 'b', '{a,NULL}', NULL),
                     (1, 'c', '{a,b,b}', 'open'), (2, 'z', NULL, 'open');
SELECT k, p FROM t ORDER BY k;
SELECT k, q = (SELECT succposet_agg(id, parent::text, 'edges=keep')
               FROM s LEFT JOIN unnest(parents) parent ON true WHERE s.k = t.k) FROM t ORDER BY k;

-- Rows cross the filter; one that stays outside it may close a cycle.
UPDATE s SET state = CASE id WHEN 'x' THEN 'open' ELSE 'closed' END WHERE id IN ('x', 'b', 'z');
INSERT INTO s VALUES (1, 'a', '{c}', 'closed');
SELECT k, p FROM t ORDER BY k;
UPDATE s SET state = 'open';

-- The filter follows a rename, and protects its column.
ALTER TABLE s RENAME state TO succposet_filter;
UPDATE s SET succposet_filter = 'open' WHERE id = 'z';
SELECT p FROM t WHERE k = 2;
SELECT succposet_refresh('t', 'p');
\set VERBOSITY terse
ALTER TABLE s DROP succposet_filter;
\set VERBOSITY default

-- An error in the filter, or in the target, quotes none of our SQL.
CREATE TABLE whole (p succposet CHECK (NOT succposet_contains(p, 13)));
CREATE TABLE edge (a int, b int);
INSERT INTO whole DEFAULT VALUES;
INSERT INTO edge VALUES (0, 1);
SELECT succposet_maintain('whole', 'p', 'edge', 'a', 'b', filter => 'b / a > 0');
SELECT succposet_maintain('whole', 'p', 'edge', 'a', 'b');
INSERT INTO edge VALUES (1, 13);

-- A write does not fail because a forced encoding has outgrown its limit.
SELECT succposet_unmaintain('whole', 'p');
SELECT succposet_maintain('whole', 'p', 'edge', 'a', 'b', options => 'encoding=matrix');
SET succposet.build_memory_limit = '8MB';
\set VERBOSITY terse
INSERT INTO edge SELECT 100 + i / 2, 100 + i FROM generate_series(1, 15000) i;
SELECT p @< ARRAY[101, 15100], p @< ARRAY[15100, 101] FROM whole;
\set VERBOSITY default
RESET succposet.build_memory_limit;

-- The extension has no table, and nothing else that holds rows.
SELECT relname, relkind FROM pg_class c JOIN pg_depend ON (classid, objid) = (c.tableoid, c.oid)
WHERE deptype = 'e' AND relkind NOT IN ('v', 'c');

SET client_min_messages = warning;
DROP SCHEMA maintain_filter CASCADE;
