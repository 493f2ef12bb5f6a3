/*
 * Putting nodes in an order that does not depend on how they are stored.
 */
#include "query/arrange.h"

#include "base/sort.h"
#include "query/reach.h"

void
sp_nodes_sort_by_key(SpPoset *poset, uint32_t *nodes, size_t count)
{
	SpKeyList keys = {.type = poset->keys.type};
	SpBuffer scratch = {0};
	uint32_t *sorted;

	if (count < 2)
		return;
	for (size_t i = 0; i < count; i++)
	{
		SpKey key = sp_poset_key(poset, nodes[i], &scratch);

		sp_poll(i);
		sp_key_list_add(&keys, &key);
	}
	sorted = sp_key_list_sort(&keys);
	for (size_t i = 0; i < count; i++)
		sorted[i] = nodes[sorted[i]];
	memcpy(nodes, sorted, count * sizeof(uint32_t));

	sp_free(sorted);
	sp_key_list_free(&keys);
	sp_buffer_free(&scratch);
}

/* Returns the levels of the sorted nodes, in a new array. */
static uint64_t *
sort_by_level(SpPoset *poset, SpVector *nodes, SpDirection direction)
{
	uint64_t *levels = sp_new(uint64_t, nodes->count);

	for (size_t i = 0; i < nodes->count; i++)
	{
		sp_poll(i);
		levels[i] = sp_node_level(poset, nodes->items[i], direction);
	}
	sp_sort(levels, nodes->items, nodes->count);
	return levels;
}

void
sp_nodes_sort_by_level(SpPoset *poset, SpVector *nodes, SpDirection direction)
{
	if (nodes->count > 1)
		sp_free(sort_by_level(poset, nodes, direction));
}

void
sp_nodes_sort_downward(SpPoset *poset, SpVector *nodes)
{
	uint64_t *depths = sort_by_level(poset, nodes, SP_DOWN);
	size_t first = 0;

	for (size_t end = 1; end <= nodes->count; end++)
		if (end == nodes->count || depths[end] != depths[first])
		{
			sp_nodes_sort_by_key(poset, nodes->items + first, end - first);
			first = end;
		}
	sp_free(depths);
}

void
sp_node_elements(SpPoset *poset, uint32_t node, SpVector *out)
{
	size_t first = out->count;

	if (poset->overlay != NULL)
	{
		sp_overlay_members(poset, node, out);
		sp_nodes_sort_by_key(poset, out->items + first, out->count - first);
		return;
	}
	sp_vector_add(out, node);
	if (poset->elements > poset->nodes)
	{
		SpSpan extras = sp_node_extras(poset, node, node);

		for (uint32_t extra = extras.first; extra < extras.end; extra++)
			sp_vector_add(out, extra);
	}
}

void
sp_nodes_to_elements(SpPoset *poset, SpVector *nodes)
{
	SpVector elements = {0};

	if (!sp_poset_may_have_cycles(poset))
		return;
	for (size_t i = 0; i < nodes->count; i++)
	{
		sp_poll(i);
		sp_node_elements(poset, nodes->items[i], &elements);
		if (elements.count > poset->elements)
			sp_raise_damaged("An element belongs to two nodes.");
	}
	sp_vector_free(nodes);
	*nodes = elements;
}

void
sp_nodes_to_sorted_elements(SpPoset *poset, SpVector *nodes)
{
	sp_nodes_sort_by_key(poset, nodes->items, nodes->count);
	sp_nodes_to_elements(poset, nodes);
}

void
sp_bits_to_nodes(const uint64_t *bits, uint32_t count, SpVector *out)
{
	for (uint32_t node = sp_bits_find(bits, 0, count, true); node < count;
		 node = sp_bits_find(bits, node + 1, count, true))
	{
		sp_poll(out->count);
		sp_vector_add(out, node);
	}
}
