/*
 * From an order to the text form.
 *
 * A value prints as edges, {a->b, a->c}, unless that is long and takes several
 * times the room of the numbered form, [a, b, c]{0: 1 2}, which spells each
 * key once and holds dense rows as bits.  Both are measured before one is
 * printed, so the output is allocated once.
 */
#include "base/sort.h"
#include "exchange/roster.h"
#include "exchange/text_items.h"

/* Edges are printed up to this size, and up to this multiple of the other. */
#define SHORT_TEXT_BYTES 1000
#define EDGES_ALLOWANCE 3

typedef struct Size
{
	uint64_t bytes;
	uint64_t escaped; /* at worst, after conversion and escaping */
} Size;

static void
print_key(SpBuffer *out, const SpOrder *order, uint32_t rank)
{
	sp_text_print_key(out, order->keys.type,
					  sp_key_list_get(&order->keys, rank));
}

/* Prints close positions as a list or as a bit row, whichever is shorter. */
static void
print_cluster(SpBuffer *out, const uint32_t *positions, size_t count)
{
	size_t start = out->length;
	size_t digits = (positions[count - 1] - positions[0]) / 6 + 1;

	sp_buffer_add_byte(out, ' ');
	sp_buffer_add_integer(out, positions[0]);
	if (1 + digits < (count - 1) * (out->length - start))
	{
		sp_buffer_add_byte(out, '=');
		sp_roster_add_bits(out, positions, count, 6);
		for (size_t i = out->length - digits; i < out->length; i++)
			out->data[i] = SP_BASE64_DIGITS[out->data[i]];
		return;
	}
	for (size_t i = 1; i < count; i++)
	{
		sp_buffer_add_byte(out, ' ');
		sp_buffer_add_integer(out, positions[i]);
	}
}

/* Prints the row of a position, if it has one, after "separator". */
static bool
print_row(SpBuffer *out, SpRoster *roster, uint32_t position,
		  const char *separator)
{
	size_t count;

	sp_roster_load_row(roster, position);
	if (roster->row.count == 0)
		return false;
	sp_buffer_add_string(out, separator);
	sp_buffer_add_integer(out, position);
	sp_buffer_add_byte(out, ':');
	for (size_t first = 0; first < roster->row.count; first += count)
	{
		count = sp_roster_cluster(roster, first);
		print_cluster(out, roster->row.items + first, count);
	}
	for (size_t i = 0; i < roster->repeats.count; i++)
	{
		sp_poll(i + 1);
		print_cluster(out, roster->repeats.items + i, 1);
	}
	return true;
}

static void
print_numbered(SpBuffer *out, SpRoster *roster)
{
	const char *separator = "";

	sp_buffer_add_byte(out, '[');
	for (uint32_t position = 0; position < roster->count; position++)
	{
		if (position > 0)
			sp_buffer_add_string(out, ", ");
		print_key(out, roster->order, roster->rank_at[position]);
	}
	sp_buffer_add_string(out, "]{");
	for (uint32_t position = 0; position < roster->count; position++)
	{
		if (print_row(out, roster, position, separator))
			separator = ", ";
	}
	sp_buffer_add_byte(out, '}');
}

/* The ranks in the loaded row and its repeats, ascending, in "scratch". */
static const uint64_t *
sorted_ranks(const SpRoster *roster, SpBuffer *scratch)
{
	const SpVector *row = &roster->row;
	size_t count = row->count + roster->repeats.count;
	uint64_t *ranks;

	scratch->length = 0;
	ranks = (uint64_t *) (void *) sp_buffer_extend(scratch,
												   count * sizeof(uint64_t));
	for (size_t i = 0; i < count; i++)
		ranks[i] =
			roster->rank_at[i < row->count
								? row->items[i]
								: roster->repeats.items[i - row->count]];
	sp_sort(ranks, NULL, count);
	return ranks;
}

