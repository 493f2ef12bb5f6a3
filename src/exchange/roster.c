/*
 * An order as numbered keys and rows of positions, and back.
 */
#include "exchange/roster.h"

#include "base/sort.h"

/* Across a wider gap, starting a new bit row costs less than the zeros. */
#define WIDEST_GAP 64

/* How often an amendment has its child listed again. */
static uint32_t
relistings(const SpOrder *order, size_t amendment)
{
	uint64_t row = order->bag.rows[amendment];

	if (sp_pair_first(row) != SP_NONE)
		return 0;
	return order->bag.times[amendment] -
		   sp_reduction_has(order, SP_NONE, sp_pair_second(row));
}

uint64_t
sp_roster_count(const SpOrder *order)
{
	uint64_t count = order->keys.count;

	for (size_t i = 0; i < order->bag.count; i++)
	{
		sp_poll(i + 1);
		count += relistings(order, i);
	}
	return count;
}

static void
index_amendments(SpRoster *roster)
{
	const SpOrder *order = roster->order;
	uint32_t keys = order->keys.count;
	uint32_t position = keys;

	roster->position_of = sp_invert(roster->rank_at, keys);
	roster->amendments = sp_new_zero(uint32_t, (size_t) keys + 1);
	roster->more_ends = sp_new_zero(int64_t, keys);
	for (size_t i = 0; i < order->bag.count; i++)
	{
		uint32_t parent = sp_pair_first(order->bag.rows[i]);
		uint32_t child = sp_pair_second(order->bag.rows[i]);
		int64_t more = (int64_t) order->bag.times[i] -
					   sp_reduction_has(order, parent, child);

		sp_poll(i + 1);
		if (parent == SP_NONE)
		{
			while (more-- > 0)
				roster->rank_at[position++] = child;
			continue;
		}
		roster->amendments[parent + 1]++;
		roster->more_ends[parent] += more;
		roster->more_ends[child] += more;
	}
	for (uint32_t rank = 0; rank < keys; rank++)
		roster->amendments[rank + 1] += roster->amendments[rank];
}

void
sp_roster_init(SpRoster *roster, const SpOrder *order)
{
	const SpAdjacency *members = &order->members;
	uint32_t count = (uint32_t) sp_roster_count(order);
	uint32_t extra = order->covers.nodes;

	*roster = (SpRoster){.order = order,
						 .count = count,
						 .rank_at = sp_new(uint32_t, count),
						 .ring_next = sp_new(uint32_t, order->keys.count)};
	for (uint32_t node = 0; node < order->covers.nodes; node++)
	{
		uint32_t last = node;

		sp_poll(node);
		roster->rank_at[node] = members->items[members->start[node]];
		for (uint32_t i = members->start[node] + 1;
			 i < members->start[node + 1]; i++)
		{
			roster->rank_at[extra] = members->items[i];
			roster->ring_next[last] = extra;
			last = extra++;
		}
		roster->ring_next[last] =
			sp_bit_test(order->looped, node) ? node : SP_NONE;
	}
	if (order->bag.count > 0)
		index_amendments(roster);
}

void
sp_roster_free(SpRoster *roster)
{
	sp_free(roster->rank_at);
	sp_free(roster->ring_next);
	sp_free(roster->position_of);
	sp_free(roster->amendments);
	sp_free(roster->more_ends);
	sp_vector_free(&roster->row);
	sp_vector_free(&roster->repeats);
}

static void
load_reduction(SpRoster *roster, uint32_t position)
{
	const SpDag *covers = &roster->order->covers;
	const SpAdjacency *children = &covers->next[SP_DOWN];
	uint32_t next = roster->ring_next[position];
	SpVector *row = &roster->row;

	if (next == position)
		sp_vector_add(row, next);
	if (position < covers->nodes && sp_degree(children, position) > 0)
	{
		uint32_t degree = sp_degree(children, position);

		sp_vector_grow(row, degree);
		memcpy(row->items + row->count,
			   children->items + children->start[position],
			   degree * sizeof(uint32_t));
		row->count += degree;
	}
	if (next != position && next != SP_NONE)
		sp_vector_add(row, next);
}

/* The sort is stable, so of two entries for a position the amendment is last.
 */
static void
amend_row(SpRoster *roster, uint32_t first, uint32_t end)
{
	const SpBag *bag = &roster->order->bag;
	SpVector *row = &roster->row;
	size_t count = row->count + (end - first);
	uint64_t *positions = sp_new(uint64_t, count);
	uint32_t *times = sp_new(uint32_t, count);

	for (size_t i = 0; i < row->count; i++)
	{
		positions[i] = row->items[i];
		times[i] = 1;
	}
	for (size_t i = first, at = row->count; i < end; i++, at++)
	{
		positions[at] = roster->position_of[sp_pair_second(bag->rows[i])];
		times[at] = bag->times[i];
	}
	sp_sort(positions, times, count);

	row->count = 0;
	for (size_t i = 0; i < count; i++)
	{
		if (i + 1 < count && positions[i] == positions[i + 1])
			continue;
		for (uint32_t copy = 0; copy < times[i]; copy++)
		{
			sp_poll(copy + 1);
			sp_vector_add(copy == 0 ? row : &roster->repeats,
						  (uint32_t) positions[i]);
		}
	}
	sp_free(positions);
	sp_free(times);
}

