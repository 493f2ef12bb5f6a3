/*
 * A few small values that between them use every layout of the stored format:
 * each encoding, index, form of covers, key type and kind of dictionary.  The
 * fixtures are made from them, and the fuzzer damages them.
 */
#ifndef TEST_SPECIMENS_H
#define TEST_SPECIMENS_H

#include "values.h"

typedef struct TestSpecimen
{
	const char *name;
	TestGraph (*graph)(void);
	SpKeyType type;
	uint32_t options; /* bit i: it is built under test_options(i) */
	bool keep_edges;
} TestSpecimen;

#define TEST_SPECIMENS 17
extern const TestSpecimen test_specimens[TEST_SPECIMENS];

static inline SpOptions
test_specimen_options(const TestSpecimen *specimen, int i)
{
	SpOptions options = test_options(i);

	options.keep_edges = specimen->keep_edges;
	return options;
}

#endif
