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

/* Fewer than eight bytes, as a little-endian number. */
SP_INLINE uint64_t
sp_load_short(const uint8_t *bytes, size_t length)
{
	if (length >= 4)
		return sp_load32(bytes) | (uint64_t) sp_load32(bytes + length - 4)
									  << (8 * (length - 4));
	if (length == 0)
		return 0;
	return bytes[0] | (uint64_t) bytes[length / 2] << (8 * (length / 2)) |
		   (uint64_t) bytes[length - 1] << (8 * (length - 1));
}

#define SP_SHORT_KEY_BYTES 32

/*
 * For keys whose lengths vary, where XXH3's branches on the length would be
 * mispredicted.  A short key is spread over four words, which may overlap.
 */
SP_INLINE uint64_t
sp_hash_key(const uint8_t *bytes, size_t length, uint64_t seed)
{
	uint8_t block[SP_SHORT_KEY_BYTES];

	if (length > SP_SHORT_KEY_BYTES)
		return sp_hash_bytes(bytes, length, seed);
	if (length < 8)
		return sp_hash_number(
			sp_load_short(bytes, length) | length * (UINT64_C(1) << 56), seed);
#pragma GCC unroll 4
	for (size_t i = 0; i < SP_SHORT_KEY_BYTES; i += 8)
		memcpy(block + i, bytes + sp_min(i, length - 8), 8);
	return XXH3_64bits_withSeed(block, sizeof(block),
								seed + length * 0x9e3779b97f4a7c15U);
}

/* Maps the upper half of a hash evenly onto 0 .. count - 1. */
SP_INLINE uint32_t
sp_hash_reduce(uint64_t hash, uint32_t count)
{
	return (uint32_t) (((hash >> 32) * count) >> 32);
}

#endif
