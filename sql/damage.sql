--
-- Damaged stored bytes: every function gives an answer or an error about them
--
-- The fuzzer does this to the core, in depth.  Here the server's side of each
-- function meets such values too.
\pset format unaligned
\pset tuples_only on
SET jit = off;

-- Input always builds anew, so only a superuser can make such a value.
CREATE FUNCTION pg_temp.bytes(succposet) RETURNS bytea LANGUAGE internal STRICT AS 'byteasend';
CREATE FUNCTION pg_temp.forge(bytea) RETURNS succposet LANGUAGE internal STRICT AS 'byteasend';
CREATE FUNCTION pg_temp.flip(p succposet, bit_number integer) RETURNS succposet
RETURN pg_temp.forge(set_bit(pg_temp.bytes(p), bit_number, 1 - get_bit(pg_temp.bytes(p), bit_number)));

-- The checksum shows any flipped bit, and any missing or extra byte.
SELECT succposet_verify(p), succposet_verify(pg_temp.forge(pg_temp.bytes(p) || '\x00')),
    (SELECT bool_or(succposet_verify(pg_temp.flip(p, n))) FROM generate_series(0, 8 * size - 1) n),
    (SELECT bool_or(succposet_verify(pg_temp.forge(substr(pg_temp.bytes(p), 1, n)))) FROM generate_series(0, size - 1) n)
FROM unnest(ARRAY['{}', '{a->b->c->b, d}']::succposet[]) p, length(pg_temp.bytes(p)) size;

SELECT pg_temp.forge('');
SELECT pg_temp.flip('{1->2}', 0);
SELECT pg_temp.flip('{1->2}', 23);

CREATE TEMP TABLE question AS
SELECT unnest(ARRAY['$1::text', 'succposet_send($1)', 'succposet_info($1)', 'succposet_dot($1)',
    '$1 = $2', '$1 || $2', 'succposet_add($1, $3, $4)', 'succposet_recode($1, NULL)',
    'succposet_lowest_common_ancestors($1, ARRAY[$4, $4, $3])', 'succposet_walk($1, $3, 3, ARRAY[$4])',
    'succposet_restrict($1, ARRAY[$3, $4])', '$1 @< ARRAY[$3, $4, $4]', 'succposet_contains($1, $4)',
    'succposet_any_precedes($1, ARRAY[$3, $4], $4)', 'succposet_precedes_any($1, $3, ARRAY[$3, $4])',
    'succposet_union_agg($1)', 'succposet_hash($1)', 'succposet_hash_extended($1, 1)',
    'succposet_index_keys_under($1, $3, NULL::text[])', 'succposet_index_keys_over($1, $4, NULL::text[])'])
UNION ALL
SELECT format('succposet_%s($1, $3, $4)', name)
FROM unnest('{precedes, has_path, compare, covers, between, path, distance, longest_distance, paths,
    lowest_common_ancestors, highest_common_descendants}'::text[]) name
UNION ALL
SELECT format('succposet_%s($1, $3)', name) FROM unnest('{descendants, count_descendants, children}'::text[]) name
UNION ALL
SELECT format('succposet_%s($1, $4)', name) FROM unnest('{ancestors, count_ancestors, parents}'::text[]) name
UNION ALL
SELECT format('succposet_%s($1)', name)
FROM unnest('{elements, roots, leaves, reduction, closure, cycles, edges, labels}'::text[]) name;

-- Damage can also change the key type or the features, or turn a key into invalid text.
CREATE FUNCTION pg_temp.ask(call text, p succposet, intact succposet) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT count(answer) FROM (SELECT %s AS answer) s', call) USING p, intact, '1', '23';
    RETURN 'answer';
EXCEPTION WHEN data_corrupted OR feature_not_supported OR datatype_mismatch OR data_exception THEN
    RETURN 'error';
END $$;

CREATE TEMP TABLE intact AS
WITH edge AS (
    SELECT a, b FROM generate_series(1, 24) a, generate_series(a + 1, 24) b WHERE hashint4(a * 32 + b) % 4 = 0
    UNION ALL VALUES (1, 23), (7, 8), (8, 7), (8, 7), (NULL, 7))
SELECT unnest(ARRAY[succposet_agg(a, b, options), succposet_agg(a::text, b::text, options)]) AS p
FROM edge, unnest('{encoding=intervals, "encoding=biclique, index=both", encoding=chains, encoding=matrix,
    index=reduction, "encoding=biclique, index=reduction", edges=keep}'::text[]) options
GROUP BY options;
SELECT pg_temp.ask(unnest, p, p), count(*) FROM intact, question GROUP BY 1;

-- The checksum is changed with each blow, or the header of the value before would be kept.
CREATE TEMP TABLE damaged AS
SELECT p AS intact,
    pg_temp.flip(pg_temp.flip(p, 32 + n), 240 + abs(hashint4(n + size)) % (8 * size - 240)) AS p
FROM intact, length(pg_temp.bytes(p)) size, generate_series(0, 19) n;
SELECT DISTINCT pg_temp.ask(unnest, p, intact) FROM damaged, question ORDER BY 1;

-- So does ANALYZE, which autovacuum may run unasked.
CREATE TEMP TABLE analyzed (p succposet);
CREATE FUNCTION pg_temp.gather(p succposet) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE analyzed;
    INSERT INTO analyzed VALUES (p);
    ANALYZE analyzed;
    RETURN 'answer';
EXCEPTION WHEN data_corrupted OR feature_not_supported THEN
    RETURN 'error';
END $$;
SELECT DISTINCT pg_temp.gather(p) FROM damaged ORDER BY 1;
