/*
 * The paper's encoding, of the closure (Theorem 1) or the covers (Theorem 2).
 *
 * Space: n^2/4 + o(n^2) bits, and far less for an order with structure.
 * Time: SP_BICLIQUE_READS reads at most; six for a random order.
 *
 * Flatten joins runs of small antichains; we call what it leaves "layers", of
 * which there are at most lg n.  Compress-Flat then removes bicliques, and
 * when it finds none it merges the first two antichains that remain.  Nodes
 * are numbered in the order of their removal, a biclique's first (higher) side
 * before its second, and then come those that were never removed, by layer.
 * The survivors at any time are thus the numbers from some point on.
 *
 * The bit for a pair of nodes is written by whichever step parts them:
 *
 * - Flatten, if they are of one layer: a triangle for that layer.
 * - A merge step, if both survive until the lower one's layer is merged: a
 *   matrix of the survivors, for each earlier layer.
 * - Otherwise the dense case that removes the first of them.  A biclique with
 *   q nodes a side writes a record of q bits for each survivor, with a flag
 *   that tells which side the record speaks of.  That is the Key Lemma, and
 *   the paper's Y.  For the survivors of the biclique's own two antichains
 *   (its W), and any other layer whose flags all agree, one flag serves all.
 *
 * Triangles, matrices and flags are found by their last bit, and nodes by how
 * many others follow them, since those counts do not change as nodes go.
 *
 * This header is for the files of this encoding and their tests.
 */
#ifndef SP_BICLIQUE_H
#define SP_BICLIQUE_H

#include "bits/rrr.h"
#include "encoding/encoding.h"

/* The closure of this many takes 16 GB to form.  It bounds the widths. */
#define SP_BICLIQUE_MAX_NODES (1U << 19)
#define SP_BICLIQUE_MAX_LAYERS 32
#define SP_BICLIQUE_SIDE_BITS 6
#define SP_BICLIQUE_MAX_SIDE (1U << SP_BICLIQUE_SIDE_BITS)

/* An entry of "flag_ends" under this is the flag of the whole layer. */
#define SP_BICLIQUE_FLAG_BIAS 2

/*
 * The two nodes' entries; then their two "flat_ranks" and a step's end, or a
 * step's end and width, or a biclique, its flags' end and a flag; then a bit.
 */
#define SP_BICLIQUE_READS (2 + 3 + SP_RRR_READS)

/* Stored in this order, after the fields that give the counts. */
typedef struct SpBicliqueLayout
{
	uint32_t layers;
	uint32_t biclique_count;

	/* Fields: the first survivor when each layer but the first was merged. */
	uint32_t merged_at[SP_BICLIQUE_MAX_LAYERS];

	SpPacked nodes;        /* SpBicliqueNode, by node */
	SpPacked flat_ranks;   /* by node: the columns after it in its triangle */
	SpPacked bicliques;    /* SpBiclique */
	SpPacked flag_ends;    /* by biclique and layer; see the bias above */
	SpPacked step_ends;    /* by sp_biclique_step(): the bit after the last */
	SpPacked merge_widths; /* by layer: its survivors when it was merged */
	uint64_t flags;        /* a stream */
	SpRrr bits;            /* the records, matrices and triangles */

	/* Worked out from the counts. */
	uint32_t layer_mask;
	uint32_t layer_bits;
	uint32_t biclique_mask;
	uint32_t rank_shift;
	uint32_t start_mask;
	uint32_t records_shift;
} SpBicliqueLayout;

SP_LAYOUT_FITS(SpBicliqueLayout);

/* These two are packed from the lowest bit up, in the order of the members. */
typedef struct SpBicliqueNode
{
	uint32_t layer;
	uint32_t biclique; /* 0 if it was never removed */
	uint64_t rank;     /* the nodes of its layer with greater numbers */
} SpBicliqueNode;

typedef struct SpBiclique
{
	uint32_t side;    /* q; stored less one */
	uint32_t start;   /* its first node */
	uint64_t records; /* the position of its first record */
} SpBiclique;

/* The paper's two constants, and ours.  Tests set them to reach every case. */
typedef struct SpBicliqueParameters
{
	uint32_t gamma;       /* the height to flatten to; 1 to MAX_LAYERS */
	uint32_t least_dense; /* c_min: the fewest nodes to search for bicliques */
	uint32_t banded_degree; /* a graph with fewer covers a node is sparse */
} SpBicliqueParameters;

extern SpBicliqueParameters sp_biclique_parameters(uint32_t nodes);

/* A lower bound; UINT64_MAX if it is plain that the limits rule it out. */
extern uint64_t sp_biclique_least_bytes(const SpDag *dag);
extern SpOutcome sp_biclique_write(SpWriter *writer, const SpDag *dag,
								   SpRelationKind kind,
								   SpBicliqueParameters parameters,
								   uint64_t budget, uint32_t *number);
extern void sp_biclique_row(const SpRelation *relation, SpReader *reader,
							SpRelationKind kind, uint32_t node,
							SpDirection direction, uint64_t *set);

