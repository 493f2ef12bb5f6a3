/*
 * Assertions that hold a whole value against the oracle.  Including this also
 * brings in cmocka.
 */
#ifndef TEST_VALUE_CHECKS_H
#define TEST_VALUE_CHECKS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "host.h"
#include "oracle.h"
#include "values.h"

/* Names the case in hand, for the message of a failed check_that(). */
extern void check_case(const char *name, uint32_t vertices, uint64_t seed);
extern SP_NORETURN void check_failed(const char *what, const TestValue *value,
									 uint32_t a, uint32_t b);

#define check_that(condition, value, a, b)                                    \
	((condition) ? (void) 0 : check_failed(#condition, value, a, b))

/* Every count, key, depth, pair, list of neighbours, row and set of runs. */
extern void check_value(TestValue *value, const TestGraph *graph,
						SpKeyType type, const TestOracle *oracle);

/* For edges=keep: the value lists the graph's rows, and no others. */
extern void check_rows(TestValue *value, const TestGraph *graph);

/* For large graphs: searches from some vertices, and asks about some pairs. */
extern void check_samples(TestValue *value, TestSearch *search,
						  uint32_t sources, uint32_t pairs_each);

#endif
