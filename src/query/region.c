/*
 * A breadth-first search that keeps what it meets.
 */
#include "query/region.h"

#include "value/element_rows.h"

/* The covers that a first try may look at, and how many more per depth. */
#define FIRST_BUDGET 256
#define BUDGET_PER_DEPTH 16

typedef struct Search
{
	SpRegion *region;
	SpPoset *poset;
	uint32_t goal;
	uint32_t goal_node;
	uint32_t goal_level;
	uint64_t budget;
	SpNodeSet seen;
	SpVector neighbours;
} Search;

static uint32_t
node_at(const SpRegion *region, SpPoset *poset, uint32_t vertex)
{
	return region->by_rows ? sp_poset_node(poset, vertex) : vertex;
}

SP_INLINE bool
may_lead_to_goal(Search *search, uint32_t vertex)
{
	SpPoset *poset = search->poset;
	SpDirection direction = search->region->direction;
	uint32_t node;

	if (search->goal == SP_NONE)
		return true;
	node = node_at(search->region, poset, vertex);
	if (poset->has_closure)
		return sp_node_reaches(poset, node, search->goal_node, direction);
	return node == search->goal_node ||
		   sp_node_level(poset, node, direction) < search->goal_level;
}

SP_INLINE void
arrive(Search *search, uint32_t vertex)
{
	SpRegion *region = search->region;

	if (vertex == search->goal)
		region->goal_place = sp_region_count(region);
	sp_node_set_add(&search->seen, vertex);
	sp_vector_add(&region->places.members, vertex);
}

SP_INLINE void
step_to(Search *search, uint32_t vertex)
{
	if (!sp_node_set_has(&search->seen, vertex))
	{
		if (!may_lead_to_goal(search, vertex))
			return;
		arrive(search, vertex);
	}
	if (search->region->extent != SP_EXTENT_FIRST)
		sp_vector_add(&search->region->steps, vertex);
}

SP_INLINE bool
afford(Search *search, uint64_t steps)
{
	if (steps > search->budget)
		return false;
	search->budget -= steps;
	return true;
}

/* Takes the steps from a node, unless they are over the budget. */
static bool
follow_list(Search *search, uint32_t node)
{
	const SpLists *lists = &search->poset->covers.lists;
	SpReader *reader = &search->poset->reader;
	SpDirection direction = search->region->direction;
	SpSpan span = sp_lists_span(lists, reader, node, direction);

	if (!afford(search, span.end - span.first))
		return false;
	for (uint32_t i = span.first; i < span.end; i++)
	{
		sp_poll(i + 1);
		step_to(search, sp_lists_item(lists, reader, i, direction));
	}
	return true;
}

/* The same for rows, and for covers that are not in the value's own lists. */
static bool
follow_neighbours(Search *search, uint32_t vertex)
{
	SpPoset *poset = search->poset;
	SpPoset *base = sp_poset_base(poset);
	SpDirection direction = search->region->direction;
	SpVector *neighbours = &search->neighbours;

	/* The stored covers tell of a long list before it is read. */
	if (sp_poset_has_lists(base) && vertex < base->nodes &&
		search->budget < base->nodes)
	{
		SpSpan span = sp_lists_span(&base->covers.lists, &base->reader, vertex,
									direction);

		if (span.end - span.first > search->budget)
			return false;
	}
	sp_check_interrupts();
	neighbours->count = 0;
	if (search->region->by_rows)
		sp_element_neighbours(poset, vertex, direction, neighbours);
	else
		sp_node_neighbours(poset, vertex, direction, neighbours);

	/* Without lists, a second try would cost far more than it could save. */
	if ((sp_poset_has_lists(base) || poset->overlay != NULL) &&
		!afford(search, neighbours->count))
		return false;
	for (size_t i = 0; i < neighbours->count; i++)
	{
		sp_poll(i + 1);
		step_to(search, neighbours->items[i]);
	}
	return true;
}

