/*
 * A spanning forest of an acyclic graph, numbered depth first, so that the
 * nodes under a node in the forest are the numbers right after its own.
 *
 * Space: 12 bytes per node, and 32 more while it is chosen.  Time: linear.
 */
#ifndef SP_FOREST_H
#define SP_FOREST_H

#include "graph/graph.h"

typedef struct SpForest
{
	uint32_t *number;
	uint32_t *below; /* how many nodes are under each in the forest */
} SpForest;

/* With SP_UP, the forest is one of the graph turned upside down. */
extern SpForest sp_forest(const SpDag *dag, SpDirection direction);
extern void sp_forest_free(SpForest *forest);

/* Is the graph itself a forest, so that this one has all its edges? */
extern bool sp_is_forest(const SpDag *dag, SpDirection direction);

/* The node at a step of a walk that meets each edge's tail before its head. */
SP_INLINE uint32_t
sp_node_at_step(const SpDag *dag, SpDirection direction, uint32_t step)
{
	return direction == SP_DOWN ? step : dag->nodes - 1 - step;
}

#endif
