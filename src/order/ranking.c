/*
 * From rows to a graph on ranks.
 */
#include "order/ranking.h"

#include "base/cpu.h"

/* The bit set is used while it has no more than a word for so many rows. */
#define ROWS_PER_WORD 4

/* Thirty-two consecutive integers. */
typedef struct Block
{
	uint32_t present;
	uint32_t rank; /* of the first that is present */
} Block;

/* Takes the numbers in rows to ranks, by "blocks" or else by "table". */
typedef struct Ranks
{
	bool by_bits;
	uint32_t *table;
	Block *blocks;
	uint32_t least;
} Ranks;

SP_INLINE uint32_t
rank_of(const Ranks *ranks, uint32_t number)
{
	uint32_t offset = number - ranks->least;
	Block block;

	if (!ranks->by_bits)
		return ranks->table[number];
	block = ranks->blocks[offset / 32];
	return block.rank + sp_popcount(block.present & ((1U << offset % 32) - 1));
}

static Ranks
rank_by_sorting(const SpKeyList *unsorted, SpKeyList *keys)
{
	uint32_t *positions = sp_key_list_sort(unsorted);
	Ranks ranks = {.table = sp_invert(positions, unsorted->count)};

	sp_buffer_grow(&keys->data, unsorted->data.length);
	for (uint32_t rank = 0; rank < unsorted->count; rank++)
	{
		SpKey key = sp_key_list_get(unsorted, positions[rank]);

		sp_poll(rank + 1);
		sp_key_list_add(keys, &key);
	}
	sp_free(positions);
	return ranks;
}

SP_INLINE void
mark(const Ranks *ranks, uint32_t key)
{
	uint32_t offset = key - ranks->least;

	ranks->blocks[offset / 32].present |= 1U << offset % 32;
}

/* Returns false if the keys are too far apart. */
static bool
rank_by_bits(const SpRows *rows, Ranks *ranks, SpKeyList *keys)
{
	uint32_t least = SP_NONE;
	uint32_t end = 0;
	uint32_t blocks;
	uint64_t count = 0;
	int64_t *numbers;

	/* SP_NONE + 1 is 0, so a missing parent counts for neither bound. */
	for (SpRowChunk *chunk = rows->newest; chunk; chunk = chunk->older)
		for (SpRow *row = chunk->rows; row < chunk->rows + chunk->count; row++)
		{
			least = sp_min(least, sp_min(row->parent, row->child));
			end = sp_max(end, sp_max(row->parent + 1, row->child + 1));
		}
	blocks = end == 0 ? 0 : (end - 1 - least) / 32 + 1;
	if (blocks / 2 > sp_rows_count(rows) / ROWS_PER_WORD + 32)
		return false;

	*ranks = (Ranks){
		.by_bits = true, .blocks = sp_new_zero(Block, blocks), .least = least};
	for (SpRowChunk *chunk = rows->newest; chunk; chunk = chunk->older)
	{
		sp_check_interrupts();
		for (SpRow *row = chunk->rows; row < chunk->rows + chunk->count; row++)
		{
			if (row->parent != SP_NONE)
				mark(ranks, row->parent);
			mark(ranks, row->child);
		}
	}
	for (uint32_t i = 0; i < blocks; i++)
	{
		ranks->blocks[i].rank = (uint32_t) count;
		count += sp_popcount(ranks->blocks[i].present);
	}
	sp_check_element_count(count);

	keys->count = (uint32_t) count;
	numbers = (int64_t *) (void *) sp_buffer_extend(&keys->data,
													count * sizeof(int64_t));
	for (uint32_t i = 0; i < blocks; i++)
	{
		sp_poll(i + 1);
		for (uint32_t left = ranks->blocks[i].present; left; left &= left - 1)
			*numbers++ = least + i * 32 + sp_lowest_bit(left);
	}
	return true;
}

/* Takes a self-loop, or a row with no parent. */
SP_INLINE void
note_row(SpRanked *ranked, uint32_t rank, bool is_loop)
{
	if (is_loop)
		sp_bit_set(ranked->self_loops, rank);
	if (ranked->loop_rows != NULL)
		(is_loop ? ranked->loop_rows : ranked->null_rows)[rank]++;
}

SP_INLINE void
fill_graph(SpRanked *ranked, const SpRows *rows, Ranks ranks)
{
	uint32_t *counts =
		sp_adjacency_begin(&ranked->parents, ranked->keys.count);
	uint32_t *next;

	ranked->self_loops =
		sp_new_zero(uint64_t, sp_words_for(ranked->keys.count));
	for (SpRowChunk *chunk = rows->newest; chunk; chunk = chunk->older)
	{
		const SpRow *end = chunk->rows + chunk->count;

		sp_check_interrupts();
		for (const SpRow *row = chunk->rows; row < end; row++)
			if (row->parent == row->child || row->parent == SP_NONE)
				note_row(ranked, rank_of(&ranks, row->child),
						 row->parent == row->child);
			else
				counts[rank_of(&ranks, row->child)]++;
	}
	next = sp_adjacency_place(&ranked->parents, ranked->keys.count);
	for (SpRowChunk *chunk = rows->newest; chunk; chunk = chunk->older)
	{
		const SpRow *end = chunk->rows + chunk->count;

		sp_check_interrupts();
		for (const SpRow *row = chunk->rows; row < end; row++)
			if (row->parent != row->child && row->parent != SP_NONE)
				ranked->parents.items[next[rank_of(&ranks, row->child)]++] =
					rank_of(&ranks, row->parent);
	}
}

static SP_TARGET_POPCNT void
fill_graph_popcnt(SpRanked *ranked, const SpRows *rows, Ranks ranks)
{
	fill_graph(ranked, rows, ranks);
}

SpRanked
sp_rank_rows(const SpRows *rows, bool count_all)
{
	SpRanked ranked = {.keys.type = sp_rows_type(rows)};
	SpRows numbered = {.numbered = true};
	Ranks ranks;

	if (rows->numbered)
		ranks = rank_by_sorting(&rows->table.keys, &ranked.keys);
	else if (!rank_by_bits(rows, &ranks, &ranked.keys))
	{
		sp_rows_merge(&numbered, rows);
		rows = &numbered;
		ranks = rank_by_sorting(&rows->table.keys, &ranked.keys);
	}

	if (count_all)
	{
		ranked.loop_rows = sp_new_zero(uint32_t, ranked.keys.count);
		ranked.null_rows = sp_new_zero(uint32_t, ranked.keys.count);
	}
	if (sp_cpu_level() >= SP_CPU_POPCNT)
		fill_graph_popcnt(&ranked, rows, ranks);
	else
		fill_graph(&ranked, rows, ranks);
	if (ranked.keys.count == 0)
		ranked.keys.type = SP_KEY_NONE;
	sp_free(ranks.table);
	sp_free(ranks.blocks);
	sp_rows_free(&numbered);
	return ranked;
}
