/*
 * The table of a join: rows sorted by a 64-bit place, and numbered in that
 * order.  A directory on the places' upper bits leads to any of them.
 *
 * Rows that pass the budget are sorted on disk, and read through a cache of
 * pages.  So the probes are read once and in their order, whatever the size.
 *
 * Space: 16 bytes a row, besides its columns and what a sort takes.  Time: a
 * radix sort; then constant for a lookup where the places are spread evenly.
 */
#ifndef SUCCPOSET_JOIN_TABLE_H
#define SUCCPOSET_JOIN_TABLE_H

#include "pg/runtime/compat.h"

#include "executor/tuptable.h"

#include "base/buffer.h"

/* The place of a row that no probe can match. */
#define NOWHERE PG_UINT64_MAX

/* What a row takes in memory at worst, apart from its columns. */
#define TABLE_ROW_BYTES 34

typedef struct JoinTable
{
	MemoryContext context;
	Size budget;
	bool one_per_place; /* it may drop all but one of the rows of a place */
	const int *columns; /* of a slot, from 0; a row holds the first few */
	Datum last_kept;    /* a live hierarchy in one of those */

	uint32 count;
	uint32 placed;   /* those before the rows that are NOWHERE */
	uint32 distinct; /* places among them */
	uint64 least;
	uint64 greatest;

	int shift;
	uint32 *directory; /* the first row of each (place - least) >> shift */

	/* In memory. */
	uint64 *places;
	uint32 *starts; /* in "records", in units of 8 bytes */
	uint32 capacity;
	SpBuffer records;

	/* On disk. */
	struct Tuplesortstate *sort;
	struct TableFiles *files;
	uint64 disk_bytes;
	uint64_t *filter; /* has a bit set for each place; some share one */
	uint64 filter_mask;
} JoinTable;

/* All its memory comes from the current context. */
extern JoinTable *succposet_table_begin(Size budget, const int *columns,
										bool one_per_place);

/* Adds the first "count" of the columns.  Leaves garbage in the context. */
extern void succposet_table_add(JoinTable *table, uint64 place,
								const TupleTableSlot *slot, int count);
extern void succposet_table_finish(JoinTable *table);
extern void succposet_table_end(JoinTable *table);

/*
 * Puts a row's columns back in a slot.  They may point into "buffer", which
 * must have been allocated in a context that lasts.
 */
extern void succposet_table_read(JoinTable *table, uint32 row,
								 TupleTableSlot *slot, SpBuffer *buffer);

extern uint64 succposet_table_place_on_disk(JoinTable *table, uint32 row);

static inline uint64
succposet_table_place(JoinTable *table, uint32 row)
{
	return likely(table->files == NULL)
			   ? table->places[row]
			   : succposet_table_place_on_disk(table, row);
}

static inline uint64
succposet_table_filter_bit(const JoinTable *table, uint64 place)
{
	return (place + (place >> 32) * 0x9e3779b1U) & table->filter_mask;
}

/* False only if no row has this place.  It spares a look at the disk. */
static inline bool
succposet_table_may_hold(const JoinTable *table, uint64 place)
{
	return table->filter == NULL ||
		   sp_bit_test(table->filter,
					   succposet_table_filter_bit(table, place));
}

/* The first row at this place or after it; at most "placed". */
static inline uint32
succposet_table_seek(JoinTable *table, uint64 place)
{
	const uint32 *bucket;
	uint32 low;
	uint32 count;

	if (place <= table->least)
		return 0;
	if (place > table->greatest)
		return table->placed;
	bucket = &table->directory[(place - table->least) >> table->shift];
	low = bucket[0];
	count = table->shift == 0 ? 0 : bucket[1] - low;
	while (count > 0)
	{
		uint32 half = count / 2;
		bool is_before = succposet_table_place(table, low + half) < place;

		low += is_before ? half + 1 : 0;
		count = is_before ? count - half - 1 : half;
	}
	return low;
}

#endif
