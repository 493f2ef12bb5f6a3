/*
 * A bag of rows beside a patched value, and assertions that the value answers
 * as one does that is built from the bag afresh.
 */
#ifndef TEST_PATCH_CHECKS_H
#define TEST_PATCH_CHECKS_H

#include "stack.h"
#include "value_checks.h"

/* It points into itself, and must not move. */
typedef struct Twin
{
	TestGraph rows; /* the parent SP_NONE is NULL; "vertices" bounds all */
	SpKeyType type;
	SpOptions options;
	TestStack stack;

	SpChanges changes; /* made to "rows", but not yet written */
	uint64_t missing;
	TestRandom random;
} Twin;

/* Takes over "rows", and builds the base from them. */
extern void twin_start(Twin *twin, TestGraph rows, SpKeyType type,
					   SpOptions options, uint64_t seed);
extern void twin_free(Twin *twin);

/* Either end may be SP_NONE.  A row to remove need not be there. */
extern void twin_add(Twin *twin, uint32_t parent, uint32_t child);
extern void twin_remove(Twin *twin, uint32_t parent, uint32_t child);
extern void twin_write(Twin *twin);

/*
 * Puts every query to both values, about that many random keys and the two in
 * "near".  With at least as many as there are vertices, it asks about all, and
 * makes the listings of the whole order too.
 */
extern void twin_check(Twin *twin, uint32_t samples, TestEdge near);

#endif