SP_INLINE bool
sp_biclique_is_sparse(const SpDag *dag, SpBicliqueParameters parameters)
{
	return dag->edges / dag->nodes < parameters.banded_degree;
}

/* The bits for an index among "count" things. */
SP_INLINE uint32_t
sp_biclique_index_bits(uint32_t count)
{
	return count == 0 ? 0 : sp_width(count - 1);
}

/* Names the matrix between two layers, or a layer's triangle. */
SP_INLINE uint32_t
sp_biclique_step(uint32_t higher, uint32_t lower)
{
	return lower * (lower + 1) / 2 + higher;
}

SP_INLINE const SpBicliqueLayout *
sp_biclique_layout(const SpRelation *relation)
{
	return (const SpBicliqueLayout *) relation->layout;
}

SP_INLINE SpBicliqueNode
sp_biclique_unpack_node(const SpBicliqueLayout *layout, uint64_t entry)
{
	return (SpBicliqueNode){(uint32_t) entry & layout->layer_mask,
							(uint32_t) (entry >> layout->layer_bits) &
								layout->biclique_mask,
							entry >> layout->rank_shift};
}

SP_INLINE SpBicliqueNode
sp_biclique_node(const SpBicliqueLayout *layout, SpReader *reader,
				 uint32_t node)
{
	return sp_biclique_unpack_node(
		layout, sp_packed_get(&layout->nodes, reader, node));
}

SP_INLINE SpBiclique
sp_biclique_get(const SpBicliqueLayout *layout, SpReader *reader,
				uint32_t index)
{
	uint64_t entry = sp_packed_get(&layout->bicliques, reader, index);

	return (SpBiclique){(uint32_t) (entry % SP_BICLIQUE_MAX_SIDE) + 1,
						(uint32_t) (entry >> SP_BICLIQUE_SIDE_BITS) &
							layout->start_mask,
						entry >> layout->records_shift};
}

SP_INLINE bool
sp_biclique_holds(SpBiclique biclique, uint32_t node)
{
	return node - biclique.start < 2 * biclique.side;
}

/* The position of a survivor's record. */
SP_INLINE uint64_t
sp_biclique_record(SpBiclique biclique, uint32_t survivor)
{
	return biclique.records +
		   (uint64_t) (survivor - biclique.start - 2 * biclique.side) *
			   biclique.side;
}

/*
 * The flags that a biclique gave to a survivor and, up to SP_READ_BITS in all,
 * to the nodes that follow it in its layer.
 */
SP_INLINE uint64_t
sp_biclique_flags(const SpBicliqueLayout *layout, SpReader *reader,
				  uint32_t biclique, SpBicliqueNode survivor)
{
	uint64_t end =
		sp_packed_get(&layout->flag_ends, reader,
					  (uint64_t) biclique * layout->layers + survivor.layer);

	if (end < SP_BICLIQUE_FLAG_BIAS)
		return -end;
	return sp_read_at(reader, layout->flags + (end - SP_BICLIQUE_FLAG_BIAS) -
								  1 - survivor.rank);
}

/*
 * The Key Lemma, read backwards: for nodes on one side of a biclique and
 * survivors, bit by bit, whether the flag means that the record is not of that
 * side.  The flag is then the answer in the closure, and for covers it is no.
 *
 * In the closure, a survivor that is related to any node of the nearer side is
 * related to all of the farther.  The flag says that it is related to all of
 * the farther; the record is then of the nearer side, and otherwise of the
 * farther.  Covers form no triangle, so there a survivor touches one side at
 * most, and the flag is set for the second.
 */
SP_INLINE uint64_t
sp_biclique_settled(SpRelationKind kind, bool second_side,
					bool survivor_is_lower, uint64_t flags)
{
	if (kind == SP_EDGES)
		return flags ^ -(uint64_t) second_side;
	return flags ^ -(uint64_t) (second_side == survivor_is_lower);
}

/* The position in a merge step's matrix, whose rows have "width" bits. */
SP_INLINE uint64_t
sp_biclique_merged(const SpBicliqueLayout *layout, SpReader *reader,
				   SpBicliqueNode higher, SpBicliqueNode lower,
				   uint64_t *width)
{
	*width = sp_packed_get(&layout->merge_widths, reader, lower.layer);
	return sp_packed_get(&layout->step_ends, reader,
						 sp_biclique_step(higher.layer, lower.layer)) -
		   1 - higher.rank * *width - lower.rank;
}

/* The position in a layer's triangle, by flat ranks; higher > lower. */
SP_INLINE uint64_t
sp_biclique_flattened(const SpBicliqueLayout *layout, SpReader *reader,
					  uint32_t layer, uint64_t higher, uint64_t lower)
{
	return sp_packed_get(&layout->step_ends, reader,
						 sp_biclique_step(layer, layer)) -
		   1 - higher * (higher - 1) / 2 - lower;
}

#endif
