/*
 * Flatten and Compress-Flat.
 */
#include "encoding/biclique_plan.h"

#include "base/hash.h"
#include "bits/words.h"

#define LEAST_DENSE 32

/* The triangle of fewer nodes lies in the processor's cache. */
#define LEAST_BANDED 4096
#define BANDED_DEGREE 32

/* A column costs a cache miss for each row, so a long one is sampled. */
#define SAMPLED_ROWS 512

/* What is left of the order.  Antichains are named as in SpRemoval. */
typedef struct Remainder
{
	const SpRelated *related;
	const SpWordKernels *kernels;
	SpRelationKind kind;
	uint32_t layers;
	uint32_t merged;
	uint32_t removed;
	SpLayerSet survivors[SP_BICLIQUE_MAX_LAYERS]; /* by layer */
	uint32_t size[SP_BICLIQUE_MAX_LAYERS];        /* by antichain */

	/* Between the antichains that a biclique may join. */
	uint64_t edges[SP_BICLIQUE_MAX_LAYERS][SP_BICLIQUE_MAX_LAYERS];
	bool is_estimated; /* some of those come from a sample */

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
	return (SpBicliqueParameters){lg(nodes), LEAST_DENSE,
								  nodes >= LEAST_BANDED ? BANDED_DEGREE : 0};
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

/* The depth that the most covers enter or pass from above, if it is dense. */
static uint32_t
busiest_depth(const SpDag *dag)
{
	uint64_t most = sp_biclique_dense_edges(dag->nodes);
	uint32_t busiest = SP_NONE;

	for (uint32_t depth = 1; depth < dag->height; depth++)
	{
		uint32_t first = dag->level_start[depth];
		uint32_t crossing =
			dag->next[SP_DOWN].start[first] - dag->next[SP_UP].start[first];

		if (crossing > most)
		{
			most = crossing;
			busiest = depth;
		}
	}
	return busiest;
}

/*
 * Any two neighbouring layers end with over 2n/gamma nodes between them, but
 * for those on either side of "cut".
 */
static void
join_depths(SpLayers *layers, const SpDag *dag, uint32_t gamma, uint32_t cut)
{
	uint32_t last = 0;

	layers->start[0] = 0;
	layers->joined[0] = false;
	for (uint32_t depth = 1; depth < dag->height; depth++)
	{
		uint64_t both = dag->level_start[depth + 1] - layers->start[last];
		bool join = depth != cut && both * gamma <= 2 * (uint64_t) dag->nodes;

		if (!join)
			layers->start[++last] = dag->level_start[depth];
		layers->joined[last] = join;
	}
	layers->count = last + 1;
	layers->start[layers->count] = dag->nodes;
}

/*
 * A layer with nodes from both ends of a dense relation would mix their random
 * bits with zeros, which RRR cannot part again.
 */
void
sp_biclique_flatten(SpLayers *layers, const SpDag *dag, uint32_t gamma)
{
	join_depths(layers, dag, gamma, SP_NONE);
	if (layers->count < gamma)
		join_depths(layers, dag, gamma, busiest_depth(dag));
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
		SpBand band = sp_related_band(left->related, nodes[i], layer);

		sp_poll(i);
		edges += left->kernels->count_common(
			band.bits, set->bits + band.first_word, band.words);
	}
	return edges;
}

/* The edges from an antichain down to some nodes of a layer, or a guess. */
static uint64_t
edges_up(Remainder *left, const uint32_t *nodes, uint32_t count,
		 uint32_t layer, uint32_t antichain)
{
	uint32_t above = list_antichain(left, antichain, left->list);
	uint32_t stride = above / SAMPLED_ROWS / 8 > 0 ? above / SAMPLED_ROWS : 1;
	uint64_t edges = 0;

	left->is_estimated |= stride > 1;
	for (uint32_t i = sp_hash_reduce(sp_hash_number(left->removed, 0), stride);
		 i < above; i += stride)
	{
		SpBand band = sp_related_band(left->related, left->list[i], layer);

		sp_poll(i);
		for (uint32_t j = 0; j < count && band.words > 0; j++)
			edges += sp_band_word(band, nodes[j] / 64) >> nodes[j] % 64 & 1;
	}
	return edges * stride;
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
count_all_edges(Remainder *left)
{
	for (uint32_t first = left->merged; first < left->layers; first++)
		count_edges(left, first);
	left->is_estimated = false;
}

static void
deduct(uint64_t *edges, uint64_t gone)
{
	*edges -= sp_min(*edges, gone);
}

static void
remove_side(Remainder *left, const uint32_t *nodes, uint32_t count,
			uint32_t antichain)
{
	for (uint32_t other = left->merged; other < left->layers; other++)
	{
		uint64_t *down = &left->edges[antichain][other];
		uint64_t *up = &left->edges[other][antichain];

		if (*down > 0)
			deduct(down, edges_down(left, nodes, count, other));
		if (*up > 0)
			deduct(up, edges_up(left, nodes, count, antichain, other));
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
	if (removal.side == 0)
	{
		count_all_edges(left);
		return;
	}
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
start_remainder(const SpRelated *related, const SpLayers *layers,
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

		set->bits = sp_new_zero(uint64_t, sp_words_for(related->nodes));
		set->layer = layer;
		set->first_word = first / 64;
		set->words = sp_words_for(end) - set->first_word;
		sp_bit_set_range(set->bits, first, end - 1);
		left->size[layer] = end - first;
	}
	count_all_edges(left);
	return left;
}

void
sp_biclique_plan(SpBicliquePlan *plan, const SpRelated *related,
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
		else if (left->is_estimated)
			count_all_edges(left); /* a merge step must be truly sparse */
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
