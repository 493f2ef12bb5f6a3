/*
 * A perfect hash table from a fixed set of hashes to numbers.  A hash outside
 * the set yields an arbitrary number, so the caller checks the answer.
 *
 * Hashes fall into buckets of about three, and each bucket stores a pilot that
 * sends its hashes to free slots (the scheme of Pibiri and Trani's PTHash).
 * One slot in nine stays empty: that costs less than the further read which
 * would make the table minimal.
 *
 * Space: about 4 bits and 1.125 numbers per hash.  Time: two reads.
 */
#ifndef SP_PERFECT_HASH_H
#define SP_PERFECT_HASH_H

#include "base/hash.h"
#include "bits/packed.h"

typedef struct SpPerfectHash
{
	uint64_t seed; /* for the caller's hash function */
	uint32_t buckets;
	uint32_t slots;
	SpPacked pilots;
	SpPacked numbers;
} SpPerfectHash;

/* Fills "hashes" with the hash of each item under "seed". */
typedef void (*SpHashItems)(const void *items, uint64_t seed,
							uint64_t *hashes);

/*
 * Maps item i, of "count" distinct items, to numbers[i].  Seeds are tried from
 * "seed" on.  Derive it from the items, so that nobody can pick them to suit.
 */
extern void sp_perfect_hash_write(SpWriter *writer, SpHashItems hash_items,
								  const void *items, const uint32_t *numbers,
								  uint32_t count, uint32_t seed);
extern void sp_perfect_hash_open(SpPerfectHash *table, SpCursor *cursor);

/* Stored tables depend on this function, so it may never change. */
SP_INLINE uint32_t
sp_perfect_hash_slot(uint64_t hash, uint64_t pilot, uint32_t slots)
{
	return sp_hash_reduce(
		(hash ^ pilot * 0x9e3779b97f4a7c15U) * 0xbf58476d1ce4e5b9U, slots);
}

SP_INLINE uint64_t
sp_perfect_hash_get(const SpPerfectHash *table, SpReader *reader,
					uint64_t hash)
{
	uint64_t pilot = sp_packed_get(&table->pilots, reader,
								   sp_hash_reduce(hash, table->buckets));

	return sp_packed_get(&table->numbers, reader,
						 sp_perfect_hash_slot(hash, pilot, table->slots));
}

#endif
