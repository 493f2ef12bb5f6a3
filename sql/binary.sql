--
-- The binary form
--
\pset format unaligned
\pset tuples_only on

-- The receive function is reached through a file, in the data directory.
SELECT current_setting('data_directory') || '/succposet_binary.copy' AS file \gset
SELECT set_config('succposet_test.file', :'file', false) AS ignored \gset

CREATE TEMP TABLE received (p succposet);
CREATE FUNCTION pg_temp.receive(bytes bytea) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    file text := current_setting('succposet_test.file');
    detail text;
BEGIN
    EXECUTE format('COPY (SELECT %L::bytea) TO %L (FORMAT binary)', bytes, file);
    DELETE FROM received;
    EXECUTE format('COPY received FROM %L (FORMAT binary)', file);
    RETURN (SELECT p::text FROM received);
EXCEPTION WHEN data_exception OR check_violation OR program_limit_exceeded THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN rtrim(format('%s %s. %s', SQLSTATE, SQLERRM, detail));
END $$;

-- Each key type, cycles, self-loops, options, and a bit row
SELECT succposet_send(p), pg_temp.receive(succposet_send(p))
FROM unnest(ARRAY['{}', '(index=both){}', '{1->2, 2->3, 7}', '{-9223372036854775808->9223372036854775807}',
    '{"1"->"2", "", é}', '{a->b->c->a, d->d}', '(cycles=error){a->b, a->c, a->d, a->e, a->f}',
    'uuid{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11}', 'bytea{\x00ff->\x}']::succposet[]) p;

-- The bytes follow the order, not the rows that gave it.
SELECT succposet_send('{1->2, 2->3}') = succposet_send('{2->3, 1->3, 1->2, 2}');

-- A client may send keys in any order, implied edges and repeats.
SELECT pg_temp.receive('\x01 02 00 03  0163 0162 0161  00  01 01 00  03 01 00');

-- Text keys travel in the client's encoding, and bytea keys as they are.
CREATE TEMP TABLE sent AS SELECT '{é}'::succposet AS p, '{東}'::succposet AS q;
SET client_encoding = LATIN1;
SELECT succposet_send(p), succposet_send('bytea{\xc3a9}') FROM sent;
SELECT pg_temp.receive('\x01 02 00 01 01e9 00') = p::text FROM sent;
SELECT succposet_send(q) FROM sent;
RESET client_encoding;

-- Bad input
SELECT format('%s: %s', fault, pg_temp.receive(bytes::bytea))
FROM (VALUES
    ('no bytes', '\x'),
    ('later version', '\x02 00 00 00'),
    ('unknown key type', '\x01 05 00 00'),
    ('keys without a type', '\x01 00 00 01 02 00'),
    ('unknown option', '\x01 00 03 613d62 00'),
    ('options not ASCII', '\x01 00 01 ff 00'),
    ('huge options', '\x01 00 ffffffff0f 00'),
    ('count past the limit', '\x01 01 00 ffffffffffffffff7f 02 00'),
    ('count past the data', '\x01 01 00 80c2d72f 02 00'),
    ('endless number', '\x01 01 00 01 ffffffffffffffffffff01 00'),
    ('huge key', '\x01 02 00 01 ffffffff0f 00'),
    ('invalid UTF-8', '\x01 02 00 01 01e9 00'),
    ('zero byte in text', '\x01 02 00 01 0100 00'),
    ('short uuid', '\x01 03 00 01 0102 00'),
    ('missing row', '\x01 01 00 02 02 04 03 00'),
    ('position too high', '\x01 01 00 01 02 03 00'),
    ('bit too far', '\x01 01 00 02 02 04 0401c0 00 00'),
    ('huge bit row', '\x01 01 00 01 02 02ffffffff0f 00'),
    ('trailing byte', '\x01 01 00 01 02 00 00'),
    ('refused cycle', '\x01 01 0c 6379636c65733d6572726f72 02 02 04 0300 0100')) v(fault, bytes);

-- Inside arrays and rows, beside other columns
CREATE TEMP TABLE mixed AS
SELECT p, ARRAY[p, NULL, '{a->b}'] AS list, ROW(p)::received AS record, 7 AS after
FROM (SELECT succposet_agg(a, b) AS p FROM generate_series(1, 200) a, generate_series(201, 400) b WHERE (a * b) % 7 < 4) s;
COPY mixed TO :'file' (FORMAT binary);
COPY mixed FROM :'file' (FORMAT binary);
SELECT count(*), count(DISTINCT mixed::text) FROM mixed;

COPY (SELECT WHERE false) TO PROGRAM 'rm succposet_binary.copy';
