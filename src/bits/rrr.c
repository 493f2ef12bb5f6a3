/*
 * Reading of compressed bit sequences.
 */
#include "bits/rrr.h"

#include "bits/rrr_block.h"
#include "bits/words.h"

#define CLASSES_PER_READ 8

/* Past this, not even a directory alone would fit in a value. */
#define MAX_LENGTH                                                            \
	(SP_MAX_VALUE_BYTES / SP_RRR_ENTRY_BYTES * SP_RRR_SUPERBLOCK_BITS)

typedef struct Superblock
{
	uint64_t place; /* in bits */
	uint32_t class_bits;
	uint32_t least;
} Superblock;

void
sp_rrr_open(SpRrr *rrr, SpCursor *cursor)
{
	uint64_t count;
	uint64_t leading;

	sp_rrr_block_prepare();
	rrr->length = sp_open_field(cursor, MAX_LENGTH);
	count =
		(rrr->length + SP_RRR_SUPERBLOCK_BITS - 1) / SP_RRR_SUPERBLOCK_BITS;
	leading = sp_open_field(cursor, count);
	rrr->leading_bits = leading * SP_RRR_SUPERBLOCK_BITS;
	rrr->superblocks =
		sp_open_region(cursor, sp_open_field(cursor, SP_MAX_VALUE_BYTES));
	rrr->directory =
		sp_open_region(cursor, (count - leading) * SP_RRR_ENTRY_BYTES);
}

/* The superblock that holds a position. */
SP_INLINE Superblock
find_superblock(const SpRrr *rrr, SpReader *reader, uint64_t position)
{
	uint64_t index = (position - rrr->leading_bits) / SP_RRR_SUPERBLOCK_BITS;
	uint64_t entry;

	if (position < rrr->leading_bits)
		return (Superblock){rrr->superblocks * 8 + position -
								position % SP_RRR_SUPERBLOCK_BITS,
							0, SP_RRR_RAW};
	entry = sp_read64(reader, rrr->directory + index * SP_RRR_ENTRY_BYTES);
	return (Superblock){
		(rrr->superblocks + (entry & sp_mask(SP_RRR_PLACE_BITS))) * 8,
		(uint32_t) ((entry >> SP_RRR_PLACE_BITS) & sp_mask(SP_RRR_WIDTH_BITS)),
		(uint32_t) (entry >> (SP_RRR_PLACE_BITS + SP_RRR_WIDTH_BITS)) &
			SP_RRR_RAW};
}

/* The stored classes of the eight blocks that "block" is among. */
SP_INLINE uint64_t
read_classes(Superblock super, SpReader *reader, uint32_t block)
{
	return sp_read64(reader,
					 super.place / 8 + (uint64_t) (block / CLASSES_PER_READ) *
										   super.class_bits);
}

/* The class of a block, from what read_classes() gave for it. */
SP_INLINE uint32_t
class_in(Superblock super, uint64_t classes, uint32_t block)
{
	return super.least + ((uint32_t) (classes >> (block % CLASSES_PER_READ *
												  super.class_bits)) &
						  ((1U << super.class_bits) - 1));
}

SP_INLINE SpRrrBlock
read_block(SpReader *reader, uint64_t place, uint32_t ones)
{
	uint32_t width = sp_rrr_offset_bits[ones];
	uint64_t offset = sp_read_at(reader, place);

	if (place % 8 + width > 64)
		offset |= sp_read64(reader, place / 8 + 8) << (64 - place % 8);
	return (SpRrrBlock){ones, offset & sp_mask(width)};
}

/*
 * Reads a block of a coded superblock, given its eight "classes".  Adds the
 * ones of the blocks before it to "skipped".
 */
SP_INLINE SpRrrBlock
find_block(Superblock super, SpReader *reader, uint32_t block,
		   uint64_t classes, uint64_t *skipped)
{
	uint64_t place = super.place + (uint64_t) SP_RRR_BLOCKS * super.class_bits;
	uint32_t within = block % CLASSES_PER_READ;

	for (uint32_t first = 0; first < block - within; first += CLASSES_PER_READ)
	{
		uint64_t earlier = read_classes(super, reader, first);

#pragma GCC unroll 8
		for (uint32_t i = 0; i < CLASSES_PER_READ; i++)
		{
			uint32_t ones = class_in(super, earlier, i);

			*skipped += ones;
			place += sp_rrr_offset_bits[ones];
		}
	}
	/* Masked, since a loop of unforeseeable length would cost more. */
#pragma GCC unroll 8
	for (uint32_t i = 0; i < CLASSES_PER_READ - 1; i++)
	{
		uint32_t ones = class_in(super, classes, i) & -(uint32_t) (i < within);

		*skipped += ones;
		place += sp_rrr_offset_bits[ones];
	}
	return read_block(reader, place, class_in(super, classes, block));
}

bool
sp_rrr_access_listed(const SpRrr *rrr, SpReader *reader, uint64_t position)
{
	Superblock super = find_superblock(rrr, reader, position);
	uint32_t block = position / 64 % SP_RRR_BLOCKS;
	uint64_t skipped = 0;
	uint64_t classes;
	uint32_t ones;

	if (super.least == SP_RRR_RAW)
		return sp_read_bits(
			reader, super.place + position % SP_RRR_SUPERBLOCK_BITS, 1);
	classes = read_classes(super, reader, block);
	ones = class_in(super, classes, block);
	if (ones % 64 == 0)
		return ones != 0;
	return sp_rrr_block_access(
		find_block(super, reader, block, classes, &skipped), position % 64);
}

