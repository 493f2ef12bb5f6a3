--
-- The text form
--
\pset format unaligned
\pset tuples_only on

-- What a literal reads as, checked to survive printing; or why it is refused.
CREATE FUNCTION pg_temp.try(literal text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    p succposet;
    detail text;
BEGIN
    p := literal::succposet;
    IF succposet_send(p::text::succposet) <> succposet_send(p) THEN
        RETURN 'CHANGED BY PRINTING';
    END IF;
    RETURN format('%s  (%s, %s)', p,
                  coalesce((succposet_info(p)).key_type, 'any'), (succposet_info(p)).elements);
EXCEPTION WHEN data_exception OR check_violation OR program_limit_exceeded THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN format('%s %s: %s', SQLSTATE, replace(SQLERRM, 'malformed succposet literal ', ''), detail);
END $$;

CREATE FUNCTION pg_temp.show(VARIADIC literals text[]) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT format('%s  ==>  %s', literal, pg_temp.try(literal)) FROM unnest(literals) literal
$$;

-- Edges, chains and lone elements.  Output is the reduction, in key order.
SELECT pg_temp.show('{}', '{1->2, 2->3, 7}', '{a->b->c, "d e"->c}', '{7, 2->3, 1->3, 1->2, 1->2, 2}',
    '{10->9, 10->100, -5->10}', '{a->a}', '{c->b->a->c, b->b, c->d}');

-- Any spacing, CRLF, a byte-order mark, a trailing comma, Unicode spaces
SELECT pg_temp.try(literal)
FROM unnest(ARRAY['{1->2,2->3}', '  {  1  ->  2  ,  2  ->  3  }  ', E'{\r\n\t1->2,\r\n\t2->3,\r\n}\r\n',
    U&'\FEFF{1->2->3}', U&'{1\00A0->\202F2,\30002->3}']) literal;

-- Unquoted whole numbers alone make integer keys.
SELECT pg_temp.show('{-5->0}', '{1->-5}', '{-9223372036854775808->9223372036854775807}', '{1->a}', '{1->"2"}',
    '{"1"->"2"}', '{"007"->"7"}', '{007->a}', '{1.5->1.10, 1e5}', '{99999999999999999999->a}',
    '{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11}');
SELECT succposet_agg(n::text, (n + 1)::text)::text::succposet FROM generate_series(-1, 1) n;

-- Keys as people have them
SELECT pg_temp.show('{GO:0008150->GO:0009987}', '{libstdc++6->g++-12, usr/bin, me@example.org, C#, O''Brien}',
    '{café->thé, Ελλάδα, 東京->渋谷, l’eau, 😀}', '{""->" "}', '{"NULL"->"null", NULLs}', '{a->A}',
    '{"a->b", "a,b", "{}", "[0]", "(x)", "a-", -a}', '{"a\"b"->"a\\b"}', '{"a""b"}', '{text->uuid}');

-- Every character survives, alone and inside a key.
SELECT count(*) FILTER (WHERE succposet_precedes(again, a, b) AND NOT succposet_precedes(again, b, a)), count(*)
FROM (SELECT generate_series(1, 400) UNION ALL SELECT generate_series(8192, 8304) UNION ALL VALUES (65279), (1114111)) s(code),
    LATERAL (SELECT chr(code) AS a, 'x' || chr(code) || 'y' AS b) keys,
    LATERAL (SELECT succposet_agg(x, y)::text::succposet AS again FROM (VALUES (a, b)) v(x, y)) value;

-- A type and options in front
SELECT pg_temp.show('text{1->2}', 'INTEGER {007->"+8"}', 'uuid{}', 'bytea{\x00FF->\x, "\\x01"}',
    'uuid{A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11->"00000000-0000-0000-0000-000000000000"}',
    '(){1}', '(Encoding = Matrix){}', '(self_loops=ignore){1->1->2}',
    'bytea (cycles=error, index=both) {\x01->\x02}', '(cycles=error){1->2->1}', '(colour=red){}');

-- The numbered form
SELECT pg_temp.show('[]{}', '[5, 6, 7]{}', '[a, b, c, d]{0: 1 2, 2: 3}', '[a,b,c,d,e,f,g,h,]{0:1=ng,}',
    '[a, b]{1: 0, 0: 1=g}', 'text(cycles=error)[1, 2]{0: 1}', '[a, a, b]{1: 2}');

-- Ambiguous
SELECT pg_temp.show('{007->8}', '{1->+2}', '{-0}', '{1,000->2}', '{NULL->a}', '{1->null}', 'text{Null}',
    '{1->9223372036854775808}', '{-9223372036854775809}', '{a-->b}', '{"a\nb"}');

-- A slip among integers does not turn them into text.
SELECT pg_temp.show('{1->2, 2-3}', '{1->2, 2->3.}', '{1-2, 2-3}', '{1:2}', '{1->.2}', '[1, 2-3]{}',
    'text{1->2, 2-3}', '{"2-3"}', '{2024-01->2024-02}', '{1->1.1->1.1.1}', '{a->2-3, 1}');

-- Nor does a mark that cannot be seen make a second key.
SELECT pg_temp.try(literal)
FROM unnest(ARRAY[U&'{a->b\200D, b->c}', U&'{a->b\FE0F}', U&'{\200Ca}', U&'{\2764\FE0F->\0645\06CC\200C\0631}']) literal;

-- Other notations are not taken for odd keys.
SELECT pg_temp.show('{a b}', '{a=>b}', '{a<-b}', '{a>b}', '{a->>b}', '{a - > b}', '{a->b; b->c}', '{a|b}',
    '{''a''->''b''}', '{“a”->“b”}', '{a→b}', '{a，b}', '{−5->1}', '{(1,2)}', '{{1,2},{2,3}}', '{a\b}',
    '{"a": "b"}', 'digraph{a->b}', '[1, 2]', '(1->2)', '1->2', '"{1->2}"');
SELECT pg_temp.show('{a--b}', '{a⭢b}', '{a🡒b}', '{a≺b}', '{a≤b}', '{a▶b}', '{"a--b", --b}');
SELECT pg_temp.try(literal) FROM unnest(ARRAY[E'{1->2\n2->3}', U&'{a\200Bb}', E'{a\001}']) literal;

-- Malformed; positions count characters, not bytes.
SELECT pg_temp.show('', '{', '{1->2', '{1->}', '{->1}', '{,}', '{1,,2}', '{1}}', '{1} x', '{"a}', '{"a\"}',
    '{"a"b}', '{東京->渋谷 新宿}', '{a ' || repeat('é', 50) || '}', '(cycles=error{1}',
    'integer{a}', 'integer{1.0}', 'uuid{a0eebc99}', 'bytea{00}', 'bytea{\x0}', 'bytea{\xzz}',
    '[a]{0: 1}', '[a]{0:}', '[a]{0->0}', '[a->b]{}', '[a, b]{0: 1=w}', '[a, b]{0: 1=}',
    '[a]{0: 4000000000}', '[a]{99999999999999999999999: 0}');

-- The hints
SELECT '{New York->USA}'::succposet;
SELECT '{007->8}'::succposet;
SELECT '{NULL->a}'::succposet;

-- No setting changes the output.
SET bytea_output = escape;
SET standard_conforming_strings = off;
SET quote_all_identifiers = on;
SELECT succposet_agg(E'a\\\\'::bytea, ''::bytea), succposet_agg(E'a\\'::text, 'b'::text);
RESET bytea_output;
RESET standard_conforming_strings;
RESET quote_all_identifiers;

-- A dense order prints as bit rows.
SELECT succposet_agg(a, b) FROM generate_series(1, 14) a, generate_series(101, 130) b WHERE (a * b) % 5 <> 1;

-- The text of a Kleitman-Rothschild order is at most three times its stored size.
SELECT left(p::text, 1), length(p::text) <= 3 * pg_column_size(p), succposet_send(p::text::succposet) = succposet_send(p)
FROM (SELECT succposet_agg(a, b) AS p
      FROM generate_series(0, 767) a, generate_series(256, 1023) b
      WHERE CASE WHEN a < 256 THEN b < 768 ELSE b >= 768 END AND hashint4(a * 1024 + b) > 0) s;

-- A long key is spelled once, however many edges it has.
SELECT length(p::text) < 20000, succposet_precedes(p::text::succposet, repeat('k', 8192), '1000')
FROM (SELECT succposet_agg(repeat('k', 8192), n::text) AS p FROM generate_series(1, 1000) n) s;
SELECT pg_temp.try('{' || repeat('k', 1048577) || '}');

-- Inside arrays and rows
SELECT ARRAY['{a->"b c"}', 'bytea{\x01}']::succposet[]::text::succposet[], ROW('(cycles=error){1->2}'::succposet);
