/*
 * Which elements are equivalent, and which have a path to themselves.  This
 * turns an encoding of a partial order into one of any directed graph (the
 * paper's corollary) and of any transitive relation (its appendix).
 *
 * A node is a class of equivalent elements.  The member with the least key has
 * the node's own number.  The other members, the extras, are numbered after
 * all nodes, by node and then by key.  So only extras need a table.
 *
 * Space: nothing without cycles and self-loops; else 1 bit per node, and with
 * cycles 2 bits more and a node number per extra.  Time: at most two reads.
 */
#ifndef SP_CLASSES_H
#define SP_CLASSES_H

#include "bits/blocked.h"
#include "bits/packed.h"

typedef struct SpClasses
{
	uint32_t extras;
	bool has_loops;
	uint64_t looped;         /* bit position of a bit per node */
	SpPacked node_of;        /* of each extra */
	SpBlocked extras_before; /* how many extras lower nodes have */
} SpClasses;

struct SpOrder;

/* Node v is stored as number[v].  Returns the element of each key's rank. */
extern uint32_t *sp_classes_write(SpWriter *writer,
								  const struct SpOrder *order,
								  const uint32_t *number);
extern void sp_classes_open(SpClasses *classes, SpCursor *cursor,
							uint32_t elements);

#endif
