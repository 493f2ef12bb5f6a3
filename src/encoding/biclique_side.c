/*
 * Preparing one side of a biclique.
 */
#include "encoding/biclique_side.h"

void
sp_side_init(SpSide *side, const SpClosure *related, const uint32_t *nodes,
			 uint32_t count)
{
	size_t first_word = nodes[count - 1] / 64;

	side->nodes = nodes;
	side->count = count;
	side->below_all = sp_new(uint64_t, related->words);
	side->below_any = sp_new_zero(uint64_t, related->words);
	side->word_count = 0;
	memset(side->below_all, 0xff, related->words * 8);
	for (uint32_t i = 0; i < count; i++)
	{
		const uint64_t *row = sp_closure_row(related, nodes[i]);

		side->rows[i] = row;
		for (size_t word = first_word; word < related->words; word++)
		{
			side->below_all[word] &= row[word];
			side->below_any[word] |= row[word];
		}
		if (i == 0 || nodes[i] / 64 != nodes[i - 1] / 64)
		{
			side->word_at[side->word_count] = nodes[i] / 64;
			side->words[side->word_count++] = 0;
		}
		sp_bit_set(&side->words[side->word_count - 1], nodes[i] % 64);
	}
}

void
sp_side_free(SpSide *side)
{
	sp_free(side->below_all);
	sp_free(side->below_any);
}
