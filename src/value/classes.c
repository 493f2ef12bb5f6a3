/*
 * Stored classes of equivalent elements.
 */
#include "value/classes.h"

#include "order/order.h"
#include "value/poset.h"

static void
write_looped(SpWriter *writer, const SpOrder *order, const uint32_t *number)
{
	uint32_t nodes = order->covers.nodes;
	SpBuffer bits = {0};

	for (uint32_t i = 0; i < sp_words_for(nodes); i++)
		for (uint64_t left = order->looped[i]; left != 0; left &= left - 1)
		{
			uint32_t node = number[i * 64 + sp_lowest_bit(left)];

			if (bits.length == 0)
				memset(sp_buffer_extend(&bits, (nodes + 7) / 8), 0,
					   (nodes + 7) / 8);
			bits.data[node / 8] |= (uint8_t) (1 << node % 8);
		}
	sp_write_field(writer, bits.length > 0);
	sp_write_region(writer, bits.data, bits.length);
	sp_buffer_free(&bits);
}

/* Gives the extras their element numbers. */
static void
write_extras(SpWriter *writer, const SpOrder *order, const uint32_t *number,
			 uint32_t *element_of)
{
	const SpAdjacency *members = &order->members;
	uint32_t nodes = order->covers.nodes;
	uint32_t *node_at = sp_invert(number, nodes);
	uint32_t *before = sp_new(uint32_t, (size_t) nodes + 1);
	SpVector node_of = {0};

	for (uint32_t stored = 0; stored < nodes; stored++)
	{
		uint32_t node = node_at[stored];

		sp_poll(stored + 1);
		before[stored] = (uint32_t) node_of.count;
		for (uint32_t i = members->start[node] + 1;
			 i < members->start[node + 1]; i++)
		{
			element_of[members->items[i]] = nodes + (uint32_t) node_of.count;
			sp_vector_add(&node_of, stored);
		}
	}
	before[nodes] = (uint32_t) node_of.count;
	sp_packed_write(writer, node_of.items, node_of.count);
	sp_blocked_write(writer, before, (size_t) nodes + 1);
	sp_vector_free(&node_of);
	sp_free(before);
	sp_free(node_at);
}

uint32_t *
sp_classes_write(SpWriter *writer, const SpOrder *order,
				 const uint32_t *number)
{
	uint32_t *element_of = sp_new(uint32_t, order->keys.count);
	uint32_t extras = order->keys.count - order->covers.nodes;

	for (uint32_t rank = 0; rank < order->keys.count; rank++)
	{
		sp_poll(rank + 1);
		element_of[rank] = number[order->node_of[rank]];
	}
	sp_write_field(writer, extras);
	write_looped(writer, order, number);
	if (extras > 0)
		write_extras(writer, order, number, element_of);
	return element_of;
}

void
sp_classes_open(SpClasses *classes, SpCursor *cursor, uint32_t elements)
{
	uint64_t nodes;

	classes->extras = (uint32_t) sp_open_field(cursor, elements - 1);
	nodes = elements - classes->extras;
	classes->has_loops = sp_open_field(cursor, 1);
	if (classes->has_loops)
		classes->looped = sp_open_region(cursor, (nodes + 7) / 8) * 8;
	if (classes->extras > 0)
	{
		sp_packed_open(&classes->node_of, cursor, classes->extras);
		sp_blocked_open(&classes->extras_before, cursor, nodes + 1);
	}
}

SpSpan
sp_node_extras(SpPoset *poset, uint32_t first, uint32_t last)
{
	const SpClasses *classes = &poset->classes;
	uint32_t before = 0;
	uint32_t through = 0;

	if (classes->extras > 0)
	{
		before =
			sp_blocked_get(&classes->extras_before, &poset->reader, first);
		through =
			sp_blocked_get(&classes->extras_before, &poset->reader, last + 1);
		if (before > through || through > classes->extras)
			sp_raise_damaged("The members of a cycle are out of range.");
	}
	return (SpSpan){poset->nodes + before, poset->nodes + through};
}