/* Prints the rows in key order; one with no parent is its key alone. */
static void
print_edges(SpBuffer *out, SpRoster *roster)
{
	uint32_t keys = roster->order->keys.count;
	uint32_t *position_of = sp_invert(roster->rank_at, keys);
	uint32_t relisted = keys;
	const char *separator = "";
	SpBuffer scratch = {0};

	sp_buffer_add_byte(out, '{');
	for (uint32_t rank = 0; rank < keys; rank++)
	{
		size_t alone = sp_roster_ends(roster, position_of[rank]) == 0;
		const uint64_t *children;

		for (; relisted < roster->count && roster->rank_at[relisted] == rank;
			 relisted++)
			alone++;
		sp_roster_load_row(roster, position_of[rank]);
		children = sorted_ranks(roster, &scratch);
		for (size_t i = 0;
			 i < alone + roster->row.count + roster->repeats.count; i++)
		{
			sp_buffer_add_string(out, separator);
			separator = ", ";
			print_key(out, roster->order, rank);
			if (i < alone)
				continue;
			sp_buffer_add_string(out, "->");
			print_key(out, roster->order, (uint32_t) children[i - alone]);
		}
	}
	sp_buffer_add_byte(out, '}');
	sp_buffer_free(&scratch);
	sp_free(position_of);
}

/* COPY doubles backslashes and controls, CSV and SQL their own quotes. */
static uint64_t
escaped_length(const SpBuffer *text)
{
	uint64_t length = 0;

	for (size_t i = 0; i < text->length; i++)
	{
		uint8_t c = text->data[i];

		if (c >= 0x80)
			length += SP_CONVERSION_GROWTH;
		else
			length += c < ' ' || c == '\\' || c == '"' || c == '\'' ? 2 : 1;
	}
	return length;
}

/* Adds the sizes of the two forms, without the header, to what is given. */
static void
measure(SpRoster *roster, Size *edges, Size *numbered)
{
	SpBuffer text = {0};

	for (uint32_t position = 0; position < roster->count; position++)
	{
		uint64_t uses = sp_max(sp_roster_ends(roster, position), 1);
		uint64_t escaped;

		/* Two bytes, "->" or ", ", follow every key but the last. */
		text.length = 0;
		print_key(&text, roster->order, roster->rank_at[position]);
		escaped = escaped_length(&text);
		edges->bytes += uses * (text.length + 2);
		edges->escaped += uses * (escaped + 2);
		numbered->bytes += text.length + 2;
		numbered->escaped += escaped + 2;

		text.length = 0;
		(void) print_row(&text, roster, position, ", ");
		numbered->bytes += text.length;
		numbered->escaped += text.length;
	}
	sp_buffer_free(&text);
}

static void
print_header(SpBuffer *out, SpKeyType type, SpOptions options)
{
	if (type == SP_KEY_UUID || type == SP_KEY_BYTEA)
		sp_buffer_add_string(out, sp_key_type_name(type));
	if (sp_options_pack(options) != 0)
	{
		sp_buffer_add_byte(out, '(');
		sp_options_print(out, options, false);
		sp_buffer_add_byte(out, ')');
	}
}

void
sp_text_print(SpBuffer *out, const SpOrder *order, SpOptions options)
{
	Size edges = {.escaped = SP_HEADER_BOUND};
	Size numbered = {0};
	SpRoster roster;
	bool as_edges;

	sp_roster_init(&roster, order);
	measure(&roster, &edges, &numbered);
	as_edges = edges.bytes <= SHORT_TEXT_BYTES ||
			   (edges.bytes <= EDGES_ALLOWANCE * numbered.bytes &&
				edges.escaped <= SP_MAX_VALUE_BYTES);

	sp_buffer_grow(out, SP_HEADER_BOUND + (as_edges ? edges : numbered).bytes);
	print_header(out, order->keys.type, options);
	if (as_edges)
		print_edges(out, &roster);
	else
		print_numbered(out, &roster);
	sp_roster_free(&roster);
}

/* The numbered form decides: edges are printed only where they fit too. */
uint64_t
sp_text_bound(const SpOrder *order)
{
	Size edges = {0};
	Size numbered = {.escaped = SP_HEADER_BOUND};
	SpRoster roster;

	sp_roster_init(&roster, order);
	measure(&roster, &edges, &numbered);
	sp_roster_free(&roster);
	return numbered.escaped;
}
