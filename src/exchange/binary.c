/*
 * The binary form.  Every number is a varint, so byte order plays no part.
 *
 *		version, key type
 *		length, and the options as text
 *		count, and that many keys
 *		for each key its row: pieces, then 0
 *
 * A piece is 2p + 1 for an edge to position p; or 2p + 2, a length and that
 * many bytes for a bit row that starts at p.
 */
#include "exchange/exchange.h"
#include "exchange/roster.h"
#include "exchange/wire.h"

#define BINARY_VERSION 1
#define END_OF_ROW 0

/* A key and its row take at least a byte each. */
#define LEAST_BYTES_PER_KEY 2

/* The varint of a key's length, after conversion. */
#define LENGTH_BOUND 4

static size_t
varint_length(uint64_t number)
{
	return (sp_width(number | 1) + 6) / 7;
}

/* Writes close positions one by one or as a bit row, whichever is shorter. */
static void
write_cluster(SpBuffer *out, const uint32_t *positions, size_t count)
{
	uint64_t first = 2 * (uint64_t) positions[0];
	size_t length = (positions[count - 1] - positions[0]) / 8 + 1;

	if (varint_length(first + 2) + varint_length(length) + length <
		count * varint_length(first + 1))
	{
		sp_buffer_add_varint(out, first + 2);
		sp_buffer_add_varint(out, length);
		sp_roster_add_bits(out, positions, count, 8);
		return;
	}
	for (size_t i = 0; i < count; i++)
		sp_buffer_add_varint(out, 2 * (uint64_t) positions[i] + 1);
}

static void
write_row(SpBuffer *out, SpRoster *roster, uint32_t position)
{
	size_t count;

	sp_roster_load_row(roster, position);
	for (size_t first = 0; first < roster->row.count; first += count)
	{
		count = sp_roster_cluster(roster, first);
		write_cluster(out, roster->row.items + first, count);
	}
	for (size_t i = 0; i < roster->repeats.count; i++)
	{
		sp_poll(i + 1);
		write_cluster(out, roster->repeats.items + i, 1);
	}
	sp_buffer_add_varint(out, END_OF_ROW);
}

void
sp_binary_write(SpBuffer *out, const SpOrder *order, SpOptions options,
				SpConvert convert)
{
	SpBuffer scratch = {0};
	SpRoster roster;

	sp_buffer_add_varint(out, BINARY_VERSION);
	sp_buffer_add_varint(out, order->keys.type);
	sp_options_print(&scratch, options, false);
	sp_wire_write_counted(out, scratch.data, scratch.length);

	sp_roster_init(&roster, order);
	sp_buffer_add_varint(out, roster.count);
	for (uint32_t position = 0; position < roster.count; position++)
		sp_wire_write_key(out, order->keys.type,
						  sp_roster_key(&roster, position), convert, &scratch);
	for (uint32_t position = 0; position < roster.count; position++)
		write_row(out, &roster, position);
	sp_roster_free(&roster);
	sp_buffer_free(&scratch);
}

uint64_t
sp_binary_bound(const SpOrder *order)
{
	uint64_t bound = SP_HEADER_BOUND;
	SpBuffer bytes = {0};
	SpRoster roster;

	sp_roster_init(&roster, order);
	for (uint32_t position = 0; position < roster.count; position++)
	{
		SpKey key = sp_roster_key(&roster, position);

		bytes.length = 0;
		if (order->keys.type == SP_KEY_TEXT)
		{
			bound += LENGTH_BOUND;
			for (uint32_t i = 0; i < key.length; i++)
				bound += key.bytes[i] < 0x80 ? 1 : SP_CONVERSION_GROWTH;
		}
		else
			sp_wire_write_key(&bytes, order->keys.type, key, NULL, NULL);
		write_row(&bytes, &roster, position);
		bound += bytes.length;
	}
	sp_roster_free(&roster);
	sp_buffer_free(&bytes);
	return bound;
}

static SpOptions
read_options(SpWire *input)
{
	uint64_t length = sp_wire_varint(input);
	const uint8_t *text = sp_wire_bytes(input, length);

	/* They are not converted, and an error may quote them. */
	for (uint64_t i = 0; i < length; i++)
	{
		if (text[i] < ' ' || text[i] > '~')
			sp_wire_fail(input, text + i,
						 "The options are not printable ASCII.");
	}
	return sp_options_parse((const char *) text, length);
}

static void
read_row(SpWire *input, SpRosterReader *roster, uint32_t parent)
{
	for (;;)
	{
		const uint8_t *start = input->at;
		uint64_t piece = sp_wire_varint(input);
		uint64_t first;
		uint64_t length;
		const uint8_t *bits;

		sp_check_interrupts();
		if (piece == END_OF_ROW)
			return;
		first = (piece - 1) / 2;
		if (first >= roster->count)
			sp_wire_fail(input, start, "A position is past the last key.");
		if (piece % 2 == 1)
		{
			sp_roster_add_edge(roster, parent, (uint32_t) first);
			continue;
		}

		length = sp_wire_varint(input);
		bits = sp_wire_bytes(input, length);
		for (uint64_t i = 0; i < length; i++)
		{
			sp_poll(i);
			if (!sp_roster_add_edges(roster, parent, first + 8 * i, bits[i],
									 8))
				sp_wire_fail(input, bits + i,
							 "A bit row runs past the last key.");
		}
	}
}

SpOptions
sp_binary_read(SpRows *rows, const uint8_t *bytes, size_t length,
			   SpConvert convert)
{
	SpWire input = {bytes, bytes, bytes + length, "value"};
	SpKeyType type = sp_wire_start(&input, BINARY_VERSION);
	SpOptions options = read_options(&input);
	const uint8_t *count_start = input.at;
	uint64_t count = sp_wire_varint(&input);
	SpRosterReader roster = {.rows = rows};
	SpBuffer scratch = {0};

	if (count > SP_MAX_ELEMENTS)
		sp_raise(SP_ERROR_LIMIT, NULL,
				 "Check that the data is a succposet value in binary form.",
				 "number of keys (%llu) exceeds the maximum of %u",
				 (unsigned long long) count, SP_MAX_ELEMENTS);
	if (count > (uint64_t) (input.end - input.at) / LEAST_BYTES_PER_KEY)
		sp_wire_fail(
			&input, count_start,
			"The data is too short for the number of keys it claims.");
	if (count > 0 && type == SP_KEY_NONE)
		sp_wire_fail(&input, count_start, "There are keys, but no key type.");

	sp_rows_init(rows, type);
	for (uint32_t position = 0; position < count; position++)
	{
		SpKey key = sp_wire_key(&input, type, convert, &scratch);

		sp_roster_add_key(&roster, &key);
	}
	for (uint32_t position = 0; position < count; position++)
		read_row(&input, &roster, position);
	if (input.at != input.end)
		sp_wire_fail(&input, input.at, "More data follows the last row.");
	sp_roster_finish(&roster);
	sp_buffer_free(&scratch);
	return options;
}
