/*
 * The fewest bytes that an encoding of the closure is likely to take, told
 * from a sample.  These err on the low side, but they are not bounds.  The
 * sample depends on nothing but the graph, and all sums are of integers, so
 * every machine gets the same.
 *
 * Space: under 100 bytes a node, and a copy of the graph.  Time: linear.
 */
#ifndef SP_ESTIMATE_H
#define SP_ESTIMATE_H

#include "encoding/encoding.h"

/* It may stop at any figure under "enough". */
extern uint64_t sp_intervals_estimate(const SpDag *dag, uint64_t enough);
extern uint64_t sp_biclique_estimate(const SpDag *dag);

/* The most memory that either takes. */
extern uint64_t sp_estimate_memory(const SpDag *dag);

SP_INLINE bool
sp_has_few_covers(const SpDag *dag)
{
	return dag->edges / dag->nodes < 8;
}

#endif
