/*
 * Every path of rows between two elements that repeats none, one at a time, in
 * the order of their keys.
 *
 * It goes depth first, and never steps where the end cannot be reached in
 * time. Within a cycle a path can still run into itself.  An element from
 * which that happened is then shunned until the path gives up what was in its
 * way, as in Johnson's search for circuits (1975); so without a limit on the
 * length, the next path takes at most one pass over the rows between the ends.
 *
 * Like the iterator in reach.h, this does not point into the value.
 *
 * Space: about 50 bytes per element and 16 per row between the ends.  Time:
 * without cycles, the next path takes its length and the rows that it passes.
 * A limit, or a value with no closure, first takes a search from the end.
 */
#ifndef SP_ALL_PATHS_H
#define SP_ALL_PATHS_H

#include "query/region.h"

typedef struct SpAllPaths
{
	uint32_t end;
	uint32_t max_length;

	/* If it is known, what leads to the end; with its steps turned round. */
	bool has_region;
	SpRegion region;
	SpAdjacency children;

	SpPlaces places; /* the elements that a path could step to so far */
	SpBuffer stops;  /* by place */
	SpBuffer steps;
	SpVector path; /* of places */
	SpVector scratch;
} SpAllPaths;

/* "max_length" counts rows, and may be SP_NO_LIMIT. */
extern void sp_all_paths_start(SpAllPaths *paths, SpPoset *poset, uint32_t a,
							   uint32_t b, uint32_t max_length);

/* Appends the elements of the next path, or returns false. */
extern bool sp_all_paths_next(SpAllPaths *paths, SpPoset *poset,
							  SpVector *out);
extern void sp_all_paths_free(SpAllPaths *paths);

#endif
