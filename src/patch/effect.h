/*
 * What it does to the order when one element gets other parents.
 *
 * Only its descendants, the region, are affected, and only in their relation
 * to the ancestors that it gains or loses.  Such a pair flips unless a path
 * that avoids the element joins it.  In a tree there is none, and the flips
 * are a rectangle.  Otherwise a mask of those ancestors is pushed down through
 * the region, from each row that enters it.
 *
 * Time: the rows into the region, times a word for 64 such ancestors.
 */
#ifndef SP_EFFECT_H
#define SP_EFFECT_H

#include "patch/patched.h"

/* Elements that are not in the value yet may appear anywhere here. */
typedef struct SpReparenting
{
	uint32_t child;
	SpVector kept; /* its parents, but for itself */
	SpVector added;
	SpVector removed;
} SpReparenting;

typedef struct SpEffect
{
	/* The elements that hold the flips, ascending, and in which direction. */
	SpDirection direction;
	SpVector owners;

	/* The region, ascending, and what changes for each of its elements. */
	SpVector region;
	uint32_t *depth_changes;
	uint32_t *node_changes; /* NULL if there are none */
	uint32_t height;

	/* For sp_effect_flips(). */
	SpVector region_bounds;
	SpVector ancestors; /* those gained or lost, if there are masks */
	SpVector ancestor_bounds;
	size_t words;
	uint64_t *masks; /* for each of the region, the ancestors that flip */
	SpVector flips;
} SpEffect;

/* A unit of budget is what a build spends on one row, about 100 ns. */
extern bool sp_effect_find(SpEffect *effect, SpPatched *patched,
						   const SpReparenting *change, int64_t *budget);

/* The bounds of the flips of one of the owners, good until the next call. */
extern const SpVector *sp_effect_flips(SpEffect *effect, size_t owner);

/* Needed whatever sp_effect_find() returned; false means over the budget. */
extern void sp_effect_free(SpEffect *effect);

#endif
