/*
 * Enumerative coding of 64-bit blocks, by halves.
 */
#include "bits/rrr_block.h"

uint8_t sp_rrr_offset_bits[256];

static bool prepared = false;

/* choose[n][k] is the number of pieces of n bits in class k. */
static uint64_t choose[65][65];

/* [k][j]: how many pieces of class k have under j ones in their low half. */
static uint64_t before64[65][33];
static uint64_t before32[33][17];
static uint64_t before16[17][9];

static SpRrrBlock byte_code[256];
static uint8_t byte_at[9][70]; /* by class and offset */

/* For pieces whose halves have "half" bits. */
SP_INLINE uint64_t *
pieces_before(uint32_t half, uint32_t ones)
{
	if (half == 32)
		return before64[ones];
	return half == 16 ? before32[ones] : before16[ones];
}

static void
prepare_halves(uint32_t half)
{
	for (uint32_t ones = 0; ones <= 2 * half; ones++)
	{
		uint64_t *before = pieces_before(half, ones);
		uint64_t count = 0;

		for (uint32_t low = 0; low <= half; low++)
		{
			before[low] = count;
			if (low <= ones)
				count += choose[half][low] * choose[half][ones - low];
		}
	}
}

void
sp_rrr_block_prepare(void)
{
	uint32_t seen[9] = {0};

	if (sp_likely(prepared))
		return;
	for (uint32_t n = 0; n <= 64; n++)
	{
		choose[n][0] = 1;
		for (uint32_t k = 1; k <= n; k++)
			choose[n][k] = choose[n - 1][k - 1] + choose[n - 1][k];
	}
	for (uint32_t ones = 0; ones <= 64; ones++)
		sp_rrr_offset_bits[ones] = (uint8_t) sp_width(choose[64][ones] - 1);
	for (uint32_t half = 8; half <= 32; half *= 2)
		prepare_halves(half);
	for (uint32_t byte = 0; byte < 256; byte++)
	{
		uint32_t ones = sp_popcount(byte);

		byte_code[byte] = (SpRrrBlock){ones, seen[ones]};
		byte_at[ones][seen[ones]++] = (uint8_t) byte;
	}
	prepared = true;
}

SP_INLINE SpRrrBlock
join(uint32_t half, SpRrrBlock low, SpRrrBlock high)
{
	uint32_t ones = low.ones + high.ones;

	return (SpRrrBlock){ones, pieces_before(half, ones)[low.ones] +
								  high.offset * choose[half][low.ones] +
								  low.offset};
}

/* The inverse of join(), for a piece that exists.  It has no branches. */
SP_INLINE void
split(uint32_t half, SpRrrBlock piece, SpRrrBlock *low, SpRrrBlock *high)
{
	const uint64_t *before = pieces_before(half, piece.ones);
	uint32_t group = 0;
	uint32_t ones;
	uint64_t rest;

	/* Two rounds of independent comparisons, in place of a binary search. */
#pragma GCC unroll 8
	for (uint32_t j = 4; j < half; j += 4)
		group += before[j] <= piece.offset;
	ones = 4 * group;
#pragma GCC unroll 4
	for (uint32_t j = 1; j <= 4; j++)
		ones += before[4 * group + j] <= piece.offset;

	rest = piece.offset - before[ones];
	*low = (SpRrrBlock){ones, rest % choose[half][ones]};
	*high = (SpRrrBlock){piece.ones - ones, rest / choose[half][ones]};
}

SP_INLINE SpRrrBlock
encode32(uint32_t bits)
{
	return join(16,
				join(8, byte_code[bits & 255], byte_code[(bits >> 8) & 255]),
				join(8, byte_code[(bits >> 16) & 255], byte_code[bits >> 24]));
}

SpRrrBlock
sp_rrr_block_encode(uint64_t word)
{
	return join(32, encode32((uint32_t) word),
				encode32((uint32_t) (word >> 32)));
}

SP_INLINE void
check_block(SpRrrBlock block)
{
	if (sp_unlikely(block.ones > 64 || block.offset >= choose[64][block.ones]))
		sp_raise_damaged("A compressed block of bits is out of range.");
}

SP_INLINE uint64_t
decode16(SpRrrBlock piece)
{
	SpRrrBlock low;
	SpRrrBlock high;

	split(8, piece, &low, &high);
	return byte_at[low.ones][low.offset] |
		   (uint64_t) byte_at[high.ones][high.offset] << 8;
}

SP_INLINE uint64_t
decode32(SpRrrBlock piece)
{
	SpRrrBlock low;
	SpRrrBlock high;

	split(16, piece, &low, &high);
	return decode16(low) | decode16(high) << 16;
}

uint64_t
sp_rrr_block_decode(SpRrrBlock block)
{
	SpRrrBlock low;
	SpRrrBlock high;

	check_block(block);
	split(32, block, &low, &high);
	return decode32(low) | decode32(high) << 32;
}

/* The half that holds "bit"; adds the ones below that half to "skipped". */
SP_INLINE SpRrrBlock
narrow(uint32_t half, SpRrrBlock piece, uint32_t bit, uint32_t *skipped)
{
	uint64_t in_high = -(uint64_t) ((bit & half) != 0);
	SpRrrBlock low;
	SpRrrBlock high;

	split(half, piece, &low, &high);
	*skipped += low.ones & (uint32_t) in_high;
	low.ones ^= (low.ones ^ high.ones) & (uint32_t) in_high;
	low.offset ^= (low.offset ^ high.offset) & in_high;
	return low;
}

SP_INLINE uint32_t
byte_holding(SpRrrBlock piece, uint32_t bit, uint32_t *skipped)
{
	check_block(piece);
	piece = narrow(32, piece, bit, skipped);
	piece = narrow(16, piece, bit, skipped);
	piece = narrow(8, piece, bit, skipped);
	return byte_at[piece.ones][piece.offset];
}

bool
sp_rrr_block_access(SpRrrBlock block, uint32_t bit)
{
	uint32_t skipped = 0;

	return (byte_holding(block, bit, &skipped) >> (bit % 8)) & 1;
}

uint32_t
sp_rrr_block_rank(SpRrrBlock block, uint32_t bit)
{
	uint32_t skipped = 0;
	uint32_t byte = byte_holding(block, bit, &skipped);

	return skipped + byte_code[byte & sp_mask(bit % 8)].ones;
}
