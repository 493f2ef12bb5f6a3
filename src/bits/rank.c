/*
 * Writing of bit sequences with rank.
 */
#include "bits/rank.h"

void
sp_rank_write(SpWriter *writer, const uint64_t *set, uint64_t bits)
{
	size_t words = sp_words_for(bits);
	uint8_t *out = sp_buffer_extend(&writer->regions, sp_rank_bytes(bits));
	uint64_t ones = 0;

	for (size_t block = 0; block < words; block += 8)
	{
		uint64_t base = ones + sp_popcount(set[block]);
		uint64_t counts = base << 27;

		sp_poll(block);
		for (size_t i = 0; i < 8 && block + i < words; i++)
		{
			sp_store64(out + (block + i) * 8, set[block + i]);
			ones += sp_popcount(set[block + i]);
			if (i > 0 && i % 2 == 0)
				counts |= (ones - base) << (i / 2 - 1) * 9;
		}
		sp_store64(out + (words + block / 8) * 8, counts);
	}
}
