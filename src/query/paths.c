/*
 * What lies between two nodes.
 *
 * All three questions rest on one breadth-first search from either end, which
 * leaves out the nodes that plainly do not lead to the other end.
 */
#include "query/paths.h"

#include "base/sort.h"
#include "query/arrange.h"
#include "query/reach.h"

/* The covers that a first try may look at, and how many more per depth. */
#define FIRST_BUDGET 256
#define BUDGET_PER_DEPTH 16

typedef struct Search
{
	SpPoset *poset;
	bool shortest;    /* stop at the distance where the goal is found */
	bool keeps_steps; /* fill "steps" */

	SpDirection direction;
	uint32_t goal;
	uint32_t goal_level;
	uint64_t budget;

	SpNodeSet seen;  /* the nodes in "queue" */
	SpVector queue;  /* by distance from the start */
	SpVector steps;  /* covers among those, each as "from" and "to" */
	SpVector rounds; /* where the steps from each distance begin */
	SpVector neighbours;
} Search;

static bool
may_lead_to_goal(Search *search, uint32_t node)
{
	if (search->poset->has_closure)
		return sp_node_reaches(search->poset, node, search->goal,
							   search->direction);
	return node == search->goal ||
		   sp_node_level(search->poset, node, search->direction) <
			   search->goal_level;
}

/* Takes the covers of a node out of the budget, or returns false. */
static bool
afford(Search *search, uint32_t node)
{
	SpPoset *poset = search->poset;
	SpSpan span;

	if (!sp_poset_has_lists(poset))
		return true;
	span = sp_lists_span(&poset->covers.lists, &poset->reader, node,
						 search->direction);
	if (span.end - span.first > search->budget)
		return false;
	search->budget -= span.end - span.first;
	return true;
}

static void
step_from(Search *search, uint32_t node)
{
	SpVector *neighbours = &search->neighbours;

	sp_node_follow(search->poset, node, search->direction, neighbours);
	for (size_t i = 0; i < neighbours->count; i++)
	{
		uint32_t next = neighbours->items[i];

		if (!sp_node_set_has(&search->seen, next))
		{
			if (!may_lead_to_goal(search, next))
				continue;
			sp_node_set_add(&search->seen, next);
			sp_vector_add(&search->queue, next);
		}
		if (search->keeps_steps)
		{
			sp_vector_add(&search->steps, node);
			sp_vector_add(&search->steps, next);
		}
	}
}

/* Returns false if the search ran over its budget. */
static bool
search_from(Search *search, uint32_t start)
{
	size_t done = 0;

	sp_node_set_free(&search->seen);
	search->queue.count = search->steps.count = search->rounds.count = 0;
	sp_node_set_add(&search->seen, start);
	sp_vector_add(&search->queue, start);

	while (done < search->queue.count &&
		   !(search->shortest && sp_node_set_has(&search->seen, search->goal)))
	{
		sp_vector_add(&search->rounds, (uint32_t) (search->steps.count / 2));
		for (size_t end = search->queue.count; done < end; done++)
		{
			uint32_t node = search->queue.items[done];

			if (node == search->goal)
				continue;
			if (!afford(search, node))
				return false;
			step_from(search, node);
		}
	}
	if (!sp_node_set_has(&search->seen, search->goal))
		sp_raise_damaged("No chain of covers joins two related nodes.");
	return true;
}

/*
 * Searches between a and b, where a precedes b.
 *
 * Going up a tree meets one cover per depth, and going down meets every
 * sibling; but a tree may be stored either way round.  So the directions take
 * turns, with a budget that grows until one of them is done within it.
 */
static void
search_between(Search *search, uint32_t a, uint32_t b)
{
	SpPoset *poset = search->poset;
	uint64_t budget =
		FIRST_BUDGET + (uint64_t) BUDGET_PER_DEPTH *
						   (sp_node_depth(poset, b) - sp_node_depth(poset, a));

	search->seen.nodes = poset->nodes;
	for (SpDirection direction = SP_UP;; direction = sp_opposite(direction))
	{
		search->direction = direction;
		search->goal = direction == SP_UP ? a : b;
		search->goal_level = sp_node_level(poset, search->goal, direction);
		search->budget = budget;
		if (search_from(search, direction == SP_UP ? b : a))
			return;
		if (direction == SP_DOWN)
			budget *= 8;
	}
}

static void
search_free(Search *search)
{
	sp_node_set_free(&search->seen);
	sp_vector_free(&search->queue);
	sp_vector_free(&search->steps);
	sp_vector_free(&search->rounds);
	sp_vector_free(&search->neighbours);
}

/* Collects the nodes from which the steps lead to the goal. */
static void
trace_back(Search *search, SpVector *out)
{
	size_t count = search->steps.count / 2;
	uint64_t *order = sp_new(uint64_t, count);
	uint32_t *targets = sp_new(uint32_t, count);
	SpNodeSet leading = {.nodes = search->poset->nodes};

	/* Steps that start nearer to the goal come first. */
	for (size_t i = 0; i < count; i++)
	{
		uint32_t from = search->steps.items[2 * i];
		uint64_t level =
			sp_node_level(search->poset, from, sp_opposite(search->direction));

		sp_poll(i);
		order[i] = level << 32 | from;
		targets[i] = search->steps.items[2 * i + 1];
	}
	sp_sort(order, targets, count);

	sp_node_set_add(&leading, search->goal);
	sp_vector_add(out, search->goal);
	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i);
		if (sp_node_set_has(&leading, targets[i]) &&
			sp_node_set_add(&leading, (uint32_t) order[i]))
			sp_vector_add(out, (uint32_t) order[i]);
	}
	sp_node_set_free(&leading);
	sp_free(order);
	sp_free(targets);
}

