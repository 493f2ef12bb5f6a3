/*
 * Strongly connected components and their depths, by Tarjan's algorithm.
 *
 * Space: 8 bytes per vertex, and 16 per step of the longest path followed.
 * Time: linear.
 */
#ifndef SP_COMPONENTS_H
#define SP_COMPONENTS_H

#include "graph/graph.h"

typedef struct SpComponents
{
	uint32_t count;
	uint32_t height;
	uint32_t *of;    /* by vertex */
	uint32_t *depth; /* by component: the longest chain of them above it */
} SpComponents;

extern SpComponents sp_components(const SpAdjacency *parents,
								  uint32_t vertices);

#endif
