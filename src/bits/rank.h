/*
 * Rank over a plain bit sequence.
 *
 * Space: 12.5% on top of the bits.  Time: two reads.
 * For long runs or few ones, see rrr.h.
 *
 * Stored as a region of the bits, in whole words, and a region with a word for
 * every eight of those.  That word counts the ones before the middle of each
 * pair of words: for the first pair from the start of the sequence (bits
 * 27-63), and for the other three from there (9 bits each, from bit 0).  Any
 * position is thus within one word of a count.
 */
#ifndef SP_RANK_H
#define SP_RANK_H

#include "bits/reader.h"
#include "bits/writer.h"

#define SP_RANK_READS 2

typedef struct SpRank
{
	uint64_t words; /* byte offsets */
	uint64_t counts;
} SpRank;

/* The bits of "set" after the first "bits" must be zero. */
extern void sp_rank_write(SpWriter *writer, const uint64_t *set,
						  uint64_t bits);

SP_INLINE uint64_t
sp_rank_bytes(uint64_t bits)
{
	return ((bits + 63) / 64 + (bits + 511) / 512) * 8;
}

SP_INLINE void
sp_rank_open(SpRank *rank, SpCursor *cursor, uint64_t bits)
{
	rank->words = sp_open_region(cursor, sp_rank_bytes(bits));
	rank->counts = rank->words + (bits + 63) / 64 * 8;
}

/* The ones up to and including a position. */
SP_INLINE uint64_t
sp_rank(const SpRank *rank, SpReader *reader, uint64_t position)
{
	uint64_t word = sp_read64(reader, rank->words + position / 64 * 8);
	uint64_t counts = sp_read64(reader, rank->counts + position / 512 * 8);
	uint64_t middle =
		(counts >> 27) + ((counts << 9 >> (position / 128 % 4 * 9)) & 511);

	/* In the first word of a pair, count back from the middle: all ones. */
	uint64_t back = position / 64 % 2 - 1;
	uint64_t through = UINT64_MAX >> (63 - position % 64);
	uint64_t ones = sp_popcount(word & (through ^ back));

	return middle + ((ones ^ back) - back);
}

#endif
