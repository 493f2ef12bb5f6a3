/*
 * Queries on the intervals encoding.  intervals.h has the layout.
 */
#include "encoding/intervals.h"

#include "base/cpu.h"
#include "bits/packed.h"

typedef struct Layout
{
	bool has_map;
	uint64_t map; /* byte offset */
	SpPacked records;
	uint64_t own_mask;
	uint64_t filter_scale;
	uint32_t own_bits;
	uint32_t filter_bits;
	SpPacked runs;
	uint32_t run_count;
	uint32_t number_bits;
	uint64_t directories;  /* byte offset */
	SpDirection direction; /* in which the runs lie */
} Layout;

SP_LAYOUT_FITS(Layout);

SP_INLINE const Layout *
layout_of(const SpRelation *relation)
{
	return (const Layout *) (const void *) relation->layout;
}

/* Probes without branching; a probe past the last run looks at the last. */
SP_INLINE bool
search_runs(const Layout *layout, SpReader *reader, uint64_t first,
			uint32_t count, uint32_t number)
{
	uint64_t number_mask = ((uint64_t) 1 << layout->number_bits) - 1;
	uint32_t passed = 0;
	bool found = false;

#pragma GCC unroll 3
	for (uint32_t step = 1 << (SP_ROW_PROBES - 1); step > 0; step /= 2)
	{
		uint64_t run = sp_packed_get(&layout->runs, reader,
									 first + sp_min(passed + step, count) - 1);
		uint64_t start = run & number_mask;

		found |= number - start <= run >> layout->number_bits;
		passed += start <= number ? step : 0;
	}
	return found;
}

static bool
search_directory(const Layout *layout, SpReader *reader, uint64_t place,
				 uint32_t number)
{
	uint64_t directory = layout->directories + place;
	uint64_t row = sp_read64(reader, directory);
	uint64_t first = (uint32_t) row;
	uint32_t entry_bytes = (uint32_t) (row >> 62) + 1;
	uint64_t table = directory + 8;

	for (int level = 0; level < SP_DIRECTORY_LEVELS; level++)
	{
		uint64_t head = sp_read64(reader, table);
		uint64_t bucket =
			((uint64_t) number - (uint32_t) head) >> ((head >> 32) & 31);
		uint32_t entry;

		if (bucket >= head >> 37)
			return false;
		entry =
			(uint32_t) sp_read64(reader, table + 8 + bucket * entry_bytes) &
			UINT32_MAX >> (32 - 8 * entry_bytes);
		if (!(entry & SP_BUCKET_HAS_TABLE))
			return (entry & 7) != 0 &&
				   search_runs(layout, reader, first + (entry >> 4), entry & 7,
							   number);
		table = directory + (entry >> 4);
	}
	sp_raise_damaged("A directory of runs has too many levels.");
}

static SP_NOINLINE bool
search_row(const Layout *layout, SpReader *reader, uint64_t record,
		   uint32_t number)
{
	uint64_t row = record >> (layout->own_bits + layout->filter_bits);
	uint32_t code = row & SP_ROW_HAS_DIRECTORY;

	row >>= SP_ROW_COUNT_BITS;
	if (code == SP_ROW_HAS_DIRECTORY)
		return search_directory(layout, reader, row, number);
	return search_runs(layout, reader, row, code + 1, number);
}

SP_INLINE uint64_t
record_of(const Layout *layout, SpReader *reader, uint32_t node)
{
	uint64_t index = node;

	if (layout->has_map)
	{
		uint64_t word =
			sp_read64(reader, layout->map + index / SP_MAP_NODES * 8);
		uint32_t through = (uint32_t) word
						   << (SP_MAP_NODES - 1 - node % SP_MAP_NODES);

		/* The node's own bit is now the top one.  A branch would often miss.
		 */
		index = ((word >> 32) + sp_popcount(through)) &
				-(uint64_t) (through >> 31);
	}
	return sp_packed_get(&layout->records, reader, index);
}

SP_INLINE bool
in_runs(const Layout *layout, SpReader *reader, uint32_t node, uint32_t number)
{
	uint64_t record = record_of(layout, reader, node);
	uint32_t filter_bit = (uint32_t) (number * layout->filter_scale >> 32);
	uint32_t in_own = number - node <= (record & layout->own_mask);

	if (sp_unlikely(((record >> (layout->own_bits + filter_bit)) & 1) >
					in_own))
		return search_row(layout, reader, record, number);
	return in_own;
}

