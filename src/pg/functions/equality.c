/*
 * Equality and hashing.  The digest and the checksum in the header settle most
 * comparisons without reading further.
 */
#include "pg/runtime/value.h"

#include "common/hashfn.h"
#include "utils/memutils.h"

#include "build/build.h"
#include "pg/runtime/host.h"

static uint64
digest_argument(FunctionCallInfo fcinfo, int argument)
{
	return succposet_open(succposet_flatten(PG_GETARG_DATUM(argument)))
		->digest;
}

/* Returns the digest. */
static uint64
identify(FunctionCallInfo fcinfo, int argument,
		 uint8 identity[SP_IDENTITY_BYTES])
{
	SpPoset *poset =
		succposet_open(succposet_flatten(PG_GETARG_DATUM(argument)));

	sp_read_bytes(&poset->reader, 0, SP_IDENTITY_BYTES, identity);
	return poset->digest;
}

static bool
arguments_are_equal(FunctionCallInfo fcinfo)
{
	uint8 identities[2][SP_IDENTITY_BYTES];
	MemoryContext outer;
	bool equal;

	if (identify(fcinfo, 0, identities[0]) !=
		identify(fcinfo, 1, identities[1]))
		return false;
	if (memcmp(identities[0], identities[1], SP_IDENTITY_BYTES) == 0)
		return true;

	/* Index support functions must not leak, and these copies can be large. */
	outer = succposet_begin_unpacking();
	equal = sp_poset_equal(succposet_open_whole(PG_GETARG_DATUM(0)),
						   succposet_open_whole(PG_GETARG_DATUM(1)));
	MemoryContextDelete(MemoryContextSwitchTo(outer));
	return equal;
}

PG_FUNCTION_INFO_V1(succposet_eq);
Datum
succposet_eq(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(arguments_are_equal(fcinfo));
}

PG_FUNCTION_INFO_V1(succposet_ne);
Datum
succposet_ne(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(!arguments_are_equal(fcinfo));
}

PG_FUNCTION_INFO_V1(succposet_hash);
Datum
succposet_hash(PG_FUNCTION_ARGS)
{
	PG_RETURN_UINT32((uint32) digest_argument(fcinfo, 0));
}

/* With seed 0, the lower half must equal succposet_hash(). */
PG_FUNCTION_INFO_V1(succposet_hash_extended);
Datum
succposet_hash_extended(PG_FUNCTION_ARGS)
{
	uint64 digest = digest_argument(fcinfo, 0);
	uint64 seed = (uint64) PG_GETARG_INT64(1);

	PG_RETURN_UINT64(seed == 0
						 ? digest
						 : hash_bytes_uint32_extended((uint32) digest, seed) ^
							   (digest >> 32));
}
