/*
 * The decisions of Flatten and Compress-Flat: the layers, the bicliques and
 * the moments of the merge steps.  They come before any bit is written, since
 * the bits follow the order in which the nodes go.
 *
 * Space: a few words per node, beside the relation.
 * Nodes have the graph's numbers here.
 */
#ifndef SP_BICLIQUE_PLAN_H
#define SP_BICLIQUE_PLAN_H

#include "encoding/biclique_related.h"

/*
 * One pass through the dense case.  An antichain is named by its last layer;
 * only the first antichain, "merged", can have more than one.
 */
typedef struct SpRemoval
{
	uint32_t start; /* in node_at */
	uint32_t side;
	uint32_t first; /* the antichains of its sides */
	uint32_t second;
	uint32_t merged;
} SpRemoval;

typedef struct SpBicliquePlan
{
	uint32_t *node_at; /* the nodes, in the order of their stored numbers */
	SpRemoval *removals;
	uint32_t removal_count;
	uint32_t merged_at[SP_BICLIQUE_MAX_LAYERS];
} SpBicliquePlan;

/* Leaves at most "gamma" layers, in time linear in the height. */
extern void sp_biclique_flatten(SpLayers *layers, const SpDag *dag,
								uint32_t gamma);

extern void sp_biclique_plan(SpBicliquePlan *plan, const SpRelated *related,
							 const SpLayers *layers, SpRelationKind kind,
							 uint32_t least_dense);
extern void sp_biclique_plan_free(SpBicliquePlan *plan);

/* The fewest edges that make two antichains dense, among so many survivors. */
extern uint64_t sp_biclique_dense_edges(uint32_t survivors);

/* The fewest bytes that all but the flags and the bit sequence can take. */
extern uint64_t sp_biclique_least_tables(const SpLayers *layers);

/* Whether the bit sequence must pass a budget; it forms no closure. */
extern bool sp_biclique_bits_exceed(const SpDag *dag, const SpLayers *layers,
									SpRelationKind kind, uint64_t budget);

/*
 * Finds a balanced biclique between "higher" nodes and "lower" ones.  Puts its
 * two sides in "found", each ascending, and returns the size of one, which is
 * 0 if there is no edge.
 */
extern uint32_t sp_biclique_search(const SpRelated *related,
								   const uint32_t *higher, uint32_t count,
								   SpLayerSet lower, uint32_t *found);

#endif
