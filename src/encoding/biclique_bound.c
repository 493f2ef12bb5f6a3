/*
 * Lower bounds on the size of the paper's encoding, from the graph's shape.
 * They let the automatic choice pass it over without forming the closure.
 */
#include "encoding/biclique_plan.h"

/* The two counts, the widths of the six arrays and the length of the flags. */
#define FIXED_FIELDS 9

/* This keeps searches to about a tenth of the work that they may save. */
#define PAIRS_PER_STEP 256

uint64_t
sp_biclique_least_tables(const SpLayers *layers)
{
	uint64_t nodes = layers->start[layers->count];
	uint32_t largest = 0;
	uint32_t largest_joined = 0;
	uint32_t node_bits;

	for (uint32_t layer = 0; layer < layers->count; layer++)
	{
		largest = sp_max(largest, sp_layer_size(layers, layer));
		if (layers->joined[layer])
			largest_joined =
				sp_max(largest_joined, sp_layer_size(layers, layer));
	}
	node_bits = sp_biclique_index_bits(layers->count) +
				sp_biclique_index_bits(largest) +
				sp_biclique_index_bits(largest_joined);
	return FIXED_FIELDS + layers->count - 1 + nodes * node_bits / 8;
}

/* Upper bounds on the ancestors of nodes, found from the top down. */
typedef struct Ancestors
{
	const SpAdjacency *parents;
	uint32_t *at_most;
	uint32_t *seen_from; /* the last node whose search came by */
	uint32_t *queue;
	int64_t steps_left;
} Ancestors;

static uint32_t
search_ancestors(Ancestors *ancestors, uint32_t node)
{
	const SpAdjacency *parents = ancestors->parents;
	uint32_t count = 1;

	sp_check_interrupts();
	ancestors->queue[0] = node;
	for (uint32_t next = 0; next < count; next++)
	{
		uint32_t child = ancestors->queue[next];

		for (uint32_t i = parents->start[child]; i < parents->start[child + 1];
			 i++)
		{
			uint32_t parent = parents->items[i];

			ancestors->queue[count] = parent;
			count += ancestors->seen_from[parent] != node;
			ancestors->seen_from[parent] = node;
		}
		ancestors->steps_left -= sp_degree(parents, child);
	}
	return count - 1;
}

/* Adds up the parents' bounds, and searches only if that passes "enough". */
static uint32_t
bound_ancestors(Ancestors *ancestors, uint32_t node, uint64_t enough)
{
	const SpAdjacency *parents = ancestors->parents;
	uint64_t sum = 0;

	for (uint32_t i = parents->start[node]; i < parents->start[node + 1]; i++)
		sum += ancestors->at_most[parents->items[i]] + 1;
	if (sum > enough && sp_degree(parents, node) > 1 &&
		ancestors->steps_left > 0)
		sum = search_ancestors(ancestors, node);
	ancestors->at_most[node] = (uint32_t) sp_min(sum, node);
	return ancestors->at_most[node];
}

/* Whether no layer has enough above it for the dense case ever to run. */
static bool
never_dense(const SpDag *dag, const SpLayers *layers, SpRelationKind kind)
{
	uint64_t dense = sp_biclique_dense_edges(dag->nodes);
	uint64_t edges = 0;
	Ancestors ancestors = {&dag->next[SP_UP], sp_new(uint32_t, dag->nodes),
						   sp_new_zero(uint32_t, dag->nodes),
						   sp_new(uint32_t, dag->nodes + 1),
						   (int64_t) dag->nodes * dag->nodes / PAIRS_PER_STEP};

	for (uint32_t layer = 0; layer < layers->count && edges < dense; layer++)
	{
		uint64_t share = dense / sp_layer_size(layers, layer);

		edges = 0;
		for (uint32_t node = layers->start[layer];
			 node < layers->start[layer + 1] && edges < dense; node++)
		{
			uint32_t above = kind == SP_CLOSURE
								 ? bound_ancestors(&ancestors, node, share / 2)
								 : sp_degree(ancestors.parents, node);

			sp_poll(node);
			edges += sp_min(above, layers->start[layer]);
		}
	}
	sp_free(ancestors.at_most);
	sp_free(ancestors.seen_from);
	sp_free(ancestors.queue);
	return edges < dense;
}

/* The length of the bit sequence, without the dense case or with the most. */
static uint64_t
least_bits(const SpLayers *layers, bool with_dense_case)
{
	uint64_t nodes = layers->start[layers->count];
	uint64_t within = 0;
	uint64_t between = 0;

	for (uint32_t layer = 0; layer < layers->count; layer++)
	{
		uint64_t size = sp_layer_size(layers, layer);

		between += size * layers->start[layer];
		if (layers->joined[layer])
			within += size * (size - 1) / 2;
	}

	/*
	 * A bit of a record serves two pairs, and the pairs within a biclique take
	 * none.  A merge step takes a bit for each pair.
	 */
	if (with_dense_case)
		between =
			(between - sp_min(between, nodes * SP_BICLIQUE_MAX_SIDE / 2)) / 2;
	return within + between;
}

bool
sp_biclique_bits_exceed(const SpDag *dag, const SpLayers *layers,
						SpRelationKind kind, uint64_t budget)
{
	if (sp_rrr_least_bytes(least_bits(layers, true)) > budget)
		return true;
	return sp_rrr_least_bytes(least_bits(layers, false)) > budget &&
		   sizeof(uint32_t) * 3 * (dag->nodes + 1) <= sp_memory_left() &&
		   never_dense(dag, layers, kind);
}

uint64_t
sp_biclique_least_bytes(const SpDag *dag)
{
	SpLayers layers;

	if (dag->nodes > SP_BICLIQUE_MAX_NODES ||
		sp_closure_bytes(dag->nodes) > sp_memory_left())
		return UINT64_MAX;
	sp_biclique_flatten(&layers, dag,
						sp_biclique_parameters(dag->nodes).gamma);
	return sp_biclique_least_tables(&layers) +
		   sp_rrr_least_bytes(least_bits(&layers, true));
}
