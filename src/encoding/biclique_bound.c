/*
 * Lower bounds on the size of the paper's encoding, from the graph's shape.
 * They let the automatic choice pass it over without forming the closure.
 */
#include "encoding/biclique_plan.h"

/* The two counts, the widths of the six arrays and the length of the flags. */
#define FIXED_FIELDS 9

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

/*
 * Whether no layer has enough ancestors for the dense case ever to run.  Paths
 * are easier to count than ancestors, and in a hierarchy not many more.
 */
static bool
never_dense(const SpDag *dag, const SpLayers *layers, SpRelationKind kind)
{
	const SpAdjacency *parents = &dag->next[SP_UP];
	uint64_t dense = sp_biclique_dense_edges(dag->nodes);
	uint32_t *above = sp_new(uint32_t, dag->nodes);
	uint64_t edges = 0;

	for (uint32_t layer = 0; layer < layers->count && edges < dense; layer++)
	{
		edges = 0;
		for (uint32_t node = layers->start[layer];
			 node < layers->start[layer + 1] && edges < dense; node++)
		{
			uint64_t paths = sp_degree(parents, node);

			sp_poll(node);
			for (uint32_t i = parents->start[node];
				 kind == SP_CLOSURE && i < parents->start[node + 1]; i++)
				paths += above[parents->items[i]];
			above[node] = (uint32_t) sp_min(paths, node);
			edges += sp_min(paths, layers->start[layer]);
		}
	}
	sp_free(above);
	return edges < dense;
}

bool
sp_biclique_bits_exceed(const SpDag *dag, const SpLayers *layers,
						SpRelationKind kind, uint64_t budget)
{
	uint64_t within = 0;
	uint64_t between = 0;
	uint64_t in_bicliques;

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
	in_bicliques =
		sp_min(between, (uint64_t) dag->nodes * SP_BICLIQUE_MAX_SIDE / 2);
	if (sp_rrr_least_bytes(within + (between - in_bicliques) / 2) > budget)
		return true;
	return sp_rrr_least_bytes(within + between) > budget &&
		   dag->nodes * sizeof(uint32_t) <= sp_memory_left() &&
		   never_dense(dag, layers, kind);
}
