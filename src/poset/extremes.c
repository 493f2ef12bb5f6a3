/*
 * The nodes at the ends of an order, and the nearest that two nodes share.
 */
#include "poset/extremes.h"

#include "poset/arrange.h"
#include "poset/cone.h"

/* Drops each node that another of them reaches in a direction. */
static void
keep_nearest(SpPoset *poset, SpVector *nodes, SpDirection direction)
{
	SpCone beyond;
	size_t kept = 0;
	size_t added = 0;

	sp_nodes_sort_by_level(poset, nodes, direction);
	sp_cone_init(&beyond, poset, direction);
	for (size_t i = 0; i < nodes->count; i++)
	{
		uint32_t node = nodes->items[i];
		uint32_t level = sp_node_level(poset, node, direction);

		/* Nodes of one level do not reach each other, so they can wait. */
		sp_poll(i);
		while (added < kept &&
			   sp_node_level(poset, nodes->items[added], direction) < level)
			sp_cone_add(&beyond, nodes->items[added++]);
		if (!sp_cone_has(&beyond, node))
			nodes->items[kept++] = node;
	}
	nodes->count = kept;
	sp_cone_free(&beyond);
}

/*
 * Do the encoding's runs show that two nodes reach nothing in common?  That
 * saves a walk through a whole subtree to find no common descendant.
 */
static bool
runs_are_apart(SpPoset *poset, uint32_t a, uint32_t b, SpDirection direction)
{
	SpVector runs = {0};
	bool apart = sp_node_runs(poset, a, direction, &runs) &&
				 sp_node_runs(poset, b, direction, &runs) &&
				 !sp_runs_merge(&runs);

	sp_vector_free(&runs);
	return apart;
}

/* Walks from "a", and collects the nodes at which it meets "shared". */
static void
walk_to_cone(SpCone *shared, uint32_t a, SpVector *out)
{
	SpNodeSet seen = {.nodes = shared->poset->nodes};
	SpVector stack = {0};
	SpVector neighbours = {0};

	sp_node_set_add(&seen, a);
	sp_vector_add(&stack, a);
	while (stack.count > 0)
	{
		uint32_t node = stack.items[--stack.count];

		if (sp_cone_has(shared, node))
		{
			sp_vector_add(out, node);
			continue;
		}
		sp_node_follow(shared->poset, node, shared->direction, &neighbours);
		for (size_t i = 0; i < neighbours.count; i++)
			if (sp_node_set_add(&seen, neighbours.items[i]))
				sp_vector_add(&stack, neighbours.items[i]);
	}
	sp_node_set_free(&seen);
	sp_vector_free(&stack);
	sp_vector_free(&neighbours);
}

void
sp_nearest_common(SpPoset *poset, uint32_t a, uint32_t b,
				  SpDirection direction, SpVector *out)
{
	/* The one that is further on has less to walk, and may be the answer. */
	bool a_leads = sp_node_level(poset, a, direction) >
				   sp_node_level(poset, b, direction);
	uint32_t ahead = a_leads ? a : b;
	uint32_t behind = a_leads ? b : a;

	if (sp_node_reaches(poset, behind, ahead, direction))
	{
		sp_vector_add(out, ahead);
		return;
	}
	if (sp_poset_prefers_rows(poset))
	{
		uint64_t *common =
			sp_node_rows_common(poset, a, direction, b, direction);

		sp_bits_to_nodes(common, poset->nodes, out);
		sp_free(common);
	}
	else if (!runs_are_apart(poset, a, b, direction))
	{
		SpCone shared;

		sp_cone_init(&shared, poset, direction);
		sp_cone_add(&shared, behind);
		walk_to_cone(&shared, ahead, out);
		sp_cone_free(&shared);
	}
	keep_nearest(poset, out, direction);
}

/* Is the node a root or a leaf, as far as a few reads can tell? */
static bool
may_be_extreme(SpPoset *poset, uint32_t node, SpDirection direction)
{
	SpSpan children;

	if (direction == SP_UP)
		return sp_node_depth(poset, node) == 0;
	if (!sp_poset_has_lists(poset))
		return true;
	children =
		sp_lists_span(&poset->covers.lists, &poset->reader, node, SP_DOWN);
	return children.first == children.end;
}

void
sp_extremes(SpPoset *poset, SpDirection direction, SpVector *out)
{
	for (uint32_t node = 0; node < poset->nodes; node++)
	{
		sp_poll(node);
		if (may_be_extreme(poset, node, direction))
			sp_vector_add(out, node);
	}
	if (direction == SP_DOWN && !sp_poset_has_lists(poset))
		keep_nearest(poset, out, SP_UP);
}
