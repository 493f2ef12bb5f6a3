/*
 * New numbers for the nodes of each depth, under which neighbours lie close
 * together: the order of a breadth-first search that ignores the direction of
 * the edges, after Cuthill and McKee.
 *
 * Space: a second graph, and 12 bytes a node.  Time: linear.
 */
#ifndef SP_LOCALITY_H
#define SP_LOCALITY_H

#include "graph/graph.h"

/* It shares its depths with the graph that it was made from. */
typedef struct SpLocalDag
{
	SpDag dag;
	uint32_t *node_at; /* each node's number in that graph */
} SpLocalDag;

extern void sp_local_dag_build(SpLocalDag *local, const SpDag *dag);
extern void sp_local_dag_free(SpLocalDag *local);

#endif
