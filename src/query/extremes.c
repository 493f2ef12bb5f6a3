/*
 * The nodes at the ends of an order, and the nearest that two nodes share.
 */
#include "query/extremes.h"

#include "query/arrange.h"
#include "query/cone.h"
#include "value/element_rows.h"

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

typedef struct Skim
{
	SpPoset *poset;
	SpDirection direction;
	SpVector own;
	int64_t credit; /* nodes passed, less runs read */
} Skim;

/* The run around a node that it reaches; or without credit, the node alone. */
static SpSpan
own_run(Skim *skim, uint32_t node)
{
	SpVector *own = &skim->own;
	SpSpan run = {node, node + 1};

	if (++skim->credit <= 0)
		return run;
	own->count = 0;
	if (!sp_node_runs(skim->poset, node, skim->direction, own))
	{
		skim->credit = INT64_MIN;
		return run;
	}
	for (size_t i = 0; i < own->count; i += 2)
		if (own->items[i] <= node && node <= own->items[i + 1])
			run = (SpSpan){own->items[i], own->items[i + 1] + 1};
	skim->credit += run.end - run.first - 1 - (int64_t) own->count / 2;
	return run;
}

/*
 * Appends the nodes of some runs, but passes over many that another of them
 * reaches.  At worst that takes about as long as listing them all.  A node's
 * own run may begin or end with it, so the ends take turns.
 */
static void
skim_runs(SpPoset *poset, const SpVector *runs, SpDirection direction,
		  SpVector *out)
{
	Skim skim = {.poset = poset, .direction = direction};

	for (size_t i = 0; i < runs->count; i += 2)
	{
		SpSpan left = {runs->items[i], runs->items[i + 1] + 1};

		for (bool front = true; left.first < left.end; front = !front)
		{
			uint32_t node = front ? left.first : left.end - 1;
			SpSpan passed = {node, node + 1};

			sp_poll(left.end - left.first);
			if (sp_poset_has_node(poset, node))
			{
				sp_vector_add(out, node);
				passed = own_run(&skim, node);
			}
			if (front)
				left.first = passed.end;
			else
				left.end = passed.first;
		}
	}
	sp_vector_free(&skim.own);
}

static uint64_t
nodes_in_runs(const SpVector *runs)
{
	uint64_t count = 0;

	for (size_t i = 0; i < runs->count; i += 2)
		count += runs->items[i + 1] - runs->items[i] + 1;
	return count;
}

/* Sorts both lists of runs, and appends the runs that they share. */
static void
intersect_runs(SpVector *a, SpVector *b, SpVector *out)
{
	size_t i = 0;
	size_t j = 0;

	sp_runs_merge(a);
	sp_runs_merge(b);
	while (i < a->count && j < b->count)
	{
		uint32_t first = sp_max(a->items[i], b->items[j]);
		uint32_t last = sp_min(a->items[i + 1], b->items[j + 1]);

		if (first <= last)
		{
			sp_vector_add(out, first);
			sp_vector_add(out, last);
		}
		if (last == a->items[i + 1])
			i += 2;
		else
			j += 2;
	}
}

/* Keeps the nodes that no cover joins to an earlier one that a and b reach. */
static void
keep_first_shared(SpPoset *poset, uint32_t a, uint32_t b,
				  SpDirection direction, SpVector *nodes)
{
	SpVector before = {0};
	size_t kept = 0;

	for (size_t i = 0; i < nodes->count; i++)
	{
		bool is_first = true;

		sp_node_follow(poset, nodes->items[i], sp_opposite(direction),
					   &before);
		for (size_t j = 0; j < before.count && is_first; j++)
			is_first =
				!sp_node_reaches(poset, a, before.items[j], direction) ||
				!sp_node_reaches(poset, b, before.items[j], direction);
		if (is_first)
			nodes->items[kept++] = nodes->items[i];
	}
	nodes->count = kept;
	sp_vector_free(&before);
}

/*
 * Finds the nearest common nodes among the runs that a and b share.  That
 * saves a walk through a whole subtree to find a few, or none.  Returns false
 * if there are no runs, or if a walk from "a" would be short.
 */
static bool
nearest_by_runs(SpPoset *poset, uint32_t a, uint32_t b, SpDirection direction,
				SpVector *out)
{
	SpVector of_a = {0};
	SpVector of_b = {0};
	SpVector shared = {0};
	bool pays = sp_node_runs(poset, a, direction, &of_a) &&
				sp_node_runs(poset, b, direction, &of_b);

	if (pays)
	{
		intersect_runs(&of_a, &of_b, &shared);
		pays = nodes_in_runs(&of_a) - nodes_in_runs(&shared) > shared.count;
	}
	if (pays)
	{
		skim_runs(poset, &shared, direction, out);
		keep_first_shared(poset, a, b, direction, out);
	}
	sp_vector_free(&of_a);
	sp_vector_free(&of_b);
	sp_vector_free(&shared);
	return pays;
}