void
sp_rrr_ranks_open(SpPacked *ranks, SpCursor *cursor, const SpRrr *rrr)
{
	sp_packed_open(ranks, cursor, rrr->length / SP_RRR_SUPERBLOCK_BITS + 1);
}

/* The ones among the first "bits" of a raw superblock. */
static uint64_t
rank_raw(Superblock super, SpReader *reader, uint32_t bits)
{
	uint64_t words[SP_RRR_BLOCKS];
	uint8_t *last = (uint8_t *) &words[bits / 64];

	sp_read_bytes(reader, super.place / 8, (size_t) (bits / 64 + 1) * 8,
				  (uint8_t *) words);
	words[bits / 64] = sp_load64(last) & sp_mask(bits % 64);
	return sp_word_kernels()->count_common(words, words, bits / 64 + 1);
}

uint64_t
sp_rrr_rank(const SpRrr *rrr, const SpPacked *ranks, SpReader *reader,
			uint64_t position)
{
	uint64_t rank =
		sp_packed_get(ranks, reader, position / SP_RRR_SUPERBLOCK_BITS);
	uint32_t block = position / 64 % SP_RRR_BLOCKS;
	Superblock super;
	SpRrrBlock found;

	/* This also covers the end of a sequence that fills its superblocks. */
	if (position % SP_RRR_SUPERBLOCK_BITS == 0)
		return rank;
	super = find_superblock(rrr, reader, position);
	if (super.least == SP_RRR_RAW)
		return rank +
			   rank_raw(super, reader, position % SP_RRR_SUPERBLOCK_BITS);
	found = find_block(super, reader, block,
					   read_classes(super, reader, block), &rank);
	if (found.ones == 0)
		return rank;
	return rank + sp_rrr_block_rank(found, position % 64);
}

void
sp_rrr_scan_start(SpRrrScan *scan, const SpRrr *rrr, SpReader *reader)
{
	scan->rrr = rrr;
	scan->reader = reader;
	scan->superblock = UINT64_MAX;
}

static void
unpack_superblock(SpRrrScan *scan, uint64_t position)
{
	Superblock super = find_superblock(scan->rrr, scan->reader, position);
	uint32_t offset_at = SP_RRR_BLOCKS * super.class_bits;
	uint64_t classes = 0;

	scan->superblock = position / SP_RRR_SUPERBLOCK_BITS;
	scan->place = super.place;
	scan->raw = super.least == SP_RRR_RAW;
	scan->decoded = 0;
	if (scan->raw)
		return;
	if (super.class_bits == 0 && super.least % 64 == 0)
	{
		memset(scan->ones, (int) super.least, sizeof(scan->ones));
		return;
	}
	for (uint32_t block = 0; block < SP_RRR_BLOCKS; block++)
	{
		if (block % CLASSES_PER_READ == 0)
			classes = read_classes(super, scan->reader, block);
		scan->ones[block] = (uint8_t) class_in(super, classes, block);
		scan->offset_at[block] = (uint16_t) offset_at;
		offset_at += sp_rrr_offset_bits[scan->ones[block]];
	}
}

/* The block that holds a position. */
SP_INLINE uint64_t
scan_block(SpRrrScan *scan, uint64_t position)
{
	uint32_t block = position / 64 % SP_RRR_BLOCKS;

	if (position / SP_RRR_SUPERBLOCK_BITS != scan->superblock)
		unpack_superblock(scan, position);
	if (scan->raw)
		return sp_read64(scan->reader, scan->place / 8 + (uint64_t) block * 8);
	if (scan->ones[block] % 64 == 0)
		return -(uint64_t) (scan->ones[block] != 0);
	if (((scan->decoded >> block) & 1) == 0)
	{
		scan->words[block] = sp_rrr_block_decode(
			read_block(scan->reader, scan->place + scan->offset_at[block],
					   scan->ones[block]));
		scan->decoded |= 1U << block;
	}
	return scan->words[block];
}

uint64_t
sp_rrr_scan(SpRrrScan *scan, uint64_t position, uint64_t stride,
			uint32_t count)
{
	const SpRrr *rrr = scan->rrr;
	uint64_t bits = 0;

	if (stride == 1)
	{
		bits = scan_block(scan, position) >> (position % 64);
		if (position % 64 + count > 64)
			bits |= scan_block(scan, position + 64) << (64 - position % 64);
		return bits & sp_mask(count);
	}

	/* Unpacking a superblock does not pay for a few bits, nor if it is raw. */
	if (stride > SP_RRR_SUPERBLOCK_BITS / 8 || position < rrr->leading_bits)
	{
		for (uint32_t i = 0; i < count; i++, position += stride)
			bits |= (uint64_t) sp_rrr_access(rrr, scan->reader, position) << i;
		return bits;
	}
	for (uint32_t i = 0; i < count; i++, position += stride)
		bits |= ((scan_block(scan, position) >> (position % 64)) & 1) << i;
	return bits;
}
