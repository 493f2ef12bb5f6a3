/*
 * The answers that tests compare with: plain breadth-first searches, and the
 * definitions written out.  This shares no code with the extension.
 */
#ifndef TEST_ORACLE_H
#define TEST_ORACLE_H

#include "graphs.h"

/* Searches one vertex at a time, in linear space: for graphs of any size. */
typedef struct TestSearch
{
	uint32_t vertices;
	size_t *start[2]; /* children, then parents */
	uint32_t *next[2];

	/* What the last search found, as a list and by vertex. */
	uint32_t count;
	uint32_t *found;
	bool *reached;
} TestSearch;

extern void test_search_init(TestSearch *search, const TestGraph *graph);

/* Finds all that a path of one edge or more leads to (or with "up", from). */
extern void test_search_from(TestSearch *search, uint32_t vertex, bool up);
extern void test_search_free(TestSearch *search);

/* Every answer, in quadratic space: for a few thousand vertices. */
typedef struct TestOracle
{
	uint32_t vertices;
	bool *path; /* by a * vertices + b */
	bool *cover;
	uint32_t *depth; /* the longest chain above each vertex */

	/* These count each cycle as one element. */
	uint32_t classes;
	uint32_t covers;
	uint32_t height;
} TestOracle;

extern void test_oracle_init(TestOracle *oracle, const TestGraph *graph);
extern void test_oracle_free(TestOracle *oracle);

static inline bool
test_has_path(const TestOracle *oracle, uint32_t a, uint32_t b)
{
	return oracle->path[(size_t) a * oracle->vertices + b];
}

static inline bool
test_precedes(const TestOracle *oracle, uint32_t a, uint32_t b)
{
	return a == b || test_has_path(oracle, a, b);
}

static inline bool
test_equivalent(const TestOracle *oracle, uint32_t a, uint32_t b)
{
	return test_precedes(oracle, a, b) && test_precedes(oracle, b, a);
}

static inline bool
test_strictly_precedes(const TestOracle *oracle, uint32_t a, uint32_t b)
{
	return test_has_path(oracle, a, b) && !test_has_path(oracle, b, a);
}

static inline bool
test_covers(const TestOracle *oracle, uint32_t a, uint32_t b)
{
	return oracle->cover[(size_t) a * oracle->vertices + b];
}

#endif
