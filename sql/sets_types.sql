-- Which overload a call finds, and the type of its result.
CREATE DOMAIN small_id AS smallint CHECK (VALUE < 100);
CREATE DOMAIN label AS varchar(10);
CREATE TABLE typed AS
SELECT '{1->2->3}'::succposet AS numbers,
       '{-40000->1->5000000000}'::succposet AS wide,
       '{a->b->c}'::succposet AS words,
       (SELECT succposet_agg(md5('1')::uuid, md5('2')::uuid)) AS uuids,
       (SELECT succposet_agg('\x00'::bytea, '\x00ff')) AS bytes;

-- Calls every function that returns keys for keys.
CREATE FUNCTION pg_temp.try(p text, a text, b text, OUT types text, OUT keys text)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($q$
        SELECT string_agg(DISTINCT type, ', '), string_agg(left(key, 6), ' ') FROM typed, LATERAL (
            SELECT pg_typeof(k)::text, k::text FROM succposet_descendants(%1$s, %2$s, max_depth => 1) AS k
            UNION ALL SELECT pg_typeof(k)::text, k::text FROM succposet_ancestors(%1$s, %3$s, false, NULL) AS k
            UNION ALL SELECT pg_typeof(k)::text, k::text FROM succposet_children(%1$s, %2$s) AS k
            UNION ALL SELECT pg_typeof(k)::text, k::text FROM succposet_parents(%1$s, %3$s) AS k
            UNION ALL SELECT pg_typeof(k)::text, k::text FROM succposet_between(%1$s, %2$s, %3$s) AS k
            UNION ALL SELECT pg_typeof(k)::text, k::text FROM succposet_lowest_common_ancestors(%1$s, %2$s, %3$s) AS k
            UNION ALL SELECT pg_typeof(k)::text, k::text FROM succposet_highest_common_descendants(%1$s, %2$s, %3$s) AS k
            UNION ALL SELECT pg_typeof(k)::text, k::text FROM unnest(succposet_path(%1$s, %2$s, %3$s)) AS k
        ) AS results (type, key)
        WHERE succposet_distance(%1$s, %2$s, %3$s) = succposet_count_ancestors(%1$s, %3$s)$q$, p, a, b)
    INTO types, keys;
EXCEPTION WHEN OTHERS THEN
    types := SQLSTATE;
END
$$;

SELECT p, a, b, (pg_temp.try(p, a, b)).*
FROM (VALUES ('numbers', '1::smallint', '2::smallint'),
             ('numbers', '1', '2'),
             ('numbers', '1::bigint', '2::bigint'),
             ('numbers', '1::oid', '2::oid'),
             ('numbers', '1.0', '2.00'),
             ('numbers', '1::small_id', '2::small_id'),
             ('numbers', '1::smallint', '2'),
             ('numbers', '1', '2::bigint'),
             ('numbers', '1::bigint', '2.0'),
             ('numbers', '1::small_id', '2::bigint'),
             ('wide', '-40000', '1::smallint'),
             ('numbers', '''1''', '''2'''),
             ('numbers', '''1''::varchar', '''2'''),
             ('words', '''a''', '''b'''),
             ('words', '''a''::text', '''b''::varchar'),
             ('words', '''a''::char(4)', '''b''::char(2)'),
             ('words', '''a''::name', '''b''::name'),
             ('words', '''a''::label', '''b''::label'),
             ('uuids', 'md5(''1'')::uuid', 'md5(''2'')::uuid'),
             ('uuids', 'md5(''1'')::uuid::text', 'md5(''2'')::uuid::text'),
             ('bytes', '''\x00''::bytea', '''\x00ff''::bytea'),
             ('numbers', 'NULL', 'NULL'),
             -- These are errors.
             ('numbers', '''01''', '''2'''),
             ('numbers', '1.5', '2'),
             ('numbers', '1::float8', '2::float8'),
             ('words', '1', '2'),
             ('bytes', '''a''', '''b''')) AS calls (p, a, b);

-- A narrow argument can have wide results.
SELECT succposet_children(wide, 1::smallint), succposet_parents(wide, 1::smallint) FROM typed;

-- A parameter of no declared type is text.
PREPARE below AS SELECT succposet_children(numbers, $1) FROM typed;
SELECT parameter_types FROM pg_prepared_statements WHERE name = 'below';
EXECUTE below('1');
DEALLOCATE below;

-- Listings give text, or the type of their second argument.
SELECT succposet_roots(numbers), succposet_roots(uuids), succposet_leaves(bytes) FROM typed;
SELECT succposet_roots(numbers, NULL::smallint) AS a, succposet_roots(numbers, 0) AS b,
       succposet_roots(numbers, NULL::oid) AS c, succposet_roots(wide, NULL::numeric) AS d,
       succposet_roots(numbers, NULL::small_id) AS e, succposet_roots(numbers, NULL::varchar) AS f,
       succposet_roots(words, NULL::name) AS g, succposet_roots(words, NULL::char(3)) AS h,
       succposet_roots(uuids, NULL::uuid) AS i, succposet_roots(bytes, result_like => NULL::bytea) AS j
FROM typed;
SELECT pg_typeof(key), key, depth FROM typed, succposet_elements(wide, NULL::bigint);
SELECT pg_typeof(c), c FROM succposet_cycles('{1->2->1, 3->4->3}', NULL::small_id) AS c;
SELECT pg_typeof(child), * FROM succposet_reduction('{a->b, c}', NULL::label);

-- No key is cut short, and no domain gets a value that it forbids.
SELECT succposet_leaves(wide, NULL::integer) FROM typed;
\echo :LAST_ERROR_SQLSTATE
SELECT succposet_elements(wide, NULL::smallint) FROM typed;
SELECT succposet_roots(wide, NULL::oid) FROM typed;
SELECT succposet_roots(succposet_agg(repeat('x', 64), NULL), NULL::name);
SELECT succposet_leaves('{1->200}', NULL::small_id);
SELECT succposet_closure('{1->200}', NULL::small_id);
SELECT succposet_cycles('{1->200->1}', NULL::small_id);

SELECT succposet_roots(words, NULL::bigint) FROM typed;
SELECT succposet_cycles(numbers, NULL::uuid) FROM typed;
SELECT succposet_roots(numbers, NULL::date) FROM typed;
SELECT succposet_roots(numbers, NULL::bigint[]) FROM typed;

DROP TABLE typed;
DROP DOMAIN small_id, label;
