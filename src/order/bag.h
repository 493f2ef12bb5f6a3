/*
 * The bag of rows behind an order, as amendments to the order's reduction.
 *
 * The reduction has a row for each cover, between the least keys of its nodes;
 * a ring in key order for each node with a path to itself; and a row with no
 * parent for each lone key.  An amendment names a row that the bag has another
 * number of times: an implied row, a repeat, a row of a cycle, or a row of the
 * reduction that the bag lacks.  A hierarchy has few, and a tree none.
 *
 * Space: 12 bytes per amendment.  Time: linear in the rows.
 */
#ifndef SP_BAG_H
#define SP_BAG_H

#include "order/pairs.h"
#include "order/ranking.h"

typedef struct SpBag
{
	size_t count;
	uint64_t *rows;  /* sp_pair() of two ranks, ascending; NULL is SP_NONE */
	uint32_t *times; /* that the bag has each */
} SpBag;

struct SpOrder;

/* Sets order->bag.  "ranked" has counted the rows that the order came from. */
extern void sp_bag_build(struct SpOrder *order, const SpRanked *ranked,
						 bool ignore_self_loops);
extern void sp_bag_free(SpBag *bag);

/* Appends the ranks of a key's children or parents in the reduction. */
extern void sp_reduction_neighbours(const struct SpOrder *order, uint32_t rank,
									SpDirection direction, SpVector *out);

/* Is this a row of the reduction?  The parent may be SP_NONE. */
extern bool sp_reduction_has(const struct SpOrder *order, uint32_t parent,
							 uint32_t child);

#endif
