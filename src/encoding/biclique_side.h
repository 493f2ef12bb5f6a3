/*
 * One side of a biclique, made ready to ask which of its nodes are related to
 * each survivor in turn.
 *
 * Space: two sets of all nodes.  Time: a probe for each node of the side; but
 * only a few where the answer is all or none, as in most structured orders.
 */
#ifndef SP_BICLIQUE_SIDE_H
#define SP_BICLIQUE_SIDE_H

#include "encoding/biclique.h"
#include "graph/closure.h"

typedef struct SpSide
{
	const uint32_t *nodes; /* ascending */
	uint32_t count;
	const uint64_t *rows[SP_BICLIQUE_MAX_SIDE];

	/* The nodes below all of them, and below any of them. */
	uint64_t *below_all;
	uint64_t *below_any;

	/* The nodes as a set: its words that are not 0, and where they stand. */
	uint32_t word_count;
	uint32_t word_at[SP_BICLIQUE_MAX_SIDE];
	uint64_t words[SP_BICLIQUE_MAX_SIDE];
} SpSide;

extern void sp_side_init(SpSide *side, const SpClosure *related,
						 const uint32_t *nodes, uint32_t count);
extern void sp_side_free(SpSide *side);

/* Bit i says whether nodes[i] is related to a node that follows them all. */
SP_INLINE uint64_t
sp_side_above(const SpSide *side, uint32_t node)
{
	uint64_t bits = 0;

	if (!sp_bit_test(side->below_any, node))
		return 0;
	if (sp_bit_test(side->below_all, node))
		return sp_mask(side->count);
	for (uint32_t i = side->count; i-- > 0;)
		bits = 2 * bits + sp_bit_test(side->rows[i], node);
	return bits;
}

/* The same for a node that comes before them all, given its row. */
SP_INLINE uint64_t
sp_side_below(const SpSide *side, const uint64_t *row)
{
	uint64_t bits = 0;

	/* This pays where the nodes lie close together. */
	if (side->word_count <= side->count / 4)
	{
		uint64_t present = 0;
		uint64_t absent = 0;

		for (uint32_t i = 0; i < side->word_count; i++)
		{
			present |= side->words[i] & row[side->word_at[i]];
			absent |= side->words[i] & ~row[side->word_at[i]];
		}
		if (present == 0 || absent == 0)
			return present == 0 ? 0 : sp_mask(side->count);
	}
	for (uint32_t i = side->count; i-- > 0;)
		bits = 2 * bits + sp_bit_test(row, side->nodes[i]);
	return bits;
}

#endif
