/*
 * A set of nodes that starts small.
 */
#include "value/node_set.h"

#define FIRST_CAPACITY 64

/* A table gives way to bits that take up to 16 times its bytes. */
#define NODES_PER_SLOT 512

void
sp_node_set_grow(SpNodeSet *set)
{
	uint32_t *old_slots = set->slots;
	uint32_t old_capacity = set->capacity;
	uint32_t capacity = sp_max(2 * old_capacity, FIRST_CAPACITY);

	if (capacity >= set->nodes / NODES_PER_SLOT)
	{
		sp_node_set_bits(set);
		return;
	}
	set->slots = sp_new_zero(uint32_t, capacity);
	set->capacity = capacity;
	set->room = (capacity - old_capacity) / 2;
	for (uint32_t slot = 0; slot < old_capacity; slot++)
		if (old_slots[slot] != 0)
			*sp_node_set_slot(set, old_slots[slot] - 1) = old_slots[slot];
	sp_free(old_slots);
}

uint64_t *
sp_node_set_bits(SpNodeSet *set)
{
	if (set->bits == NULL)
	{
		uint64_t *bits = sp_new_zero(uint64_t, sp_words_for(set->nodes));

		for (uint32_t slot = 0; slot < set->capacity; slot++)
			if (set->slots[slot] != 0)
				sp_bit_set(bits, set->slots[slot] - 1);
		sp_free(set->slots);
		*set = (SpNodeSet){.nodes = set->nodes, .bits = bits};
	}
	return set->bits;
}

void
sp_node_set_free(SpNodeSet *set)
{
	sp_free(set->slots);
	sp_free(set->bits);
	*set = (SpNodeSet){.nodes = set->nodes};
}

uint32_t
sp_bits_find(const uint64_t *bits, uint32_t from, uint32_t end, bool value)
{
	while (from < end)
	{
		uint64_t word =
			(value ? bits[from / 64] : ~bits[from / 64]) >> (from % 64);

		if (word != 0)
			return sp_min(from + sp_lowest_bit(word), end);
		from = (from / 64 + 1) * 64;
	}
	return end;
}
