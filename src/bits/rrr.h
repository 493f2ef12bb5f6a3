/*
 * A compressed bit sequence with access and rank, after Raman, Raman and Rao:
 * the paper's Lemma 1.
 *
 * Space: the entropy of each block of 64 bits, at most 7 bits a block for its
 * class, and 2% of the length; rank takes about 1% more.  Bits that do not
 * compress take their own length.  Time: SP_RRR_READS reads at most.
 *
 * 32 blocks make a superblock, which starts on a byte.  It is stored raw if
 * coding would not shrink it.  Otherwise it holds its blocks' classes, less
 * the least of them and in as few bits as that leaves, and then their offsets
 * (see rrr_block.h).  A superblock of all zeros or all ones thus takes no
 * bytes.  The raw superblocks that a sequence starts with, which is all of
 * them for random bits, are found without the directory, in one read.
 *
 * Stored as three fields (the length in bits, the number of leading raw
 * superblocks, the bytes of all superblocks), the superblocks, and a directory
 * with 5 bytes for each of the rest: its place in bytes (bits 0-29), the width
 * of its classes (30-32) and its least class (33-39, or 127 if it is raw).
 */
#ifndef SP_RRR_H
#define SP_RRR_H

#include "bits/packed.h"

#define SP_RRR_BLOCKS 32
#define SP_RRR_SUPERBLOCK_BITS ((uint64_t) SP_RRR_BLOCKS * 64)
#define SP_RRR_ENTRY_BYTES 5
#define SP_RRR_PLACE_BITS 30
#define SP_RRR_WIDTH_BITS 3
#define SP_RRR_RAW 127

/* For access: the directory, 32 classes at 8 a read, an offset of 61 bits. */
#define SP_RRR_READS (1 + 4 + 2)

/* Takes bits one after another and holds only their compressed form. */
typedef struct SpRrrWriter
{
	uint64_t length;
	uint64_t leading;
	uint64_t pending[SP_RRR_BLOCKS + 1]; /* the unfinished superblock */
	SpStream superblocks;
	SpStream directory;
} SpRrrWriter;

typedef struct SpRrr
{
	uint64_t leading_bits;
	uint64_t superblocks; /* byte offset */
	uint64_t directory;   /* byte offset */
	uint64_t length;
} SpRrr;

/* Keeps one superblock unpacked, for many reads that lie close together. */
typedef struct SpRrrScan
{
	const SpRrr *rrr;
	SpReader *reader;
	uint64_t superblock;
	uint64_t place; /* of that superblock, in bits */
	bool raw;
	uint32_t decoded; /* a bit for each block that is in "words" */
	uint8_t ones[SP_RRR_BLOCKS];
	uint16_t offset_at[SP_RRR_BLOCKS];
	uint64_t words[SP_RRR_BLOCKS];
} SpRrrScan;

/* Writing; start the writer as {0}.  Keep it under SP_MAX_VALUE_BYTES. */
extern void sp_rrr_flush(SpRrrWriter *bits);
extern void sp_rrr_flush_zeros(SpRrrWriter *bits, uint64_t count);
extern void sp_rrr_put_range(SpRrrWriter *bits, const uint64_t *set,
							 uint64_t first, uint64_t count);
extern void sp_rrr_write(SpWriter *writer, SpRrrWriter *bits); /* frees it */
extern void sp_rrr_writer_free(SpRrrWriter *bits);

/* No sequence of this length is stored in fewer bytes. */
extern uint64_t sp_rrr_least_bytes(uint64_t length);

/* Appends a number that fits in "width" bits, from 0 to 64. */
SP_INLINE void
sp_rrr_put(SpRrrWriter *bits, uint64_t number, uint32_t width)
{
	uint64_t at = bits->length % SP_RRR_SUPERBLOCK_BITS;

	bits->pending[at / 64] |= number << (at % 64);
	bits->pending[at / 64 + 1] = number >> 1 >> (63 - at % 64);
	bits->length += width;
	if (sp_unlikely(at + width >= SP_RRR_SUPERBLOCK_BITS))
		sp_rrr_flush(bits);
}

/* What is pending past the length is zeros already. */
SP_INLINE void
sp_rrr_put_zeros(SpRrrWriter *bits, uint64_t count)
{
	if (bits->length % SP_RRR_SUPERBLOCK_BITS + count < SP_RRR_SUPERBLOCK_BITS)
		bits->length += count;
	else
		sp_rrr_flush_zeros(bits, count);
}

SP_INLINE uint64_t
sp_rrr_bytes_so_far(const SpRrrWriter *bits)
{
	return (sp_stream_bits(&bits->superblocks) +
			sp_stream_bits(&bits->directory)) /
		   8;
}

/* Reading. */
extern void sp_rrr_open(SpRrr *rrr, SpCursor *cursor);

/* For a position from rrr->leading_bits on, and for one before that. */
extern bool sp_rrr_access_listed(const SpRrr *rrr, SpReader *reader,
								 uint64_t position);

SP_INLINE bool
sp_rrr_access_leading(const SpRrr *rrr, SpReader *reader, uint64_t position)
{
	return sp_read_bits(reader, rrr->superblocks * 8 + position, 1);
}

/* Lets other work overlap the wait for that.  Any position is safe. */
SP_INLINE void
sp_rrr_expect_leading(const SpRrr *rrr, const SpReader *reader,
					  uint64_t position)
{
	sp_read_soon(reader, rrr->superblocks + position / 8);
}

SP_INLINE bool
sp_rrr_access(const SpRrr *rrr, SpReader *reader, uint64_t position)
{
	if (position < rrr->leading_bits)
		return sp_rrr_access_leading(rrr, reader, position);
	return sp_rrr_access_listed(rrr, reader, position);
}

extern void sp_rrr_scan_start(SpRrrScan *scan, const SpRrr *rrr,
							  SpReader *reader);

/* Bit i is that at position + i * stride, for i under "count", 1 to 64. */
extern uint64_t sp_rrr_scan(SpRrrScan *scan, uint64_t position,
							uint64_t stride, uint32_t count);

/*
 * Rank needs one more structure, which those who only access can leave out: a
 * packed array of the number of ones before each superblock.  It is made from
 * the same bits, as a plain set.
 */
extern void sp_rrr_ranks_write(SpWriter *writer, const uint64_t *set,
							   uint64_t length);
extern void sp_rrr_ranks_open(SpPacked *ranks, SpCursor *cursor,
							  const SpRrr *rrr);

/* The ones before a position, which is at most the length. */
extern uint64_t sp_rrr_rank(const SpRrr *rrr, const SpPacked *ranks,
							SpReader *reader, uint64_t position);

#endif
