/*
 * The closure as runs: each node's are the union of its children's.
 */
#include "base/sort.h"
#include "encoding/intervals.h"

typedef struct Merge
{
	SpRuns *runs;
	const SpAdjacency *children;
	uint32_t nodes;
	uint64_t steps;

	/* Few runs are sorted; many are painted into a bit set. */
	SpBuffer firsts; /* uint64_t, to be sorted */
	SpVector lasts;
	uint64_t *painted;
	bool painting;

	/* The node being merged, and its row. */
	uint32_t own_first;
	uint32_t own_last;
	SpVector row;
} Merge;

SP_INLINE void
gather(Merge *merge, uint32_t first, uint32_t last)
{
	uint64_t key = first;

	sp_poll(++merge->steps);
	if (merge->painting)
		sp_bit_set_range(merge->painted, first, last);
	else if (first < merge->own_first || last > merge->own_last)
	{
		sp_buffer_add(&merge->firsts, &key, sizeof(key));
		sp_vector_add(&merge->lasts, last);
	}
}

/* Takes runs in the order of their first numbers. */
SP_INLINE void
emit(Merge *merge, uint32_t first, uint32_t last)
{
	SpVector *row = &merge->row;

	if (first >= merge->own_first && first <= merge->own_last + 1)
		merge->own_last = sp_max(merge->own_last, last);
	else if (row->count > 0 && first <= row->items[row->count - 1] + 1)
		row->items[row->count - 1] = sp_max(row->items[row->count - 1], last);
	else
	{
		sp_vector_add(row, first);
		sp_vector_add(row, last);
	}
}

static void
emit_sorted(Merge *merge)
{
	uint64_t *firsts = (uint64_t *) (void *) merge->firsts.data;

	sp_sort(firsts, merge->lasts.items, merge->lasts.count);
	for (size_t i = 0; i < merge->lasts.count; i++)
		emit(merge, (uint32_t) firsts[i], merge->lasts.items[i]);
	merge->firsts.length = 0;
	merge->lasts.count = 0;
}

static void
emit_painted(Merge *merge)
{
	for (uint32_t i = 0; i < sp_words_for(merge->nodes); i++)
	{
		uint64_t word = merge->painted[i];
		uint64_t firsts = word & ~(word << 1);
		uint64_t lasts = word & ~(word >> 1);

		merge->painted[i] = 0;
		for (; firsts != 0; firsts &= firsts - 1, lasts &= lasts - 1)
			emit(merge, i * 64 + sp_lowest_bit(firsts),
				 i * 64 + sp_lowest_bit(lasts));
	}
}

/*
 * Leaves the node's row in merge->row, and returns the longest row of a child.
 * No child's run holds the node itself, so none reaches across own_first.
 */
static SpRowPlace
merge_children(Merge *merge, uint32_t node)
{
	SpRuns *runs = merge->runs;
	const uint32_t *first =
		merge->children->items + merge->children->start[node];
	const uint32_t *end = first + sp_degree(merge->children, node);
	SpRowPlace longest = {0, 0};
	uint64_t total = 0;

	merge->own_first = runs->forest.number[node];
	merge->own_last = merge->own_first + runs->forest.below[node];
	merge->row.count = 0;
	for (const uint32_t *child = first; child < end; child++)
	{
		total += runs->rows[*child].count + 1;
		if (runs->rows[*child].count > longest.count)
			longest = runs->rows[*child];
	}
	merge->painting = total > merge->nodes / 256 + 32;

	for (const uint32_t *child = first; child < end; child++)
	{
		SpRowPlace row = runs->rows[*child];
		uint32_t number = runs->forest.number[*child];

		gather(merge, number, number + runs->forest.below[*child]);
		for (size_t i = row.first; i < (size_t) row.first + row.count; i++)
			gather(merge, runs->bounds.items[2 * i],
				   runs->bounds.items[2 * i + 1]);
	}
	if (merge->painting)
		emit_painted(merge);
	else if (merge->lasts.count > 0)
		emit_sorted(merge);
	runs->forest.below[node] = merge->own_last - merge->own_first;
	return longest;
}

/* Does a run of the row start within first + 1 to last + 1? */
static bool
row_touches(const SpRuns *runs, SpRowPlace row, uint32_t first, uint32_t last)
{
	const uint32_t *bounds = runs->bounds.items;
	size_t low = row.first;
	size_t end = low + row.count;

	for (size_t high = end; low < high;)
	{
		size_t middle = (low + high) / 2;

		if (bounds[2 * middle] > first)
			high = middle;
		else
			low = middle + 1;
	}
	return low < end && bounds[2 * low] <= last + 1;
}

