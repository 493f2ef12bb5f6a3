/*
 * The region that a change of parents affects, as a small graph in memory.
 * This serves effect.c.  Functions that return false have passed the budget.
 *
 * Space: 12 bytes per element of the region, and 4 per row into it.
 */
#ifndef SP_AFFECTED_H
#define SP_AFFECTED_H

#include "graph/components.h"
#include "patch/effect.h"

/* The rows into the region after the change.  Its places are its vertices. */
typedef struct SpAffected
{
	SpPatched *patched;
	SpEffect *effect;
	const SpReparenting *change;
	int64_t *budget;

	uint32_t size;
	uint32_t top;         /* the child's place */
	uint32_t *run_places; /* of the first element of each run */
	SpAdjacency inner;    /* parents within it, as places */
	SpAdjacency outer;    /* the others, as elements */
} SpAffected;

/* Fills it, and the effect's "region", unless that is done. */
extern bool sp_affected_load(SpAffected *region);

/* The place of an element, or SP_NONE if it lies outside. */
extern uint32_t sp_affected_place(const SpAffected *region, uint32_t element);

/* Adds to a set all that some elements reach before the change. */
extern bool sp_affected_reach(SpAffected *region, const uint32_t *elements,
							  size_t count, SpDirection direction,
							  SpVector *set);

/*
 * These set the effect's changes of depths and of nodes.  "order" has each
 * place after those of the components that lead to its own.
 */
extern void sp_affected_depths(SpAffected *region,
							   const SpComponents *components,
							   const uint32_t *order);
extern void sp_affected_nodes(SpAffected *region,
							  const SpComponents *components);

SP_INLINE bool
sp_affected_spend(SpAffected *region, uint64_t units)
{
	*region->budget -= (int64_t) units;
	return *region->budget >= 0;
}

SP_INLINE bool
sp_affected_is_old(const SpAffected *region, uint32_t element)
{
	return element < region->patched->poset.elements;
}

#endif
