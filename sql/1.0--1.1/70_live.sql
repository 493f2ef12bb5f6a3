-- Live hierarchies: their names, their patches, and reading them.

CREATE TYPE succposet_patch;

CREATE FUNCTION succposet_patch_in(cstring) RETURNS succposet_patch
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION succposet_patch_out(succposet_patch) RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION succposet_patch_recv(internal) RETURNS succposet_patch
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;

CREATE FUNCTION succposet_patch_send(succposet_patch) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;

CREATE TYPE succposet_patch (
    INPUT = succposet_patch_in,
    OUTPUT = succposet_patch_out,
    RECEIVE = succposet_patch_recv,
    SEND = succposet_patch_send,
    INTERNALLENGTH = VARIABLE,
    STORAGE = external
);

COMMENT ON TYPE succposet_patch IS 'rows added to and removed from a live hierarchy since its base was built';
COMMENT ON FUNCTION succposet_patch_in(cstring) IS 'reads the text form';
COMMENT ON FUNCTION succposet_patch_out(succposet_patch) IS 'writes the text form';
COMMENT ON FUNCTION succposet_patch_recv(internal) IS 'reads the binary form';
COMMENT ON FUNCTION succposet_patch_send(succposet_patch) IS 'writes the binary form';

CREATE TYPE succposet_live;

CREATE FUNCTION succposet_live_in(cstring) RETURNS succposet_live
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;

CREATE FUNCTION succposet_live_out(succposet_live) RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;

CREATE FUNCTION succposet_live_recv(internal) RETURNS succposet_live
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;

CREATE FUNCTION succposet_live_send(succposet_live) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;

CREATE TYPE succposet_live (
    INPUT = succposet_live_in,
    OUTPUT = succposet_live_out,
    RECEIVE = succposet_live_recv,
    SEND = succposet_live_send,
    INTERNALLENGTH = VARIABLE,
    ALIGNMENT = double,
    STORAGE = plain
);

COMMENT ON TYPE succposet_live IS 'the name of a live hierarchy, or of one of its groups';
COMMENT ON FUNCTION succposet_live_in(cstring) IS 'reads the text form';
COMMENT ON FUNCTION succposet_live_out(succposet_live) IS 'writes the text form';
COMMENT ON FUNCTION succposet_live_recv(internal) IS 'reads the binary form';
COMMENT ON FUNCTION succposet_live_send(succposet_live) IS 'writes the binary form';

-- A name depends on its arguments alone.  It is the cast that reads.
CREATE FUNCTION succposet_of(hierarchy regclass) RETURNS succposet_live
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION succposet_of(hierarchy regclass, "group" anycompatible) RETURNS succposet_live
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION succposet_of(regclass) IS 'the name of a live hierarchy';
COMMENT ON FUNCTION succposet_of(regclass, anycompatible) IS 'the name of one group of a live hierarchy';

CREATE FUNCTION succposet_order_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION succposet_order(succposet_live) RETURNS succposet
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE SUPPORT succposet_order_support;

CREATE CAST (succposet_live AS succposet) WITH FUNCTION succposet_order(succposet_live) AS IMPLICIT;

-- The form that the cast takes in a plan, where the planner cannot run it.
CREATE FUNCTION succposet_at_run_time() RETURNS record
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 0.1;

CREATE FUNCTION succposet_order(succposet_live, record) RETURNS succposet
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 0.2;

COMMENT ON FUNCTION succposet_order_support(internal) IS 'keeps the planner from copying a live hierarchy';
COMMENT ON FUNCTION succposet_order(succposet_live) IS 'a live hierarchy as the query sees it';
COMMENT ON CAST (succposet_live AS succposet) IS 'a live hierarchy as the query sees it';
COMMENT ON FUNCTION succposet_at_run_time() IS 'an argument that the planner does not evaluate';
COMMENT ON FUNCTION succposet_order(succposet_live, record) IS 'the cast of a live hierarchy, as plans call it';

CREATE FUNCTION succposet_flattenings() RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL RESTRICTED;

COMMENT ON FUNCTION succposet_flattenings() IS 'how often this session has needed a live hierarchy as a whole value';

CREATE FUNCTION succposet_compact(hierarchy regclass) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE STRICT;

COMMENT ON FUNCTION succposet_compact(regclass) IS 'folds the patches of a live hierarchy into their bases';
