/*
 * Estimates of the encodings' sizes.
 */
#include "encoding/estimate.h"

#include "base/hash.h"
#include "base/sort.h"
#include "encoding/biclique_plan.h"
#include "encoding/intervals.h"
#include "graph/flow.h"
#include "graph/locality.h"

#define NUMBER_WORDS 4
#define SAMPLED_NUMBERS (64 * NUMBER_WORDS)

/* Rows with so many sampled runs, all the same, are taken to be equal. */
#define CONVINCING_RUNS 8

#define ROW_WORDS 2
#define SAMPLED_ROWS (64 * ROW_WORDS)

/* One number from the i-th of "count" equal stretches under "end". */
static uint32_t
sample(uint32_t i, uint32_t count, uint32_t end)
{
	return (uint32_t) (((uint64_t) i * end +
						sp_hash_reduce(sp_hash_number(i, UINT64_MAX), end)) /
					   count);
}

/* The number that has a bit.  Those of each word spread over all nodes. */
static uint32_t
sampled_number(uint32_t bit, uint32_t nodes)
{
	return sample(bit % 64 * NUMBER_WORDS + bit / 64, SAMPLED_NUMBERS, nodes);
}

/* Which sampled numbers a node reaches, and which of those just before. */
typedef struct Reached
{
	uint64_t numbers[NUMBER_WORDS];
	uint64_t before[NUMBER_WORDS];
} Reached;

static bool
have_same_runs(const Reached *a, const Reached *b)
{
	uint64_t differences = 0;

	for (int word = 0; word < NUMBER_WORDS; word++)
		differences |= (a->numbers[word] & ~a->before[word]) ^
					   (b->numbers[word] & ~b->before[word]);
	return differences == 0;
}

static bool
shares_row(const SpAdjacency *children, const SpForest *forest,
		   const Reached *reached, uint32_t node, uint32_t runs)
{
	bool has_like = false;

	for (uint32_t i = children->start[node]; i < children->start[node + 1];
		 i++)
	{
		uint32_t child = children->items[i];

		if (runs < CONVINCING_RUNS &&
			forest->number[child] - forest->number[node] > forest->below[node])
			return false;
		has_like |= have_same_runs(&reached[node], &reached[child]);
	}
	return has_like;
}

/*
 * A run of a row begins at each number that the node reaches without reaching
 * the one before.  Those are counted in all rows, for a sample of the numbers.
 * One rare number may begin a run in every row, so each word is a sample of
 * its own, and the higher half of them is left out.
 */
static uint64_t
count_runs(const SpDag *dag, SpDirection direction)
{
	SpForest forest = sp_forest(dag, direction);
	uint32_t *node_at = sp_invert(forest.number, dag->nodes);
	Reached *reached = sp_new_zero(Reached, dag->nodes);
	uint64_t runs[NUMBER_WORDS] = {0};

	for (uint32_t i = 0; i < SAMPLED_NUMBERS; i++)
	{
		uint32_t number = sampled_number(i, dag->nodes);

		sp_bit_set(reached[node_at[number]].numbers, i);
		if (number > 0)
			sp_bit_set(reached[node_at[number - 1]].before, i);
	}
	sp_flow(dag, sp_opposite(direction), (uint64_t *) reached,
			sizeof(Reached) / sizeof(uint64_t));

	/* A node's own run is not of its row. */
	for (uint32_t i = 0; i < SAMPLED_NUMBERS; i++)
		sp_bit_set(reached[node_at[sampled_number(i, dag->nodes)]].before, i);
	for (uint32_t node = 0; node < dag->nodes; node++)
	{
		uint32_t counts[NUMBER_WORDS];
		uint32_t count = 0;

		sp_poll_stage(SP_STAGE_ESTIMATING, node, dag->nodes);
		for (int word = 0; word < NUMBER_WORDS; word++)
		{
			uint64_t starts =
				reached[node].numbers[word] & ~reached[node].before[word];

			counts[word] = starts != 0 ? sp_popcount(starts) : 0;
			count += counts[word];
		}
		if (count == 0 ||
			shares_row(&dag->next[direction], &forest, reached, node, count))
			continue;
		for (int word = 0; word < NUMBER_WORDS; word++)
			runs[word] += counts[word];
	}
	sp_forest_free(&forest);
	sp_free(node_at);
	sp_free(reached);
	sp_sort(runs, NULL, NUMBER_WORDS);
	return (runs[0] + runs[1]) * dag->nodes / (SAMPLED_NUMBERS / 2);
}

/* A run takes its two numbers, and about six bits of a directory. */
static uint64_t
intervals_bytes(const SpDag *dag, SpDirection direction)
{
	uint64_t run_bits = sp_min(2 * sp_width(dag->nodes), SP_VECTOR_RUN_BITS);

	return count_runs(dag, direction) * (run_bits + 6) / 8;
}

