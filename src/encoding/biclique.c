/*
 * The paper's encoding: opening it, and the query in constant time.
 */
#include "encoding/biclique.h"

#include "base/cpu.h"

static void
open_layout(SpRelation *relation, SpCursor *cursor)
{
	SpBicliqueLayout *layout = (SpBicliqueLayout *) relation->layout;
	uint32_t nodes = relation->nodes;
	uint32_t biclique_bits;

	if (nodes > SP_BICLIQUE_MAX_NODES)
		sp_raise_damaged("There are too many elements for the encoding.");
	layout->layers = (uint32_t) sp_open_field(cursor, SP_BICLIQUE_MAX_LAYERS);
	layout->biclique_count = (uint32_t) sp_open_field(cursor, nodes / 2);
	memset(layout->merged_at, 0, sizeof(layout->merged_at));
	for (uint32_t layer = 1; layer < layout->layers; layer++)
		layout->merged_at[layer] = (uint32_t) sp_open_field(cursor, nodes);

	sp_packed_open(&layout->nodes, cursor, nodes);
	sp_packed_open(&layout->flat_ranks, cursor, nodes);
	sp_packed_open(&layout->bicliques, cursor, layout->biclique_count);
	sp_packed_open(&layout->flag_ends, cursor,
				   (uint64_t) layout->biclique_count * layout->layers);
	sp_packed_open(&layout->step_ends, cursor,
				   sp_biclique_step(0, layout->layers));
	sp_packed_open(&layout->merge_widths, cursor, layout->layers);
	layout->flags = sp_open_stream(cursor, NULL);
	sp_rrr_open(&layout->bits, cursor);

	biclique_bits = sp_biclique_index_bits(layout->biclique_count);
	layout->layer_bits = sp_biclique_index_bits(layout->layers);
	layout->layer_mask = (uint32_t) sp_mask(layout->layer_bits);
	layout->biclique_mask = (uint32_t) sp_mask(biclique_bits);
	layout->rank_shift = layout->layer_bits + biclique_bits;
	layout->start_mask = (uint32_t) sp_mask(sp_biclique_index_bits(nodes));
	layout->records_shift =
		SP_BICLIQUE_SIDE_BITS + sp_biclique_index_bits(nodes);
}

/* Lemma 3: two nodes of one layer. */
static SP_NOINLINE bool
test_flattened(const SpBicliqueLayout *layout, SpReader *reader, uint32_t a,
			   uint32_t b, uint32_t layer)
{
	uint64_t a_rank = sp_packed_get(&layout->flat_ranks, reader, a);
	uint64_t b_rank = sp_packed_get(&layout->flat_ranks, reader, b);

	return a_rank > b_rank &&
		   sp_rrr_access(
			   &layout->bits, reader,
			   sp_biclique_flattened(layout, reader, layer, a_rank, b_rank));
}

/* The sparse case. */
static SP_NOINLINE bool
test_merged(const SpBicliqueLayout *layout, SpReader *reader, uint64_t a_entry,
			uint64_t b_entry)
{
	uint64_t width;

	return sp_rrr_access(
		&layout->bits, reader,
		sp_biclique_merged(layout, reader,
						   sp_biclique_unpack_node(layout, a_entry),
						   sp_biclique_unpack_node(layout, b_entry), &width));
}

/*
 * The dense case: "removed" went in a biclique that "survivor" outlasted, or
 * shared.  On a random order nothing here is a branch that is hard to predict,
 * and the time is that of the one read from the records.
 */
SP_INLINE bool
test_removed(const SpBicliqueLayout *layout, SpReader *reader,
			 SpRelationKind kind, uint32_t removed, uint32_t index,
			 uint32_t survivor, SpBicliqueNode survivor_node,
			 bool survivor_is_lower)
{
	SpBiclique biclique = sp_biclique_get(layout, reader, index);
	uint32_t column = removed - biclique.start;
	bool second_side = column >= biclique.side;
	uint64_t position;
	uint64_t flag;
	uint64_t settled;
	uint64_t answer; /* the flag's, if it has one */

	if (sp_unlikely(sp_biclique_holds(biclique, survivor)))
		return true;
	position = sp_biclique_record(biclique, survivor) +
			   (column - (biclique.side & -(uint32_t) second_side));
	sp_rrr_expect_leading(&layout->bits, reader, position);
	flag = sp_biclique_flags(layout, reader, index, survivor_node);
	settled =
		sp_biclique_settled(kind, second_side, survivor_is_lower, flag) & 1;
	answer = kind == SP_CLOSURE ? flag & settled : 0;

	if (position >= layout->bits.leading_bits)
		return settled ? answer
					   : sp_rrr_access_listed(&layout->bits, reader, position);

	/* A settled pair reads the first bit instead, which is in the cache. */
	return answer |
		   (~settled & sp_rrr_access_leading(&layout->bits, reader,
											 position & (settled - 1)));
}