void
sp_between(SpPoset *poset, uint32_t a, uint32_t b, SpVector *out)
{
	if (!sp_node_precedes(poset, a, b))
		return;
	if (sp_poset_prefers_rows(poset))
	{
		uint64_t *common = sp_node_rows_common(poset, a, SP_DOWN, b, SP_UP);

		sp_bits_to_nodes(common, poset->nodes, out);
		sp_free(common);
	}
	else
	{
		Search search = {.poset = poset, .keeps_steps = !poset->has_closure};

		search_between(&search, a, b);
		if (search.keeps_steps)
			trace_back(&search, out);
		else
		{
			*out = search.queue;
			search.queue = (SpVector){0};
		}
		search_free(&search);
	}
	sp_nodes_sort_downward(poset, out);
}

/*
 * Collects the steps that lie on a shortest chain, each as a parent and a
 * child, from the goal back to the start.  A pair of SP_NONE separates the
 * steps of one distance from those of the next.
 */
static void
shortest_steps(Search *search, SpVector *kept)
{
	const uint32_t *steps = search->steps.items;
	size_t parent = search->direction == SP_DOWN ? 0 : 1;
	size_t end = search->steps.count / 2;
	SpNodeSet on_chain = {.nodes = search->poset->nodes};
	SpVector joining = {0};

	sp_node_set_add(&on_chain, search->goal);
	for (size_t round = search->rounds.count; round-- > 0;)
	{
		/* These must wait, or a step within one distance would count. */
		joining.count = 0;
		for (size_t i = search->rounds.items[round]; i < end; i++)
		{
			sp_poll(i);
			if (!sp_node_set_has(&on_chain, steps[2 * i + 1]))
				continue;
			sp_vector_add(&joining, steps[2 * i]);
			sp_vector_add(kept, steps[2 * i + parent]);
			sp_vector_add(kept, steps[2 * i + 1 - parent]);
		}
		for (size_t i = 0; i < joining.count; i++)
			sp_node_set_add(&on_chain, joining.items[i]);
		end = search->rounds.items[round];
		sp_vector_add(kept, SP_NONE);
		sp_vector_add(kept, SP_NONE);
	}
	sp_node_set_free(&on_chain);
	sp_vector_free(&joining);
}

/* Lengthens a chain by the one of the choices that has the least key. */
static void
choose_least(SpPoset *poset, SpVector *choices, SpVector *chain)
{
	if (choices->count == 0)
		return;
	sp_nodes_sort_by_key(poset, choices->items, choices->count);
	sp_vector_add(chain, choices->items[0]);
	choices->count = 0;
}

static void
searched_path(SpPoset *poset, uint32_t a, uint32_t b, SpVector *out)
{
	Search search = {.poset = poset, .shortest = true, .keeps_steps = true};
	SpVector kept = {0};
	SpVector choices = {0};
	size_t count;

	search_between(&search, a, b);
	shortest_steps(&search, &kept);
	count = kept.count / 2;

	/* Read the steps from a's end. */
	sp_vector_add(out, a);
	for (size_t i = 0; i < count; i++)
	{
		const uint32_t *step =
			&kept.items[2 * (search.direction == SP_UP ? i : count - 1 - i)];

		sp_poll(i);
		if (step[0] == SP_NONE)
			choose_least(poset, &choices, out);
		else if (step[0] == out->items[out->count - 1])
			sp_vector_add(&choices, step[1]);
	}
	choose_least(poset, &choices, out);

	sp_vector_free(&kept);
	sp_vector_free(&choices);
	search_free(&search);
}

void
sp_path(SpPoset *poset, uint32_t a, uint32_t b, SpVector *out)
{
	if (sp_poset_prefers_rows(poset) && sp_poset_is_graded(poset))
	{
		/* Every chain is a shortest one, so take each node that fits. */
		size_t length = 0;

		sp_between(poset, a, b, out);
		for (size_t i = 0; i < out->count; i++)
		{
			sp_poll(i);
			if (i == 0 ||
				sp_node_precedes(poset, out->items[length - 1], out->items[i]))
				out->items[length++] = out->items[i];
		}
		out->count = length;
	}
	else if (sp_node_precedes(poset, a, b))
		searched_path(poset, a, b, out);
}

uint32_t
sp_distance(SpPoset *poset, uint32_t a, uint32_t b)
{
	Search search = {.poset = poset, .shortest = true};
	uint32_t distance;

	if (!sp_node_precedes(poset, a, b))
		return SP_NONE;
	if (sp_poset_is_graded(poset))
		return sp_node_depth(poset, b) - sp_node_depth(poset, a);

	search_between(&search, a, b);
	distance = (uint32_t) search.rounds.count;
	search_free(&search);
	return distance;
}
