/*
 * An order in memory, in its one canonical form: rows that mean the same give
 * the same arrays.  Stored bytes, text and binary output are all made from
 * this, so none of them depends on how the rows came.
 *
 * Space: about 28 bytes per element, 8 per cover, and the keys.
 */
#ifndef SP_ORDER_H
#define SP_ORDER_H

#include "order/bag.h"
#include "order/options.h"

/* A key's "rank" is its position in "keys". */
typedef struct SpOrder
{
	SpKeyList keys;      /* ascending; of type SP_KEY_NONE when empty */
	uint32_t *node_of;   /* by rank; equivalent keys share a node */
	SpAdjacency members; /* the ranks of each node, ascending */
	uint64_t *looped;    /* a bit per node: it has a path to itself */
	SpDag covers;
	SpBag bag; /* empty without edges=keep */
} SpOrder;

/* Applies the options on cycles, self-loops and edges.  "rows" is unchanged.
 */
extern void sp_order_from_rows(SpOrder *order, const SpRows *rows,
							   SpOptions options);

/* The same order, and the same rows. */
extern bool sp_order_equal(const SpOrder *a, const SpOrder *b);

/* The same for equal orders, whatever their rows, on every machine. */
extern uint64_t sp_order_digest(const SpOrder *order);
extern void sp_order_free(SpOrder *order);

#endif
