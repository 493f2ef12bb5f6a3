/*
 * Plain searches, and the definitions of covers and depths.
 */
#include "oracle.h"

#include <stdlib.h>
#include <string.h>

void
test_search_init(TestSearch *search, const TestGraph *graph)
{
	*search = (TestSearch){.vertices = graph->vertices};
	search->found = test_zeroed(graph->vertices, sizeof(uint32_t));
	search->reached = test_zeroed(graph->vertices, sizeof(bool));
	for (int up = 0; up < 2; up++)
	{
		size_t *start = test_zeroed(graph->vertices + 1, sizeof(size_t));
		uint32_t *next = test_zeroed(graph->count, sizeof(uint32_t));

		for (size_t i = 0; i < graph->count; i++)
			start[up ? graph->edges[i].child : graph->edges[i].parent]++;
		for (uint32_t v = 0; v < graph->vertices; v++)
			start[v + 1] += start[v];
		for (size_t i = 0; i < graph->count; i++)
		{
			TestEdge edge = graph->edges[i];

			next[--start[up ? edge.child : edge.parent]] =
				up ? edge.parent : edge.child;
		}
		search->start[up] = start;
		search->next[up] = next;
	}
}

void
test_search_from(TestSearch *search, uint32_t vertex, bool up)
{
	while (search->count > 0)
		search->reached[search->found[--search->count]] = false;
	for (uint32_t done = 0;; vertex = search->found[done++])
	{
		for (size_t i = search->start[up][vertex];
			 i < search->start[up][vertex + 1]; i++)
		{
			uint32_t next = search->next[up][i];

			if (!search->reached[next])
				search->found[search->count++] = next;
			search->reached[next] = true;
		}
		if (done == search->count)
			return;
	}
}

void
test_search_free(TestSearch *search)
{
	for (int up = 0; up < 2; up++)
	{
		free(search->start[up]);
		free(search->next[up]);
	}
	free(search->found);
	free(search->reached);
}

/* A cover is a strict precedence with nothing strictly in between. */
static void
find_covers(TestOracle *oracle)
{
	size_t n = oracle->vertices;
	size_t words = n / 64 + 1;
	uint64_t *below = test_zeroed(n * words, sizeof(uint64_t));
	uint64_t *above = test_zeroed(n * words, sizeof(uint64_t));

	for (uint32_t a = 0; a < n; a++)
		for (uint32_t b = 0; b < n; b++)
			if (test_strictly_precedes(oracle, a, b))
			{
				below[a * words + b / 64] |= (uint64_t) 1 << (b % 64);
				above[b * words + a / 64] |= (uint64_t) 1 << (a % 64);
			}
	for (uint32_t a = 0; a < n; a++)
		for (uint32_t b = 0; b < n; b++)
		{
			bool cover = test_strictly_precedes(oracle, a, b);

			for (size_t i = 0; cover && i < words; i++)
				cover = (below[a * words + i] & above[b * words + i]) == 0;
			oracle->cover[a * n + b] = cover;
		}
	free(below);
	free(above);
}

/* A vertex has more strict ancestors than any of them has. */
static void
find_depths(TestOracle *oracle)
{
	uint32_t n = oracle->vertices;
	uint32_t *ancestors = test_zeroed(n, sizeof(uint32_t));

	for (uint32_t a = 0; a < n; a++)
		for (uint32_t b = 0; b < n; b++)
			ancestors[b] += test_strictly_precedes(oracle, a, b);
	for (uint32_t count = 0; count < n; count++)
		for (uint32_t a = 0; a < n; a++)
		{
			if (ancestors[a] != count)
				continue;
			if (oracle->height <= oracle->depth[a])
				oracle->height = oracle->depth[a] + 1;
			for (uint32_t b = 0; b < n; b++)
				if (test_covers(oracle, a, b) &&
					oracle->depth[b] <= oracle->depth[a])
					oracle->depth[b] = oracle->depth[a] + 1;
		}
	free(ancestors);
}

static void
count_classes(TestOracle *oracle)
{
	uint32_t n = oracle->vertices;
	bool *follower = test_zeroed(n, sizeof(bool));

	for (uint32_t a = 0; a < n; a++)
	{
		for (uint32_t b = 0; b < a; b++)
			follower[a] |= test_equivalent(oracle, a, b);
		oracle->classes += !follower[a];
	}
	for (uint32_t a = 0; a < n; a++)
		for (uint32_t b = 0; b < n; b++)
			oracle->covers +=
				!follower[a] && !follower[b] && test_covers(oracle, a, b);
	free(follower);
}

void
test_oracle_init(TestOracle *oracle, const TestGraph *graph)
{
	size_t n = graph->vertices;
	TestSearch search;

	*oracle = (TestOracle){.vertices = graph->vertices};
	oracle->path = test_zeroed(n * n, sizeof(bool));
	oracle->cover = test_zeroed(n * n, sizeof(bool));
	oracle->depth = test_zeroed(n, sizeof(uint32_t));

	test_search_init(&search, graph);
	for (uint32_t a = 0; a < n; a++)
	{
		test_search_from(&search, a, false);
		memcpy(oracle->path + a * n, search.reached, n * sizeof(bool));
	}
	test_search_free(&search);
	find_covers(oracle);
	find_depths(oracle);
	count_classes(oracle);
}

void
test_oracle_free(TestOracle *oracle)
{
	free(oracle->path);
	free(oracle->cover);
	free(oracle->depth);
}
