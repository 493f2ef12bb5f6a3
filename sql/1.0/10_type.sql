-- The type, and its text and binary forms.

CREATE TYPE succposet;

CREATE FUNCTION succposet_in(cstring) RETURNS succposet
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION succposet_out(succposet) RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

-- Stable, like those of text: they depend on the client's encoding.
CREATE FUNCTION succposet_recv(internal) RETURNS succposet
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;

CREATE FUNCTION succposet_send(succposet) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;

-- Not compressed, so that a query can fetch just the slices it needs.
CREATE TYPE succposet (
    INPUT = succposet_in,
    OUTPUT = succposet_out,
    RECEIVE = succposet_recv,
    SEND = succposet_send,
    INTERNALLENGTH = VARIABLE,
    ALIGNMENT = double,
    STORAGE = external
);

COMMENT ON TYPE succposet IS 'a partial order on keys, stored succinctly';
COMMENT ON FUNCTION succposet_in(cstring) IS 'reads the text form';
COMMENT ON FUNCTION succposet_out(succposet) IS 'writes the text form';
COMMENT ON FUNCTION succposet_recv(internal) IS 'reads the binary form';
COMMENT ON FUNCTION succposet_send(succposet) IS 'writes the binary form';
