/*
 * What lies between two nodes.
 */
#include "query/paths.h"

#include "query/arrange.h"
#include "query/region.h"

/*
 * The steps on a longest way from each place to the goal, or SP_NONE, in a new
 * array.  The region has no cycle, so a place can wait for all its steps.
 */
static uint32_t *
longest_to_goal(SpRegion *region)
{
	const uint32_t *steps = region->steps.items;
	uint32_t count = sp_region_count(region);
	uint32_t *longest = sp_new_zero(uint32_t, 3 * (size_t) count);
	uint32_t *waits_for = longest + count;
	uint32_t *order = waits_for + count;
	uint32_t ordered = 1;

	sp_region_number(region);
	for (size_t i = 0; i < region->steps.count; i++)
		waits_for[steps[i]]++;
	if (waits_for[0] > 0)
		sp_raise_damaged("Its covers form a cycle.");
	for (uint32_t i = 0; i < ordered; i++)
	{
		SpSpan span = sp_region_steps(region, order[i]);

		sp_poll(i + 1);
		for (uint32_t step = span.first; step < span.end; step++)
			if (--waits_for[steps[step]] == 0)
				order[ordered++] = steps[step];
	}
	if (ordered < count)
		sp_raise_damaged("Its covers form a cycle.");

	while (ordered-- > 0)
	{
		uint32_t place = order[ordered];
		SpSpan span = sp_region_steps(region, place);
		uint32_t most = 0;

		/* SP_NONE + 1 is 0. */
		sp_poll(ordered + 1);
		for (uint32_t step = span.first; step < span.end; step++)
			most = sp_max(most, longest[steps[step]] + 1);
		longest[place] =
			most > 0 || place == region->goal_place ? most : SP_NONE;
	}
	return longest;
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
		SpRegion region = {.max_distance = SP_NO_LIMIT};
		uint32_t *longest;

		sp_region_between(&region, poset, a, b);
		longest = poset->has_closure ? NULL : longest_to_goal(&region);
		for (uint32_t place = 0; place < sp_region_count(&region); place++)
			if (longest == NULL || longest[place] != SP_NONE)
				sp_vector_add(out, region.places.members.items[place]);
		sp_free(longest);
		sp_region_free(&region);
	}
	sp_nodes_sort_downward(poset, out);
}

/* Lengthens a chain by the choice with the least key, and returns that. */
static uint32_t
choose_least(SpPoset *poset, SpVector *choices, SpVector *chain)
{
	sp_poll(chain->count);
	if (choices->count == 0)
		sp_raise_damaged("No chain of covers joins two related nodes.");
	sp_nodes_sort_by_key(poset, choices->items, choices->count);
	sp_vector_add(chain, choices->items[0]);
	choices->count = 0;
	return choices->items[0];
}

/* The search began at b, so the chain goes back through its rounds. */
static void
chain_from_goal(SpPoset *poset, const SpRegion *region, SpVector *choices,
				SpVector *out)
{
	const uint32_t *vertices = region->places.members.items;
	const uint32_t *rounds = region->rounds.items;
	uint32_t at = vertices[region->goal_place];

	for (size_t round = region->rounds.count - 1; round-- > 0;)
	{
		uint32_t place = round == 0 ? 0 : rounds[round - 1];
		uint32_t end = sp_region_steps(region, rounds[round] - 1).end;

		for (uint32_t step = sp_region_steps(region, place).first; step < end;
			 step++)
		{
			sp_poll(step + 1);
			if (region->steps.items[step] != at)
				continue;
			while (region->step_ends.items[place] <= step)
				place++;
			sp_vector_add(choices, vertices[place]);
		}
		at = choose_least(poset, choices, out);
	}
}

