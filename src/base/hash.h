/*
 * Hash functions.  Their results are stored, so they may never change; XXH3
 * has been frozen since xxHash 0.8.
 */
#ifndef SP_HASH_H
#define SP_HASH_H

#include "base/base.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#if XXH_VERSION_NUMBER < 800
#error "xxHash 0.8 or later is required"
#endif

/* One to one for any seed, and best mixed in the upper bits. */
SP_INLINE uint64_t
sp_hash_number(uint64_t number, uint64_t seed)
{
	uint64_t mixed = (number ^ seed) * 0x9e3779b97f4a7c15U;

	return (mixed ^ (mixed >> 32)) * 0xd6e8feb86659fd93U;
}

SP_INLINE uint64_t
sp_hash_bytes(const void *bytes, size_t length, uint64_t seed)
{
	return XXH3_64bits_withSeed(bytes, length, seed);
}

/* Maps the upper half of a hash evenly onto 0 .. count - 1. */
SP_INLINE uint32_t
sp_hash_reduce(uint64_t hash, uint32_t count)
{
	return (uint32_t) (((hash >> 32) * count) >> 32);
}

#endif
