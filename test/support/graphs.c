/*
 * Making and changing test graphs by hand.
 */
#include "graphs.h"

#include <stdlib.h>

void *
test_zeroed(size_t count, size_t size)
{
	void *memory = calloc(count + 1, size);

	if (memory == NULL)
		abort();
	return memory;
}

void
test_graph_add(TestGraph *graph, uint32_t parent, uint32_t child)
{
	if (graph->count == graph->capacity)
	{
		TestEdge *edges;

		graph->capacity = 2 * graph->capacity + 16;
		edges = realloc(graph->edges, graph->capacity * sizeof(TestEdge));
		if (edges == NULL)
			abort();
		graph->edges = edges;
	}
	graph->edges[graph->count++] = (TestEdge){parent, child};
	if (parent >= graph->vertices)
		graph->vertices = parent + 1;
	if (child >= graph->vertices)
		graph->vertices = child + 1;
}

void
test_graph_free(TestGraph *graph)
{
	for (uint32_t v = 0; graph->names != NULL && v < graph->vertices; v++)
		free(graph->names[v]);
	free(graph->names);
	free(graph->null_rows);
	free(graph->numbers);
	free(graph->edges);
	*graph = (TestGraph){0};
}

void
test_graph_add_surplus(TestGraph *graph, uint64_t seed)
{
	TestRandom random = {seed};
	uint32_t count = (uint32_t) graph->count;

	graph->null_rows = test_zeroed(graph->vertices, sizeof(uint32_t));
	for (uint32_t i = 0; i < graph->vertices && count > 0; i++)
	{
		uint32_t first = test_below(&random, count);
		TestEdge edge = graph->edges[first];
		TestEdge next = edge;

		for (uint32_t j = 1; j < count && next.parent != edge.child; j++)
			next = graph->edges[(first + j) % count];
		if (i % 8 == 0)
			graph->null_rows[edge.child] += 1 + i % 3;
		else if (i % 8 == 1)
			test_graph_add(graph, edge.parent, edge.child);
		else if (next.parent == edge.child)
			test_graph_add(graph, edge.parent, next.child);
	}
}

void
test_graph_reverse(TestGraph *graph)
{
	for (size_t i = 0; i < graph->count; i++)
		graph->edges[i] =
			(TestEdge){graph->edges[i].child, graph->edges[i].parent};
}

void
test_graph_shuffle_edges(TestGraph *graph, uint64_t seed)
{
	TestRandom random = {seed};

	for (size_t i = 1; i < graph->count; i++)
	{
		size_t other = test_random(&random) % (i + 1);
		TestEdge edge = graph->edges[i];

		graph->edges[i] = graph->edges[other];
		graph->edges[other] = edge;
	}
}

void
test_graph_shuffle_vertices(TestGraph *graph, uint64_t seed)
{
	TestRandom random = {seed};
	uint32_t *number = test_zeroed(graph->vertices, sizeof(uint32_t));

	for (uint32_t v = 0; v < graph->vertices; v++)
	{
		uint32_t other = test_below(&random, v + 1);

		number[v] = number[other];
		number[other] = v;
	}
	for (size_t i = 0; i < graph->count; i++)
		graph->edges[i] = (TestEdge){number[graph->edges[i].parent],
									 number[graph->edges[i].child]};
	free(number);
}

void
test_graph_scatter_keys(TestGraph *graph, uint64_t seed)
{
	TestRandom random = {seed};
	uint64_t step = UINT64_MAX / ((uint64_t) graph->vertices + 1);

	free(graph->numbers);
	graph->numbers = test_zeroed(graph->vertices, sizeof(int64_t));
	for (uint32_t v = 0; v < graph->vertices; v++)
		graph->numbers[v] = (int64_t) ((uint64_t) INT64_MIN + v * step +
									   test_random(&random) % step);
}

TestGraph
test_graph_from_bits(uint32_t n, uint64_t bits)
{
	TestGraph graph = {.vertices = n};

	for (uint32_t i = 0; i < n * n; i++)
		if ((bits >> i) & 1)
			test_graph_add(&graph, i / n, i % n);
	return graph;
}
