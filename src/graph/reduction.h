/*
 * Transitive reduction in linear space.
 *
 * An edge can be implied only if it skips a depth and its child has another
 * parent.  Such children are taken 512 at a time, as a strip of the closure:
 * one sweep upwards gives each of their ancestors a bit for each of them.
 *
 * Time: linear, plus for each strip the edges above it, at one cache line per
 * edge.  That is nm/512 steps at worst, and far fewer in a hierarchy.
 */
#ifndef SP_REDUCTION_H
#define SP_REDUCTION_H

#include "graph/graph.h"

/*
 * Removes repeats, self-loops and implied edges from "parents", in place.  The
 * nodes are numbered by "depth", which may be NULL if no edge is implied.
 */
extern void sp_reduce(SpAdjacency *parents, uint32_t nodes,
					  const uint32_t *depth);

#endif