uint64_t
sp_intervals_estimate(const SpDag *dag, uint64_t enough)
{
	SpDirection direction = sp_intervals_direction(dag);
	uint64_t bytes = intervals_bytes(dag, direction);
	uint64_t other;

	if (bytes < enough)
		return bytes;
	other = intervals_bytes(dag, sp_opposite(direction));
	return sp_min(bytes, other);
}

/*
 * The bytes of the closure under RRR, going by the sampled rows.  "marks" has
 * the columns, and node_at[] the order to take them in.
 */
static uint64_t
compressed_bytes(const SpDag *dag, const uint64_t *marks,
				 const uint32_t *node_at)
{
	size_t words = sp_words_for(dag->nodes);
	uint64_t *rows = sp_new_zero(uint64_t, words * SAMPLED_ROWS);
	SpRrrWriter stream = {0};
	uint64_t bytes;

	for (uint32_t place = 0; place < dag->nodes; place++)
	{
		const uint64_t *column = marks + (size_t) node_at[place] * ROW_WORDS;

		sp_poll_stage(SP_STAGE_ESTIMATING, place, dag->nodes);
		for (size_t word = 0; word < ROW_WORDS; word++)
			for (uint64_t bits = column[word]; bits != 0; bits &= bits - 1)
				sp_bit_set(rows + (word * 64 + sp_lowest_bit(bits)) * words,
						   place);
	}
	for (uint32_t i = 0; i < SAMPLED_ROWS; i++)
	{
		uint32_t node = sample(i, SAMPLED_ROWS, dag->nodes);
		uint32_t first = dag->level_start[dag->depth[node] + 1];

		sp_rrr_put_range(&stream, rows + i * words, first, dag->nodes - first);
	}
	bytes = sp_rrr_bytes_so_far(&stream);
	sp_rrr_writer_free(&stream);
	sp_free(rows);
	return bytes * dag->nodes / SAMPLED_ROWS;
}

/* Puts the columns of each layer that are alike side by side. */
static void
group_columns(const SpDag *dag, const uint64_t *marks, uint32_t *node_at)
{
	uint64_t *keys = sp_new(uint64_t, dag->nodes);
	SpLayers layers;

	sp_biclique_flatten(&layers, dag,
						sp_biclique_parameters(dag->nodes).gamma);
	for (size_t word = 0; word < ROW_WORDS; word++)
	{
		for (uint32_t place = 0; place < dag->nodes; place++)
			keys[place] = marks[(size_t) node_at[place] * ROW_WORDS + word];
		for (uint32_t layer = 0; layer < layers.count; layer++)
			sp_sort(keys + layers.start[layer], node_at + layers.start[layer],
					sp_layer_size(&layers, layer));
	}
	sp_free(keys);
}

/*
 * Merge steps would store the closure as it is numbered, and the dense case
 * stores it with like nodes together.  This is the less of the two.
 */
static uint64_t
rows_bytes(const SpDag *dag)
{
	uint64_t *marks = sp_new_zero(uint64_t, (size_t) dag->nodes * ROW_WORDS);
	uint32_t *node_at = sp_new(uint32_t, dag->nodes);
	uint64_t merged;
	uint64_t grouped;

	for (uint32_t node = 0; node < dag->nodes; node++)
		node_at[node] = node;
	for (uint32_t i = 0; i < SAMPLED_ROWS; i++)
		sp_bit_set(marks + (size_t) sample(i, SAMPLED_ROWS, dag->nodes) *
							   ROW_WORDS,
				   i);
	sp_flow(dag, SP_DOWN, marks, ROW_WORDS);
	merged = compressed_bytes(dag, marks, node_at);
	group_columns(dag, marks, node_at);
	grouped = compressed_bytes(dag, marks, node_at);
	sp_free(marks);
	sp_free(node_at);
	return sp_min(merged, grouped);
}

/*
 * The Key Lemma and the choice of bicliques have saved up to a third of that
 * in sparse graphs, half in those too small for bands, and two thirds in dense
 * ones.
 */
uint64_t
sp_biclique_estimate(const SpDag *dag)
{
	SpLocalDag local;
	uint64_t bytes;

	if (!sp_biclique_is_sparse(dag, sp_biclique_parameters(dag->nodes)))
		return rows_bytes(dag) * (sp_has_few_covers(dag) ? 5 : 3) / 10;
	sp_local_dag_build(&local, dag);
	bytes = rows_bytes(&local.dag);
	sp_local_dag_free(&local);
	return bytes * 2 / 3;
}

uint64_t
sp_estimate_memory(const SpDag *dag)
{
	return (uint64_t) dag->nodes * 100 + (uint64_t) dag->edges * 8;
}
