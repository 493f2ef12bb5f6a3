/*
 * The relatives of up to 512 chosen nodes at once, without the closure: each
 * has a bit, which spreads along the edges in one direction.  Unlike
 * sp_flow(), this visits only the nodes that some bit reaches.
 *
 * Space: 64 bytes a node.  Time: a step for each edge of a node reached.
 */
#ifndef SP_SPREAD_H
#define SP_SPREAD_H

#include "graph/graph.h"

#define SP_SPREAD_WORDS 8

typedef struct SpSpread
{
	const SpDag *dag;
	void *block;
	uint64_t *marks;   /* in that, by node, each on a cache line; or zeros */
	uint64_t *reached; /* a bit for each node with marks */
} SpSpread;

extern void sp_spread_init(SpSpread *spread, const SpDag *dag);
extern void sp_spread_free(SpSpread *spread);

/* Gives each node the marks of all that lead to it in a direction. */
extern void sp_spread(SpSpread *spread, SpDirection direction);
extern void sp_spread_clear(SpSpread *spread);

SP_INLINE uint64_t
sp_spread_bytes(uint32_t nodes)
{
	return (uint64_t) (nodes + 2) * (8 * SP_SPREAD_WORDS + 1);
}

SP_INLINE uint64_t *
sp_spread_marks(const SpSpread *spread, uint32_t node)
{
	return spread->marks + (size_t) node * SP_SPREAD_WORDS;
}

SP_INLINE void
sp_spread_mark(SpSpread *spread, uint32_t node, uint32_t bit)
{
	sp_bit_set(sp_spread_marks(spread, node), bit);
	sp_bit_set(spread->reached, node);
}

#endif