/* The query of Lemma 7. */
SP_INLINE bool
test_pair(const SpRelation *relation, SpReader *reader, uint32_t a, uint32_t b,
		  SpRelationKind kind)
{
	const SpBicliqueLayout *layout = sp_biclique_layout(relation);
	uint64_t a_entry = sp_packed_get(&layout->nodes, reader, a);
	uint64_t b_entry = sp_packed_get(&layout->nodes, reader, b);
	uint32_t a_layer = (uint32_t) a_entry & layout->layer_mask;
	uint32_t b_layer = (uint32_t) b_entry & layout->layer_mask;
	uint32_t removed = sp_min(a, b);

	/* Puts the entries in the order of removal, without a branch. */
	uint64_t swap = (a_entry ^ b_entry) & -(uint64_t) (b < a);

	/* Where Flatten had nothing to do, a layer is an antichain. */
	if (a_layer + (layout->flat_ranks.width == 0) > b_layer)
		return false;
	if (a_layer == b_layer)
		return test_flattened(layout, reader, a, b, a_layer);
	if (removed >= layout->merged_at[b_layer])
		return test_merged(layout, reader, a_entry, b_entry);
	return test_removed(
		layout, reader, kind, removed,
		sp_biclique_unpack_node(layout, a_entry ^ swap).biclique, sp_max(a, b),
		sp_biclique_unpack_node(layout, b_entry ^ swap), a < b);
}

static bool
test_closure(const SpRelation *relation, SpReader *reader, uint32_t a,
			 uint32_t b)
{
	return test_pair(relation, reader, a, b, SP_CLOSURE);
}

static bool
test_covers(const SpRelation *relation, SpReader *reader, uint32_t a,
			uint32_t b)
{
	return test_pair(relation, reader, a, b, SP_EDGES);
}

/* These gain from BMI2's shifts. */
static SP_TARGET_AVX2 bool
test_closure_avx2(const SpRelation *relation, SpReader *reader, uint32_t a,
				  uint32_t b)
{
	return test_pair(relation, reader, a, b, SP_CLOSURE);
}

static SP_TARGET_AVX2 bool
test_covers_avx2(const SpRelation *relation, SpReader *reader, uint32_t a,
				 uint32_t b)
{
	return test_pair(relation, reader, a, b, SP_EDGES);
}

static void
open_closure(SpRelation *relation, SpCursor *cursor)
{
	open_layout(relation, cursor);
	relation->test =
		sp_cpu_level() >= SP_CPU_AVX2 ? test_closure_avx2 : test_closure;
}

static void
open_covers(SpRelation *relation, SpCursor *cursor)
{
	open_layout(relation, cursor);
	relation->test =
		sp_cpu_level() >= SP_CPU_AVX2 ? test_covers_avx2 : test_covers;
}

static SpOutcome
write_closure(SpWriter *writer, const SpDag *dag, uint64_t budget,
			  uint32_t *number)
{
	return sp_biclique_write(writer, dag, SP_CLOSURE,
							 sp_biclique_parameters(dag->nodes), budget,
							 number);
}

static SpOutcome
write_covers(SpWriter *writer, const SpDag *dag, uint64_t budget,
			 uint32_t *number)
{
	return sp_biclique_write(writer, dag, SP_EDGES,
							 sp_biclique_parameters(dag->nodes), budget,
							 number);
}

static void
row_closure(const SpRelation *relation, SpReader *reader, uint32_t node,
			SpDirection direction, uint64_t *set)
{
	sp_biclique_row(relation, reader, SP_CLOSURE, node, direction, set);
}

static void
row_covers(const SpRelation *relation, SpReader *reader, uint32_t node,
		   SpDirection direction, uint64_t *set)
{
	sp_biclique_row(relation, reader, SP_EDGES, node, direction, set);
}

const SpEncoding sp_biclique = {write_closure, open_closure, row_closure,
								NULL};
const SpEncoding sp_biclique_covers = {write_covers, open_covers, row_covers,
									   NULL};
