/*
 * An array of 32-bit numbers in blocks of 32, each block packed to the width
 * of its own range.  It suits numbers that lie close to their neighbours:
 * offsets, depths, and the nodes next to a node in depth-first order.
 *
 * Space: 2 bits per number, plus the width of its block.  Time: two reads.
 *
 * Stored as a region of one word per block, then a stream of the numbers less
 * their block's least.  The word holds that least (bits 0-31), the width (bits
 * 32-36, where 31 stands for 32) and the block's place in the stream, in units
 * of 32 bits (bits 37-63).
 */
#ifndef SP_BLOCKED_H
#define SP_BLOCKED_H

#include "bits/reader.h"
#include "bits/writer.h"

#define SP_BLOCKED_RUN 32

typedef struct SpBlocked
{
	uint64_t blocks; /* byte offset */
	uint64_t bit;
} SpBlocked;

extern void sp_blocked_write(SpWriter *writer, const uint32_t *numbers,
							 size_t count);

SP_INLINE void
sp_blocked_open(SpBlocked *array, SpCursor *cursor, uint64_t count)
{
	array->blocks = sp_open_region(cursor, (count + SP_BLOCKED_RUN - 1) /
											   SP_BLOCKED_RUN * 8);
	array->bit = sp_open_stream(cursor, NULL);
}

SP_INLINE uint32_t
sp_blocked_get(const SpBlocked *array, SpReader *reader, uint64_t index)
{
	uint64_t block =
		sp_read64(reader, array->blocks + index / SP_BLOCKED_RUN * 8);
	uint32_t width = (block >> 32) & 31;

	width += width == 31;
	return (uint32_t) (block +
					   sp_read_bits(reader,
									array->bit +
										(block >> 37) * SP_BLOCKED_RUN +
										index % SP_BLOCKED_RUN * width,
									width));
}

#endif
