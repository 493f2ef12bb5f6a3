--
-- Limits: what is past one is refused with advice, and the session goes on
--
\pset format unaligned
\pset tuples_only on
SET max_parallel_workers_per_gather = 0;
SET jit = off;

CREATE FUNCTION pg_temp.try(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    p succposet;
    hint text;
BEGIN
    EXECUTE query INTO p;
    RETURN format('%s elements', (succposet_info(p)).elements);
EXCEPTION WHEN out_of_memory OR program_limit_exceeded THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN format('%s %s: %s', SQLSTATE, SQLERRM, hint);
END $$;

LOAD 'succposet';
SHOW succposet.build_memory_limit;
SELECT min_val, unit FROM pg_settings WHERE name = 'succposet.build_memory_limit';

-- A stored form past 1 GB
SELECT pg_temp.try(format('SELECT succposet_agg(n / 2, n, %L) FROM generate_series(1, 140000) n', options))
FROM unnest('{encoding=matrix, "encoding=matrix, index=reduction", encoding=auto}'::text[]) options;

-- An encoding that needs more memory than the rows do
SET succposet.build_memory_limit = '16MB';
SELECT encoding, pg_temp.try(format('SELECT succposet_agg(n / 2, n, %L) FROM generate_series(1, 40000) n',
    'encoding=' || encoding))
FROM unnest('{matrix, biclique, chains, intervals, auto}'::text[]) encoding;

-- A sparse order whose closure is large in every encoding
CREATE TEMP VIEW tangle AS
SELECT least(a, b) AS parent, greatest(a, b) AS child
FROM (SELECT hashint4(n) & 32767, hashint4(-n) & 32767 FROM generate_series(1, 160000) n) s(a, b);
SET succposet.build_memory_limit = '10MB';
SELECT pg_temp.try('SELECT succposet_agg(parent, child, ''encoding=intervals'') FROM tangle');
SELECT pg_temp.try('SELECT succposet_agg(parent, child, ''index=reduction'') FROM tangle');

-- Every way to make a value is under the limit.
RESET succposet.build_memory_limit;
CREATE TEMP TABLE large AS
SELECT p, p::text AS literal, succposet_recode(p, 'index=both') AS other
FROM (SELECT succposet_agg(n / 2, n) AS p FROM generate_series(1, 30000) n) s;
SET succposet.build_memory_limit = '256kB';
SELECT value, pg_temp.try(format('SELECT %s FROM large', value))
FROM unnest(ARRAY['literal::succposet', 'p || other', 'succposet_union_agg(p)', 'succposet_add(p, 1, -1)',
    'succposet_recode(p, NULL)', 'succposet_restrict(p, ARRAY(SELECT generate_series(1, 29000)))']) value;

-- The aggregate stops while it collects, however many rows would follow.
SELECT pg_temp.try(format('SELECT succposet_agg(%s) FROM (SELECT generate_series(1, 1e15::bigint)) s(n)', keys))
FROM unnest(ARRAY['1, 2', 'n, -n', 'NULL, n::text']) keys;

-- No way to read one is.
SELECT p::text = literal, length(succposet_send(p)) > 0, p = other, succposet_verify(p),
    succposet_count_descendants(p, 1), (SELECT count(*) FROM succposet_reduction(p))
FROM large;

-- The limit is for each value, not for all groups together.
SELECT count(*), sum((succposet_info(p)).elements)
FROM (SELECT succposet_agg(n, n + 1000) AS p FROM generate_series(1, 100000) n GROUP BY n % 1000) s;
RESET succposet.build_memory_limit;

-- Keys of 8 kB that differ in their last bytes, and the longest that is taken
CREATE FUNCTION pg_temp.long_key(n integer) RETURNS text RETURN lpad(n::text, 8192, 'k');
SELECT (SELECT count(*) FROM generate_series(1, 300) n WHERE p @< ARRAY[pg_temp.long_key(2), pg_temp.long_key(n)]),
    succposet_parents(p, pg_temp.long_key(9)) = pg_temp.long_key(4), p::text::succposet = p
FROM (SELECT succposet_agg(pg_temp.long_key(n / 2), pg_temp.long_key(n)) AS p FROM generate_series(1, 300) n) s;
SELECT pg_temp.try(format('SELECT succposet_agg(repeat(%L, %s)::%s, ''a'')', letter, longest + more, type))
FROM (VALUES ('k', 'text', 262144), (U&'\+01F600', 'text', 262144), ('k', 'bytea', 1048576)) v(letter, type, longest),
    generate_series(0, 1) more;

-- Nothing recurses or turns quadratic on a long chain, a wide star or a long cycle.
SELECT shape, (succposet_info(p)).height, succposet_count_descendants(p, 0), succposet_count_ancestors(p, 99999),
    succposet_distance(p, 0, 99999)
FROM (SELECT 'chain', succposet_agg(n - 1, n) FROM generate_series(1, 99999) n
      UNION ALL SELECT 'star', succposet_agg(0, n) FROM generate_series(1, 99999) n
      UNION ALL SELECT 'cycle', succposet_agg(n - 1, n % 100000) FROM generate_series(1, 100000) n) s(shape, p);

-- The refused builds left no memory behind.
SELECT name FROM pg_backend_memory_contexts WHERE name IN ('succposet build', 'succposet unpacking');
