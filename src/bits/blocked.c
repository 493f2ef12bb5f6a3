/*
 * Writing of blocked arrays.
 */
#include "bits/blocked.h"

#define MAX_PLACE (((uint64_t) 1 << 27) - 1)

void
sp_blocked_write(SpWriter *writer, const uint32_t *numbers, size_t count)
{
	SpStream blocks = {0};
	SpStream offsets = {0};

	for (size_t first = 0; first < count; first += SP_BLOCKED_RUN)
	{
		size_t end = sp_min(count, first + SP_BLOCKED_RUN);
		uint64_t place = sp_stream_bits(&offsets) / SP_BLOCKED_RUN;
		uint32_t least = UINT32_MAX;
		uint32_t greatest = 0;
		uint64_t width;

		sp_poll(first);
		if (place > MAX_PLACE)
			sp_raise(SP_ERROR_LIMIT, "One of its arrays would pass 512 MB.",
					 "Split the hierarchy into several values.",
					 "succposet value would be too large");
		for (size_t i = first; i < end; i++)
		{
			least = sp_min(least, numbers[i]);
			greatest = sp_max(greatest, numbers[i]);
		}
		width = sp_min(sp_width(greatest - least), 31);
		sp_stream_put(&blocks, least | width << 32 | place << 37, 64);
		width += width == 31;
		for (size_t i = first; i < end; i++)
			sp_stream_put(&offsets, numbers[i] - least, (uint32_t) width);
	}
	sp_write_stream_region(writer, &blocks);
	sp_write_stream(writer, &offsets);
}
