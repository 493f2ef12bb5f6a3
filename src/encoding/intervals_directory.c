/*
 * The directory of a long row: at most SP_DIRECTORY_LEVELS tables lead to a
 * bucket that at most SP_ROW_SEARCH runs meet.
 *
 * A table spans just the runs it holds, with a bucket for every two to four of
 * them, so it zooms in on a cluster.  A table of the last level makes its
 * buckets as fine as it takes; eight numbers meet at most four runs.
 */
#include "encoding/intervals.h"

/* A table that is still to be made. */
typedef struct Table
{
	uint32_t first; /* run within the row */
	uint32_t end;
	uint32_t least; /* number */
	uint32_t greatest;
	uint32_t level;
	size_t bucket; /* the word that is to point at it, if level > 1 */
} Table;

static uint32_t
choose_shift(const Table *table, const uint32_t *bounds)
{
	uint32_t most_buckets = (table->end - table->first) / 2;
	uint32_t shift = 0;

	while ((table->greatest - table->least) >> shift >= most_buckets)
		shift++;
	if (table->level < SP_DIRECTORY_LEVELS)
		return shift;

	/* No bucket may meet both a run and the seventh after it. */
	for (size_t i = table->first; i + SP_ROW_SEARCH < table->end; i++)
		while ((bounds[2 * i + 1] - table->least) >> shift ==
			   (bounds[2 * (i + SP_ROW_SEARCH)] - table->least) >> shift)
			shift--;
	return shift;
}

static void
add_table(SpVector *words, Table table, const uint32_t *bounds,
		  SpBuffer *waiting)
{
	uint32_t shift;
	uint32_t buckets;
	size_t first = table.first;

	table.least = sp_max(table.least, bounds[2 * first]);
	table.greatest =
		sp_min(table.greatest, bounds[2 * (size_t) table.end - 1]);
	shift = choose_shift(&table, bounds);
	buckets = ((table.greatest - table.least) >> shift) + 1;
	sp_vector_add(words, table.least);
	sp_vector_add(words, shift | buckets << 5);

	for (uint32_t bucket = 0; bucket < buckets; bucket++)
	{
		uint32_t least = table.least + (bucket << shift);
		uint32_t greatest = least + (1U << shift) - 1;
		size_t end;

		sp_poll(words->count);
		while (bounds[2 * first + 1] < least)
			first++;
		for (end = first; end < table.end && bounds[2 * end] <= greatest;
			 end++)
			;
		if (end - first > SP_ROW_SEARCH)
		{
			Table finer = {(uint32_t) first, (uint32_t) end,  least,
						   greatest,         table.level + 1, words->count};

			sp_buffer_add(waiting, &finer, sizeof(finer));
		}
		sp_vector_add(words, (uint32_t) (first << 4 | ((end - first) & 7)));
	}
}

void
sp_directory_add(SpVector *words, const SpRuns *runs, SpRowPlace row)
{
	const uint32_t *bounds = runs->bounds.items + 2 * (size_t) row.first;
	size_t start = words->count;
	SpBuffer waiting = {0};

	sp_vector_add(words, row.first);
	sp_vector_add(words, row.count);
	add_table(words, (Table){0, row.count, 0, UINT32_MAX, 1, 0}, bounds,
			  &waiting);
	for (size_t done = 0; done < waiting.length; done += sizeof(Table))
	{
		Table table;

		memcpy(&table, waiting.data + done, sizeof(table));
		words->items[table.bucket] =
			(uint32_t) ((words->count - start) << 4 | SP_BUCKET_HAS_TABLE);
		add_table(words, table, bounds, &waiting);
	}
	sp_buffer_free(&waiting);
}
