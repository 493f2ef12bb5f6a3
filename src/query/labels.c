/*
 * Labels for every key.
 */
#include "query/labels.h"

static void
require_found(SpOutcome outcome)
{
	const char *hint = "Label a part of it, with succposet_restrict().";

	if (outcome == SP_NO_MEMORY)
		sp_raise_memory(hint);
	if (outcome != SP_WRITTEN)
		sp_raise(SP_ERROR_LIMIT, "Their ranges would take more than 1 GB.",
				 hint, "labels of succposet value would be too large");
}

void
sp_labels_build(SpLabels *labels, const SpOrder *order)
{
	const SpAdjacency *members = &order->members;
	uint32_t nodes = order->covers.nodes;
	uint32_t *node_at;

	*labels = (SpLabels){0};
	if (nodes == 0)
		return;
	require_found(sp_runs_find(&labels->runs, &order->covers, SP_DOWN,
							   SP_MAX_VALUE_BYTES));
	node_at = sp_invert(labels->runs.forest.number, nodes);
	labels->rank_at = sp_new(uint32_t, order->keys.count);
	labels->node_at = sp_new(uint32_t, order->keys.count);
	labels->first_number = sp_new(uint32_t, (size_t) nodes + 1);
	for (uint32_t place = 0; place < nodes; place++)
	{
		uint32_t node = node_at[place];

		labels->first_number[place] = labels->count;
		for (uint32_t i = members->start[node]; i < members->start[node + 1];
			 i++)
		{
			sp_poll(labels->count + 1);
			labels->rank_at[labels->count] = members->items[i];
			labels->node_at[labels->count++] = node;
		}
	}
	labels->first_number[nodes] = labels->count;
	sp_free(node_at);
}

/* Adds a run of nodes, which joins the last run from "start" on if it can. */
static void
add_run(const SpLabels *labels, uint32_t first, uint32_t last, SpVector *out,
		size_t start)
{
	uint32_t number = labels->first_number[first];

	if (out->count > start && out->items[out->count - 1] == number)
		out->count--;
	else
		sp_vector_add(out, number);
	sp_vector_add(out, labels->first_number[last + 1]);
}

void
sp_labels_reach(const SpLabels *labels, uint32_t number, SpVector *out)
{
	const SpRuns *runs = &labels->runs;
	const uint32_t *bounds = runs->bounds.items;
	uint32_t node = labels->node_at[number];
	uint32_t own = runs->forest.number[node];
	size_t run = runs->rows[node].first;
	size_t end = run + runs->rows[node].count;
	size_t start = out->count;

	sp_check_interrupts();
	for (; run < end && bounds[2 * run] < own; run++)
		add_run(labels, bounds[2 * run], bounds[2 * run + 1], out, start);
	add_run(labels, own, own + runs->forest.below[node], out, start);
	for (; run < end; run++)
		add_run(labels, bounds[2 * run], bounds[2 * run + 1], out, start);
}

void
sp_labels_free(SpLabels *labels)
{
	sp_runs_free(&labels->runs);
	sp_free(labels->rank_at);
	sp_free(labels->node_at);
	sp_free(labels->first_number);
}
