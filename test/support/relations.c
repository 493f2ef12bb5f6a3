/*
 * From test graphs to reductions, and from those to stored relations.
 */
#include "relations.h"

#include <stdlib.h>

void
test_dag(SpDag *dag, const TestGraph *graph, uint32_t *node_of)
{
	SpAdjacency parents = {sp_new_zero(uint32_t, graph->vertices + 1),
						   sp_new(uint32_t, graph->count)};
	uint32_t *nodes;

	for (size_t i = 0; i < graph->count; i++)
		parents.start[graph->edges[i].child]++;
	for (uint32_t v = 0; v < graph->vertices; v++)
		parents.start[v + 1] += parents.start[v];
	for (size_t i = 0; i < graph->count; i++)
		parents.items[--parents.start[graph->edges[i].child]] =
			graph->edges[i].parent;
	nodes = sp_dag_build(dag, &parents, graph->vertices, false);
	if (node_of != NULL)
		memcpy(node_of, nodes, graph->vertices * sizeof(uint32_t));
	sp_free(nodes);
}

TestGraph
test_graph_of_dag(const SpDag *dag)
{
	const SpAdjacency *children = &dag->next[SP_DOWN];
	TestGraph graph = {.vertices = dag->nodes};

	for (uint32_t v = 0; v < dag->nodes; v++)
		for (uint32_t i = children->start[v]; i < children->start[v + 1]; i++)
			test_graph_add(&graph, v, children->items[i]);
	return graph;
}

SpOutcome
test_relation_write(TestRelation *relation, const SpEncoding *encoding,
					const SpDag *dag, uint64_t budget)
{
	SpWriter writer = {0};
	uint32_t *number = sp_new(uint32_t, dag->nodes);
	SpOutcome outcome = encoding->write(&writer, dag, budget, number);

	*relation = (TestRelation){
		.relation = {.nodes = dag->nodes, .encoding = encoding}};
	if (outcome == SP_WRITTEN)
	{
		SpCursor cursor;

		relation->number = test_zeroed(dag->nodes, sizeof(uint32_t));
		memcpy(relation->number, number, dag->nodes * sizeof(uint32_t));
		test_store(&relation->stored, &writer);
		cursor = relation->stored.cursor;
		encoding->open(&relation->relation, &cursor);
	}
	else
		sp_writer_free(&writer);
	sp_free(number);
	return outcome;
}

void
test_relation_free(TestRelation *relation)
{
	test_stored_free(&relation->stored);
	free(relation->number);
	relation->number = NULL;
}
