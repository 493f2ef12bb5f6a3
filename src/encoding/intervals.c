/*
 * Queries on the intervals encoding.  intervals.h has the layout.
 */
#include "encoding/intervals.h"

#include "base/cpu.h"

typedef bool (*RowSearch)(const SpIntervalsLayout *layout, SpReader *reader,
						  uint64_t record, uint32_t number);

SP_INLINE uint64_t
record_of(const SpIntervalsLayout *layout, SpReader *reader, uint32_t node)
{
	uint64_t index = node;

	if (layout->has_map)
	{
		uint64_t word =
			sp_read64(reader, layout->map + index / SP_MAP_NODES * 8);
		uint32_t through = (uint32_t) word
						   << (SP_MAP_NODES - 1 - node % SP_MAP_NODES);

		/* The node's own bit is now on top.  A branch would often miss. */
		index = ((word >> 32) + sp_popcount(through)) &
				-(uint64_t) (through >> 31);
	}
	return sp_packed_get(&layout->records, reader, index);
}

SP_INLINE bool
in_runs(const SpIntervalsLayout *layout, SpReader *reader, uint32_t node,
		uint32_t number, RowSearch search)
{
	uint64_t record = record_of(layout, reader, node);
	uint32_t filter_bit = (uint32_t) (number * layout->filter_scale >> 32);
	uint32_t in_own = number - node <= (record & layout->own_mask);

	if (sp_unlikely(((record >> (layout->own_bits + filter_bit)) & 1) >
					in_own))
		return search(layout, reader, record, number);
	return in_own;
}

SP_INLINE bool
test(const SpRelation *relation, SpReader *reader, uint32_t a, uint32_t b,
	 RowSearch search)
{
	const SpIntervalsLayout *layout = sp_intervals_layout(relation);
	bool is_down = layout->direction == SP_DOWN;

	return in_runs(layout, reader, is_down ? a : b, is_down ? b : a, search);
}

static bool
test_portable(const SpRelation *relation, SpReader *reader, uint32_t a,
			  uint32_t b)
{
	return test(relation, reader, a, b, sp_row_search);
}

static SP_TARGET_AVX2 bool
test_avx2(const SpRelation *relation, SpReader *reader, uint32_t a, uint32_t b)
{
	return test(relation, reader, a, b, sp_row_search);
}

static SP_TARGET_AVX2 bool
test_by_vector(const SpRelation *relation, SpReader *reader, uint32_t a,
			   uint32_t b)
{
	return test(relation, reader, a, b, sp_row_scan);
}

static void
intervals_open(SpRelation *relation, SpCursor *cursor)
{
	SpIntervalsLayout *layout =
		(SpIntervalsLayout *) (void *) relation->layout;
	uint32_t filter_bits;
	uint64_t records;

	layout->direction = (SpDirection) sp_open_field(cursor, SP_UP);
	layout->own_bits = (uint32_t) sp_open_field(cursor, 31);
	layout->own_mask = sp_mask(layout->own_bits);
	filter_bits = (uint32_t) sp_open_field(cursor, 32);
	layout->filter_scale = sp_filter_scale(filter_bits, relation->nodes);
	layout->row_shift = layout->own_bits + filter_bits;
	records = sp_open_field(cursor, relation->nodes);
	layout->has_map = records < relation->nodes;
	if (layout->has_map)
		layout->map = sp_open_region(cursor, sp_map_bytes(relation->nodes));
	sp_packed_open(&layout->records, cursor, records);
	layout->number_bits = sp_width(relation->nodes - 1);
	layout->number_mask = (uint32_t) sp_mask(layout->number_bits);
	layout->run_count = (uint32_t) sp_open_field(cursor, UINT32_MAX);
	sp_packed_open(&layout->runs, cursor, layout->run_count);
	layout->directories =
		sp_open_region(cursor, sp_open_field(cursor, SP_MAX_VALUE_BYTES));
	if (sp_cpu_level() < SP_CPU_AVX2)
		relation->test = test_portable;
	else
		relation->test = layout->runs.width == SP_VECTOR_RUN_BITS
							 ? test_by_vector
							 : test_avx2;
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
	const SpIntervalsLayout *layout = sp_intervals_layout(relation);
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

	record >>= layout->row_shift;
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
		uint64_t start = run & layout->number_mask;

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
				(uint64_t) in_runs(sp_intervals_layout(relation), reader,
								   other, node, sp_row_search)
				<< (other % 64);
		}
	if (!was_set)
		sp_bit_clear(set, node);
}

const SpEncoding sp_intervals = {.write = sp_intervals_write,
								 .open = intervals_open,
								 .row = intervals_row,
								 .runs = intervals_runs};
