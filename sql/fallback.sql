--
-- Where no closure fits the limits, a value answers by search
--
\pset format unaligned
\pset tuples_only on
SET max_parallel_workers_per_gather = 0;
SET jit = off;

CREATE TEMP TABLE tangle AS
SELECT least(a, b) AS parent, greatest(a, b) AS child
FROM (SELECT hashint4(n) & 16383, hashint4(-n) & 16383 FROM generate_series(1, 80000) n) s(a, b);
CREATE INDEX ON tangle (parent);
ANALYZE tangle;

-- One warning, and the value says how it is stored.
SET succposet.build_memory_limit = '8MB';
CREATE TEMP TABLE stored AS SELECT succposet_agg(parent, child) AS p FROM tangle;
SELECT encoding, options FROM stored, succposet_info(p);

-- It answers as a recursive query does.
SELECT a, count(under) > 1, bool_and((p @< ARRAY[a, b]) = (under IS NOT NULL))
FROM stored, unnest('{3, 700, 5000}'::integer[]) a, LATERAL (
    WITH RECURSIVE walk(under) AS (SELECT a UNION SELECT child FROM tangle, walk WHERE parent = under)
    SELECT * FROM generate_series(0, 16383) b LEFT JOIN walk ON under = b) s
GROUP BY a ORDER BY a;

-- Choosing that outright gives the same value and no warning, as does its text form.
SELECT succposet_send(p) = succposet_send(outright), succposet_info(p) = succposet_info(outright),
    succposet_info(p::text::succposet) = succposet_info(p), p::text::succposet = p
FROM stored, (SELECT succposet_agg(parent, child, 'index=reduction') AS outright FROM tangle) s;

-- The other options stay.
SELECT (succposet_info(succposet_recode(p, 'index=both, self_loops=ignore'))).options FROM stored;

-- A forced encoding is refused.
\set VERBOSITY sqlstate
SELECT succposet_recode(p, 'encoding=biclique') FROM stored;
\set VERBOSITY terse

-- No limit refuses a graph that index=reduction can take with a little to spare.
CREATE FUNCTION pg_temp.outcome(kilobytes integer, options text) RETURNS text LANGUAGE plpgsql
SET client_min_messages = error AS $$
BEGIN
    PERFORM set_config('succposet.build_memory_limit', kilobytes::text, true);
    RETURN (SELECT CASE (succposet_info(succposet_agg(parent, child, options))).encoding
        WHEN 'lists' THEN 'search' ELSE 'closure' END FROM tangle WHERE child < 9000);
EXCEPTION WHEN out_of_memory THEN
    RETURN 'refused';
END $$;
SELECT DISTINCT pg_temp.outcome(kilobytes, '') FROM generate_series(768, 4608, 320) kilobytes
WHERE pg_temp.outcome(kilobytes - 32, 'index=reduction') <> 'refused' ORDER BY 1;

-- With room again, the closure can be had.
RESET succposet.build_memory_limit;
SELECT (succposet_info(q)).encoding <> 'lists', p = q, succposet_hash(p) = succposet_hash(q)
FROM stored, succposet_recode(p, '') q;
