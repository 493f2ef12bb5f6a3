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
} Search;

static uint32_t
node_at(const SpRegion *region, SpPoset *poset, uint32_t vertex)
{
	return region->by_rows ? sp_poset_node(poset, vertex) : vertex;
}

static bool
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

/* How many neighbours a vertex may have, as far as a few reads can tell. */
static uint32_t
likely_degree(Search *search, uint32_t vertex)
{
	SpPoset *base = sp_poset_base(search->poset);
	SpSpan span;

	if (!sp_poset_has_lists(base) || vertex >= base->nodes)
		return 0;
	span = sp_lists_span(&base->covers.lists, &base->reader, vertex,
						 search->region->direction);
	return span.end - span.first;
}

/* Lists the neighbours of a vertex, unless they are over the budget. */
static bool
follow(Search *search, uint32_t vertex)
{
	SpPoset *poset = search->poset;
	SpDirection direction = search->region->direction;
	SpVector *neighbours = &search->region->neighbours;

	if (likely_degree(search, vertex) > search->budget)
		return false;
	sp_check_interrupts();
	neighbours->count = 0;
	if (search->region->by_rows)
		sp_element_neighbours(poset, vertex, direction, neighbours);
	else
		sp_node_neighbours(poset, vertex, direction, neighbours);

	/* Without lists, a second try would cost far more than it could save. */
	if (!sp_poset_has_lists(sp_poset_base(poset)) && poset->overlay == NULL)
		return true;
	if (neighbours->count > search->budget)
		return false;
	search->budget -= neighbours->count;
	return true;
}

static uint32_t
arrive(SpRegion *region, uint32_t vertex, uint32_t distance)
{
	sp_vector_add(&region->distances, distance);
	return sp_places_add(&region->places, vertex);
}

static void
add_steps(Search *search, uint32_t distance)
{
	SpRegion *region = search->region;

	for (size_t i = 0; i < region->neighbours.count; i++)
	{
		uint32_t next = region->neighbours.items[i];
		uint32_t place = sp_places_find(&region->places, next);

		sp_poll(i + 1);
		if (place == SP_NONE && may_lead_to_goal(search, next))
			place = arrive(region, next, distance);
		if (next == search->goal)
			region->goal_place = place;
		if (place != SP_NONE)
			sp_vector_add(&region->steps, place);
	}
}

static bool
is_done(const SpRegion *region)
{
	const uint32_t *distances = region->distances.items;
	size_t place = region->step_ends.count;

	if (place == region->distances.count ||
		distances[place] == region->max_distance)
		return true;
	if (region->goal_place == SP_NONE || region->extent == SP_EXTENT_ALL)
		return false;
	return region->extent == SP_EXTENT_FIRST ||
		   distances[place] == distances[region->goal_place];
}

/* Goes on from the next place, or returns false if the budget is too small. */
static bool
go_on(Search *search)
{
	SpRegion *region = search->region;
	size_t place = region->step_ends.count;

	if (place != region->goal_place)
	{
		if (!follow(search, region->places.members.items[place]))
			return false;
		add_steps(search, region->distances.items[place] + 1);
	}
	sp_vector_add(&region->step_ends, (uint32_t) region->steps.count);
	return true;
}

void
sp_region_start(SpRegion *region, SpPoset *poset, uint32_t start,
				SpDirection direction)
{
	if (region->distances.count > 0)
		sp_region_free(region);
	region->places.range = poset->elements;
	region->direction = direction;
	region->goal_place = SP_NONE;
	(void) arrive(region, start, 0);
}

bool
sp_region_grow(SpRegion *region, SpPoset *poset)
{
	Search search = {.region = region,
					 .poset = poset,
					 .goal = SP_NONE,
					 .budget = UINT64_MAX};

	return !is_done(region) && go_on(&search);
}

bool
sp_region_search(SpRegion *region, SpPoset *poset, uint32_t start,
				 uint32_t goal, SpDirection direction, uint64_t budget)
{
	Search search = {.region = region,
					 .poset = poset,
					 .goal = goal,
					 .goal_node = node_at(region, poset, goal),
					 .budget = budget};

	sp_region_start(region, poset, start, direction);
	if (start == goal)
		region->goal_place = 0;
	if (!poset->has_closure)
		search.goal_level = sp_node_level(poset, search.goal_node, direction);
	while (!is_done(region))
		if (!go_on(&search))
			return false;
	return true;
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
sp_region_free(SpRegion *region)
{
	sp_places_free(&region->places);
	sp_vector_free(&region->distances);
	sp_vector_free(&region->step_ends);
	sp_vector_free(&region->steps);
	sp_vector_free(&region->neighbours);
}