void
sp_roster_load_row(SpRoster *roster, uint32_t position)
{
	uint32_t rank = roster->rank_at[position];

	sp_check_interrupts();
	roster->row.count = roster->repeats.count = 0;
	if (position >= roster->order->keys.count)
		return;
	load_reduction(roster, position);
	if (roster->amendments != NULL &&
		roster->amendments[rank] < roster->amendments[rank + 1])
		amend_row(roster, roster->amendments[rank],
				  roster->amendments[rank + 1]);
}

uint64_t
sp_roster_ends(const SpRoster *roster, uint32_t position)
{
	const SpDag *covers = &roster->order->covers;
	uint64_t ends;

	if (position >= roster->order->keys.count)
		return 0;
	ends = roster->ring_next[position] != SP_NONE ? 2 : 0;
	if (roster->more_ends != NULL)
		ends += (uint64_t) roster->more_ends[roster->rank_at[position]];

	if (position < covers->nodes)
		ends += (uint64_t) sp_degree(&covers->next[SP_DOWN], position) +
				sp_degree(&covers->next[SP_UP], position);
	return ends;
}

size_t
sp_roster_cluster(const SpRoster *roster, size_t first)
{
	const SpVector *row = &roster->row;
	size_t end = first + 1;

	while (end < row->count &&
		   row->items[end] - row->items[end - 1] <= WIDEST_GAP)
		end++;
	return end - first;
}

void
sp_roster_add_bits(SpBuffer *out, const uint32_t *positions, size_t count,
				   uint32_t width)
{
	size_t length = (positions[count - 1] - positions[0]) / width + 1;
	uint8_t *unit = sp_buffer_extend(out, length);
	uint32_t last = positions[0] + width - 1; /* of the current unit */

	memset(unit, 0, length);
	for (size_t i = 0; i < count; i++)
	{
		for (; positions[i] > last; last += width)
			unit++;
		*unit |= (uint8_t) (1U << (last - positions[i]));
	}
}

static bool
has_integers(const SpRosterReader *reader)
{
	return sp_rows_type(reader->rows) == SP_KEY_INTEGER;
}

static int64_t
number_at(const SpRosterReader *reader, uint32_t position)
{
	return ((const int64_t *) (const void *) reader->numbers.data)[position];
}

/*
 * Integers bypass sp_rows_number(), whose hash table the first build may have
 * done without: reading a value back must not take more memory than that did.
 */
void
sp_roster_add_key(SpRosterReader *reader, const SpKey *key)
{
	int64_t number;

	if (reader->count == SP_MAX_ELEMENTS)
		sp_raise(SP_ERROR_LIMIT, NULL,
				 "Split the hierarchy among several values.",
				 "number of listed keys exceeds the maximum of %u",
				 SP_MAX_ELEMENTS);
	sp_poll(reader->count++);
	number =
		has_integers(reader) ? key->number : sp_rows_number(reader->rows, key);
	sp_buffer_add_byte(&reader->linked, false);
	sp_buffer_add(&reader->numbers, &number, sizeof(number));
}

void
sp_roster_add_edge(SpRosterReader *reader, uint32_t parent, uint32_t child)
{
	sp_poll(reader->edges++);
	reader->linked.data[parent] = reader->linked.data[child] = true;
	if (has_integers(reader))
		sp_rows_add_integers(reader->rows, number_at(reader, parent),
							 number_at(reader, child));
	else
		sp_rows_link(reader->rows, (uint32_t) number_at(reader, parent),
					 (uint32_t) number_at(reader, child));
}

bool
sp_roster_add_edges(SpRosterReader *reader, uint32_t parent, uint64_t first,
					uint32_t bits, uint32_t width)
{
	for (; bits != 0; bits &= bits - 1)
	{
		uint64_t child = first + width - 1 - sp_lowest_bit(bits);

		if (child >= reader->count)
			return false;
		sp_roster_add_edge(reader, parent, (uint32_t) child);
	}
	return true;
}

void
sp_roster_finish(SpRosterReader *reader)
{
	for (uint32_t i = 0; i < reader->linked.length; i++)
	{
		sp_poll(i);
		if (reader->linked.data[i])
			continue;
		if (has_integers(reader))
			sp_rows_add(reader->rows, NULL,
						&(SpKey){.number = number_at(reader, i)});
		else
			sp_rows_link(reader->rows, SP_NONE,
						 (uint32_t) number_at(reader, i));
	}
	sp_buffer_free(&reader->numbers);
	sp_buffer_free(&reader->linked);
}
