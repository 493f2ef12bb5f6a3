/*
 * An order as numbered keys and rows of positions, and back.
 */
#include "exchange/roster.h"

/* Across a wider gap, starting a new bit row costs less than the zeros. */
#define WIDEST_GAP 64

void
sp_roster_init(SpRoster *roster, const SpOrder *order)
{
	const SpAdjacency *members = &order->members;
	uint32_t count = order->keys.count;
	uint32_t extra = order->covers.nodes;

	*roster = (SpRoster){.order = order,
						 .count = count,
						 .rank_at = sp_new(uint32_t, count),
						 .ring_next = sp_new(uint32_t, count)};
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
}

void
sp_roster_free(SpRoster *roster)
{
	sp_free(roster->rank_at);
	sp_free(roster->ring_next);
	sp_vector_free(&roster->row);
}

void
sp_roster_load_row(SpRoster *roster, uint32_t position)
{
	const SpDag *covers = &roster->order->covers;
	const SpAdjacency *children = &covers->next[SP_DOWN];
	uint32_t next = roster->ring_next[position];
	SpVector *row = &roster->row;

	sp_check_interrupts();
	row->count = 0;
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

uint64_t
sp_roster_ends(const SpRoster *roster, uint32_t position)
{
	const SpDag *covers = &roster->order->covers;
	uint64_t ends = roster->ring_next[position] != SP_NONE ? 2 : 0;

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
	if (has_integers(reader))
	{
		number = key->number;
		sp_buffer_add_byte(&reader->linked, false);
	}
	else
		number = sp_rows_number(reader->rows, key);
	sp_buffer_add(&reader->numbers, &number, sizeof(number));
}

void
sp_roster_add_edge(SpRosterReader *reader, uint32_t parent, uint32_t child)
{
	sp_poll(reader->edges++);
	if (has_integers(reader))
	{
		reader->linked.data[parent] = reader->linked.data[child] = true;
		sp_rows_add_integers(reader->rows, number_at(reader, parent),
							 number_at(reader, child));
	}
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
		if (!reader->linked.data[i])
			sp_rows_add(reader->rows, NULL,
						&(SpKey){.number = number_at(reader, i)});
	}
	sp_buffer_free(&reader->numbers);
	sp_buffer_free(&reader->linked);
}
