/*
 * The paper's encoding: writing the output of each step that was planned.
 */
#include "encoding/biclique_plan.h"
#include "encoding/biclique_side.h"

/* Memory beside the triangle and the output: our arrays and the plan's. */
#define BYTES_PER_NODE 64
#define FIXED_BYTES 16384

typedef struct Output
{
	SpRelationKind kind;
	uint32_t nodes;
	SpLayers layers;
	SpClosure related;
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
} Output;

/* The two sides of a biclique, and their antichains. */
typedef struct Sides
{
	SpSide side[2];
	uint32_t antichain[2];
} Sides;

/* A survivor's record and flag. */
typedef struct Record
{
	uint64_t bits;
	bool flag;
	bool either_flag; /* the other would mean the same */
} Record;

static uint64_t
working_bytes(const Output *out)
{
	/* A biclique has two nodes or more, and a word for each layer. */
	return FIXED_BYTES +
		   (uint64_t) out->nodes * (BYTES_PER_NODE + 4 * out->layers.count);
}

static uint64_t
output_bytes(const Output *out)
{
	return sp_rrr_bytes_so_far(&out->bits) + sp_stream_bits(&out->flags) / 8;
}

/* Whether the output may go on growing. */
static SpOutcome
check_room(const Output *out)
{
	uint64_t bytes = output_bytes(out);

	if (bytes > out->budget)
		return SP_TOO_LARGE;
	/* A buffer grows by half, and one step adds up to 9 bytes a node. */
	if (bytes / 2 + (uint64_t) out->nodes * 16 > sp_memory_left())
		return SP_NO_MEMORY;
	return SP_WRITTEN;
}

static void
rank_nodes(Output *out)
{
	const SpLayers *layers = &out->layers;
	uint32_t seen[SP_BICLIQUE_MAX_LAYERS] = {0};

	for (uint32_t layer = 0; layer < layers->count; layer++)
		memset(out->layer_of + layers->start[layer], (int) layer,
			   sp_layer_size(layers, layer));
	for (uint32_t number = out->nodes; number-- > 0;)
	{
		uint32_t node = out->plan.node_at[number];
		uint32_t layer = out->layer_of[node];

		out->rank[node] = seen[layer]++;
		out->by_layer[layers->start[layer + 1] - seen[layer]] = node;
	}
}

/* Which nodes of a side are related to a node; none in the same antichain. */
SP_INLINE uint64_t
touched(const Output *out, const Sides *sides, bool second, uint32_t node,
		uint32_t antichain)
{
	if (antichain < sides->antichain[second])
		return sp_side_below(&sides->side[second],
							 sp_closure_row(&out->related, node));
	if (antichain > sides->antichain[second])
		return sp_side_above(&sides->side[second], node);
	return 0;
}

/* The Key Lemma; sp_biclique_settled() reads what these two make. */
SP_INLINE Record
closure_record(const Output *out, const Sides *sides, uint32_t node,
			   uint32_t antichain)
{
	bool nearer = antichain >= sides->antichain[1];
	uint64_t farther = touched(out, sides, !nearer, node, antichain);

	if (antichain == sides->antichain[nearer] ||
		farther != sp_mask(sides->side[0].count))
		return (Record){farther, false, false};
	return (Record){touched(out, sides, nearer, node, antichain), true, false};
}

SP_INLINE Record
covers_record(const Output *out, const Sides *sides, uint32_t node,
			  uint32_t antichain)
{
	uint64_t bits = touched(out, sides, false, node, antichain);

	if (bits != 0)
		return (Record){bits, false, false};
	bits = touched(out, sides, true, node, antichain);
	return (Record){bits, bits != 0, bits == 0};
}

/* Stores the flags of a layer's survivors, given by rank, unless all agree. */
static uint64_t
put_flags(Output *out, const bool *flags, uint32_t count, const bool *needed)
{
	if (!needed[false] || !needed[true])
		return needed[true];
	for (uint32_t rank = count; rank-- > 0;)
		sp_stream_put(&out->flags, flags[rank], 1);
	return sp_stream_bits(&out->flags) + SP_BICLIQUE_FLAG_BIAS;
}