/* Goes on from some places, or returns false if the budget is too small. */
static bool
go_on(Search *search, SpSpan places)
{
	SpRegion *region = search->region;
	bool by_lists = !region->by_rows && sp_poset_has_lists(search->poset);

	for (uint32_t place = places.first; place < places.end; place++)
	{
		uint32_t vertex = region->places.members.items[place];

		sp_poll(place + 1);
		if (place != region->goal_place &&
			!(by_lists ? follow_list(search, vertex)
					   : follow_neighbours(search, vertex)))
			return false;
		if (region->extent != SP_EXTENT_FIRST)
			sp_vector_add(&region->step_ends, (uint32_t) region->steps.count);
		else if (region->goal_place != SP_NONE)
			break;
	}
	return true;
}

static bool
is_done(const SpRegion *region)
{
	return region->rounds.count > region->max_distance ||
		   (region->goal_place != SP_NONE && region->extent != SP_EXTENT_ALL);
}

bool
sp_region_search(SpRegion *region, SpPoset *poset, uint32_t start,
				 uint32_t goal, SpDirection direction, uint64_t budget)
{
	Search search = {.region = region,
					 .poset = poset,
					 .goal = goal,
					 .budget = budget,
					 .seen.nodes = poset->elements};
	SpSpan round = {0};
	bool afforded = true;

	if (sp_region_count(region) > 0)
		sp_region_free(region);
	region->places.range = poset->elements;
	region->direction = direction;
	region->goal_place = SP_NONE;
	if (goal != SP_NONE)
		search.goal_node = node_at(region, poset, goal);
	if (goal != SP_NONE && !poset->has_closure)
		search.goal_level = sp_node_level(poset, search.goal_node, direction);

	arrive(&search, start);
	while (afforded && round.end < sp_region_count(region))
	{
		round = (SpSpan){round.end, sp_region_count(region)};
		sp_vector_add(&region->rounds, round.end);
		if (is_done(region))
			break;
		afforded = go_on(&search, round);
	}
	sp_node_set_free(&search.seen);
	sp_vector_free(&search.neighbours);
	return afforded;
}

/*
 * Going up a tree meets one cover per depth, and going down meets every
 * sibling; but a tree may be stored either way round.  So the directions take
 * turns, with a budget that grows until one of them is done within it.
 */
void
sp_region_between(SpRegion *region, SpPoset *poset, uint32_t a, uint32_t b)
{
	uint32_t gap = sp_node_depth(poset, node_at(region, poset, b)) -
				   sp_node_depth(poset, node_at(region, poset, a));
	uint64_t budget = FIRST_BUDGET + (uint64_t) BUDGET_PER_DEPTH * gap;

	while (!sp_region_search(region, poset, b, a, SP_UP, budget) &&
		   !sp_region_search(region, poset, a, b, SP_DOWN, budget))
		budget *= 8;
	if (region->goal_place == SP_NONE && region->max_distance == SP_NO_LIMIT)
		sp_raise_damaged("No chain of covers joins two related nodes.");
}

void
sp_region_number(SpRegion *region)
{
	uint32_t count = sp_region_count(region);
	uint32_t *steps = region->steps.items;

	sp_places_reserve(&region->places, count);
	region->distances = sp_new(uint32_t, count);
	for (uint32_t place = 0, distance = 0; place < count; place++)
	{
		sp_poll(place + 1);
		distance += place == region->rounds.items[distance];
		region->distances[place] = distance;
	}
	for (size_t i = 0; i < region->steps.count; i++)
	{
		sp_poll(i + 1);
		steps[i] = sp_places_find(&region->places, steps[i]);
	}
}

void
sp_region_free(SpRegion *region)
{
	sp_places_free(&region->places);
	sp_vector_free(&region->rounds);
	sp_vector_free(&region->step_ends);
	sp_vector_free(&region->steps);
	sp_free(region->distances);
	region->distances = NULL;
}
