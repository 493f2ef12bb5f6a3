/*
 * Surveys of a whole order, a few rows at a time.
 */
#include "query/survey.h"

#include "query/arrange.h"

/* How many descendants sp_closure_next() takes at once. */
#define CLOSURE_BATCH 256

static void
add_row(SpVector *out, uint32_t first, uint32_t second)
{
	sp_vector_add(out, first);
	sp_vector_add(out, second);
}

/* A counting sort. */
static void
group_by_depth(SpSurvey *survey, SpPoset *poset)
{
	uint32_t height = poset->covers.height;
	uint32_t *places = sp_new_zero(uint32_t, (size_t) height + 1);

	survey->nodes = sp_new(uint32_t, poset->nodes);
	survey->depth_end = places;
	for (uint32_t node = 0; node < poset->nodes; node++)
	{
		sp_poll(node);
		if (sp_poset_has_node(poset, node))
			places[sp_node_depth(poset, node) + 1]++;
	}
	for (uint32_t depth = 0; depth < height; depth++)
		places[depth + 1] += places[depth];
	survey->count = places[height];
	for (uint32_t node = 0; node < poset->nodes; node++)
	{
		sp_poll(node);
		if (sp_poset_has_node(poset, node))
			survey->nodes[places[sp_node_depth(poset, node)]++] = node;
	}
}

/* Moves on to the next node and sets "members", or returns false. */
static bool
next_node(SpSurvey *survey, SpPoset *poset)
{
	if (poset->nodes == 0)
		return false;
	if (survey->nodes == NULL)
		group_by_depth(survey, poset);
	if (survey->taken == survey->count)
		return false;
	while (survey->taken == survey->sorted)
	{
		survey->sorted = survey->depth_end[survey->depths_sorted++];
		sp_nodes_sort_by_key(poset, survey->nodes + survey->taken,
							 survey->sorted - survey->taken);
	}
	sp_poll(survey->taken);
	survey->members.count = 0;
	sp_node_elements(poset, survey->nodes[survey->taken++], &survey->members);
	return true;
}

bool
sp_elements_next(SpSurvey *survey, SpPoset *poset, SpVector *out)
{
	if (!next_node(survey, poset))
		return false;
	for (size_t i = 0; i < survey->members.count; i++)
		add_row(out, survey->members.items[i], survey->depths_sorted - 1);
	return true;
}

bool
sp_reduction_next(SpSurvey *survey, SpPoset *poset, SpVector *out)
{
	const SpVector *members = &survey->members;
	SpVector *children = &survey->children;
	uint32_t node;

	if (!next_node(survey, poset))
		return false;
	node = members->items[0];
	sp_node_follow(poset, node, SP_DOWN, children);
	sp_nodes_sort_by_key(poset, children->items, children->count);

	/* A ring of one member is a self-loop. */
	if (members->count > 1 || sp_node_looped(poset, node))
	{
		for (size_t i = 0; i < members->count; i++)
			add_row(out, members->items[i],
					members->items[(i + 1) % members->count]);
	}
	else if (children->count == 0 && sp_node_depth(poset, node) == 0)
		add_row(out, SP_NONE, node);

	for (size_t i = 0; i < children->count; i++)
		add_row(out, node, children->items[i]);
	return true;
}

void
sp_survey_free(SpSurvey *survey)
{
	sp_free(survey->nodes);
	sp_free(survey->depth_end);
	sp_vector_free(&survey->members);
	sp_vector_free(&survey->children);
}

/* Starts on the descendants of the next element, or returns false. */
static bool
next_ancestor(SpPairs *pairs, SpPoset *poset)
{
	if (++pairs->current >= pairs->ancestors.count)
	{
		while (pairs->next_node < poset->nodes &&
			   !sp_poset_has_node(poset, pairs->next_node))
			sp_poll(++pairs->next_node);
		if (pairs->next_node == poset->nodes)
			return false;
		sp_poll(pairs->next_node);
		pairs->ancestors.count = pairs->current = 0;
		sp_node_elements(poset, pairs->next_node++, &pairs->ancestors);
	}
	sp_reach_free(&pairs->reach);
	sp_reach_start(&pairs->reach, poset, pairs->ancestors.items, 1, SP_DOWN,
				   SP_NO_LIMIT);
	return true;
}

bool
sp_closure_next(SpPairs *pairs, SpPoset *poset, SpVector *out)
{
	uint32_t batch[CLOSURE_BATCH];
	size_t count = 0;

	if (pairs->current < pairs->ancestors.count)
		count = sp_reach_next(&pairs->reach, poset, batch, CLOSURE_BATCH);
	for (size_t i = 0; i < count; i++)
		if (batch[i] != pairs->ancestors.items[pairs->current])
			add_row(out, pairs->ancestors.items[pairs->current], batch[i]);
	return count == CLOSURE_BATCH || next_ancestor(pairs, poset) || count > 0;
}

void
sp_pairs_free(SpPairs *pairs)
{
	sp_vector_free(&pairs->ancestors);
	sp_reach_free(&pairs->reach);
}

void
sp_cycles(SpPoset *poset, SpVector *out)
{
	SpNodeSet seen = {.nodes = poset->nodes};

	for (uint32_t element = poset->own_nodes; element < poset->elements;
		 element++)
	{
		uint32_t node = sp_poset_node(poset, element);

		sp_poll(element);
		if (node != element && sp_node_set_add(&seen, node))
			sp_vector_add(out, node);
	}
	sp_node_set_free(&seen);
	sp_nodes_sort_by_key(poset, out->items, out->count);
}
