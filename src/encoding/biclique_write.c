/*
 * The paper's encoding: writing the output of each step that was planned.
 */
#include "encoding/biclique_output.h"
#include "graph/locality.h"
#include "graph/spread.h"

/* Memory beside the relation and the output: our arrays and the plan's. */
#define BYTES_PER_NODE 80
#define FIXED_BYTES 16384

static uint64_t
working_bytes(const SpBicliqueOutput *out)
{
	/* A biclique has two nodes or more, and a word for each layer. */
	return FIXED_BYTES +
		   (uint64_t) out->nodes * (BYTES_PER_NODE + 4 * out->layers.count);
}

static void
rank_nodes(SpBicliqueOutput *out)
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

/*
 * The row of a node in a merge step with the "width" survivors of a layer.
 * Those are sparse, so this goes by the ones.  "row" is zeros to work in.
 */
static void
put_merged_row(SpBicliqueOutput *out, uint32_t node,
			   const SpLayerSet *survivors, uint32_t width, uint64_t *row)
{
	SpBand band = sp_related_band(&out->related, node, survivors->layer);
	uint32_t first = width;
	uint32_t end = 0;

	for (size_t i = 0, word = band.first_word; i < band.words; i++, word++)
		for (uint64_t bits = band.bits[i] & survivors->bits[word]; bits != 0;
			 bits &= bits - 1)
		{
			uint32_t column =
				width - 1 - out->rank[word * 64 + sp_lowest_bit(bits)];

			sp_bit_set(row, column);
			first = sp_min(first, column);
			end = sp_max(end, column + 1);
		}
	first = sp_min(first, end);
	sp_rrr_put_zeros(&out->bits, first);
	sp_rrr_put_range(&out->bits, row, first, end - first);
	sp_rrr_put_zeros(&out->bits, width - end);
	memset(row + first / 64, 0, (sp_words_for(end) - first / 64) * 8);
}

static SpOutcome
put_merge_step(SpBicliqueOutput *out, uint32_t lower)
{
	const SpLayers *layers = &out->layers;
	uint32_t survivors[SP_BICLIQUE_MAX_LAYERS] = {0};
	uint64_t *row = sp_new_zero(uint64_t, sp_words_for(out->nodes));
	SpLayerSet set = {.bits = sp_new_zero(uint64_t, sp_words_for(out->nodes)),
					  .layer = lower};
	SpOutcome outcome = SP_WRITTEN;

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
			outcome = sp_biclique_check_room(out);
		}
		out->step_ends[sp_biclique_step(higher, lower)] = out->bits.length;
	}
	sp_free(row);
	sp_free(set.bits);
	return outcome;
}

/* All the merge steps by which Flatten made one layer, as one triangle. */
static SpOutcome
put_flattened(SpBicliqueOutput *out, uint32_t layer)
{
	uint32_t end = out->layers.start[layer + 1];
	SpOutcome outcome = SP_WRITTEN;

	for (uint32_t node = out->layers.start[layer];
		 node < end && outcome == SP_WRITTEN; node++)
	{
		SpBand band = sp_related_band(&out->related, node, layer);
		uint64_t offset = band.first_word * 64;
		uint64_t first = sp_max(offset, node + 1);
		uint64_t after = sp_min(offset + band.words * 64, end);
		uint64_t count = after - sp_min(first, after);

		sp_rrr_put_zeros(&out->bits, first - node - 1);
		sp_rrr_put_range(&out->bits, band.bits, first - offset, count);
		sp_rrr_put_zeros(&out->bits, end - first - count);
		outcome = sp_biclique_check_room(out);
	}
	out->step_ends[sp_biclique_step(layer, layer)] = out->bits.length;
	return outcome;
}

static SpOutcome
put_steps(SpBicliqueOutput *out)
{
	SpOutcome outcome = sp_biclique_put_records(out);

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
write_nodes(SpWriter *writer, const SpBicliqueOutput *out)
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
write_layout(SpWriter *writer, SpBicliqueOutput *out)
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

/* Everything after the plan.  Frees the relation as soon as it can. */
static SpOutcome
write_planned(SpWriter *writer, SpBicliqueOutput *out)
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
	sp_related_free(&out->related);

	/* The writer takes a copy, in a buffer that may be half as long again. */
	if (outcome == SP_WRITTEN &&
		sp_biclique_output_bytes(out) * 3 / 2 + working_bytes(out) >
			sp_memory_left())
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

/* Node v of out->dag is node_at[v] to the caller, or else v. */
static SpOutcome
write_related(SpWriter *writer, SpBicliqueOutput *out, uint32_t least_dense,
			  const uint32_t *node_at, uint32_t *number)
{
	bool in_bands = node_at != NULL;
	SpOutcome outcome;

	if (!sp_related_build(
			&out->related, out->dag, &out->layers, out->kind, in_bands,
			working_bytes(out) +
				(in_bands ? 2 * sp_spread_bytes(out->nodes) : 0)))
		return SP_NO_MEMORY;
	sp_biclique_plan(&out->plan, &out->related, &out->layers, out->kind,
					 least_dense);
	outcome = write_planned(writer, out);
	for (uint32_t i = 0; i < out->nodes; i++)
	{
		uint32_t node = out->plan.node_at[i];

		number[in_bands ? node_at[node] : node] = i;
	}
	sp_biclique_plan_free(&out->plan);
	return outcome;
}

SpOutcome
sp_biclique_write(SpWriter *writer, const SpDag *dag, SpRelationKind kind,
				  SpBicliqueParameters parameters, uint64_t budget,
				  uint32_t *number)
{
	SpBicliqueOutput out = {.dag = dag, .kind = kind, .nodes = dag->nodes};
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
	/* Bands may need as much, and it takes long to tell. */
	if (sp_closure_bytes(dag->nodes) + working_bytes(&out) > sp_memory_left())
		return SP_NO_MEMORY;
	out.budget = budget - tables;

	if (kind == SP_EDGES || !sp_biclique_is_sparse(dag, parameters))
		outcome =
			write_related(writer, &out, parameters.least_dense, NULL, number);
	else
	{
		SpLocalDag local;

		sp_local_dag_build(&local, dag);
		out.dag = &local.dag;
		outcome = write_related(writer, &out, parameters.least_dense,
								local.node_at, number);
		sp_local_dag_free(&local);
	}
	if (outcome == SP_WRITTEN && sp_writer_size(writer) > budget)
		return SP_TOO_LARGE;
	return outcome;
}
