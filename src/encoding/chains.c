/*
 * Queries on the chains encoding.
 */
#include "encoding/chains.h"

#include "base/cpu.h"
#include "bits/packed.h"

typedef struct Chains
{
	uint64_t nodes;
	uint64_t count;
	SpPacked starts;
	SpRank tops;
	SpRank merges;
} Chains;

SP_LAYOUT_FITS(Chains);

/* Does the p-th node of one chain precede the q-th of the other? */
SP_INLINE bool
merge_test(const Chains *chains, SpReader *reader, SpMergeStart start,
		   uint64_t p, uint64_t q)
{
	return sp_rank(&chains->merges, reader, start.bit + p + q) >
		   start.ones + p;
}

/* Damage can only misdirect a read here, and the reader checks each. */
SP_INLINE bool
chains_test(const SpRelation *relation, SpReader *reader, uint32_t a,
			uint32_t b)
{
	const Chains *chains = (const Chains *) relation->layout;
	SpChain from = {.index = sp_rank(&chains->tops, reader, a) - 1};
	SpChain into = {.index = sp_rank(&chains->tops, reader, b) - 1};

	if (from.index == into.index)
		return a < b;
	from.first = sp_packed_get(&chains->starts, reader, from.index);
	from.length =
		sp_packed_get(&chains->starts, reader, from.index + 1) - from.first;
	into.first = sp_packed_get(&chains->starts, reader, into.index);
	return merge_test(chains, reader,
					  sp_merge_start(chains->nodes, chains->count, from, into),
					  a - from.first, b - into.first);
}

static bool
test_portable(const SpRelation *relation, SpReader *reader, uint32_t a,
			  uint32_t b)
{
	return chains_test(relation, reader, a, b);
}

static SP_TARGET_AVX2 bool
test_avx2(const SpRelation *relation, SpReader *reader, uint32_t a, uint32_t b)
{
	return chains_test(relation, reader, a, b);
}

static void
chains_open(SpRelation *relation, SpCursor *cursor)
{
	Chains *chains = (Chains *) relation->layout;

	chains->nodes = relation->nodes;
	chains->count = sp_open_field(cursor, relation->nodes);
	if (chains->count == 0)
		sp_raise_damaged("The order has nodes but no chains.");
	sp_packed_open(&chains->starts, cursor, chains->count + 1);
	sp_rank_open(&chains->tops, cursor, chains->nodes);
	sp_rank_open(&chains->merges, cursor,
				 sp_merge_bits(chains->nodes, chains->count));
	relation->test = sp_cpu_level() >= SP_CPU_AVX2 ? test_avx2 : test_portable;
}

static SpChain
read_chain(const Chains *chains, SpReader *reader, uint64_t index)
{
	uint64_t first = sp_packed_get(&chains->starts, reader, index);
	uint64_t end = sp_packed_get(&chains->starts, reader, index + 1);

	if (first >= end || end > chains->nodes)
		sp_raise_damaged("A chain is out of range.");
	return (SpChain){index, first, end - first};
}

static SpChain
chain_of(const Chains *chains, SpReader *reader, uint32_t node)
{
	SpChain chain =
		read_chain(chains, reader, sp_rank(&chains->tops, reader, node) - 1);

	if (node - chain.first >= chain.length)
		sp_raise_damaged("A node lies outside its chain.");
	return chain;
}

/*
 * How many nodes of "other" are descendants of "node", which is on "own" (they
 * are the last ones); or how many are ancestors (the first ones).
 */
static uint64_t
count_related(const Chains *chains, SpReader *reader, SpChain own,
			  uint32_t node, SpDirection direction, SpChain other)
{
	bool down = direction == SP_DOWN;
	SpMergeStart start = sp_merge_start(
		chains->nodes, chains->count, down ? own : other, down ? other : own);
	uint64_t place = node - own.first;
	uint64_t least = 0;
	uint64_t most = other.length;

	/* Asking first whether there is any settles most chains of a wide order.
	 */
	for (uint64_t count = 1; least < most; count = (least + most + 1) / 2)
	{
		if (down ? merge_test(chains, reader, start, place,
							  other.length - count)
				 : merge_test(chains, reader, start, count - 1, place))
			least = count;
		else
			most = count - 1;
	}
	return least;
}

static bool
chains_runs(const SpRelation *relation, SpReader *reader, uint32_t node,
			SpDirection direction, SpVector *runs)
{
	const Chains *chains = (const Chains *) relation->layout;
	SpChain own = chain_of(chains, reader, node);

	for (uint64_t index = 0; index < chains->count; index++)
	{
		SpChain other = read_chain(chains, reader, index);
		uint64_t end = other.first + other.length;
		uint64_t count;

		sp_poll(index + 1);
		if (index != own.index)
			count = count_related(chains, reader, own, node, direction, other);
		else
			count = direction == SP_DOWN ? end - node : node - other.first + 1;
		if (count == 0)
			continue;
		if (direction == SP_UP)
			end = other.first + count;
		sp_vector_add(runs, (uint32_t) (end - count));
		sp_vector_add(runs, (uint32_t) (end - 1));
	}
	return true;
}

static void
chains_row(const SpRelation *relation, SpReader *reader, uint32_t node,
		   SpDirection direction, uint64_t *set)
{
	bool was_set = sp_bit_test(set, node);
	SpVector runs = {0};

	chains_runs(relation, reader, node, direction, &runs);
	for (size_t i = 0; i < runs.count; i += 2)
		sp_bit_set_range(set, runs.items[i], runs.items[i + 1]);
	if (!was_set)
		sp_bit_clear(set, node);
	sp_vector_free(&runs);
}

const SpEncoding sp_chains = {.write = sp_chains_write,
							  .open = chains_open,
							  .row = chains_row,
							  .runs = chains_runs};