/* The search began at a, and not every step onward leads to b in time. */
static void
chain_to_goal(SpPoset *poset, SpRegion *region, SpVector *choices,
			  SpVector *out)
{
	const uint32_t *steps = region->steps.items;
	bool *on_chain = sp_new_zero(bool, sp_region_count(region));

	sp_region_number(region);
	on_chain[region->goal_place] = true;
	for (uint32_t place = region->goal_place; place-- > 0;)
	{
		SpSpan span = sp_region_steps(region, place);

		sp_poll(place + 1);
		for (uint32_t step = span.first; step < span.end; step++)
			on_chain[place] |= on_chain[steps[step]] &&
							   sp_region_is_onward(region, place, steps[step]);
	}
	for (uint32_t at = 0; at != region->goal_place;)
	{
		SpSpan span = sp_region_steps(region, at);

		for (uint32_t step = span.first; step < span.end; step++)
			if (on_chain[steps[step]] &&
				sp_region_is_onward(region, at, steps[step]))
				sp_vector_add(choices,
							  region->places.members.items[steps[step]]);
		at =
			sp_places_find(&region->places, choose_least(poset, choices, out));
	}
	sp_free(on_chain);
}

static void
searched_path(SpPoset *poset, uint32_t a, uint32_t b, bool by_rows,
			  SpVector *out)
{
	SpRegion region = {by_rows, SP_EXTENT_SHORTEST, SP_NO_LIMIT};
	SpVector choices = {0};

	sp_region_between(&region, poset, a, b);
	sp_vector_add(out, a);
	if (region.direction == SP_UP)
		chain_from_goal(poset, &region, &choices, out);
	else
		chain_to_goal(poset, &region, &choices, out);
	sp_vector_free(&choices);
	sp_region_free(&region);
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
		searched_path(poset, a, b, false, out);
}

static uint32_t
searched_distance(SpPoset *poset, uint32_t a, uint32_t b, bool by_rows)
{
	SpRegion region = {by_rows, SP_EXTENT_FIRST, SP_NO_LIMIT};
	uint32_t distance;

	sp_region_between(&region, poset, a, b);
	distance = (uint32_t) region.rounds.count - 1;
	sp_region_free(&region);
	return distance;
}

uint32_t
sp_distance(SpPoset *poset, uint32_t a, uint32_t b)
{
	if (!sp_node_precedes(poset, a, b))
		return SP_NONE;
	if (sp_poset_is_graded(poset))
		return sp_node_depth(poset, b) - sp_node_depth(poset, a);
	return searched_distance(poset, a, b, false);
}

uint32_t
sp_longest_distance(SpPoset *poset, uint32_t a, uint32_t b)
{
	SpRegion region = {.max_distance = SP_NO_LIMIT};
	uint32_t *longest;
	uint32_t distance;

	if (!sp_node_precedes(poset, a, b))
		return SP_NONE;
	distance = sp_node_depth(poset, b) - sp_node_depth(poset, a);
	if (distance < 2 || sp_poset_is_graded(poset))
		return distance;

	sp_region_between(&region, poset, a, b);
	longest = longest_to_goal(&region);
	distance = longest[0];
	sp_free(longest);
	sp_region_free(&region);
	return distance;
}

/* Where the kept rows are just the covers, those have quicker ways. */
static bool
goes_by_rows(const SpPoset *poset)
{
	return poset->options.keep_edges &&
		   (poset->overlay != NULL || sp_poset_may_have_cycles(poset) ||
			poset->edges.next[SP_DOWN].lists > 0);
}

void
sp_element_path(SpPoset *poset, uint32_t a, uint32_t b, SpVector *out)
{
	if (goes_by_rows(poset))
	{
		if (sp_poset_precedes(poset, a, b))
			searched_path(poset, a, b, true, out);
		return;
	}
	sp_path(poset, sp_poset_node(poset, a), sp_poset_node(poset, b), out);
	if (out->count == 0)
		return;
	if (out->count > 1 || a == b)
		out->count--;
	sp_vector_add(out, b);
	out->items[0] = a;
}

uint32_t
sp_element_distance(SpPoset *poset, uint32_t a, uint32_t b)
{
	if (!goes_by_rows(poset))
		return sp_distance(poset, sp_poset_node(poset, a),
						   sp_poset_node(poset, b));
	return sp_poset_precedes(poset, a, b)
			   ? searched_distance(poset, a, b, true)
			   : SP_NONE;
}
