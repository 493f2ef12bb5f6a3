/*
 * The generated families of graphs.
 */
#include <stdlib.h>

#include "graphs.h"

static TestGraph
shuffled(TestGraph graph, TestRandom *random)
{
	test_graph_shuffle_vertices(&graph, test_random(random));
	return graph;
}

/* Joins [first, middle) to [middle, end), each pair with probability 1/2. */
static void
join_layers(TestGraph *graph, TestRandom *random, uint32_t first,
			uint32_t middle, uint32_t end)
{
	for (uint32_t a = first; a < middle; a++)
		for (uint32_t b = middle; b < end; b++)
			if (test_random(random) & 1)
				test_graph_add(graph, a, b);
}

TestGraph
test_kleitman_rothschild(uint32_t n, uint64_t seed)
{
	TestGraph graph = {.vertices = n};
	TestRandom random = {seed};

	join_layers(&graph, &random, 0, n / 4, n - n / 4);
	join_layers(&graph, &random, n / 4, n - n / 4, n);
	return shuffled(graph, &random);
}

TestGraph
test_bipartite(uint32_t n, uint64_t seed)
{
	TestGraph graph = {.vertices = n};
	TestRandom random = {seed};

	join_layers(&graph, &random, 0, n / 2, n);
	return shuffled(graph, &random);
}

/* A point's first coordinate is its number, and the others are random. */
TestGraph
test_dimensional(uint32_t n, uint32_t dimensions, uint64_t seed)
{
	TestGraph graph = {.vertices = n};
	TestRandom random = {seed};
	size_t others = dimensions - 1;
	uint64_t *points = test_zeroed(n * others, sizeof(uint64_t));

	for (size_t i = 0; i < n * others; i++)
		points[i] = test_random(&random);
	for (uint32_t a = 0; a < n; a++)
		for (uint32_t b = a + 1; b < n; b++)
		{
			bool lower = true;

			for (size_t i = 0; i < others; i++)
				lower &= points[a * others + i] < points[b * others + i];
			if (lower)
				test_graph_add(&graph, a, b);
		}
	free(points);
	return shuffled(graph, &random);
}

TestGraph
test_woven(uint32_t n, uint32_t layers, uint64_t seed)
{
	TestGraph graph = {.vertices = n};
	TestRandom random = {seed};
	bool *class = test_zeroed(n, sizeof(bool));

	for (uint32_t v = 0; v < n; v++)
		class[v] = test_chance(&random, 0.5);
	for (uint64_t layer = 0; layer + 1 < layers; layer++)
	{
		uint32_t middle = (layer + 1) * n / layers;
		uint32_t end = (layer + 2) * n / layers;

		for (uint32_t a = layer * n / layers; a < middle; a++)
			for (uint32_t b = middle; b < end; b++)
				if (class[a] == class[b] && test_chance(&random, 0.75))
					test_graph_add(&graph, a, b);
	}
	free(class);
	return shuffled(graph, &random);
}

/*
 * Vertex v is in chain v % width, and has an edge to another chain, one to
 * four positions further on.
 */
TestGraph
test_narrow(uint32_t n, uint32_t width, uint64_t seed)
{
	TestGraph graph = {.vertices = n};
	TestRandom random = {seed};

	for (uint32_t v = 0; v + width < n; v++)
	{
		uint32_t position = v / width + 1 + test_below(&random, 4);
		uint32_t chain = (v + 1 + test_below(&random, width - 1)) % width;

		test_graph_add(&graph, v, v + width);
		if (position * width + chain < n)
			test_graph_add(&graph, v, position * width + chain);
	}
	return shuffled(graph, &random);
}

TestGraph
test_tree(uint32_t n, double second_parents, uint64_t seed)
{
	TestGraph graph = {.vertices = n};
	TestRandom random = {seed};

	for (uint32_t v = 1; v < n; v++)
	{
		test_graph_add(&graph, test_below(&random, v), v);
		if (test_chance(&random, second_parents))
			test_graph_add(&graph, test_below(&random, v), v);
	}
	return shuffled(graph, &random);
}

static void
add_edges_forward(TestGraph *graph, TestRandom *random, size_t edges)
{
	while (graph->vertices > 1 && graph->count < edges)
	{
		uint32_t a = test_below(random, graph->vertices);
		uint32_t b = test_below(random, graph->vertices);

		if (a != b)
			test_graph_add(graph, a < b ? a : b, a < b ? b : a);
	}
}

