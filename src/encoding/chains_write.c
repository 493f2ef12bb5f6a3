/*
 * Writing of the chains encoding.
 */
#include "base/cpu.h"
#include "bits/packed.h"
#include "encoding/chains.h"
#include "graph/chain_cover.h"

/* One pass over the graph serves this many chains, in vector registers. */
#define LANES 8

/* For each of those chains, the least number reached in it; or more. */
typedef struct Reach
{
	int32_t least[LANES];
} Reach;

typedef struct Cover
{
	const SpDag *dag;
	const uint32_t *number;
	const uint32_t *starts;
	uint32_t chains;
} Cover;

static uint64_t
chains_bytes(uint64_t nodes, uint64_t chains)
{
	uint64_t fields = (sp_width(chains) + 6) / 7 + 1;

	return fields + ((chains + 1) * sp_width(nodes) + 7) / 8 +
		   sp_rank_bytes(nodes) + sp_rank_bytes(sp_merge_bits(nodes, chains));
}

static SpOutcome
chains_fit(uint64_t nodes, uint64_t chains, uint64_t budget)
{
	uint64_t bytes = chains_bytes(nodes, chains);

	if (bytes > sp_min(budget, SP_MAX_VALUE_BYTES))
		return SP_TOO_LARGE;
	/* The bits are made in memory, and then copied to a growing buffer. */
	if (3 * bytes + nodes * (sizeof(Reach) + 2 * sizeof(uint32_t)) >
		sp_memory_left())
		return SP_NO_MEMORY;
	return SP_WRITTEN;
}

uint64_t
sp_chains_least_bytes(const SpDag *dag)
{
	uint32_t fewest = sp_widest_level(dag);

	if (chains_fit(dag->nodes, fewest, UINT64_MAX) == SP_WRITTEN)
		fewest = sp_widest_cut(dag);
	return chains_fit(dag->nodes, fewest, UINT64_MAX) == SP_WRITTEN
			   ? chains_bytes(dag->nodes, fewest)
			   : UINT64_MAX;
}

/* The most chains that fit, given that "fitting" do. */
static uint32_t
most_chains(uint32_t nodes, uint32_t fitting, uint64_t budget)
{
	uint32_t too_many = nodes + 1;

	while (too_many - fitting > 1)
	{
		uint32_t middle = fitting + (too_many - fitting) / 2;

		if (chains_fit(nodes, middle, budget) == SP_WRITTEN)
			fitting = middle;
		else
			too_many = middle;
	}
	return fitting;
}

static SpChain
chain_at(const Cover *cover, uint32_t index)
{
	return (SpChain){index, cover->starts[index],
					 cover->starts[index + 1] - cover->starts[index]};
}

/* Fills in every node's reach into the chains from "first" up to "end". */
SP_INLINE void
find_reach(const Cover *cover, uint32_t first, uint32_t end, Reach *reach)
{
	const SpAdjacency *children = &cover->dag->next[SP_DOWN];
	const uint32_t *starts = cover->starts;
	Reach nothing = {{0}};

	for (uint32_t chain = first; chain < end; chain++)
		nothing.least[chain - first] = (int32_t) starts[chain + 1];

	for (uint32_t node = cover->dag->nodes; node-- > 0;)
	{
		uint32_t number = cover->number[node];
		Reach own = nothing;

		sp_poll(node);
		for (uint32_t i = children->start[node]; i < children->start[node + 1];
			 i++)
		{
			const Reach *child = &reach[children->items[i]];

			for (int lane = 0; lane < LANES; lane++)
				own.least[lane] = sp_min(own.least[lane], child->least[lane]);
		}
		reach[node] = own;
		if (number >= starts[first] && number < starts[end])
		{
			uint32_t chain = first;

			while (number >= starts[chain + 1])
				chain++;
			reach[node].least[chain - first] = (int32_t) number;
		}
	}
}

static SP_TARGET_AVX2 void
find_reach_avx2(const Cover *cover, uint32_t first, uint32_t end, Reach *reach)
{
	find_reach(cover, first, end, reach);
}

/* Sets the ones of all merges into the chains from "first" up to "end". */
static void
merge_chains(const Cover *cover, uint32_t first, uint32_t end,
			 const Reach *reach, const uint32_t *node_at, uint64_t *merges)
{
	for (uint32_t i = 0; i < cover->chains; i++)
		for (uint32_t j = first; j < end; j++)
		{
			SpChain from = chain_at(cover, i);
			SpChain into = chain_at(cover, j);
			SpMergeStart start =
				sp_merge_start(cover->dag->nodes, cover->chains, from, into);

			for (uint64_t p = 0; i != j && p < from.length; p++)
			{
				uint32_t node = node_at[from.first + p];
				uint64_t zeros = reach[node].least[j - first] - into.first;

				sp_poll(from.first + p);
				sp_bit_set(merges, start.bit + p + zeros);
			}
		}
}

static void
write_merges(SpWriter *writer, const Cover *cover)
{
	uint32_t nodes = cover->dag->nodes;
	uint64_t bits = sp_merge_bits(nodes, cover->chains);
	uint64_t *merges = sp_new_zero(uint64_t, sp_words_for(bits));
	uint32_t *node_at = sp_invert(cover->number, nodes);
	Reach *reach = sp_new(Reach, nodes);

	for (uint32_t first = 0; first < cover->chains; first += LANES)
	{
		uint32_t end = sp_min(first + LANES, cover->chains);

		sp_progress(SP_STAGE_MERGES, cover->starts[first], nodes);
		if (sp_cpu_level() >= SP_CPU_AVX2)
			find_reach_avx2(cover, first, end, reach);
		else
			find_reach(cover, first, end, reach);
		merge_chains(cover, first, end, reach, node_at, merges);
	}
	sp_free(reach);
	sp_free(node_at);
	sp_rank_write(writer, merges, bits);
	sp_free(merges);
}

static void
write_starts(SpWriter *writer, const Cover *cover)
{
	uint64_t *tops = sp_new_zero(uint64_t, sp_words_for(cover->dag->nodes));

	for (uint32_t chain = 0; chain < cover->chains; chain++)
		sp_bit_set(tops, cover->starts[chain]);
	sp_write_field(writer, cover->chains);
	sp_packed_write(writer, cover->starts, (size_t) cover->chains + 1);
	sp_rank_write(writer, tops, cover->dag->nodes);
	sp_free(tops);
}

SpOutcome
sp_chains_write(SpWriter *writer, const SpDag *dag, uint64_t budget,
				uint32_t *number)
{
	uint32_t fewest = sp_widest_level(dag);
	SpOutcome outcome = chains_fit(dag->nodes, fewest, budget);
	SpVector starts = {0};
	uint32_t most;
	Cover cover;

	if (outcome != SP_WRITTEN)
		return outcome;
	most = most_chains(dag->nodes, fewest, budget);
	if (!sp_chain_cover(dag, most, number, &starts))
		return chains_fit(dag->nodes, most + 1, budget);

	cover = (Cover){dag, number, starts.items, (uint32_t) starts.count - 1};
	write_starts(writer, &cover);
	if (cover.chains > 1)
		write_merges(writer, &cover);
	sp_vector_free(&starts);
	return SP_WRITTEN;
}
