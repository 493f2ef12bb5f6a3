-- A collation changes nothing, unless it makes different strings equal.
-- A server without ICU skips this test, and gives collation_1.out.
SELECT NOT EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu') AS lacks_icu \gset
\if :lacks_icu
\quit
\endif

CREATE SCHEMA collations;
SET search_path = collations, public;
CREATE COLLATION german (provider = icu, locale = 'de');
CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false);

-- A query's value as text, or the SQLSTATE of its error.
CREATE FUNCTION try(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE query INTO result;
    RETURN result;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE;
END $$;

-- The key comes as a constant, which the planner sees, and as a column.
CREATE FUNCTION ask(call text, collation_name text) RETURNS text
RETURN (SELECT string_agg(DISTINCT try(format(query, format(call, '''{a->B}''::succposet', key))), ' ')
        FROM (VALUES ('SELECT %s', '''a'' COLLATE ' || collation_name),
                     ('SELECT %s FROM (SELECT ''a'' COLLATE ' || collation_name || ' OFFSET 0) AS v (k)', 'k'))
            AS forms (query, key));

SELECT format(call, 'p', 'k') AS call, ask(call, 'german') AS german, ask(call, 'blind') AS blind
FROM unnest(ARRAY['succposet_agg(%2$s, ''B'')', '%s @< ARRAY[%s, ''B'']', '%s @< ARRAY[''B'', %s]',
                  '%s @< ARRAY[%2$s, %2$s, ''B'']', 'succposet_precedes(%s, %s, ''B'')',
                  'succposet_has_path(%s, %s, ''B'')', 'succposet_covers(%s, %s, ''B'')',
                  'succposet_compare(%s, %s, ''B'')', 'succposet_contains(%s, %s)',
                  'succposet_any_precedes(%s, ARRAY[%s], ''B'')', 'succposet_precedes_any(%s, %s, ARRAY[''B''])',
                  'ARRAY(SELECT succposet_descendants(%s, %s))', 'succposet_path(%s, %s, ''B'')',
                  'succposet_count_descendants(%s, %s)']) AS call;
SELECT succposet_agg(key COLLATE german, NULL) FROM unnest('{a,B,ä,z}'::text[]) AS key;

CREATE TABLE people (boss text COLLATE blind, name text COLLATE blind);
INSERT INTO people VALUES ('a', 'b');
SELECT succposet_agg(boss, name) FROM people;
SELECT succposet_agg(boss COLLATE "C", name) FROM people;

-- Columns of different collations need no COLLATE clause.
ALTER TABLE people ALTER boss TYPE text COLLATE german, ALTER name TYPE text COLLATE "C";
SELECT succposet_agg(boss, name), bool_and('{a->b}'::succposet @< ARRAY[boss, name]) FROM people;

-- Each key's own collation counts where the call has none.
ALTER TABLE people ALTER name TYPE text COLLATE blind;
SELECT call, try(format('SELECT %s FROM people', replace(call, 'p,', '''{a->b}'','))) AS answer
FROM unnest(ARRAY['succposet_agg(boss, name)', 'succposet_precedes(p, boss, name)',
                  'succposet_any_precedes(p, ARRAY[name], boss)',
                  'succposet_precedes(p, boss COLLATE "C", name)']) AS call;

-- An index in German order finds the keys.
CREATE TABLE word (strict text COLLATE german UNIQUE, loose text COLLATE blind);
CREATE INDEX ON word (loose);
INSERT INTO word SELECT w, w FROM unnest('{a, A, b, B, c, _c}'::text[]) AS w;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
\set query 'SELECT strict FROM word WHERE ''{a->B->"_c"}'' @< ARRAY[''a'', strict] ORDER BY strict'
EXPLAIN (COSTS OFF) :query;
:query;
-- One that ignores case adds no rows.
SELECT strict FROM word WHERE '{a->B->"_c"}' @< ARRAY['a', loose COLLATE "C"] ORDER BY strict;
-- A nondeterministic collation can be planned, but not run.
\set query 'SELECT strict FROM word WHERE ''{a->B->"_c"}'' @< ARRAY[''a'', loose]'
SELECT try('EXPLAIN (COSTS OFF) ' || :'query') AS plan, try(:'query') AS result;

RESET search_path;
SET client_min_messages = warning;
DROP SCHEMA collations CASCADE;
