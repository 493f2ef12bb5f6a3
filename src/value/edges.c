/*
 * The rows of a stored value.
 */
#include "value/poset.h"

/* The next element on the ring of a looped node, which goes in key order. */
static uint32_t
ring_step(SpPoset *poset, uint32_t element, SpDirection direction)
{
	uint32_t node = sp_poset_node(poset, element);
	SpSpan extras = sp_node_extras(poset, node, node);

	if (extras.first == extras.end)
		return node;
	if (direction == SP_DOWN)
		return element == node            ? extras.first
			   : element + 1 < extras.end ? element + 1
										  : node;
	return element == node          ? extras.end - 1
		   : element > extras.first ? element - 1
									: node;
}

void
sp_edges_neighbours(SpPoset *poset, uint32_t element, SpDirection direction,
					SpVector *out)
{
	if (element < poset->nodes)
		sp_node_neighbours(poset, element, direction, out);
	if (sp_node_looped(poset, sp_poset_node(poset, element)))
		sp_vector_add(out, ring_step(poset, element, direction));
}

uint32_t
sp_edges_count(SpPoset *poset, uint32_t parent, uint32_t child)
{
	SpVector found = {0};
	uint32_t count = 0;

	sp_edges_neighbours(poset, child, SP_UP, &found);
	if (parent == SP_NONE)
	{
		sp_edges_neighbours(poset, child, SP_DOWN, &found);
		count = found.count == 0;
	}
	for (size_t i = 0; i < found.count; i++)
		count += found.items[i] == parent;
	sp_vector_free(&found);
	return count;
}
