/*
 * A set of nodes that starts small, so that a short walk through a large order
 * pays nothing for the nodes it never meets.
 *
 * It is a hash table until a bit for every node is about as quick to clear.
 *
 * Space: at most 256 bytes per member, and never much over a bit per node.
 * Time: expected constant.
 */
#ifndef SP_NODE_SET_H
#define SP_NODE_SET_H

#include "base/buffer.h"

/* Start one as {.nodes = ...}. */
typedef struct SpNodeSet
{
	uint32_t nodes;
	uint32_t room;     /* members that the table can still take */
	uint32_t capacity; /* of the table; a power of two */
	uint32_t *slots;   /* node + 1, or 0 */
	uint64_t *bits;    /* replaces the table */
} SpNodeSet;

extern void sp_node_set_grow(SpNodeSet *set);
extern void sp_node_set_free(SpNodeSet *set);

/* Turns the set into a bit for every node, which the caller may change. */
extern uint64_t *sp_node_set_bits(SpNodeSet *set);

/* The first position from "from" on whose bit is "value", or else "end". */
extern uint32_t sp_bits_find(const uint64_t *bits, uint32_t from, uint32_t end,
							 bool value);

/* The slot that holds a node, or the empty one where it belongs. */
SP_INLINE uint32_t *
sp_node_set_slot(const SpNodeSet *set, uint32_t node)
{
	uint32_t slot = (uint32_t) ((node * 0x9e3779b97f4a7c15U) >> 32);

	for (;; slot++)
	{
		slot &= set->capacity - 1;
		if (set->slots[slot] == 0 || set->slots[slot] == node + 1)
			return &set->slots[slot];
	}
}

SP_INLINE bool
sp_node_set_has(const SpNodeSet *set, uint32_t node)
{
	if (set->bits != NULL)
		return sp_bit_test(set->bits, node);
	return set->slots != NULL && *sp_node_set_slot(set, node) != 0;
}

/* Returns false if the node was there already. */
SP_INLINE bool
sp_node_set_add(SpNodeSet *set, uint32_t node)
{
	if (sp_node_set_has(set, node))
		return false;
	if (set->bits == NULL && set->room == 0)
		sp_node_set_grow(set);
	if (set->bits != NULL)
		sp_bit_set(set->bits, node);
	else
	{
		*sp_node_set_slot(set, node) = node + 1;
		set->room--;
	}
	return true;
}

#endif
