/*
 * Two 32-bit numbers in one that sorts by the first, and searches of sorted
 * arrays.
 */
#ifndef SP_PAIRS_H
#define SP_PAIRS_H

#include "base/base.h"

SP_INLINE uint64_t
sp_pair(uint32_t first, uint32_t second)
{
	return (uint64_t) first << 32 | second;
}

SP_INLINE uint32_t
sp_pair_first(uint64_t pair)
{
	return (uint32_t) (pair >> 32);
}

SP_INLINE uint32_t
sp_pair_second(uint64_t pair)
{
	return (uint32_t) pair;
}

/* How many of some ascending numbers are under "wanted". */
SP_INLINE size_t
sp_lower_bound(const uint32_t *numbers, size_t count, uint32_t wanted)
{
	size_t first = 0;

	while (first < count)
	{
		size_t middle = first + (count - first) / 2;

		if (numbers[middle] < wanted)
			first = middle + 1;
		else
			count = middle;
	}
	return first;
}

#endif
