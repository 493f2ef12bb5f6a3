/*
 * The generators of tangled graphs.
 */
#include "tangled.h"

#include <math.h>
#include <stdlib.h>

#define LINEAGE_LAYERS 12
#define LINEAGE_PARENTS 3
#define LINEAGE_REACH 50
#define REFERENCES 5
#define HALF_CHAIN 7

static TestGraph
with_keys_hidden(TestGraph graph, uint64_t seed)
{
	test_graph_shuffle_vertices(&graph, ~seed);
	return graph;
}

TestGraph
test_grid(uint32_t side, uint64_t seed)
{
	TestGraph graph = {.vertices = side * side};

	for (uint32_t row = 0, v = 0; row < side; row++)
	{
		for (uint32_t column = 0; column < side; column++, v++)
		{
			if (column + 1 < side)
				test_graph_add(&graph, v, v + 1);
			if (row + 1 < side)
				test_graph_add(&graph, v, v + side);
		}
	}
	return with_keys_hidden(graph, seed);
}

TestGraph
test_jobs(uint32_t jobs, uint32_t window, uint64_t seed)
{
	TestGraph graph = {0};
	TestRandom random = {seed};

	for (uint32_t job = 0; job < jobs; job++)
	{
		test_graph_add(&graph, 2 * job, 2 * job + 1);
		for (int i = 0; i < 2 && job > 0; i++)
		{
			uint32_t age = test_below(&random, job < window ? job : window);

			test_graph_add(&graph, 2 * (job - 1 - age) + 1, 2 * job);
		}
	}
	return with_keys_hidden(graph, seed);
}

TestGraph
test_lineage(uint32_t layer_size, uint64_t seed)
{
	TestGraph graph = {.vertices = LINEAGE_LAYERS * layer_size};
	TestRandom random = {seed};

	for (uint32_t v = layer_size; v < graph.vertices; v++)
	{
		uint32_t place = v % layer_size;
		uint32_t first = place < LINEAGE_REACH ? 0 : place - LINEAGE_REACH;
		uint32_t end = place + LINEAGE_REACH < layer_size
						   ? place + LINEAGE_REACH + 1
						   : layer_size;

		for (int i = 0; i < LINEAGE_PARENTS; i++)
			test_graph_add(&graph,
						   v - place - layer_size + first +
							   test_below(&random, end - first),
						   v);
	}
	return with_keys_hidden(graph, seed);
}

TestGraph
test_citations(uint32_t papers, uint64_t seed)
{
	TestGraph graph = {.vertices = papers};
	TestRandom random = {seed};

	for (uint32_t paper = 1; paper < papers; paper++)
		for (int i = 0; i < REFERENCES; i++)
		{
			double chance = (test_below(&random, 1 << 30) + 1.0) / (1 << 30);
			uint32_t age = (uint32_t) (-log(chance) * papers / 15) % paper;
			uint32_t cited = paper - 1 - age;

			if (cited > 0 && test_chance(&random, 0.5))
				cited = graph
							.edges[(size_t) (cited - 1) * REFERENCES +
								   test_below(&random, REFERENCES)]
							.parent;
			test_graph_add(&graph, cited, paper);
		}
	return with_keys_hidden(graph, seed);
}

TestGraph
test_spread(uint32_t n, uint64_t seed)
{
	TestGraph graph = {0};
	TestRandom random = {seed};

	for (uint32_t i = 1; i < 2 * HALF_CHAIN; i++)
		test_graph_add(&graph, n + i - 1, n + i);
	for (uint32_t v = 0; v < n; v++)
	{
		test_graph_add(&graph,
					   n + (v < n / 2 ? 0 : HALF_CHAIN) +
						   test_below(&random, HALF_CHAIN),
					   v);
		for (uint32_t lower = n / 2; v < n / 2 && lower < n; lower++)
			if (test_chance(&random, 0.5))
				test_graph_add(&graph, v, lower);
	}
	return with_keys_hidden(graph, seed);
}