/* "flags" has room for every node. */
static void
put_dense_case(Output *out, uint32_t index, bool *flags)
{
	SpRemoval removal = out->plan.removals[index];
	uint32_t survivors[SP_BICLIQUE_MAX_LAYERS] = {0};
	bool needed[SP_BICLIQUE_MAX_LAYERS][2] = {{false}};
	const uint32_t *nodes = out->plan.node_at + removal.start;
	Sides sides = {.antichain = {removal.first, removal.second}};

	sp_side_init(&sides.side[0], &out->related, nodes, removal.side);
	sp_side_init(&sides.side[1], &out->related, nodes + removal.side,
				 removal.side);

	/* A record that is one block costs least when it is all of one bit. */
	if (removal.side == 64)
		sp_rrr_put(&out->bits, 0, (uint32_t) (-out->bits.length % 64));
	out->bicliques[index] =
		(out->bits.length << sp_biclique_index_bits(out->nodes) |
		 removal.start)
			<< SP_BICLIQUE_SIDE_BITS |
		(removal.side - 1);

	for (uint32_t number = removal.start + 2 * removal.side;
		 number < out->nodes; number++)
	{
		uint32_t node = out->plan.node_at[number];
		uint32_t layer = out->layer_of[node];
		uint32_t antichain = sp_max(layer, removal.merged);
		Record record = out->kind == SP_CLOSURE
							? closure_record(out, &sides, node, antichain)
							: covers_record(out, &sides, node, antichain);

		sp_poll(number);
		sp_rrr_put(&out->bits, record.bits, removal.side);
		flags[out->layers.start[layer] + out->rank[node]] = record.flag;
		needed[layer][record.flag] |= !record.either_flag;
		survivors[layer]++;
	}
	for (uint32_t layer = 0; layer < out->layers.count; layer++)
		out->flag_ends[(size_t) index * out->layers.count + layer] =
			put_flags(out, flags + out->layers.start[layer], survivors[layer],
					  needed[layer]);
	sp_side_free(&sides.side[0]);
	sp_side_free(&sides.side[1]);
}

static SpOutcome
put_dense_cases(Output *out)
{
	bool *flags = sp_new(bool, out->nodes);
	SpOutcome outcome = SP_WRITTEN;

	for (uint32_t i = 0; i < out->plan.removal_count && outcome == SP_WRITTEN;
		 i++)
	{
		sp_check_interrupts();
		sp_progress(SP_STAGE_RECORDS, out->plan.removals[i].start, out->nodes);
		put_dense_case(out, i, flags);
		outcome = check_room(out);
	}
	sp_free(flags);
	return outcome;
}

/*
 * The row of a node in a merge step with the "width" survivors of a layer.
 * Those are sparse, so this goes by the ones.  "row" is room to work in.
 */
static void
put_merged_row(Output *out, uint32_t node, const SpLayerSet *survivors,
			   uint32_t width, uint64_t *row)
{
	const uint64_t *related = sp_closure_row(&out->related, node);

	memset(row, 0, sp_words_for(width) * 8);
	for (size_t word = survivors->first_word;
		 word < survivors->first_word + survivors->words; word++)
		for (uint64_t bits = related[word] & survivors->bits[word]; bits != 0;
			 bits &= bits - 1)
			sp_bit_set(row,
					   width - 1 - out->rank[word * 64 + sp_lowest_bit(bits)]);
	sp_rrr_put_range(&out->bits, row, 0, width);
}

static SpOutcome
put_merge_step(Output *out, uint32_t lower)
{
	const SpLayers *layers = &out->layers;
	uint32_t survivors[SP_BICLIQUE_MAX_LAYERS] = {0};
	uint64_t *row = sp_new(uint64_t, out->related.words);
	SpLayerSet set = {sp_new_zero(uint64_t, out->related.words),
					  layers->start[lower] / 64, 0};
	SpOutcome outcome = SP_WRITTEN;

	set.words = sp_words_for(layers->start[lower + 1]) - set.first_word;
	for (uint32_t number = out->plan.merged_at[lower]; number < out->nodes;
		 number++)
	{
		uint32_t node = out->plan.node_at[number];

		survivors[out->layer_of[node]]++;
		if (out->layer_of[node] == lower)
			sp_bit_set(set.bits, node);
	}
	out->merge_widths[lower] = survivors[lower];

	for (uint32_t higher = 0; higher < lower; higher++)
	{
		uint32_t end = layers->start[higher + 1];

		for (uint32_t i = end - survivors[higher];
			 i < end && outcome == SP_WRITTEN; i++)
		{
			sp_poll(i);
			put_merged_row(out, out->by_layer[i], &set, survivors[lower], row);
			outcome = check_room(out);
		}
		out->step_ends[sp_biclique_step(higher, lower)] = out->bits.length;
	}
	sp_free(row);
	sp_free(set.bits);
	return outcome;
}

/* All the merge steps by which Flatten made one layer, as one triangle. */
static SpOutcome
put_flattened(Output *out, uint32_t layer)
{
	uint32_t end = out->layers.start[layer + 1];
	SpOutcome outcome = SP_WRITTEN;

	for (uint32_t node = out->layers.start[layer];
		 node < end && outcome == SP_WRITTEN; node++)
	{
		sp_rrr_put_range(&out->bits, sp_closure_row(&out->related, node),
						 node + 1, end - node - 1);
		outcome = check_room(out);
	}
	out->step_ends[sp_biclique_step(layer, layer)] = out->bits.length;
	return outcome;
}

static SpOutcome
put_steps(Output *out)
{
	SpOutcome outcome = put_dense_cases(out);

	for (uint32_t layer = 0; layer < out->layers.count; layer++)
	{
		sp_progress(SP_STAGE_MATRICES, out->layers.start[layer], out->nodes);
		if (outcome == SP_WRITTEN && layer > 0)
			outcome = put_merge_step(out, layer);
		if (outcome == SP_WRITTEN && out->layers.joined[layer])
			outcome = put_flattened(out, layer);
	}
	return outcome;
}

