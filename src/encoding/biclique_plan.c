/*
 * Flatten and Compress-Flat.
 */
#include "encoding/biclique_plan.h"

#include "bits/words.h"

#define LEAST_DENSE 32

/* What is left of the order.  Antichains are named as in SpRemoval. */
typedef struct Remainder
{
	const SpClosure *related;
	const SpWordKernels *kernels;
	SpRelationKind kind;
	uint32_t layers;
	uint32_t merged;
	uint32_t removed;
	SpLayerSet survivors[SP_BICLIQUE_MAX_LAYERS]; /* by layer */
	uint32_t size[SP_BICLIQUE_MAX_LAYERS];        /* by antichain */

	/* Between the antichains that a biclique may join. */
	uint64_t edges[SP_BICLIQUE_MAX_LAYERS][SP_BICLIQUE_MAX_LAYERS];

	uint32_t *list; /* room for every node */
} Remainder;

/* The paper's lg, which rounds up; but at least 1. */
static uint32_t
lg(uint32_t number)
{
	return sp_max(sp_biclique_index_bits(number), 1);
}

SpBicliqueParameters
sp_biclique_parameters(uint32_t nodes)
{
	return (SpBicliqueParameters){lg(nodes), LEAST_DENSE};
}

/*
 * A quarter of the paper's (n / lg n)^2.  The bound is the same, and two
 * layers of 2n / lg n nodes each are then dense from one edge in 16.
 */
uint64_t
sp_biclique_dense_edges(uint32_t survivors)
{
	uint64_t root = sp_max(survivors / (2 * lg(survivors)), 1);

	return root * root;
}

/* Any two neighbouring layers end with over 2n/gamma nodes between them. */
void
sp_biclique_flatten(SpLayers *layers, const SpDag *dag, uint32_t gamma)
{
	uint32_t last = 0;

	layers->start[0] = 0;
	layers->joined[0] = false;
	for (uint32_t depth = 1; depth < dag->height; depth++)
	{
		uint64_t both = dag->level_start[depth + 1] - layers->start[last];
		bool join = both * gamma <= 2 * (uint64_t) dag->nodes;

		if (!join)
			layers->start[++last] = dag->level_start[depth];
		layers->joined[last] = join;
	}
	layers->count = last + 1;
	layers->start[layers->count] = dag->nodes;
}

/* The Key Lemma needs consecutive antichains in the closure alone. */
static bool
may_join(const Remainder *left, uint32_t first, uint32_t second)
{
	return left->kind == SP_EDGES ? first < second : first + 1 == second;
}

/* Puts the nodes of an antichain in "list", ascending. */
static uint32_t
list_antichain(const Remainder *left, uint32_t antichain, uint32_t *list)
{
	uint32_t count = 0;

	for (uint32_t layer = antichain == left->merged ? 0 : antichain;
		 layer <= antichain; layer++)
	{
		const SpLayerSet *set = &left->survivors[layer];

		for (size_t word = set->first_word;
			 word < set->first_word + set->words; word++)
			for (uint64_t bits = set->bits[word]; bits != 0; bits &= bits - 1)
				list[count++] = (uint32_t) word * 64 + sp_lowest_bit(bits);
	}
	return count;
}

/* The edges from some nodes down to the survivors of a layer. */
static uint64_t
edges_down(const Remainder *left, const uint32_t *nodes, uint32_t count,
		   uint32_t layer)
{
	const SpLayerSet *set = &left->survivors[layer];
	uint64_t edges = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		sp_poll(i);
		edges += left->kernels->count_common(
			sp_closure_row(left->related, nodes[i]) + set->first_word,
			set->bits + set->first_word, set->words);
	}
	return edges;
}

/* The edges from an antichain down to some nodes. */
static uint64_t
edges_up(const Remainder *left, const uint32_t *nodes, uint32_t count,
		 uint32_t antichain)
{
	uint32_t above = list_antichain(left, antichain, left->list);
	uint64_t edges = 0;

	for (uint32_t i = 0; i < above; i++)
	{
		const uint64_t *row = sp_closure_row(left->related, left->list[i]);

		sp_poll(i);
		for (uint32_t j = 0; j < count; j++)
			edges += sp_bit_test(row, nodes[j]);
	}
	return edges;
}

static void
count_edges(Remainder *left, uint32_t first)
{
	uint32_t count = list_antichain(left, first, left->list);

	for (uint32_t second = first + 1; second < left->layers; second++)
		if (may_join(left, first, second))
			left->edges[first][second] =
				edges_down(left, left->list, count, second);
}

