/*
 * The relatives of some chosen nodes, without the closure: each has a bit, and
 * one pass lets the bits flow along the edges.
 *
 * Space: the caller's words for each node.  Time: a step for each edge.
 */
#ifndef SP_FLOW_H
#define SP_FLOW_H

#include "graph/forest.h"

/*
 * Node v has the "words" words from marks[v * words].  Each node gains the
 * bits of all that lead to it in "direction".  Pass a constant for "words".
 */
SP_INLINE void
sp_flow(const SpDag *dag, SpDirection direction, uint64_t *marks, size_t words)
{
	const SpAdjacency *before = &dag->next[sp_opposite(direction)];

	for (uint32_t step = 0; step < dag->nodes; step++)
	{
		uint32_t node = sp_node_at_step(dag, direction, step);
		uint64_t *restrict own = marks + node * words;

		sp_poll(step + 1);
		for (uint32_t i = before->start[node]; i < before->start[node + 1];
			 i++)
		{
			const uint64_t *restrict other = marks + before->items[i] * words;

#pragma GCC unroll 8
			for (size_t word = 0; word < words; word++)
				own[word] |= other[word];
		}
	}
}

#endif
