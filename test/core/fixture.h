/*
 * Files that hold stored values beside the edges they were made from.  They
 * depend on no generator, so they mean the same in every release.
 *
 *		keys TYPE COUNT		then each key: a number, or x and hexadecimal bytes
 *		children V COUNT	then the children of key V, by position
 *		nulls V COUNT		rows (NULL, key V), besides that of a lone key
 *		value OPTIONS SIZE	then the stored bytes, in hexadecimal
 */
#ifndef TEST_FIXTURE_H
#define TEST_FIXTURE_H

#include "specimens.h"

typedef struct FixtureValue
{
	SpOptions options;
	uint8_t *bytes;
	size_t size;
} FixtureValue;

typedef struct Fixture
{
	SpKeyList keys;
	TestGraph graph;
	int count;
	FixtureValue values[TEST_OPTIONS];
} Fixture;

/* Both return false on failure.  Writing fails if the file exists. */
extern bool fixture_write(const char *path, const TestSpecimen *specimen);
extern bool fixture_read(const char *path, Fixture *fixture);

#endif