/* Chooses the antichains for the dense case, if there are any. */
static bool
find_dense(const Remainder *left, uint32_t least_dense, SpRemoval *removal)
{
	uint64_t most =
		sp_biclique_dense_edges(left->related->nodes - left->removed) - 1;
	bool found = false;

	for (uint32_t first = left->merged; first < left->layers; first++)
		for (uint32_t second = first + 1; second < left->layers; second++)
		{
			if (left->edges[first][second] <= most ||
				left->size[first] + left->size[second] < least_dense)
				continue;
			most = left->edges[first][second];
			removal->first = first;
			removal->second = second;
			found = true;
		}
	return found;
}

static void
remove_side(Remainder *left, const uint32_t *nodes, uint32_t count,
			uint32_t antichain)
{
	for (uint32_t other = left->merged; other < left->layers; other++)
	{
		if (left->edges[antichain][other] > 0)
			left->edges[antichain][other] -=
				edges_down(left, nodes, count, other);
		if (left->edges[other][antichain] > 0)
			left->edges[other][antichain] -=
				edges_up(left, nodes, count, other);
	}
	for (uint32_t layer = antichain == left->merged ? 0 : antichain;
		 layer <= antichain; layer++)
		for (uint32_t i = 0; i < count; i++)
			sp_bit_clear(left->survivors[layer].bits, nodes[i]);
	left->size[antichain] -= count;
	left->removed += count;
}

static void
dense_case(Remainder *left, SpBicliquePlan *plan, SpRemoval removal)
{
	uint32_t *found = plan->node_at + left->removed;
	uint32_t count = list_antichain(left, removal.first, left->list);

	removal.start = left->removed;
	removal.merged = left->merged;
	removal.side = sp_biclique_search(left->related, left->list, count,
									  left->survivors[removal.second], found);
	remove_side(left, found, removal.side, removal.first);
	remove_side(left, found + removal.side, removal.side, removal.second);
	plan->removals[plan->removal_count++] = removal;
}

static void
merge_step(Remainder *left, SpBicliquePlan *plan)
{
	left->size[left->merged + 1] += left->size[left->merged];
	left->merged++;
	plan->merged_at[left->merged] = left->removed;
	count_edges(left, left->merged);
}

static Remainder *
start_remainder(const SpClosure *related, const SpLayers *layers,
				SpRelationKind kind)
{
	Remainder *left = sp_new_zero(Remainder, 1);

	left->related = related;
	left->kernels = sp_word_kernels();
	left->kind = kind;
	left->layers = layers->count;
	left->list = sp_new(uint32_t, related->nodes);
	for (uint32_t layer = 0; layer < layers->count; layer++)
	{
		SpLayerSet *set = &left->survivors[layer];
		uint32_t first = layers->start[layer];
		uint32_t end = layers->start[layer + 1];

		set->bits = sp_new_zero(uint64_t, related->words);
		set->first_word = first / 64;
		set->words = sp_words_for(end) - set->first_word;
		sp_bit_set_range(set->bits, first, end - 1);
		left->size[layer] = end - first;
	}
	for (uint32_t layer = 0; layer < layers->count; layer++)
		count_edges(left, layer);
	return left;
}

void
sp_biclique_plan(SpBicliquePlan *plan, const SpClosure *related,
				 const SpLayers *layers, SpRelationKind kind,
				 uint32_t least_dense)
{
	Remainder *left = start_remainder(related, layers, kind);

	*plan = (SpBicliquePlan){0};
	plan->node_at = sp_new(uint32_t, related->nodes);
	plan->removals = sp_new(SpRemoval, related->nodes / 2);
	while (left->merged + 1 < left->layers)
	{
		SpRemoval removal = {0};

		sp_progress(SP_STAGE_BICLIQUES, left->removed, related->nodes);
		if (find_dense(left, least_dense, &removal))
			dense_case(left, plan, removal);
		else
			merge_step(left, plan);
	}
	list_antichain(left, left->merged, plan->node_at + left->removed);

	for (uint32_t layer = 0; layer < layers->count; layer++)
		sp_free(left->survivors[layer].bits);
	sp_free(left->list);
	sp_free(left);
}

void
sp_biclique_plan_free(SpBicliquePlan *plan)
{
	sp_free(plan->node_at);
	sp_free(plan->removals);
}
