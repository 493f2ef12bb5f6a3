--
-- Build options
--
\pset format unaligned
\pset tuples_only on

-- The text form shows the options that are not defaults.
CREATE FUNCTION pg_temp.build(options text) RETURNS succposet LANGUAGE sql
    AS 'SELECT succposet_agg(1, 2, options)';

-- The defaults
SELECT pg_temp.build(options)
FROM unnest(ARRAY[NULL, '', E' \n', 'encoding=auto, index=closure, cycles=allow, self_loops=keep']) options;

-- Any letter case, spacing and order
SELECT pg_temp.build(options)
FROM unnest(ARRAY['encoding=biclique, cycles=error', 'CYCLES=Error,Encoding=BICLIQUE',
    E'\tencoding = biclique ,\r\n cycles\t=\terror,\r\n', U&'\FEFFencoding=biclique,cycles=error']) options;

-- Every combination stays with the value, through text too.
SELECT count(DISTINCT p::text), bool_and(p::text::succposet::text = p::text), bool_and(p @< ARRAY[1, 2])
FROM unnest('{auto,intervals,biclique,chains,matrix}'::text[]) e, unnest('{closure,reduction,both}'::text[]) i,
    unnest('{allow,error}'::text[]) c, unnest('{keep,ignore}'::text[]) s,
    pg_temp.build(format('encoding=%s, index=%s, cycles=%s, self_loops=%s', e, i, c, s)) p;
SELECT pg_temp.build('self_loops=ignore, cycles=error, index=both, encoding=chains');

-- A forced encoding is the one in use after a round trip.
SELECT (succposet_info(pg_temp.build('encoding=' || e)::text::succposet)).encoding
FROM unnest('{intervals,biclique,chains,matrix}'::text[]) e;

-- Errors list what is valid.
SELECT succposet_agg(1, 2, 'encodng=matrix');
\echo :LAST_ERROR_SQLSTATE
SELECT succposet_agg(1, 2, 'matrix');
SELECT succposet_agg(1, 2, 'encoding: matrix');
SELECT succposet_agg(1, 2, '=matrix');
SELECT succposet_agg(1, 2, 'encoding');
SELECT succposet_agg(1, 2, 'index=');
SELECT succposet_agg(1, 2, 'encoding=mat');
SELECT succposet_agg(1, 2, 'cycles=true');
SELECT succposet_agg(1, 2, 'self_loops=error');
SELECT succposet_agg(1, 2, 'encoding=matrix cycles=error');
SELECT succposet_agg(1, 2, 'encoding=matrix; cycles=error');
SELECT succposet_agg(1, 2, 'encoding=matrix,,cycles=error');

-- The last one does not win.
SELECT succposet_agg(1, 2, 'cycles=error, cycles=allow');
SELECT succposet_agg(1, 2, 'encoding=auto, ENCODING=auto');

-- A long word is cut between characters.
SELECT succposet_agg(1, 2, 'encoding=' || repeat('x', 1000));
SELECT succposet_agg(1, 2, 'encoding=' || repeat('é東a', 9) || repeat('東', 1000));
