/*
 * What the steps of the paper's encoding have written so far.  This header is
 * for biclique_write.c and biclique_records.c.
 */
#ifndef SP_BICLIQUE_OUTPUT_H
#define SP_BICLIQUE_OUTPUT_H

#include "encoding/biclique_plan.h"

typedef struct SpBicliqueOutput
{
	const SpDag *dag;
	SpRelationKind kind;
	uint32_t nodes;
	SpLayers layers;
	SpRelated related;
	SpBicliquePlan plan;
	uint64_t budget; /* for the flags and the bits */

	/* By the graph's numbers. */
	uint8_t *layer_of;
	uint32_t *rank;

	/* Each layer's nodes in the order of their stored numbers. */
	uint32_t *by_layer;

	/* As in SpBicliqueLayout. */
	uint64_t *bicliques;
	uint64_t *flag_ends;
	uint64_t *step_ends;
	uint32_t merge_widths[SP_BICLIQUE_MAX_LAYERS];
	SpStream flags;
	SpRrrWriter bits;
} SpBicliqueOutput;

/* Writes the records and flags of every dense case. */
extern SpOutcome sp_biclique_put_records(SpBicliqueOutput *out);

SP_INLINE uint64_t
sp_biclique_output_bytes(const SpBicliqueOutput *out)
{
	return sp_rrr_bytes_so_far(&out->bits) + sp_stream_bits(&out->flags) / 8;
}

/* Whether the output may go on growing. */
SP_INLINE SpOutcome
sp_biclique_check_room(const SpBicliqueOutput *out)
{
	uint64_t bytes = sp_biclique_output_bytes(out);

	if (bytes > out->budget)
		return SP_TOO_LARGE;
	/* A buffer grows by half, and one step adds up to 9 bytes a node. */
	if (bytes / 2 + (uint64_t) out->nodes * 16 > sp_memory_left())
		return SP_NO_MEMORY;
	return SP_WRITTEN;
}

#endif
