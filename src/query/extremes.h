/*
 * The nodes at the ends of an order, and the nearest that two nodes share.
 *
 * Each function fills an empty vector with nodes, in no particular order.
 */
#ifndef SP_EXTREMES_H
#define SP_EXTREMES_H

#include "value/poset.h"

/*
 * The lowest common ancestors of two nodes (SP_UP), or their highest common
 * descendants.  With the closure and cover lists, the time is that of walking
 * from one of them to where the other's ancestors or descendants begin; or
 * with runs, about that of sorting them.
 */
extern void sp_nearest_common(SpPoset *poset, uint32_t a, uint32_t b,
							  SpDirection direction, SpVector *out);

/* The same for any number of nodes, which may repeat; none for none. */
extern void sp_nearest_common_of(SpPoset *poset, const uint32_t *nodes,
								 size_t count, SpDirection direction,
								 SpVector *out);

/* The roots (SP_UP) or the leaves, by at most one pass over the nodes. */
extern void sp_extremes(SpPoset *poset, SpDirection direction, SpVector *out);

#endif
