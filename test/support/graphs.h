/*
 * Directed graphs for tests and benchmarks: by hand, generated, or from a
 * file.
 *
 * All of test/support takes its own memory from malloc(), so that
 * test_memory_used counts the core's alone.
 */
#ifndef TEST_GRAPHS_H
#define TEST_GRAPHS_H

#include <stddef.h>

#include "random.h"

typedef struct TestEdge
{
	uint32_t parent;
	uint32_t child;
} TestEdge;

/* Start one as {.vertices = ...}.  Edges may repeat. */
typedef struct TestGraph
{
	uint32_t vertices;
	size_t count;
	size_t capacity;
	TestEdge *edges;

	/* Each vertex's integer and text key, or NULL: see test_key(). */
	int64_t *numbers;
	char **names;

	/* By vertex, or NULL: rows with no parent, besides that of a lone one. */
	uint32_t *null_rows;
} TestGraph;

/* Zeroed memory to give back with free(); aborts when there is none. */
extern void *test_zeroed(size_t count, size_t size);

static inline uint32_t
test_null_rows(const TestGraph *graph, uint32_t vertex)
{
	return graph->null_rows != NULL ? graph->null_rows[vertex] : 0;
}

/* Raises "vertices" as needed. */
extern void test_graph_add(TestGraph *graph, uint32_t parent, uint32_t child);
extern void test_graph_free(TestGraph *graph);

/* Adds implied rows, repeats and rows with no parent; the order stays. */
extern void test_graph_add_surplus(TestGraph *graph, uint64_t seed);

extern void test_graph_reverse(TestGraph *graph);
extern void test_graph_shuffle_edges(TestGraph *graph, uint64_t seed);
extern void test_graph_shuffle_vertices(TestGraph *graph, uint64_t seed);

/* Gives the vertices ascending integer keys from all over the 64-bit range. */
extern void test_graph_scatter_keys(TestGraph *graph, uint64_t seed);

/* Bit a * n + b of "bits" is the edge from a to b; n is at most 8. */
extern TestGraph test_graph_from_bits(uint32_t n, uint64_t bits);

/* These have n vertices, numbered at random, so keys hide the structure. */
extern TestGraph test_kleitman_rothschild(uint32_t n, uint64_t seed);
extern TestGraph test_bipartite(uint32_t n, uint64_t seed);
extern TestGraph test_dimensional(uint32_t n, uint32_t dimensions,
								  uint64_t seed);
extern TestGraph test_woven(uint32_t n, uint32_t layers, uint64_t seed);
extern TestGraph test_narrow(uint32_t n, uint32_t width, uint64_t seed);
/* A random tree in which that share of the vertices has a second parent. */
extern TestGraph test_tree(uint32_t n, double second_parents, uint64_t seed);
extern TestGraph test_random_dag(uint32_t n, size_t edges, uint64_t seed);
/* Mostly acyclic, with some edges back and some self-loops. */
extern TestGraph test_digraph(uint32_t n, size_t edges, uint64_t seed);
extern TestGraph test_chain(uint32_t n, uint64_t seed);
extern TestGraph test_star(uint32_t n, uint64_t seed);

/* Every generator above, some with several settings, for tests to loop over.
 */
typedef enum TestFamily
{
	TEST_KLEITMAN_ROTHSCHILD,
	TEST_BIPARTITE,
	TEST_DIMENSIONAL_2,
	TEST_DIMENSIONAL_3,
	TEST_WOVEN_8,
	TEST_WOVEN_32,
	TEST_NARROW_3,
	TEST_NARROW_8,
	TEST_TREE,
	TEST_INVERTED_TREE,
	TEST_SECOND_PARENTS,
	TEST_SPARSE_DAG,
	TEST_RANDOM_DAG,
	TEST_DIGRAPH, /* the only one with cycles */
	TEST_CHAIN,
	TEST_STAR,
	TEST_FAMILIES
} TestFamily;

extern TestGraph test_family(TestFamily family, uint32_t n, uint64_t seed);
extern const char *test_family_name(TestFamily family);

/*
 * Reads "name".tsv.gz, of parent<TAB>child rows, from "folder" or if that is
 * NULL from $SUCCPOSET_DATA.  Returns false if there is no such file.  Sets
 * "names", and "numbers" too if every name is a whole number.  Vertices are in
 * the order of their numbers if they have them, or else of their names.
 */
extern bool test_graph_load(TestGraph *graph, const char *folder,
							const char *name);

#endif
