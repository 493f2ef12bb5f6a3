/*
 * An element and all that its rows lead to, depth first and each once, as a
 * tree view shows them.
 *
 * Under a limit on the depth, a plain walk would lose elements: it may first
 * meet one so far down that what lies under it is cut off, though a shorter
 * way has room for that.  So this passes over such an element, and takes it
 * where it fits.  To tell, it searches all within the limit, but only once it
 * meets an element that has several parents.
 *
 * Like the iterator in reach.h, a walk does not point into the value.
 *
 * Space: the set of elements returned, and the rows that leave the way down to
 * the last.  Time: for each element, that of sorting its children.
 */
#ifndef SP_WALK_H
#define SP_WALK_H

#include "query/region.h"

typedef struct SpWalk
{
	SpDirection direction;
	uint32_t max_depth;
	SpPlaces preferred; /* the siblings that come first, in their order */
	SpNodeSet seen;
	SpVector way;     /* from the start to the last element returned */
	SpVector pending; /* siblings to come, last first; SP_NONE ends a level */
	bool must_descend;
	SpVector scratch;

	SpRegion within;      /* the limit */
	uint32_t *room_below; /* that each place of it needs; NULL until then */
} SpWalk;

/* "max_depth" counts rows, and may be SP_NO_LIMIT. */
extern void sp_walk_start(SpWalk *walk, SpPoset *poset, uint32_t element,
						  SpDirection direction, uint32_t max_depth);

/* Has these come first among siblings, in the order of their first mention. */
extern void sp_walk_prefer(SpWalk *walk, const uint32_t *elements,
						   size_t count);

/*
 * Appends the next element, the one that led to it or SP_NONE, and its level.
 * Returns false if there is none.
 */
extern bool sp_walk_next(SpWalk *walk, SpPoset *poset, SpVector *out);
extern void sp_walk_free(SpWalk *walk);

#endif
