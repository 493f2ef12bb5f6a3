/*
 * Putting nodes in an order that does not depend on how they are stored.
 *
 * A node's key is the least of its elements' keys.
 *
 * Space: a copy of the keys being sorted.  Time: that of a radix sort.
 */
#ifndef SP_ARRANGE_H
#define SP_ARRANGE_H

#include "value/poset.h"

extern void sp_nodes_sort_by_key(SpPoset *poset, uint32_t *nodes,
								 size_t count);

/* By sp_node_level().  Nodes of one level keep their order. */
extern void sp_nodes_sort_by_level(SpPoset *poset, SpVector *nodes,
								   SpDirection direction);

/* By depth and then by key, which puts ancestors first. */
extern void sp_nodes_sort_downward(SpPoset *poset, SpVector *nodes);

/* Appends the elements of a node, in key order. */
extern void sp_node_elements(SpPoset *poset, uint32_t node, SpVector *out);

/* Replaces each node by its elements. */
extern void sp_nodes_to_elements(SpPoset *poset, SpVector *nodes);

/* The same, with the nodes in key order. */
extern void sp_nodes_to_sorted_elements(SpPoset *poset, SpVector *nodes);

/* Appends the position of each one among the first "count" bits. */
extern void sp_bits_to_nodes(const uint64_t *bits, uint32_t count,
							 SpVector *out);

#endif
