/*
 * A depth-first walk along the rows.
 */
#include "query/walk.h"

#include "base/sort.h"
#include "query/arrange.h"
#include "value/element_rows.h"

void
sp_walk_start(SpWalk *walk, SpPoset *poset, uint32_t element,
			  SpDirection direction, uint32_t max_depth)
{
	if (!sp_limit_binds(poset, max_depth))
		max_depth = SP_NO_LIMIT;
	*walk = (SpWalk){.direction = direction,
					 .max_depth = max_depth,
					 .preferred.range = poset->elements,
					 .seen.nodes = poset->elements,
					 .within = {true, SP_EXTENT_ALL, max_depth}};
	sp_vector_add(&walk->pending, element);
}

void
sp_walk_prefer(SpWalk *walk, const uint32_t *elements, size_t count)
{
	sp_places_reserve(&walk->preferred, sp_min(count, walk->preferred.range));
	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i + 1);
		(void) sp_places_add(&walk->preferred, elements[i]);
	}
}

/* Puts the preferred siblings first, and the rest in key order. */
static void
arrange_siblings(SpWalk *walk, SpPoset *poset, SpVector *siblings)
{
	size_t preferred = 0;

	if (siblings->count > 1 && walk->preferred.members.count > 0)
	{
		uint64_t *places = sp_new(uint64_t, siblings->count);

		for (size_t i = 0; i < siblings->count; i++)
		{
			sp_poll(i + 1);
			places[i] = sp_places_find(&walk->preferred, siblings->items[i]);
			preferred += places[i] != SP_NONE;
		}
		sp_sort(places, siblings->items, siblings->count);
		sp_free(places);
	}
	if (preferred < siblings->count)
		sp_nodes_sort_by_key(poset, siblings->items + preferred,
							 siblings->count - preferred);
}

/* Opens a level for the children of the last element returned. */
static void
descend(SpWalk *walk, SpPoset *poset)
{
	SpVector *children = &walk->scratch;
	size_t kept = 0;

	walk->must_descend = false;
	sp_vector_add(&walk->pending, SP_NONE);
	if (walk->way.count > walk->max_depth)
		return;
	children->count = 0;
	sp_element_neighbours(poset, walk->way.items[walk->way.count - 1],
						  walk->direction, children);
	for (size_t i = 0; i < children->count; i++)
		if (!sp_node_set_has(&walk->seen, children->items[i]))
			children->items[kept++] = children->items[i];
	children->count = kept;
	arrange_siblings(walk, poset, children);
	while (kept > 0)
		sp_vector_add(&walk->pending, children->items[--kept]);
}

/*
 * An element needs room for the longest of the shortest ways from the start
 * that go on through it.  If it has that, so have its children on those ways;
 * and every element within the limit is on one.
 */
static void
measure_room(SpWalk *walk, SpPoset *poset)
{
	SpRegion *within = &walk->within;
	uint32_t *room;

	(void) sp_region_search(within, poset, walk->way.items[0], SP_NONE,
							walk->direction, UINT64_MAX);
	sp_region_number(within);
	room = walk->room_below = sp_new_zero(uint32_t, sp_region_count(within));
	for (uint32_t place = sp_region_count(within); place-- > 0;)
	{
		SpSpan span = sp_region_steps(within, place);

		sp_poll(place + 1);
		for (uint32_t i = span.first; i < span.end; i++)
			if (sp_region_is_onward(within, place, within->steps.items[i]))
				room[place] =
					sp_max(room[place], room[within->steps.items[i]] + 1);
	}
}

/* May an element come at the next level? */
static bool
fits(SpWalk *walk, SpPoset *poset, uint32_t element)
{
	size_t level = walk->way.count;
	uint32_t place;

	if (walk->max_depth == SP_NO_LIMIT || level < 2)
		return true;
	if (walk->room_below == NULL)
	{
		walk->scratch.count = 0;
		sp_element_neighbours(poset, element, sp_opposite(walk->direction),
							  &walk->scratch);
		if (walk->scratch.count < 2)
			return true;
		measure_room(walk, poset);
	}
	place = sp_places_find(&walk->within.places, element);
	return place != SP_NONE &&
		   level + walk->room_below[place] <= walk->max_depth;
}

bool
sp_walk_next(SpWalk *walk, SpPoset *poset, SpVector *out)
{
	SpVector *pending = &walk->pending;
	SpVector *way = &walk->way;

	sp_check_interrupts();
	if (walk->must_descend)
		descend(walk, poset);
	while (pending->count > 0)
	{
		uint32_t element = pending->items[--pending->count];

		sp_poll(pending->count + 1);
		if (element == SP_NONE)
			way->count--;
		else if (!sp_node_set_has(&walk->seen, element) &&
				 fits(walk, poset, element))
		{
			sp_node_set_add(&walk->seen, element);
			sp_vector_add(out, element);
			sp_vector_add(out, way->count > 0 ? way->items[way->count - 1]
											  : SP_NONE);
			sp_vector_add(out, (uint32_t) way->count);
			sp_vector_add(way, element);
			walk->must_descend = true;
			return true;
		}
	}
	return false;
}

void
sp_walk_free(SpWalk *walk)
{
	sp_places_free(&walk->preferred);
	sp_node_set_free(&walk->seen);
	sp_vector_free(&walk->way);
	sp_vector_free(&walk->pending);
	sp_vector_free(&walk->scratch);
	sp_region_free(&walk->within);
	sp_free(walk->room_below);
}
