/*
 * The part of a value that a breadth-first search meets, as a small graph in
 * memory.  Paths, distances and limited walks are worked out on this.
 *
 * Its vertices are nodes and its steps covers; or they are elements and rows.
 * A search that has a goal leaves out what plainly does not lead there: with
 * the closure that is all that does not, and otherwise what lies past the
 * goal's depth.
 *
 * The search itself only marks what it has met, since a table of places would
 * double the time of a long one.  Numbering the steps comes after, if at all.
 *
 * Space: 8 bytes per vertex and 4 per step; once numbered, 4 more per vertex
 * and the places.  Time: that of the covers or rows that leave those vertices.
 */
#ifndef SP_REGION_H
#define SP_REGION_H

#include "query/places.h"
#include "query/reach.h"

/* How far a search goes on once it has met its goal. */
typedef enum SpExtent
{
	SP_EXTENT_ALL,
	SP_EXTENT_SHORTEST, /* until it has every shortest way there */
	SP_EXTENT_FIRST     /* no further; it keeps no steps */
} SpExtent;

/* Start one with the first three fields, and zeros. */
typedef struct SpRegion
{
	bool by_rows;
	SpExtent extent;
	uint32_t max_distance; /* or SP_NO_LIMIT */

	SpDirection direction;
	SpPlaces places;     /* its members are by distance, the start first */
	uint32_t goal_place; /* or SP_NONE */
	SpVector rounds;     /* by distance: where its places end */
	SpVector step_ends;  /* by place, for those that it has gone on from */
	SpVector steps;      /* the vertices that those lead to */
	uint32_t *distances; /* by place, once it is numbered */
} SpRegion;

/*
 * Searches anew.  The goal may be SP_NONE.  Gives up, and returns false,
 * rather than look at more than "budget" covers or rows.  The result does not
 * point into the value.
 */
extern bool sp_region_search(SpRegion *region, SpPoset *poset, uint32_t start,
							 uint32_t goal, SpDirection direction,
							 uint64_t budget);

/* Searches from a to b or from b to a, whichever is quicker.  a precedes b. */
extern void sp_region_between(SpRegion *region, SpPoset *poset, uint32_t a,
							  uint32_t b);

/* Makes places findable, fills "distances", and turns "steps" into places. */
extern void sp_region_number(SpRegion *region);
extern void sp_region_free(SpRegion *region);

SP_INLINE uint32_t
sp_region_count(const SpRegion *region)
{
	return (uint32_t) region->places.members.count;
}

/* Might a path of rows that repeats no element be longer than this? */
SP_INLINE bool
sp_limit_binds(const SpPoset *poset, uint32_t limit)
{
	return limit != SP_NO_LIMIT &&
		   (sp_poset_may_have_cycles(poset) ||
			(uint64_t) limit + 1 < poset->covers.height);
}

/* Where in "steps" those of a place are. */
SP_INLINE SpSpan
sp_region_steps(const SpRegion *region, uint32_t place)
{
	const uint32_t *ends = region->step_ends.items;

	if (place >= region->step_ends.count)
		return (SpSpan){0};
	return (SpSpan){place == 0 ? 0 : ends[place - 1], ends[place]};
}

/* Is a numbered step on a shortest way from the start to its end? */
SP_INLINE bool
sp_region_is_onward(const SpRegion *region, uint32_t from, uint32_t to)
{
	return region->distances[to] > region->distances[from];
}

#endif
