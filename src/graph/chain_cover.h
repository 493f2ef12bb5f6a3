/*
 * A partition of an order into few chains.  A chain need not be a path: each
 * node only has to precede the next.
 *
 * The count is the least possible (the width of the order) unless finding that
 * would take more than the time below.
 *
 * Space: 16 bytes per node.  Time: linear, with a factor that grows with the
 * widest level; the closure is never formed.
 */
#ifndef SP_CHAIN_COVER_H
#define SP_CHAIN_COVER_H

#include "graph/graph.h"

/* No cover has fewer chains than this.  Takes time linear in the height. */
extern uint32_t sp_widest_level(const SpDag *dag);

/* A better bound, in linear time and 4 bytes for each depth. */
extern uint32_t sp_widest_cut(const SpDag *dag);

/*
 * Numbers the nodes chain by chain, each from its top, and appends to "starts"
 * the first number of each chain and then the count of nodes.  Returns false,
 * and changes neither, as soon as it needs more than "most" chains.
 */
extern bool sp_chain_cover(const SpDag *dag, uint32_t most, uint32_t *number,
						   SpVector *starts);

#endif
