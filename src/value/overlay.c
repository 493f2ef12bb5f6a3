/*
 * The classes and covers of a value with patches, from its rows.
 */
#include "base/sort.h"
#include "value/element_rows.h"
#include "value/node_set.h"

/* Up to so many nearer neighbours are tested one by one. */
#define FEW_NEIGHBOURS 32

void
sp_overlay_members(SpPoset *poset, uint32_t node, SpVector *out)
{
	SpNodeSet seen = {.nodes = poset->nodes};
	SpVector parents = {0};
	size_t next = out->count;

	sp_vector_add(out, node);
	if (!sp_poset_may_have_cycles(poset))
		return;
	while (next < out->count)
	{
		sp_poll(next + 1);
		parents.count = 0;
		sp_element_neighbours(poset, out->items[next++], SP_UP, &parents);
		for (size_t i = 0; i < parents.count; i++)
		{
			uint32_t parent = parents.items[i];

			if (parent != node && sp_poset_node(poset, parent) == node &&
				sp_node_set_add(&seen, parent))
				sp_vector_add(out, parent);
		}
	}
	sp_node_set_free(&seen);
	sp_vector_free(&parents);
}

bool
sp_overlay_looped(SpPoset *poset, uint32_t node)
{
	SpVector parents = {0};
	bool looped = false;

	sp_element_neighbours(poset, node, SP_UP, &parents);
	for (size_t i = 0; i < parents.count && !looped; i++)
		looped = sp_poset_node(poset, parents.items[i]) == node;
	sp_vector_free(&parents);
	return looped;
}

/* Replaces "out" by the other nodes that rows join to a node; with repeats. */
static void
adjacent_nodes(SpPoset *poset, uint32_t node, SpDirection direction,
			   SpVector *out)
{
	SpVector members = {0};
	size_t kept = 0;

	out->count = 0;
	sp_overlay_members(poset, node, &members);
	for (size_t i = 0; i < members.count; i++)
	{
		sp_poll(i + 1);
		sp_element_neighbours(poset, members.items[i], direction, out);
	}
	for (size_t i = 0; i < out->count; i++)
	{
		sp_poll(i + 1);
		out->items[kept] = sp_poset_node(poset, out->items[i]);
		kept += out->items[kept] != node;
	}
	out->count = kept;
	sp_vector_free(&members);
}

/* Is one of the nodes strictly beyond "from"? */
static bool
any_beyond(SpPoset *poset, uint32_t from, SpDirection direction,
		   const uint32_t *nodes, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i + 1);
		if (nodes[i] != from &&
			(direction == SP_DOWN ? sp_node_precedes(poset, from, nodes[i])
								  : sp_node_precedes(poset, nodes[i], from)))
			return true;
	}
	return false;
}

bool
sp_overlay_covers(SpPoset *poset, uint32_t a, uint32_t b)
{
	SpVector parents = {0};
	bool covers;

	if (!sp_node_precedes(poset, a, b))
		return false;
	adjacent_nodes(poset, b, SP_UP, &parents);
	covers = !any_beyond(poset, a, SP_DOWN, parents.items, parents.count);
	sp_vector_free(&parents);
	return covers;
}

/*
 * A row is a cover unless it ends beyond a nearer one.  Where those are many,
 * it is quicker to ask the rows that lead back from its end.
 */
void
sp_overlay_neighbours(SpPoset *poset, uint32_t node, SpDirection direction,
					  SpVector *out)
{
	SpVector found = {0};
	SpVector behind = {0};
	uint64_t *order;
	size_t nearer = 0;
	size_t kept = 0;

	adjacent_nodes(poset, node, direction, &found);
	order = sp_new(uint64_t, found.count);
	for (size_t i = 0; i < found.count; i++)
	{
		uint32_t depth =
			found.count > 1 ? sp_node_depth(poset, found.items[i]) : 0;

		sp_poll(i + 1);
		order[i] = (uint64_t) (direction == SP_DOWN ? depth : ~depth) << 32 |
				   found.items[i];
	}
	sp_sort(order, NULL, found.count);
	for (size_t i = 0; i < found.count; i++)
	{
		uint32_t other = (uint32_t) order[i];
		bool implied;

		sp_poll(i + 1);
		if (i > 0 && order[i] == order[i - 1])
			continue;
		if (i > 0 && order[i] >> 32 != order[i - 1] >> 32)
			nearer = kept;
		if (nearer <= FEW_NEIGHBOURS)
			implied = any_beyond(poset, other, sp_opposite(direction),
								 found.items, nearer);
		else
		{
			adjacent_nodes(poset, other, sp_opposite(direction), &behind);
			implied =
				any_beyond(poset, node, direction, behind.items, behind.count);
		}
		if (!implied)
			found.items[kept++] = other;
	}

	for (size_t i = 0; i < kept; i++)
		order[i] = found.items[i];
	sp_sort(order, NULL, kept);
	for (size_t i = 0; i < kept; i++)
		sp_vector_add(out, (uint32_t) order[i]);
	sp_free(order);
	sp_vector_free(&found);
	sp_vector_free(&behind);
}
