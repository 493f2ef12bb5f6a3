/*
 * A naive model of a value's rows: a table of how often each is there.  Keys
 * ascend with the vertices.
 */
#ifndef TEST_BAGS_H
#define TEST_BAGS_H

#include "patch/patch.h"
#include "value_checks.h"

#define BAG_VERTICES 40
#define NO_PARENT BAG_VERTICES

typedef struct Bag
{
	uint32_t vertices;
	uint32_t times[BAG_VERTICES + 1][BAG_VERTICES]; /* by parent and child */

	/* Set by bag_close(). */
	bool present[BAG_VERTICES];
	bool has_path[BAG_VERTICES][BAG_VERTICES];
} Bag;

/* Has implied rows, repeats, self-loops, NULLs and, for most seeds, cycles. */
extern void bag_random(Bag *bag, uint32_t vertices, uint64_t seed);
extern void bag_close(Bag *bag);

/* Replaces the rows by those of their reduction. */
extern void bag_reduce(Bag *bag);
extern uint32_t bag_rows(const Bag *bag);

static inline bool
bag_precedes(const Bag *bag, uint32_t a, uint32_t b)
{
	return a == b ? bag->present[a] : bag->has_path[a][b];
}

static inline bool
bag_strictly_precedes(const Bag *bag, uint32_t a, uint32_t b)
{
	return bag->has_path[a][b] && !bag->has_path[b][a];
}

/* A value for a bag.  Its memory is the host's, until test_free_all(). */
typedef struct Subject
{
	SpPoset *poset;
	SpKeyType type;
	uint32_t element[BAG_VERTICES]; /* SP_NONE if it is not there */
	SpBuffer bytes;
	SpPoset stored;
	SpPatch patch;
	SpPatched patched;
} Subject;

extern void subject_from_rows(Subject *subject, const SpRows *rows,
							  SpKeyType type, SpOptions options);
extern void subject_build(Subject *subject, const Bag *bag, SpKeyType type,
						  SpOptions options);

/* The same rows, as a patch on others.  Returns false if none was made. */
extern bool subject_patch(Subject *subject, const Bag *bag, SpKeyType type,
						  SpOptions options, uint64_t seed);

/* NO_PARENT for SP_NONE. */
extern uint32_t subject_vertex(const Subject *subject, uint32_t element);

/* Lists the value's rows, child by child. */
extern void subject_read(Subject *subject, uint32_t vertices, Bag *bag);

/* Asserts that every way to ask the value for its rows gives these. */
extern void subject_check_rows(Subject *subject, const Bag *bag);

/* 1, or $SOAK for a longer run. */
extern uint32_t soak_factor(void);

#endif
