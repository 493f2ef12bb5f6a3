/*
 * A perfect hash table from a fixed set of hashes to numbers.  A hash outside
 * the set yields an arbitrary number, so the caller checks the answer.
 *
 * Hashes fall into buckets of about three, and each bucket stores a pilot that
 * sends its hashes to free slots (the scheme of Pibiri and Trani's PTHash).
 * One slot in nine stays empty: that costs less than the further read which
 * would make the table minimal.
 *
 * Space: about 5 bits and 1.125 numbers per hash.  Time: two reads.  Every
 * step from one to the other delays a query, so a pilot takes two whole bytes.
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
	uint64_t pilots; /* byte offset */
	SpPacked numbers;
} SpPerfectHash;

/* Fills "hashes" with the hash of each item under "seed". */
typedef void (*SpHashItems)(const void *items, uint64_t seed,
							uint64_t *hashes);

/*
 * Maps item i, of "count" distinct items, to numbers[i].  Seeds are tried from
 * "seed" on.  Derive it from the items, so that nobody can pick them to suit.
 * Returns the number of slots, and if "slot_of" is not NULL, each item's
 * there.
 */
extern uint32_t sp_perfect_hash_write(SpWriter *writer, SpHashItems hash_items,
									  const void *items,
									  const uint32_t *numbers, uint32_t count,
									  uint32_t seed, uint32_t *slot_of);
extern void sp_perfect_hash_open(SpPerfectHash *table, SpCursor *cursor);

/*
 * The upper half of a hash picks its bucket, so this goes by the lower. Stored
 * tables depend on this function: it may never change.
 */
SP_INLINE uint32_t
sp_perfect_hash_place(uint64_t hash, uint64_t pilot, uint32_t slots)
{
	return sp_hash_reduce((hash << 32 | hash >> 32) * pilot, slots);
}

SP_INLINE uint32_t
sp_perfect_hash_slot(const SpPerfectHash *table, SpReader *reader,
					 uint64_t hash)
{
	uint64_t bucket = sp_hash_reduce(hash, table->buckets);
	uint16_t pilot = (uint16_t) sp_read64(reader, table->pilots + bucket * 2);

	return sp_perfect_hash_place(hash, pilot, table->slots);
}

SP_INLINE uint64_t
sp_perfect_hash_get(const SpPerfectHash *table, SpReader *reader,
					uint64_t hash)
{
	return sp_packed_get(&table->numbers, reader,
						 sp_perfect_hash_slot(table, reader, hash));
}

#endif