/* Replaces some nodes by those at which a walk from them meets b's cone. */
static void
walk_to_cone(SpPoset *poset, uint32_t b, SpDirection direction,
			 SpVector *nodes)
{
	SpNodeSet seen = {.nodes = poset->nodes};
	SpVector stack = *nodes;
	SpVector neighbours = {0};
	SpCone shared;

	*nodes = (SpVector){0};
	sp_cone_init(&shared, poset, direction);
	sp_cone_add(&shared, b);
	for (size_t i = 0; i < stack.count; i++)
		sp_node_set_add(&seen, stack.items[i]);
	while (stack.count > 0)
	{
		uint32_t node = stack.items[--stack.count];

		if (sp_cone_has(&shared, node))
		{
			sp_vector_add(nodes, node);
			continue;
		}
		sp_node_follow(poset, node, direction, &neighbours);
		for (size_t i = 0; i < neighbours.count; i++)
			if (sp_node_set_add(&seen, neighbours.items[i]))
				sp_vector_add(&stack, neighbours.items[i]);
	}
	sp_cone_free(&shared);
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
	else if (nearest_by_runs(poset, ahead, behind, direction, out))
		return;
	else
	{
		sp_vector_add(out, ahead);
		walk_to_cone(poset, behind, direction, out);
	}
	keep_nearest(poset, out, direction);
}

/* Appends what all the nodes reach, by a row of the closure for each. */
static void
common_by_rows(SpPoset *poset, const uint32_t *nodes, size_t count,
			   SpDirection direction, SpVector *out)
{
	size_t words = sp_words_for(poset->nodes);
	uint64_t *common = sp_new_zero(uint64_t, 2 * words);
	uint64_t *row = common + words;

	sp_node_row(poset, nodes[0], direction, common);
	for (size_t i = 1; i < count; i++)
	{
		sp_node_row(poset, nodes[i], direction, row);
		for (size_t word = 0; word < words; word++)
		{
			common[word] &= row[word];
			row[word] = 0;
		}
	}
	sp_bits_to_nodes(common, poset->nodes, out);
	sp_free(common);
}

void
sp_nearest_common_of(SpPoset *poset, const uint32_t *nodes, size_t count,
					 SpDirection direction, SpVector *out)
{
	if (count > 2 && sp_poset_prefers_rows(poset))
	{
		common_by_rows(poset, nodes, count, direction, out);
		keep_nearest(poset, out, direction);
		return;
	}

	/* Whatever the first few share lies beyond the nearest that they do. */
	if (count > 0)
		sp_vector_add(out, nodes[0]);
	for (size_t i = 1; i < count && out->count > 0; i++)
	{
		sp_check_interrupts();
		if (out->count == 1)
			sp_nearest_common(poset, out->items[--out->count], nodes[i],
							  direction, out);
		else
		{
			walk_to_cone(poset, nodes[i], direction, out);
			keep_nearest(poset, out, direction);
		}
	}
}

/* Does no row lead from a node of a patched value down to another? */
static bool
is_patched_leaf(SpPoset *poset, uint32_t node, SpVector *children)
{
	children->count = 0;
	sp_element_neighbours(poset, node, SP_DOWN, children);
	for (size_t i = 0; i < children->count; i++)
		if (sp_poset_node(poset, children->items[i]) != node)
			return false;

	/* The rows of a cycle's other members remain. */
	if (children->count > 0)
		sp_node_follow(poset, node, SP_DOWN, children);
	return children->count == 0;
}

/* Is the node a root or a leaf, as far as its depth or its lists can tell? */
static bool
may_be_extreme(SpPoset *poset, uint32_t node, SpDirection direction,
			   SpVector *scratch)
{
	SpSpan children;

	if (direction == SP_UP)
		return sp_node_depth(poset, node) == 0;
	if (poset->overlay != NULL)
		return is_patched_leaf(poset, node, scratch);
	if (!sp_poset_has_lists(poset))
		return true;
	children =
		sp_lists_span(&poset->covers.lists, &poset->reader, node, SP_DOWN);
	return children.first == children.end;
}

void
sp_extremes(SpPoset *poset, SpDirection direction, SpVector *out)
{
	uint32_t ends[2] = {0, poset->nodes - 1};
	SpVector all = {.items = ends, .count = poset->nodes > 0 ? 2 : 0};
	SpVector scratch = {0};
	size_t kept = 0;

	skim_runs(poset, &all, sp_opposite(direction), out);
	for (size_t i = 0; i < out->count; i++)
	{
		sp_poll(i);
		if (may_be_extreme(poset, out->items[i], direction, &scratch))
			out->items[kept++] = out->items[i];
	}
	out->count = kept;
	sp_vector_free(&scratch);
	if (direction == SP_DOWN && !sp_poset_has_lists(poset) &&
		poset->overlay == NULL)
		keep_nearest(poset, out, SP_UP);
}
