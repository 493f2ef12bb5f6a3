-- Which types can be keys, and which answer to each other.
CREATE SCHEMA keys;
SET search_path = keys, public;
\pset null NULL

CREATE DOMAIN id AS integer CHECK (VALUE > 0);
CREATE DOMAIN nested_id AS id;
CREATE DOMAIN label AS varchar(10);
CREATE DOMAIN token AS uuid;
CREATE DOMAIN digest AS bytea;
CREATE DOMAIN day AS date;
CREATE TYPE mood AS ENUM ('sad', 'glad');

-- An expression's value as text, or the SQLSTATE of its error.
CREATE FUNCTION try(expression text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format('SELECT (%s)::text', expression) INTO result;
    RETURN result;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE;
END $$;

-- Asks every test about the keys a and b of {a->b}: "ok" if all are right.
-- The keys come as constants, which the planner sees, and as columns.
CREATE FUNCTION ask(p succposet, a text, b text) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(DISTINCT replace(coalesce(try(format(query, format(test, p, x, y), a, b)), 'NULL'), 'true', 'ok'), ' ')
    FROM unnest(ARRAY['%L::succposet @< ARRAY[%s, %s]', 'NOT %1$L::succposet @< ARRAY[%3$s, %2$s]',
                      '%1$L::succposet @< ARRAY[%2$s, %2$s, %3$s]', 'succposet_precedes(%L, %s, %s)',
                      'succposet_has_path(%L, %s, %s)', 'succposet_covers(%L, %s, %s)',
                      'succposet_compare(%L, %s, %s) = ''precedes''',
                      'succposet_contains(%1$L, %2$s) AND succposet_contains(%1$L, %3$s)',
                      'succposet_any_precedes(%L, ARRAY[%s], %s)', 'succposet_precedes_any(%L, %s, ARRAY[%s])']) AS test,
         LATERAL (VALUES ('%s', a, b),
                         ('SELECT %s FROM (SELECT %s, %s OFFSET 0) AS v (a, b)', 'a', 'b')) AS forms (query, x, y)
$$;

CREATE TABLE types AS
SELECT class, type, format('%L::%s', a, type) AS a, format('%L::%s', b, type) AS b
FROM (VALUES ('integer', '1', '2', '{smallint,integer,bigint,oid,numeric,"numeric(5,2)",id,nested_id}'::text[]),
             ('text', 'a', 'é', '{text,varchar,char(4),name,label}'),
             ('uuid', md5('1'), md5('2'), '{uuid,token}'),
             ('bytea', '\x', '\x00', '{bytea,digest}')) AS v (class, a, b, types),
     unnest(types) AS type;
ALTER TABLE types ADD p succposet;
UPDATE types SET p = try(format('succposet_agg(%s, %s)', a, b))::succposet;

-- The types of one class make the same value.
SELECT class, count(*) AS types, p, (succposet_info(p)).key_type FROM types GROUP BY class, p ORDER BY class;

-- A value answers to all of them, and to no other class.
SELECT asked.class AS asked_with, built.class AS built_from, string_agg(DISTINCT ask(built.p, a, b), ' ') AS answers
FROM types AS asked (class, type, a, b), (SELECT DISTINCT class, p FROM types) AS built
GROUP BY 1, 2 ORDER BY 1, 2;

-- Types can be mixed in one call as far as PostgreSQL can unify them.
SELECT a, b, ask(p::succposet, a, b), try(format('succposet_agg(%s, %s)', a, b)) AS built
FROM (VALUES ('{1->5000000000}', '1::smallint', '5000000000'), ('{1->70000}', '1::smallint', '70000'),
             ('{1->2}', '1::id', '2::bigint'), ('{1->2}', '1', '2.0'), ('{a->b}', '''a''::varchar', '''b''::text'),
             ('{a->b}', '''a''::label', '''b''::text'), ('{a->b}', '''a''::char(3)', '''b''::text')) AS v (p, a, b);

-- Its coercions turn a number beside an oid into an oid, and cut text beside
-- a name short.  A cast on the oid or the name prevents that.
SELECT succposet_agg(1::oid, -1), succposet_agg(1::oid::bigint, -1);
SELECT length(succposet_leaves(succposet_agg('a'::name, repeat('x', 70)))) AS beside_name,
       length(succposet_leaves(succposet_agg('a'::name::text, repeat('x', 70)))) AS cast;

-- The ends of each range, and keys that a narrower type would confuse.
SELECT a, b, ask(try(format('succposet_agg(%s, %s)', a, b))::succposet, a, b)
FROM (VALUES ('(-32768)::smallint', '32767::smallint'), ('-2147483648', '2147483647'),
             ('-9223372036854775808', '9223372036854775807'), ('0::oid', '4294967295::oid'),
             ('-9223372036854775808.0', '9223372036854775807.00'), ('1::bigint', '4294967297'),
             ('''''', ''' '''), ('''a''', '''A'''), ('U&''\00E9''', 'U&''e\0301'''),
             ('repeat(''x'', 5000)', 'repeat(''x'', 5001)')) AS v (a, b);
SELECT succposet_contains('{4294967295}', -1) AS negative, succposet_contains('{-1}', 4294967295::oid) AS oid,
       succposet_contains('{1}', 4294967297) AS wide;

-- Only char(n) ignores trailing spaces.
SELECT succposet_contains('{a}', 'a  '::char(5)) AS padded, succposet_contains('{a}', 'a  '::varchar) AS varchar,
       succposet_contains('{"a "}', 'a '::char(2)) AS with_space;

-- A numeric key must be a whole number in the range of bigint.
SELECT key, ask('{1->2}', '1', key), try(format('succposet_agg(1, %s)', key)) AS built
FROM unnest(ARRAY['2.000', '0.2e1', '2.5', '2.0000000000000000000001', '''NaN''::numeric', '''Infinity''::numeric',
                  '9223372036854775808', '1e100']) AS key;
SELECT succposet_agg(1, 2.5);

-- Text stands for the integer or uuid key that prints that way, and for no other.
SELECT key, ask('{-7->7}', '''-7''', quote_literal(key))
FROM unnest(ARRAY['7', '007', '+7', ' 7', '7 ', '7.0', '-0', '', 'seven', '9223372036854775808']) AS key;
SELECT key, ask(p, quote_literal(md5('1')::uuid), quote_literal(key))
FROM types, LATERAL (VALUES (md5('2')::uuid::text), (upper(md5('2')::uuid::text)), (md5('2')),
                            ('{' || md5('2')::uuid || '}')) AS v (key)
WHERE type = 'uuid';
SELECT type, ask('{1->2}', '''1''::' || type, '''2''::' || type) FROM types WHERE class = 'text';
SELECT '{1->2}'::succposet @< '{1,2}' AS literal, succposet_contains('{1->2}', '3') AS unknown;
SELECT succposet_contains('{7}', '007');

-- So parameters need no declared type.
PREPARE test AS SELECT p @< ARRAY[$1, $2] AS precedes FROM types WHERE type = 'bigint';
EXECUTE test('1', '2');
DEALLOCATE test;

-- Text that looks like a number stays text.
SELECT succposet_contains(p, '007') AS padded, succposet_contains(p, '7') AS plain, (succposet_info(p)).key_type
FROM (SELECT succposet_agg('007', '8') AS p) AS built;
SELECT succposet_contains(succposet_agg('7', '8'), 7);
SELECT succposet_contains('bytea{\x00}', '\x00');

-- No other type is a key.
SELECT key, ask('{1->2}', key, key), ask('{}', key, key) AS if_empty, try(format('succposet_agg(%1$s, %1$s)', key)) AS built
FROM unnest(ARRAY['1::float8', 'true', 'current_date::day', '''sad''::mood', '''a''::"char"', '''1''::jsonb',
                  '''pg_class''::regclass', '1::money']) AS key;
SELECT succposet_agg(ARRAY[1], ARRAY[2]);

-- A test may serve as a final function, whose arguments are not the aggregated ones.
CREATE FUNCTION grow(succposet, integer) RETURNS succposet RETURN succposet_add($1, $2, $2 + 1);
CREATE AGGREGATE reaches(integer, integer ORDER BY integer)
    (sfunc = grow, stype = succposet, finalfunc = succposet_precedes);
SELECT reaches(1, 3) WITHIN GROUP (ORDER BY k) FROM generate_series(1, 3) AS k;

-- Listed keys obey the length and precision of a domain.
CREATE DOMAIN two_digits AS numeric(2, 0);
CREATE DOMAIN hundreds AS numeric(5, -2);
SELECT try(format('ARRAY(SELECT key FROM succposet_elements(%L, NULL::%s))', p, type)) AS listed
FROM (VALUES ('{a->b}', 'label'), ('{a->much_too_long}', 'label'),
             ('{1->20}', 'two_digits'), ('{1->200}', 'two_digits'),
             ('{100->149}', 'hundreds'), ('{"spaces      "}', 'label')) AS cases (p, type);
SELECT try(format('ARRAY(SELECT succposet_roots(%L, NULL::label))', p)) AS listed
FROM (VALUES ((SELECT succposet_agg('ab'::bytea, NULL))), ((SELECT succposet_agg('abcde'::bytea, NULL))),
             ('{12->3}'), ('{12345678901->3}')) AS cases (p);

-- A bad argument is no error until the call is run.
SELECT CASE WHEN k > 5 THEN ARRAY(SELECT succposet_descendants('{1->2}', 'x')) END AS misspelled,
       CASE WHEN k > 5 THEN ARRAY(SELECT succposet_children('{1->2}', 1.5)) END AS fraction,
       CASE WHEN k > 5 THEN ARRAY(SELECT succposet_ancestors('{1->2}', 2, max_depth => -1)) END AS depth,
       CASE WHEN k > 5 THEN ARRAY(SELECT succposet_roots('{a->b}', NULL::bigint)) END AS mismatch
FROM generate_series(1, 1) AS k;
SELECT succposet_contains('{1->2}', 1e19);

RESET search_path;
SET client_min_messages = warning;
DROP SCHEMA keys CASCADE;
