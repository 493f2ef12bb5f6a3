-- The functions on rows give the same answers for a live hierarchy, in place, and for a maintained column.
CREATE TABLE link (parent int, child int);
INSERT INTO link SELECT i / 3, i FROM generate_series(3, 6000) AS i;
SELECT succposet_create_live('hierarchy', 'link', 'parent', 'child');
CREATE TABLE kept (p succposet);
INSERT INTO kept VALUES (NULL);
SELECT succposet_maintain('kept', 'p', 'link', 'parent', 'child', options => 'edges=keep');

-- An implied row, a repeat, a cycle, a self-loop, new keys, a key that goes, and a new root.
INSERT INTO link VALUES (1, 37), (4, 12), (333, 37), (12, 12), (999, 7000), (NULL, 7001), (NULL, 4), (5, 112);
DELETE FROM link WHERE child IN (2997, 13);
CREATE TABLE built AS SELECT succposet_agg(parent, child, 'edges=keep') AS p FROM link;
SELECT kept.p = built.p AS maintained FROM kept, built;

CREATE FUNCTION answers(p succposet) RETURNS TABLE (question text, answer text) LANGUAGE sql AS $$ VALUES
    ('edges', ARRAY(SELECT succposet_edges(p))::text),
    ('roots', ARRAY(SELECT succposet_roots(p))::text),
    ('leaves', ARRAY(SELECT succposet_leaves(p))::text),
    ('children', ARRAY(SELECT succposet_children(p, 12))::text),
    ('parents', ARRAY(SELECT succposet_parents(p, 37))::text),
    ('near', ARRAY(SELECT succposet_descendants(p, 111, max_depth => 3) ORDER BY 1)::text),
    ('between', ARRAY(SELECT succposet_between(p, 1, 7000))::text),
    ('path', succposet_path(p, 1, 7000)::text),
    ('distances', (succposet_distance(p, 1, 7000), succposet_longest_distance(p, 1, 7000))::text),
    ('paths', ARRAY(SELECT succposet_paths(p, 1, 337)::text)::text),
    ('walk', ARRAY(SELECT succposet_walk(p, 1, 4, ARRAY[5, 113]))::text),
    ('upward', ARRAY(SELECT succposet_walk(p, 7000, upward => true))::text),
    ('above', ARRAY(SELECT succposet_lowest_common_ancestors(p, ARRAY[7000, 337, 340]))::text),
    ('below', ARRAY(SELECT succposet_highest_common_descendants(p, ARRAY[4, 5, 111]))::text)
$$;
SELECT succposet_flattenings() AS before \gset
SELECT question, live.answer = stored.answer AS same, left(live.answer, 70) AS answer
FROM answers(succposet_of('hierarchy')) AS live JOIN answers((SELECT p FROM built)) AS stored USING (question)
ORDER BY question;
SELECT succposet_flattenings() - :before AS flattenings;

-- These read the whole order.
SELECT live = p AS equal, succposet_hash(live) = succposet_hash(p) AS hash, succposet_info(live) = succposet_info(p) AS info,
       live::text = p::text AS text, succposet_dot(live) = succposet_dot(p) AS dot, live || live = p || p AS united,
       succposet_remove(live, 4, 12) = succposet_remove(p, 4, 12) AS removed, succposet_remove(live, 4, 13) = p AS not_removed,
       succposet_restrict(live, ARRAY[1, 37, 333, 7000]) = succposet_restrict(p, ARRAY[1, 37, 333, 7000]) AS restricted,
       ARRAY(SELECT succposet_labels(live)::text) = ARRAY(SELECT succposet_labels(p)::text) AS labels
FROM built, (SELECT succposet_of('hierarchy')::succposet) AS named (live);

EXPLAIN (COSTS OFF) SELECT key FROM succposet_walk(succposet_of('hierarchy'), 1) LIMIT 3;

-- A union with a literal is a value, not a text.
SELECT succposet_of('hierarchy') || '{1->0}' = p || '{1->0}' AS literal, succposet_of('hierarchy') || succposet_of('hierarchy') = p || p AS live,
       p || succposet_of('hierarchy') = succposet_of('hierarchy') || p AS stored, succposet_of('hierarchy') || NULL = p AS with_null
FROM built;

-- succposet_verify checks the stored base and patches.  Their last byte is padding, which only the checksum reads.
CREATE FUNCTION pg_temp.bytes(anyelement) RETURNS bytea LANGUAGE internal STRICT AS 'byteasend';
CREATE FUNCTION pg_temp.forge(bytea, anyelement) RETURNS anyelement LANGUAGE internal STRICT AS 'byteasend';
CREATE FUNCTION pg_temp.damage(piece anyelement) RETURNS anyelement LANGUAGE sql
AS 'SELECT pg_temp.forge(set_byte(bytes, length(bytes) - 1, 1), piece) FROM pg_temp.bytes(piece) AS bytes';
SELECT succposet_flattenings() AS before \gset
SELECT succposet_verify(succposet_of('hierarchy')) AS intact, succposet_flattenings() - :before AS flattenings;
CREATE TABLE copy (LIKE hierarchy INCLUDING INDEXES);
INSERT INTO copy SELECT singleton, pg_temp.damage(base), large_patch, medium_patch, small_patch FROM hierarchy;
SELECT succposet_verify(succposet_of('copy')) AS damaged_base;
TRUNCATE copy;
INSERT INTO copy SELECT singleton, base, pg_temp.damage(large_patch), pg_temp.damage(medium_patch), pg_temp.damage(small_patch) FROM hierarchy;
SELECT succposet_verify(succposet_of('copy')) AS damaged_patch;

-- All that was on patches.
SELECT succposet_compact('hierarchy');

DROP FUNCTION answers;
DROP TABLE hierarchy, copy, kept, built, link;
