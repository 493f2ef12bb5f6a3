/*
 * An array of numbers that all have the width of the greatest.
 *
 * Space: that width per number.  Time: one read.
 * For numbers that lie close to their neighbours, see blocked.h.
 *
 * Stored as the width (a field) and the numbers (a region).  The owner knows
 * how many there are.  A width over SP_READ_BITS is rounded up to 64, which
 * keeps every number within one read.
 */
#ifndef SP_PACKED_H
#define SP_PACKED_H

#include "bits/reader.h"
#include "bits/writer.h"

typedef struct SpPacked
{
	uint64_t bit;
	uint64_t mask;
	uint32_t width;
} SpPacked;

extern void sp_packed_write(SpWriter *writer, const uint32_t *numbers,
							size_t count);
extern void sp_packed_write64(SpWriter *writer, const uint64_t *numbers,
							  size_t count);

/* "count" must be under 2^57. */
SP_INLINE void
sp_packed_open(SpPacked *array, SpCursor *cursor, uint64_t count)
{
	array->width = (uint32_t) sp_open_field(cursor, 64);
	array->mask = sp_mask(array->width);
	array->bit = sp_open_region(cursor, (count * array->width + 7) / 8) * 8;
}

SP_INLINE uint64_t
sp_packed_get(const SpPacked *array, SpReader *reader, uint64_t index)
{
	return sp_read_at(reader, array->bit + index * array->width) & array->mask;
}

#endif