/*
 * Settles a node whose children lie in its own run and have one row among
 * them.  A chain above a long row would otherwise merge it at every step.
 */
static bool
inherit_row(Merge *merge, uint32_t node)
{
	SpRuns *runs = merge->runs;
	const SpAdjacency *children = merge->children;
	uint32_t first = runs->forest.number[node];
	uint32_t last = first + runs->forest.below[node];
	SpRowPlace row = {0, 0};

	for (uint32_t i = children->start[node]; i < children->start[node + 1];
		 i++)
	{
		uint32_t child = children->items[i];
		uint32_t number = runs->forest.number[child];

		sp_poll(++merge->steps);
		if (number < first || number > last)
			return false;
		last = sp_max(last, number + runs->forest.below[child]);
		if (runs->rows[child].count == 0)
			continue;
		if (row.count > 0 && row.first != runs->rows[child].first)
			return false;
		row = runs->rows[child];
	}
	if (row_touches(runs, row, first, last))
		return false;
	runs->forest.below[node] = last - first;
	runs->rows[node] = row;
	return true;
}

/* Keeps merge->row, or shares the runs of "like" if they are the same. */
static SpOutcome
keep_row(Merge *merge, uint32_t node, SpRowPlace like, uint64_t budget)
{
	SpRuns *runs = merge->runs;
	SpVector *bounds = &runs->bounds;
	const SpVector *row = &merge->row;
	size_t bytes = row->count * sizeof(uint32_t);
	uint64_t total = (bounds->count + row->count) / 2;

	if (row->count == 2 * (size_t) like.count &&
		memcmp(row->items, bounds->items + 2 * (size_t) like.first, bytes) ==
			0)
	{
		runs->rows[node] = like;
		return SP_WRITTEN;
	}
	for (size_t i = 0; i < row->count; i += 2)
		runs->longest =
			sp_max(runs->longest, row->items[i + 1] - row->items[i]);
	if (total * (sp_width(merge->nodes - 1) + sp_width(runs->longest)) / 8 >
		budget)
		return SP_TOO_LARGE;

	/* Growing takes half as much again, and the stored form as much. */
	if (bounds->capacity - bounds->count < row->count &&
		total * 2 * sizeof(uint32_t) > sp_memory_left())
		return SP_NO_MEMORY;
	sp_vector_grow(bounds, row->count);
	memcpy(bounds->items + bounds->count, row->items, bytes);
	runs->rows[node] = (SpRowPlace){(uint32_t) (bounds->count / 2),
									(uint32_t) (row->count / 2)};
	bounds->count += row->count;
	return SP_WRITTEN;
}

SpOutcome
sp_runs_find(SpRuns *runs, const SpDag *dag, SpDirection direction,
			 uint64_t budget)
{
	Merge merge = {
		.runs = runs, .children = &dag->next[direction], .nodes = dag->nodes};
	SpOutcome outcome = SP_WRITTEN;

	*runs = (SpRuns){.forest = sp_forest(dag, direction)};
	runs->rows = sp_new_zero(SpRowPlace, dag->nodes);
	/* In a forest every node has its own run alone. */
	if (sp_is_forest(dag, direction))
		return SP_WRITTEN;

	merge.painted = sp_new_zero(uint64_t, sp_words_for(dag->nodes));
	for (uint32_t step = dag->nodes; step-- > 0 && outcome == SP_WRITTEN;)
	{
		uint32_t node = sp_node_at_step(dag, direction, step);
		SpRowPlace like;

		sp_poll_stage(SP_STAGE_RUNS, dag->nodes - 1 - step, dag->nodes);
		if (sp_degree(merge.children, node) == 0 || inherit_row(&merge, node))
			continue;
		like = merge_children(&merge, node);
		if (merge.row.count > 0)
			outcome = keep_row(&merge, node, like, budget);
	}
	sp_buffer_free(&merge.firsts);
	sp_vector_free(&merge.lasts);
	sp_vector_free(&merge.row);
	sp_free(merge.painted);
	return outcome;
}

void
sp_runs_free(SpRuns *runs)
{
	sp_forest_free(&runs->forest);
	sp_free(runs->rows);
	sp_vector_free(&runs->bounds);
	*runs = (SpRuns){0};
}
