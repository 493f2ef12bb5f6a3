/*
 * A test graph as keys, as rows, and as a whole value.
 */
#ifndef TEST_VALUES_H
#define TEST_VALUES_H

#include "graphs.h"
#include "build/build.h"

/* Room for the bytes of a generated key. */
typedef struct TestKeySpace
{
	uint8_t bytes[24];
} TestKeySpace;

/*
 * The key of a vertex: from graph->numbers or graph->names if the graph has
 * them for this type, and otherwise made from the vertex's number.  Such keys
 * ascend with the vertices, and the integer is the number itself.
 */
extern SpKey test_key(const TestGraph *graph, SpKeyType type, uint32_t vertex,
					  TestKeySpace *space);

/* Text for a file whose names are not all numbers; otherwise integer. */
extern SpKeyType test_key_type(const TestGraph *graph);

/* Starts "rows", and adds each edge and each vertex that has none. */
extern void test_rows(SpRows *rows, const TestGraph *graph, SpKeyType type);

typedef struct TestValue
{
	uint8_t *bytes; /* a block of just that size, so overruns are caught */
	size_t size;
	SpPoset poset;
	uint32_t *element; /* of each vertex; SP_NONE if its key was not found */
} TestValue;

/* Builds and opens.  Leaves nothing allocated from the host. */
extern void test_value_build(TestValue *value, const TestGraph *graph,
							 SpKeyType type, SpOptions options);

/* The same, but returns false on an error, which is then in test_error. */
extern bool test_value_try(TestValue *value, const TestGraph *graph,
						   SpKeyType type, SpOptions options);
extern void test_value_free(TestValue *value);

/* Each encoding, with auto, under each index: for i under TEST_OPTIONS. */
#define TEST_OPTIONS 15
extern SpOptions test_options(int i);

/* Appends the stored form of a value with patches. */
extern void test_flatten(SpBuffer *out, SpPoset *poset);

static inline uint32_t
test_node(TestValue *value, uint32_t vertex)
{
	return sp_poset_node(&value->poset, value->element[vertex]);
}

#endif
