/*
 * Rows for the order among some of a value's elements.  Without edges=keep
 * they may include implied edges, which the builder removes.
 */
#include "build/unpack.h"

#include "build/kept_rows.h"
#include "query/arrange.h"

/* Testing a pair costs about this many times less than unpacking a cover. */
#define PAIRS_PER_COVER 16

/* How many of the ancestors found so far are tried, to cut a walk short. */
#define PRUNING_ANCESTORS 8

typedef struct Walk
{
	SpPoset *poset;
	const uint32_t *number; /* SP_NONE for a node that is left out */
	SpAdjacency parents;
	uint32_t *leads_to; /* see find_shortcuts() */
	uint32_t *seen_from;
	SpVector queue;
	SpVector found;
	uint64_t steps;
} Walk;

static void
link_pairs(SpPoset *poset, const SpVector *kept, const uint32_t *number,
		   SpRows *rows)
{
	for (size_t i = 0; i < kept->count; i++)
	{
		uint32_t a = kept->items[i];

		sp_check_interrupts();
		for (size_t j = 0; j < kept->count; j++)
			if (j != i && sp_node_precedes(poset, a, kept->items[j]))
				sp_rows_link(rows, number[a], number[kept->items[j]]);
	}
}

/* The one node that all ways up from a node left out lead to, or itself. */
static uint32_t
shortcut(Walk *walk, uint32_t node)
{
	uint32_t only = SP_NONE;

	for (uint32_t i = walk->parents.start[node];
		 i < walk->parents.start[node + 1]; i++)
	{
		uint32_t next = walk->leads_to[walk->parents.items[i]];

		sp_poll(++walk->steps);
		if (only == SP_NONE)
			only = next;
		else if (next != SP_NONE && next != only)
			return node;
	}
	return only;
}

/*
 * Tells for each node where a walk that comes to it may go on from, or SP_NONE
 * if no node above is kept.  What lies under one kept node alone is then
 * walked once.
 */
static void
find_shortcuts(Walk *walk)
{
	uint32_t nodes = walk->poset->nodes;
	SpVector dropped = {0};

	walk->leads_to = sp_new(uint32_t, nodes);
	for (uint32_t node = 0; node < nodes; node++)
	{
		sp_poll(node + 1);
		walk->leads_to[node] = node;
		if (walk->number[node] == SP_NONE)
			sp_vector_add(&dropped, node);
	}
	sp_nodes_sort_by_level(walk->poset, &dropped, SP_DOWN);
	for (size_t i = 0; i < dropped.count; i++)
	{
		sp_poll(i + 1);
		walk->leads_to[dropped.items[i]] = shortcut(walk, dropped.items[i]);
	}
	sp_vector_free(&dropped);
}

/* Nothing new is to be found above an ancestor of one that was found. */
static bool
is_above_found(Walk *walk, uint32_t node)
{
	size_t count = sp_min(walk->found.count, PRUNING_ANCESTORS);

	for (size_t i = 0; i < count && walk->poset->has_closure; i++)
		if (sp_node_precedes(walk->poset, node, walk->found.items[i]))
			return true;
	return false;
}

/* Finds the kept nodes that lead to "start" through nodes left out. */
static void
walk_up(Walk *walk, uint32_t start)
{
	walk->found.count = 0;
	walk->queue.count = 0;
	sp_vector_add(&walk->queue, start);
	for (size_t next = 0; next < walk->queue.count; next++)
	{
		uint32_t node = walk->queue.items[next];

		if (is_above_found(walk, node))
			continue;
		for (uint32_t i = walk->parents.start[node];
			 i < walk->parents.start[node + 1]; i++)
		{
			uint32_t parent = walk->leads_to[walk->parents.items[i]];

			sp_poll(++walk->steps);
			if (parent == SP_NONE || walk->seen_from[parent] == start)
				continue;
			walk->seen_from[parent] = start;
			sp_vector_add(walk->number[parent] == SP_NONE ? &walk->queue
														  : &walk->found,
						  parent);
		}
	}
}

static void
link_by_walking(SpPoset *poset, const SpVector *kept, const uint32_t *number,
				SpRows *rows)
{
	Walk walk = {
		.poset = poset, .number = number, .parents = sp_unpack_parents(poset)};

	find_shortcuts(&walk);
	walk.seen_from = sp_new(uint32_t, poset->nodes);
	memset(walk.seen_from, 0xff, poset->nodes * sizeof(uint32_t));
	for (size_t i = 0; i < kept->count; i++)
	{
		walk_up(&walk, kept->items[i]);
		for (size_t j = 0; j < walk.found.count; j++)
			sp_rows_link(rows, number[walk.found.items[j]],
						 number[kept->items[i]]);
	}
	sp_adjacency_free(&walk.parents);
	sp_free(walk.leads_to);
	sp_free(walk.seen_from);
	sp_vector_free(&walk.queue);
	sp_vector_free(&walk.found);
}

static void
add_order_among(SpPoset *poset, const uint64_t *keep, SpRows *rows)
{
	uint32_t *number = sp_unpack_elements(poset, keep, rows);
	SpVector kept = {0};

	for (uint32_t node = 0; node < poset->nodes; node++)
		if (number[node] != SP_NONE)
			sp_vector_add(&kept, node);
	if (poset->has_closure &&
		(uint64_t) kept.count * kept.count <=
			(uint64_t) poset->covers.count * PAIRS_PER_COVER)
		link_pairs(poset, &kept, number, rows);
	else
		link_by_walking(poset, &kept, number, rows);
	sp_vector_free(&kept);
	sp_free(number);
}

void
sp_poset_rows_among(SpPoset *poset, const uint64_t *keep, SpRows *rows)
{
	SpRows implying = {0};
	SpOrder order;

	if (!poset->options.keep_edges)
	{
		add_order_among(poset, keep, rows);
		return;
	}
	add_order_among(poset, keep, &implying);
	sp_order_from_rows(&order, &implying, (SpOptions){0});
	sp_rows_free(&implying);
	sp_rows_require_type(rows, poset->keys.type);
	sp_add_kept_rows(poset, &order, rows);
	sp_order_free(&order);
}
