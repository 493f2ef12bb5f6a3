/*
 * Adjacency lists, and the steps from a directed graph to its reduction.
 */
#include "graph/graph.h"

#include "base/progress.h"
#include "graph/components.h"
#include "graph/reduction.h"

uint32_t *
sp_adjacency_begin(SpAdjacency *lists, uint32_t nodes)
{
	lists->start = sp_new_zero(uint32_t, (size_t) nodes + 2);
	lists->items = NULL;
	return lists->start + 2;
}

uint32_t *
sp_adjacency_place(SpAdjacency *lists, uint32_t nodes)
{
	for (uint32_t node = 0; node < nodes; node++)
		lists->start[node + 2] += lists->start[node + 1];
	lists->items = sp_new(uint32_t, lists->start[nodes + 1]);
	return lists->start + 1;
}

SpAdjacency
sp_adjacency_reverse(const SpAdjacency *lists, uint32_t nodes,
					 const uint32_t *number, const uint32_t *node_at)
{
	SpAdjacency reversed;
	uint32_t *counts = sp_adjacency_begin(&reversed, nodes);
	uint32_t *next;
	uint64_t steps = 0;

	for (uint32_t i = 0; i < lists->start[nodes]; i++)
	{
		sp_poll(++steps);
		counts[number ? number[lists->items[i]] : lists->items[i]]++;
	}
	next = sp_adjacency_place(&reversed, nodes);
	for (uint32_t tail = 0; tail < nodes; tail++)
	{
		uint32_t node = node_at ? node_at[tail] : tail;
		uint32_t end = lists->start[node + 1];

		sp_poll(tail + 1);
		for (uint32_t i = lists->start[node]; i < end; i++)
		{
			uint32_t head = number ? number[lists->items[i]] : lists->items[i];

			sp_poll(++steps);
			reversed.items[next[head]++] = tail;
		}
	}
	return reversed;
}

void
sp_adjacency_free(SpAdjacency *lists)
{
	sp_free(lists->start);
	sp_free(lists->items);
	*lists = (SpAdjacency){0};
}

uint32_t *
sp_invert(const uint32_t *permutation, uint32_t count)
{
	uint32_t *inverse = sp_new(uint32_t, count);

	for (uint32_t i = 0; i < count; i++)
	{
		sp_poll(i + 1);
		inverse[permutation[i]] = i;
	}
	return inverse;
}

/* Turns each vertex's component into its node, and fills in the levels. */
static void
number_by_depth(SpDag *dag, SpComponents *components, uint32_t vertices)
{
	uint32_t *node_of = sp_new(uint32_t, components->count);
	uint32_t *next;

	dag->nodes = components->count;
	dag->height = components->height;
	dag->level_start = sp_new_zero(uint32_t, (size_t) dag->height + 2);
	for (uint32_t i = 0; i < dag->nodes; i++)
	{
		sp_poll(i + 1);
		node_of[i] = SP_NONE;
		dag->level_start[components->depth[i] + 2]++;
	}
	for (uint32_t depth = 0; depth < dag->height; depth++)
		dag->level_start[depth + 2] += dag->level_start[depth + 1];

	next = dag->level_start + 1;
	for (uint32_t vertex = 0; vertex < vertices; vertex++)
	{
		uint32_t component = components->of[vertex];

		sp_poll(vertex + 1);
		if (node_of[component] == SP_NONE)
			node_of[component] = next[components->depth[component]]++;
		components->of[vertex] = node_of[component];
	}
	sp_free(node_of);

	dag->depth = components->depth;
	for (uint32_t depth = 0; depth < dag->height; depth++)
		for (uint32_t node = dag->level_start[depth];
			 node < dag->level_start[depth + 1]; node++)
			dag->depth[node] = depth;
}

static SpAdjacency
condense(const SpAdjacency *parents, uint32_t vertices,
		 const uint32_t *node_of, uint32_t nodes)
{
	SpAdjacency condensed;
	uint32_t *counts = sp_adjacency_begin(&condensed, nodes);
	uint32_t *next;
	uint64_t steps = 0;

	for (uint32_t vertex = 0; vertex < vertices; vertex++)
	{
		sp_poll(++steps);
		counts[node_of[vertex]] += sp_degree(parents, vertex);
	}
	next = sp_adjacency_place(&condensed, nodes);
	for (uint32_t vertex = 0; vertex < vertices; vertex++)
	{
		uint32_t place = next[node_of[vertex]];
		uint32_t end = parents->start[vertex + 1];

		for (uint32_t i = parents->start[vertex]; i < end; i++)
		{
			sp_poll(++steps);
			condensed.items[place++] = node_of[parents->items[i]];
		}
		next[node_of[vertex]] = place;
	}
	return condensed;
}

uint32_t *
sp_dag_build(SpDag *dag, SpAdjacency *parents, uint32_t vertices,
			 bool is_reduced)
{
	uint64_t rows = parents->start[vertices];
	SpComponents components;
	SpAdjacency condensed;

	sp_progress(SP_STAGE_ORDERING, rows / 2, rows);
	components = sp_components(parents, vertices);
	sp_progress(SP_STAGE_ORDERING, rows / 4 * 3, rows);
	number_by_depth(dag, &components, vertices);
	condensed = condense(parents, vertices, components.of, dag->nodes);
	sp_adjacency_free(parents);

	sp_reduce(&condensed, dag->nodes, is_reduced ? NULL : dag->depth);
	dag->edges = condensed.start[dag->nodes];
	dag->next[SP_DOWN] =
		sp_adjacency_reverse(&condensed, dag->nodes, NULL, NULL);
	sp_adjacency_free(&condensed);
	dag->next[SP_UP] =
		sp_adjacency_reverse(&dag->next[SP_DOWN], dag->nodes, NULL, NULL);
	return components.of;
}

void
sp_dag_free(SpDag *dag)
{
	sp_free(dag->depth);
	sp_free(dag->level_start);
	sp_adjacency_free(&dag->next[SP_DOWN]);
	sp_adjacency_free(&dag->next[SP_UP]);
	*dag = (SpDag){0};
}
