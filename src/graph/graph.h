/*
 * Directed graphs in memory, as adjacency lists laid end to end.
 *
 * Space: 4 bytes per node and per edge, for each direction that is held.
 */
#ifndef SP_GRAPH_H
#define SP_GRAPH_H

#include "base/buffer.h"

/* These numbers index arrays, and are stored. */
typedef enum SpDirection
{
	SP_DOWN = 0, /* to children and descendants */
	SP_UP = 1    /* to parents and ancestors */
} SpDirection;

/* The list of node v is items[start[v]] up to items[start[v + 1]]. */
typedef struct SpAdjacency
{
	uint32_t *start;
	uint32_t *items;
} SpAdjacency;

/*
 * An acyclic graph whose nodes are numbered by depth, so that every edge goes
 * from a lower number to a higher one.  The nodes of one depth are one of the
 * paper's antichains, and the numbering is its linear extension.
 */
typedef struct SpDag
{
	uint32_t nodes;
	uint32_t edges;
	uint32_t height;       /* how many depths there are */
	uint32_t *depth;       /* the longest path down to each node */
	uint32_t *level_start; /* first node of each depth; height + 1 entries */
	SpAdjacency next[2];   /* by SpDirection; each list ascends */
} SpDag;

SP_INLINE SpDirection
sp_opposite(SpDirection direction)
{
	return direction == SP_DOWN ? SP_UP : SP_DOWN;
}

SP_INLINE uint32_t
sp_degree(const SpAdjacency *lists, uint32_t node)
{
	return lists->start[node + 1] - lists->start[node];
}

/*
 * Lists are filled in two passes.  The first function returns an array in
 * which to count each node's items.  The second returns the place of each
 * node's next item; advance it as you store them, and the lists are complete.
 */
extern uint32_t *sp_adjacency_begin(SpAdjacency *lists, uint32_t nodes);
extern uint32_t *sp_adjacency_place(SpAdjacency *lists, uint32_t nodes);

/*
 * The graph with its edges turned round and each list ascending.  Node v
 * becomes number[v], and node_at is the inverse; pass NULL for both to keep
 * the numbers.  A repeated edge stays repeated.
 */
extern SpAdjacency sp_adjacency_reverse(const SpAdjacency *lists,
										uint32_t nodes, const uint32_t *number,
										const uint32_t *node_at);
extern void sp_adjacency_free(SpAdjacency *lists);

/* A new array with inverse[permutation[i]] = i. */
extern uint32_t *sp_invert(const uint32_t *permutation, uint32_t count);

/*
 * Makes the transitive reduction of any directed graph.  Each strongly
 * connected component becomes one node, and nodes of one depth are numbered in
 * the order of their least vertices.  Returns the node of each vertex, in a
 * new array, and frees "parents", which may hold repeats and self-loops.
 * "is_reduced" spares the search for implied edges.
 */
extern uint32_t *sp_dag_build(SpDag *dag, SpAdjacency *parents,
							  uint32_t vertices, bool is_reduced);
extern void sp_dag_free(SpDag *dag);

#endif