TestGraph
test_random_dag(uint32_t n, size_t edges, uint64_t seed)
{
	TestGraph graph = {.vertices = n};
	TestRandom random = {seed};

	add_edges_forward(&graph, &random, edges);
	return shuffled(graph, &random);
}

TestGraph
test_digraph(uint32_t n, size_t edges, uint64_t seed)
{
	TestGraph graph = {.vertices = n};
	TestRandom random = {seed};

	add_edges_forward(&graph, &random, edges);
	for (size_t i = graph.count; i-- > 0;)
	{
		TestEdge edge = graph.edges[i];

		if (test_chance(&random, 0.08))
			test_graph_add(&graph, edge.child, edge.parent);
	}
	for (uint32_t v = 0; v < n; v++)
	{
		if (test_chance(&random, 0.1))
			test_graph_add(&graph, v, v);
		if (test_chance(&random, 0.03))
			test_graph_add(&graph, v, test_below(&random, v));
	}
	return shuffled(graph, &random);
}

TestGraph
test_chain(uint32_t n, uint64_t seed)
{
	TestGraph graph = {.vertices = n};

	for (uint32_t v = 1; v < n; v++)
		test_graph_add(&graph, v - 1, v);
	return shuffled(graph, &(TestRandom){seed});
}

TestGraph
test_star(uint32_t n, uint64_t seed)
{
	TestGraph graph = {.vertices = n};

	for (uint32_t v = 1; v < n; v++)
		test_graph_add(&graph, 0, v);
	return shuffled(graph, &(TestRandom){seed});
}

TestGraph
test_family(TestFamily family, uint32_t n, uint64_t seed)
{
	TestGraph graph;

	switch (family)
	{
		case TEST_KLEITMAN_ROTHSCHILD:
			return test_kleitman_rothschild(n, seed);
		case TEST_BIPARTITE:
			return test_bipartite(n, seed);
		case TEST_DIMENSIONAL_2:
			return test_dimensional(n, 2, seed);
		case TEST_DIMENSIONAL_3:
			return test_dimensional(n, 3, seed);
		case TEST_WOVEN_8:
			return test_woven(n, 8, seed);
		case TEST_WOVEN_32:
			return test_woven(n, 32, seed);
		case TEST_NARROW_3:
			return test_narrow(n, 3, seed);
		case TEST_NARROW_8:
			return test_narrow(n, 8, seed);
		case TEST_TREE:
			return test_tree(n, 0, seed);
		case TEST_INVERTED_TREE:
			graph = test_tree(n, 0.05, seed);
			test_graph_reverse(&graph);
			return graph;
		case TEST_SECOND_PARENTS:
			return test_tree(n, 0.3, seed);
		case TEST_SPARSE_DAG:
			return test_random_dag(n, n, seed);
		case TEST_RANDOM_DAG:
			return test_random_dag(n, (size_t) 5 * n, seed);
		case TEST_DIGRAPH:
			return test_digraph(n, (size_t) 3 * n / 2, seed);
		case TEST_CHAIN:
			return test_chain(n, seed);
		case TEST_STAR:
			return test_star(n, seed);
		case TEST_FAMILIES:
			break;
	}
	abort();
}

const char *
test_family_name(TestFamily family)
{
	static const char *const names[TEST_FAMILIES] = {
		[TEST_KLEITMAN_ROTHSCHILD] = "Kleitman-Rothschild",
		[TEST_BIPARTITE] = "bipartite",
		[TEST_DIMENSIONAL_2] = "2-dimensional",
		[TEST_DIMENSIONAL_3] = "3-dimensional",
		[TEST_WOVEN_8] = "woven 8",
		[TEST_WOVEN_32] = "woven 32",
		[TEST_NARROW_3] = "narrow 3",
		[TEST_NARROW_8] = "narrow 8",
		[TEST_TREE] = "tree",
		[TEST_INVERTED_TREE] = "inverted tree",
		[TEST_SECOND_PARENTS] = "tree with second parents",
		[TEST_SPARSE_DAG] = "sparse DAG",
		[TEST_RANDOM_DAG] = "random DAG",
		[TEST_DIGRAPH] = "digraph",
		[TEST_CHAIN] = "chain",
		[TEST_STAR] = "star"};

	return names[family];
}