static void
write_nodes(SpWriter *writer, const Output *out)
{
	const SpBicliquePlan *plan = &out->plan;
	uint32_t layer_bits = sp_biclique_index_bits(out->layers.count);
	uint32_t rank_shift =
		layer_bits + sp_biclique_index_bits(plan->removal_count);
	uint64_t *entries = sp_new(uint64_t, out->nodes);
	uint32_t *flat_ranks = sp_new(uint32_t, out->nodes);

	for (uint32_t number = 0; number < out->nodes; number++)
	{
		uint32_t node = plan->node_at[number];
		uint32_t layer = out->layer_of[node];

		entries[number] = (uint64_t) out->rank[node] << rank_shift | layer;
		flat_ranks[number] = out->layers.joined[layer]
								 ? out->layers.start[layer + 1] - 1 - node
								 : 0;
	}
	for (uint32_t index = 0; index < plan->removal_count; index++)
		for (uint32_t i = 0; i < 2 * plan->removals[index].side; i++)
			entries[plan->removals[index].start + i] |= (uint64_t) index
														<< layer_bits;
	sp_packed_write64(writer, entries, out->nodes);
	sp_packed_write(writer, flat_ranks, out->nodes);
	sp_free(entries);
	sp_free(flat_ranks);
}

static void
write_layout(SpWriter *writer, Output *out)
{
	uint32_t layers = out->layers.count;
	size_t bicliques = out->plan.removal_count;

	sp_write_field(writer, layers);
	sp_write_field(writer, bicliques);
	for (uint32_t layer = 1; layer < layers; layer++)
		sp_write_field(writer, out->plan.merged_at[layer]);
	write_nodes(writer, out);
	sp_packed_write64(writer, out->bicliques, bicliques);
	sp_packed_write64(writer, out->flag_ends, bicliques * layers);
	sp_packed_write64(writer, out->step_ends, sp_biclique_step(0, layers));
	sp_packed_write(writer, out->merge_widths, layers);
	sp_write_stream(writer, &out->flags);
	sp_rrr_write(writer, &out->bits);
}

/* Everything after the plan.  Frees the triangle as soon as it can. */
static SpOutcome
write_planned(SpWriter *writer, Output *out)
{
	size_t bicliques = out->plan.removal_count;
	SpOutcome outcome;

	out->layer_of = sp_new(uint8_t, out->nodes);
	out->rank = sp_new(uint32_t, out->nodes);
	out->by_layer = sp_new(uint32_t, out->nodes);
	out->bicliques = sp_new(uint64_t, bicliques);
	out->flag_ends = sp_new(uint64_t, bicliques * out->layers.count);
	out->step_ends =
		sp_new_zero(uint64_t, sp_biclique_step(0, out->layers.count));
	rank_nodes(out);

	outcome = put_steps(out);
	sp_closure_free(&out->related);

	/* The writer takes a copy, in a buffer that may be half as long again. */
	if (outcome == SP_WRITTEN &&
		output_bytes(out) * 3 / 2 + working_bytes(out) > sp_memory_left())
		outcome = SP_NO_MEMORY;
	if (outcome == SP_WRITTEN)
		write_layout(writer, out);

	sp_free(out->layer_of);
	sp_free(out->rank);
	sp_free(out->by_layer);
	sp_free(out->bicliques);
	sp_free(out->flag_ends);
	sp_free(out->step_ends);
	sp_buffer_free(&out->flags.words);
	sp_rrr_writer_free(&out->bits);
	return outcome;
}

SpOutcome
sp_biclique_write(SpWriter *writer, const SpDag *dag, SpRelationKind kind,
				  SpBicliqueParameters parameters, uint64_t budget,
				  uint32_t *number)
{
	Output out = {.kind = kind, .nodes = dag->nodes};
	uint64_t tables;
	SpOutcome outcome;

	budget = sp_min(budget, SP_MAX_VALUE_BYTES);
	if (dag->nodes > SP_BICLIQUE_MAX_NODES)
		return SP_TOO_LARGE;
	sp_biclique_flatten(&out.layers, dag, parameters.gamma);
	tables = sp_biclique_least_tables(&out.layers);
	if (tables > budget ||
		sp_biclique_bits_exceed(dag, &out.layers, kind, budget - tables))
		return SP_TOO_LARGE;
	if (sp_closure_bytes(dag->nodes) + working_bytes(&out) > sp_memory_left())
		return SP_NO_MEMORY;
	out.budget = budget - tables;

	if (kind == SP_CLOSURE)
		sp_closure_build(&out.related, dag);
	else
		sp_closure_of_edges(&out.related, dag);
	sp_biclique_plan(&out.plan, &out.related, &out.layers, kind,
					 parameters.least_dense);
	outcome = write_planned(writer, &out);
	for (uint32_t i = 0; i < dag->nodes; i++)
		number[out.plan.node_at[i]] = i;
	sp_biclique_plan_free(&out.plan);
	if (outcome == SP_WRITTEN && sp_writer_size(writer) > budget)
		return SP_TOO_LARGE;
	return outcome;
}