SP_INLINE bool
test(const SpRelation *relation, SpReader *reader, uint32_t a, uint32_t b)
{
	const Layout *layout = layout_of(relation);
	bool is_down = layout->direction == SP_DOWN;

	return in_runs(layout, reader, is_down ? a : b, is_down ? b : a);
}

static bool
test_portable(const SpRelation *relation, SpReader *reader, uint32_t a,
			  uint32_t b)
{
	return test(relation, reader, a, b);
}

static SP_TARGET_AVX2 bool
test_avx2(const SpRelation *relation, SpReader *reader, uint32_t a, uint32_t b)
{
	return test(relation, reader, a, b);
}

static void
intervals_open(SpRelation *relation, SpCursor *cursor)
{
	Layout *layout = (Layout *) (void *) relation->layout;
	uint64_t records;

	layout->direction = (SpDirection) sp_open_field(cursor, SP_UP);
	layout->own_bits = (uint32_t) sp_open_field(cursor, 31);
	layout->own_mask = sp_mask(layout->own_bits);
	layout->filter_bits = (uint32_t) sp_open_field(cursor, 32);
	layout->filter_scale =
		sp_filter_scale(layout->filter_bits, relation->nodes);
	records = sp_open_field(cursor, relation->nodes);
	layout->has_map = records < relation->nodes;
	if (layout->has_map)
		layout->map = sp_open_region(cursor, sp_map_bytes(relation->nodes));
	sp_packed_open(&layout->records, cursor, records);
	layout->number_bits = sp_width(relation->nodes - 1);
	layout->run_count = (uint32_t) sp_open_field(cursor, UINT32_MAX);
	sp_packed_open(&layout->runs, cursor, layout->run_count);
	layout->directories =
		sp_open_region(cursor, sp_open_field(cursor, SP_MAX_VALUE_BYTES));
	relation->test = sp_cpu_level() >= SP_CPU_AVX2 ? test_avx2 : test_portable;
}

static void
add_run(const SpRelation *relation, SpVector *runs, uint64_t first,
		uint64_t more)
{
	if (first >= relation->nodes || more >= relation->nodes - first)
		sp_raise_damaged("A run of nodes is out of range.");
	sp_vector_add(runs, (uint32_t) first);
	sp_vector_add(runs, (uint32_t) (first + more));
}

static bool
intervals_runs(const SpRelation *relation, SpReader *reader, uint32_t node,
			   SpDirection direction, SpVector *runs)
{
	const Layout *layout = layout_of(relation);
	uint64_t record;
	uint64_t first;
	uint64_t count;
	uint64_t passed = 0;

	if (direction != layout->direction)
		return false;
	record = record_of(layout, reader, node);
	add_run(relation, runs, node, record & layout->own_mask);
	if (record >> layout->own_bits == 0)
		return true;

	record >>= layout->own_bits + layout->filter_bits;
	first = record >> SP_ROW_COUNT_BITS;
	count = (record & SP_ROW_HAS_DIRECTORY) + 1;
	if (count > SP_ROW_SEARCH)
	{
		uint64_t head = sp_read64(reader, layout->directories + first);

		first = (uint32_t) head;
		count = (head >> 32) & sp_mask(30);
	}
	for (uint64_t i = 0; i < count; i++)
	{
		uint64_t run = sp_packed_get(&layout->runs, reader, first + i);
		uint64_t start = run & sp_mask(layout->number_bits);

		sp_poll(i + 1);
		if (start < passed)
			sp_raise_damaged("The runs of a node are out of order.");
		add_run(relation, runs, start, run >> layout->number_bits);
		passed = (uint64_t) runs->items[runs->count - 1] + 1;
	}
	return true;
}

static void
intervals_row(const SpRelation *relation, SpReader *reader, uint32_t node,
			  SpDirection direction, uint64_t *set)
{
	bool was_set = sp_bit_test(set, node);
	SpVector runs = {0};

	if (intervals_runs(relation, reader, node, direction, &runs))
	{
		for (size_t i = 0; i < runs.count; i += 2)
			sp_bit_set_range(set, runs.items[i], runs.items[i + 1]);
		sp_vector_free(&runs);
	}
	else
		for (uint32_t other = 0; other < relation->nodes; other++)
		{
			sp_poll(other + 1);
			set[other / 64] |=
				(uint64_t) in_runs(layout_of(relation), reader, other, node)
				<< (other % 64);
		}
	if (!was_set)
		sp_bit_clear(set, node);
}

const SpEncoding sp_intervals = {.write = sp_intervals_write,
								 .open = intervals_open,
								 .row = intervals_row,
								 .runs = intervals_runs};
