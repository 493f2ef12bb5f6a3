/*
 * The transitive closure of an acyclic graph, as a triangle of bits in memory.
 *
 * Space: n^2/2 bits.  Time: for each edge, an OR of the child's row, a vector
 * of words at a time.
 */
#ifndef SP_CLOSURE_H
#define SP_CLOSURE_H

#include "graph/graph.h"

typedef struct SpClosure
{
	uint32_t nodes;
	size_t words; /* in a set of all nodes */
	uint64_t *bits;
} SpClosure;

/* What sp_closure_build() allocates; check it against sp_memory_left(). */
extern uint64_t sp_closure_bytes(uint32_t nodes);
extern void sp_closure_build(SpClosure *closure, const SpDag *dag);

/* The same triangle with the edges alone, and no pair that they imply. */
extern void sp_closure_of_edges(SpClosure *closure, const SpDag *dag);
extern void sp_closure_free(SpClosure *closure);

/*
 * The descendants of a node, without the node, as a set indexed by node.  Only
 * the words from node / 64 up to closure->words belong to it.
 */
SP_INLINE uint64_t *
sp_closure_row(const SpClosure *closure, uint32_t node)
{
	/* Each band of 64 rows is one word shorter than the band before it. */
	size_t band = node / 64;
	size_t skipped = 32 * band * (band - 1) + (node % 64 + 1) * band;

	return closure->bits + (node * closure->words - skipped);
}

/* Is there a path from a down to b? */
SP_INLINE bool
sp_closure_test(const SpClosure *closure, uint32_t a, uint32_t b)
{
	return a < b && sp_bit_test(sp_closure_row(closure, a), b);
}

#endif
