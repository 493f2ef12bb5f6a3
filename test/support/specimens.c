/*
 * The graphs of the specimens.
 */
#include "specimens.h"

#include <stdlib.h>

/* Sets of options, in the numbering of test_options(). */
#define UNDER(encoding, index) (1U << (5 * (index) + (encoding)))
#define EVERY_INDEX(encoding)                                                 \
	(UNDER(encoding, SP_INDEX_CLOSURE) |                                      \
	 UNDER(encoding, SP_INDEX_REDUCTION) | UNDER(encoding, SP_INDEX_BOTH))
#define ALL_OPTIONS ((1U << TEST_OPTIONS) - 1)

static TestGraph
empty(void)
{
	return (TestGraph){0};
}

static TestGraph
one_loop(void)
{
	return test_graph_from_bits(1, 1);
}

static TestGraph
cycles(void)
{
	TestGraph graph = test_digraph(30, 50, 1);

	test_graph_add(&graph, 3, 30);
	test_graph_add(&graph, 30, 3);
	test_graph_add(&graph, 31, 31);
	graph.vertices++;
	return graph;
}

/* A key for each range of lengths that the hash functions treat apart. */
static TestGraph
long_keys(void)
{
	static const size_t lengths[] = {0,  1,  3,  4,  7,   8,   9,   16,
									 17, 31, 32, 33, 128, 129, 240, 241};
	TestGraph graph = test_tree(sp_lengthof(lengths), 0, 9);
	TestRandom random = {9};

	graph.names = calloc(graph.vertices, sizeof(char *));
	for (uint32_t v = 0; v < graph.vertices; v++)
	{
		graph.names[v] = calloc(lengths[v] + 1, 1);
		for (size_t i = 0; i < lengths[v]; i++)
			graph.names[v][i] = (char) ('a' + test_below(&random, 26));
	}
	return graph;
}

static TestGraph
tree(void)
{
	TestGraph graph = test_tree(100, 0.2, 2);

	test_graph_scatter_keys(&graph, 2);
	return graph;
}

static TestGraph
inverted_tree(void)
{
	TestGraph graph = test_tree(70, 0.1, 3);

	test_graph_reverse(&graph);
	return graph;
}

static TestGraph
layers(void)
{
	return test_kleitman_rothschild(96, 4);
}

static TestGraph
narrow(void)
{
	return test_narrow(120, 3, 5);
}

static TestGraph
woven(void)
{
	return test_woven(128, 4, 6);
}

/* Hubs that share leaves: rows of many runs, and long lists at both ends. */
static TestGraph
hubs(void)
{
	TestGraph graph = {0};
	TestRandom random = {7};

	for (uint32_t hub = 0; hub < 12; hub++)
		for (uint32_t leaf = 12; leaf < 200; leaf++)
			if (leaf < 20 || test_chance(&random, 0.3))
				test_graph_add(&graph, hub, leaf);
	return graph;
}

/* Dense layers, with "count" roots whose covers skip the middle one. */
static TestGraph
skipping(uint32_t n, uint32_t count)
{
	TestGraph graph = {0};
	TestRandom random = {8};

	for (uint32_t a = 0; a < 2 * n; a++)
		for (uint32_t b = (a / n + 1) * n; b < (a / n + 2) * n; b++)
			if (test_chance(&random, 0.6))
				test_graph_add(&graph, a, b);
	for (uint32_t a = 3 * n; a < 3 * n + count; a++)
		for (uint32_t b = 2 * n; b < 3 * n; b++)
			if (b == 2 * n || test_chance(&random, count > 1 ? 0.5 : 0))
				test_graph_add(&graph, a, b);
	return graph;
}

static TestGraph
one_long_cover(void)
{
	return skipping(40, 1);
}

static TestGraph
long_covers(void)
{
	return skipping(24, 40);
}

/* A cycle whose least key has none of the rows that its many covers need. */
static TestGraph
kept_cycles(void)
{
	TestGraph graph = cycles();

	for (uint32_t v = 33; v < 41; v++)
		test_graph_add(&graph, 30, v);
	test_graph_add_surplus(&graph, 10);
	return graph;
}

static TestGraph
kept_tree(void)
{
	TestGraph graph = tree();

	test_graph_add_surplus(&graph, 11);
	return graph;
}

static TestGraph
kept_layers(void)
{
	TestGraph graph = long_covers();

	test_graph_add_surplus(&graph, 12);
	return graph;
}

const TestSpecimen test_specimens[TEST_SPECIMENS] = {
	{"empty", empty, SP_KEY_INTEGER, EVERY_INDEX(SP_ENCODING_AUTO)},
	{"one_loop", one_loop, SP_KEY_BYTEA, ALL_OPTIONS},
	{"cycles", cycles, SP_KEY_TEXT, ALL_OPTIONS},
	{"long_keys", long_keys, SP_KEY_TEXT,
	 UNDER(SP_ENCODING_AUTO, SP_INDEX_CLOSURE)},
	{"tree", tree, SP_KEY_INTEGER, EVERY_INDEX(SP_ENCODING_INTERVALS)},
	{"inverted_tree", inverted_tree, SP_KEY_UUID,
	 UNDER(SP_ENCODING_INTERVALS, SP_INDEX_CLOSURE)},
	{"layers", layers, SP_KEY_INTEGER, ALL_OPTIONS},
	{"narrow", narrow, SP_KEY_BYTEA,
	 UNDER(SP_ENCODING_CHAINS, SP_INDEX_CLOSURE) |
		 UNDER(SP_ENCODING_BICLIQUE, SP_INDEX_CLOSURE)},
	{"woven", woven, SP_KEY_INTEGER, EVERY_INDEX(SP_ENCODING_BICLIQUE)},
	{"hubs", hubs, SP_KEY_INTEGER, EVERY_INDEX(SP_ENCODING_INTERVALS)},
	{"one_long_cover", one_long_cover, SP_KEY_INTEGER,
	 EVERY_INDEX(SP_ENCODING_MATRIX)},
	{"long_covers", long_covers, SP_KEY_INTEGER,
	 EVERY_INDEX(SP_ENCODING_BICLIQUE)},
	{"kept_empty", empty, SP_KEY_INTEGER,
	 UNDER(SP_ENCODING_AUTO, SP_INDEX_CLOSURE), true},
	{"kept_loop", one_loop, SP_KEY_UUID,
	 UNDER(SP_ENCODING_AUTO, SP_INDEX_CLOSURE), true},
	{"kept_cycles", kept_cycles, SP_KEY_TEXT, ALL_OPTIONS, true},
	{"kept_tree", kept_tree, SP_KEY_INTEGER,
	 EVERY_INDEX(SP_ENCODING_INTERVALS), true},
	{"kept_layers", kept_layers, SP_KEY_BYTEA,
	 EVERY_INDEX(SP_ENCODING_BICLIQUE), true}};
