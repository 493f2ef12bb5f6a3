/*
 * The directory of a long row: at most SP_DIRECTORY_LEVELS tables lead to a
 * bucket that at most SP_BUCKET_SEARCH runs meet.
 *
 * A table spans just the runs it holds, with a bucket for every two to four of
 * them, so it zooms in on a cluster.  A table of the last level makes its
 * buckets as fine as it takes; 32 numbers meet at most 16 runs.
 *
 * That leaves a huge last table if a few close runs lie beside a far or long
 * one.  Such a row is done again with the zoom shared evenly among the levels,
 * which gives no table more than about the cube root of n buckets on that
 * account.
 */
#include "encoding/intervals.h"

/* A directory that would take more for each run is made with an even zoom. */
#define UNEVEN_BYTES_PER_RUN 24

/* A bucket this fine never has too many runs. */
#define SAFE_SHIFT 5

/* A table that is still to be made. */
typedef struct Table
{
	uint32_t first; /* run within the row */
	uint32_t end;
	uint32_t least; /* number */
	uint32_t greatest;
	uint32_t level;
	size_t entry; /* the place of what is to point at it, if level > 1 */
} Table;

typedef struct Directory
{
	SpBuffer *out;
	const uint32_t *bounds; /* of the row's runs */
	uint32_t entry_bytes;
	bool is_even;
	uint64_t end;     /* the length that "out" may not pass */
	SpBuffer waiting; /* of Table */
} Directory;

static uint32_t
choose_shift(const Directory *directory, const Table *table)
{
	const uint32_t *bounds = directory->bounds;
	uint32_t span_bits = sp_width(table->greatest - table->least);
	uint32_t levels_after = SP_DIRECTORY_LEVELS - table->level;
	uint32_t most_buckets = (table->end - table->first) / 2;
	uint32_t shift = 0;

	while ((table->greatest - table->least) >> shift >= most_buckets)
		shift++;
	if (levels_after > 0 && directory->is_even && span_bits > SAFE_SHIFT)
		return sp_min(shift, SAFE_SHIFT + (span_bits - SAFE_SHIFT) *
											  levels_after /
											  (levels_after + 1));
	if (levels_after > 0)
		return shift;

	/* No bucket may meet both a run and the thirtieth after it. */
	for (size_t i = table->first; i + SP_BUCKET_SEARCH < table->end; i++)
		while (shift > 0 &&
			   (bounds[2 * i + 1] - table->least) >> shift ==
				   (bounds[2 * (i + SP_BUCKET_SEARCH)] - table->least) >>
					   shift)
			shift--;
	return shift;
}

/* Returns false if the entry is too wide. */
static bool
set_entry(const Directory *directory, size_t at, uint64_t entry)
{
	for (uint32_t i = 0; i < directory->entry_bytes; i++, entry >>= 8)
		directory->out->data[at + i] = (uint8_t) entry;
	return entry == 0;
}

static bool
add_table(Directory *directory, Table table)
{
	const uint32_t *bounds = directory->bounds;
	SpBuffer *out = directory->out;
	uint32_t shift;
	uint32_t buckets;
	size_t first = table.first;
	bool fits = true;

	table.least = sp_max(table.least, bounds[2 * first]);
	table.greatest =
		sp_min(table.greatest, bounds[2 * (size_t) table.end - 1]);
	shift = choose_shift(directory, &table);
	buckets = ((table.greatest - table.least) >> shift) + 1;
	if (out->length + (uint64_t) buckets * directory->entry_bytes >
		directory->end)
		return false;
	sp_store64(sp_buffer_extend(out, 8), (uint64_t) buckets << 37 |
											 (uint64_t) shift << 32 |
											 table.least);

	for (uint32_t bucket = 0; bucket < buckets && fits; bucket++)
	{
		uint32_t least = table.least + (bucket << shift);
		uint32_t greatest = least + (1U << shift) - 1;
		size_t entry = out->length;
		size_t end;

		sp_poll(bucket + 1);
		sp_buffer_extend(out, directory->entry_bytes);
		while (bounds[2 * first + 1] < least)
			first++;
		for (end = first; end < table.end && bounds[2 * end] <= greatest;
			 end++)
			;
		if (end - first > SP_BUCKET_SEARCH)
		{
			Table finer = {(uint32_t) first, (uint32_t) end,  least,
						   greatest,         table.level + 1, entry};

			sp_buffer_add(&directory->waiting, &finer, sizeof(finer));
		}
		else
			fits = set_entry(directory, entry,
							 first << SP_BUCKET_COUNT_BITS | (end - first));
	}
	return fits;
}

static bool
add_directory(Directory *directory, SpRowPlace row)
{
	SpBuffer *waiting = &directory->waiting;
	size_t start = directory->out->length;
	bool fits;

	sp_store64(sp_buffer_extend(directory->out, 8),
			   (uint64_t) (directory->entry_bytes - 1) << 62 |
				   (uint64_t) row.count << 32 | row.first);
	fits = add_table(directory, (Table){0, row.count, 0, UINT32_MAX, 1, 0});
	for (size_t done = 0; done < waiting->length && fits;
		 done += sizeof(Table))
	{
		uint64_t place = directory->out->length - start;
		Table table;

		memcpy(&table, waiting->data + done, sizeof(table));
		fits =
			set_entry(directory, table.entry,
					  place << SP_BUCKET_COUNT_BITS | SP_BUCKET_HAS_TABLE) &&
			add_table(directory, table);
	}
	sp_buffer_free(waiting);
	if (!fits)
		directory->out->length = start;
	return fits;
}

static bool
add_narrowest(Directory *directory, SpRowPlace row)
{
	for (directory->entry_bytes = sp_max(
			 2, (sp_width(row.count - 1) + SP_BUCKET_COUNT_BITS + 7) / 8);
		 directory->entry_bytes <= SP_MAX_ENTRY_BYTES;
		 directory->entry_bytes++)
		if (add_directory(directory, row))
			return true;
	return false;
}

bool
sp_directory_add(SpBuffer *out, const SpRuns *runs, SpRowPlace row,
				 uint64_t end)
{
	Directory directory = {
		.out = out,
		.bounds = runs->bounds.items + 2 * (size_t) row.first,
		.end = sp_min(end, out->length +
							   (uint64_t) row.count * UNEVEN_BYTES_PER_RUN)};

	if (add_narrowest(&directory, row))
		return true;
	directory.is_even = true;
	directory.end = end;
	return add_narrowest(&directory, row);
}
