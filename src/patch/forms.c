/*
 * The text and binary forms of a patch: its rows, in key order, with counts.
 *
 *		patch	= type ["[" list of key "]"] "{" list of row "}"  |  "{}"
 *		row		= [end "->"] end ["(" count ")"]
 *
 * An end is a key, or its position if the keys are listed.  In binary:
 *
 *		version, key type
 *		count, and that many keys
 *		count, and that many rows: parent + 1 or 0, child, zigzag of the count
 */
#include "exchange/text_items.h"
#include "exchange/wire.h"
#include "patch/patch.h"

#define BINARY_VERSION 1

/* Keys are listed once where spelling them in each row takes over this. */
#define SPELLED_BYTES ((uint64_t) 16 << 20)

#define ROW_HINT                                                              \
	"Write a patch as integer{1->2, 2->3 (-1)}, with a negative count for a " \
	"removed row."

/* A patch's rows in an order that depends on nothing else. */
typedef struct Listing
{
	SpChanges changes; /* the ends of its items are ranks */
	uint32_t *key_at;  /* by rank, in changes.table.keys */
	uint32_t key_count;
	uint32_t *order; /* of the items */
	SpKeyType type;
} Listing;

static void
list_rows(Listing *listing, SpPatch *patch)
{
	SpChanges *changes = &listing->changes;
	uint32_t *rank_of;

	sp_changes_init(changes, SP_KEY_NONE);
	sp_patch_changes(patch, changes);
	listing->key_count = changes->table.keys.count;
	listing->type = changes->count > 0 ? patch->frame.type : SP_KEY_NONE;
	listing->key_at = sp_key_list_sort(&changes->table.keys);
	rank_of = sp_invert(listing->key_at, listing->key_count);
	for (size_t i = 0; i < changes->count; i++)
	{
		SpChange *item = &changes->items[i];

		sp_poll(i + 1);
		item->child = rank_of[item->child];
		if (item->parent != SP_NONE)
			item->parent = rank_of[item->parent];
	}
	listing->order = sp_changes_sort(changes->items, changes->count, SP_DOWN);
	sp_free(rank_of);
}

static SpKey
listed_key(const Listing *listing, uint32_t rank)
{
	return sp_key_list_get(&listing->changes.table.keys,
						   listing->key_at[rank]);
}

static void
free_listing(Listing *listing)
{
	sp_changes_free(&listing->changes);
	sp_free(listing->key_at);
	sp_free(listing->order);
}

static bool
is_long_to_spell(const Listing *listing)
{
	uint64_t bytes = 0;

	for (size_t i = 0; i < listing->changes.count; i++)
	{
		const SpChange *item = &listing->changes.items[i];

		bytes += listed_key(listing, item->child).length;
		if (item->parent != SP_NONE)
			bytes += listed_key(listing, item->parent).length;
	}
	return bytes > SPELLED_BYTES;
}

static void
print_end(SpBuffer *out, const Listing *listing, uint32_t rank, bool numbered)
{
	if (numbered)
		sp_buffer_add_integer(out, rank);
	else
		sp_text_print_key(out, listing->type, listed_key(listing, rank));
}

void
sp_patch_text_print(SpBuffer *out, SpPatch *patch)
{
	Listing listing;
	bool numbered;

	list_rows(&listing, patch);
	numbered = is_long_to_spell(&listing);
	if (listing.type != SP_KEY_NONE)
		sp_buffer_add_string(out, sp_key_type_name(listing.type));
	for (uint32_t rank = 0; numbered && rank < listing.key_count; rank++)
	{
		sp_buffer_add_string(out, rank == 0 ? "[" : ", ");
		print_end(out, &listing, rank, false);
	}
	sp_buffer_add_string(out, numbered ? "]{" : "{");
	for (size_t i = 0; i < listing.changes.count; i++)
	{
		SpChange item = listing.changes.items[listing.order[i]];

		sp_poll(i + 1);
		if (i > 0)
			sp_buffer_add_string(out, ", ");
		if (item.parent != SP_NONE)
		{
			print_end(out, &listing, item.parent, numbered);
			sp_buffer_add_string(out, "->");
		}
		print_end(out, &listing, item.child, numbered);
		if (item.count != 1)
		{
			sp_buffer_add_string(out, " (");
			sp_buffer_add_integer(out, item.count);
			sp_buffer_add_byte(out, ')');
		}
	}
	sp_buffer_add_byte(out, '}');
	free_listing(&listing);
}

/* Keys that rows name by position.  A key may be long: each is hashed once. */
typedef struct Listed
{
	SpKeyList keys;
	SpVector numbers; /* in the changes' keys; SP_NONE until a row has it */
} Listed;

static void
add_listed(Listed *listed, const SpKey *key)
{
	sp_check_interrupts();
	sp_key_list_add(&listed->keys, key);
	sp_vector_add(&listed->numbers, SP_NONE);
}

static uint32_t
number_listed(Listed *listed, uint32_t position, SpChanges *changes)
{
	uint32_t *number = &listed->numbers.items[position];

	if (*number == SP_NONE)
	{
		SpKey key = sp_key_list_get(&listed->keys, position);

		*number = sp_key_table_number(&changes->table, &key);
	}
	return *number;
}

/* The ends of "row" are positions in the list. */
static void
add_listed_row(Listed *listed, SpChange row, SpChanges *changes)
{
	if (row.count == 0)
		return;
	if (row.parent != SP_NONE)
		row.parent = number_listed(listed, row.parent, changes);
	row.child = number_listed(listed, row.child, changes);
	sp_changes_add_item(changes, row);
}

static void
free_listed(Listed *listed)
{
	sp_key_list_free(&listed->keys);
	sp_vector_free(&listed->numbers);
}

typedef struct Parser
{
	SpScanner scanner;
	Listed listed;
	SpBuffer key_bytes[2];
} Parser;

static int64_t
parse_count(SpScanner *scanner)
{
	SpScanner before;
	SpToken token;
	int64_t count;

	if (!sp_scan_accept(scanner, "("))
		return 1;
	before = *scanner;
	if (sp_scan_peek(scanner) == '"' || !sp_scan_key(scanner, &token) ||
		!sp_text_is_number(token.bytes, token.length))
		sp_scan_unexpected(&before, "a count", ROW_HINT);
	if (!sp_text_integer(&token, &count) || !sp_count_fits(count))
		sp_scan_fail(scanner, SP_ERROR_RANGE, token.source, NULL,
					 "The count %s is out of range: a value has at most %u "
					 "rows.",
					 sp_scan_excerpt(scanner, &token), SP_MAX_ROWS);
	if (!sp_scan_accept(scanner, ")"))
		sp_scan_unexpected(scanner, "\")\"", ROW_HINT);
	return count;
}

static void
parse_spelled_row(Parser *parser, SpChanges *changes)
{
	SpScanner *scanner = &parser->scanner;
	SpKeyType type = parser->listed.keys.type;
	SpKey first = sp_text_key(scanner, type, &parser->key_bytes[0]);
	bool has_parent = sp_scan_accept(scanner, "->");
	SpKey child =
		has_parent ? sp_text_key(scanner, type, &parser->key_bytes[1]) : first;

	sp_changes_add(changes, has_parent ? &first : NULL, &child,
				   parse_count(scanner));
}

static void
parse_numbered_row(Parser *parser, SpChanges *changes)
{
	SpScanner *scanner = &parser->scanner;
	uint32_t keys = parser->listed.keys.count;
	SpChange row = {SP_NONE, sp_text_position(scanner, keys), 0};

	if (sp_scan_accept(scanner, "->"))
	{
		row.parent = row.child;
		row.child = sp_text_position(scanner, keys);
	}
	row.count = parse_count(scanner);
	add_listed_row(&parser->listed, row, changes);
}

void
sp_patch_text_parse(SpBuffer *out, const char *text, size_t length,
					SpDecode decode)
{
	const uint8_t *start = (const uint8_t *) text;
	Parser parser = {.scanner = {start, start, start + length, decode}};
	SpScanner *scanner = &parser.scanner;
	SpKeyType type = sp_text_type(scanner);
	SpChanges changes;
	bool numbered;

	parser.listed.keys.type = type;
	scanner->bytea = type == SP_KEY_BYTEA;
	numbered = type != SP_KEY_NONE && sp_scan_accept(scanner, "[");
	while (numbered && !sp_scan_accept(scanner, "]"))
	{
		SpKey key = sp_text_key(scanner, type, &parser.key_bytes[0]);

		add_listed(&parser.listed, &key);
		sp_text_end_item(scanner, ']', "\",\" or \"]\"", SP_QUOTE_HINT);
	}
	if (!sp_scan_accept(scanner, "{"))
		sp_scan_unexpected(scanner, "\"{\"", ROW_HINT);
	if (type == SP_KEY_NONE && sp_scan_peek(scanner) != '}')
		sp_scan_fail(
			scanner, SP_ERROR_SYNTAX, start, ROW_HINT,
			"A patch with rows must begin with the type of its keys.");

	sp_changes_init(&changes, type);
	while (!sp_scan_accept(scanner, "}"))
	{
		sp_check_interrupts();
		if (numbered)
			parse_numbered_row(&parser, &changes);
		else
			parse_spelled_row(&parser, &changes);
		sp_text_end_item(scanner, '}', "\",\" or \"}\"", ROW_HINT);
	}
	if (sp_scan_peek(scanner) >= 0)
		sp_scan_unexpected(scanner, "nothing after the closing brace", NULL);
	sp_patch_write_unbound(out, &changes);

	sp_changes_free(&changes);
	free_listed(&parser.listed);
	sp_buffer_free(&scanner->unescaped);
	sp_buffer_free(&parser.key_bytes[0]);
	sp_buffer_free(&parser.key_bytes[1]);
}

void
sp_patch_binary_write(SpBuffer *out, SpPatch *patch, SpConvert convert)
{
	SpBuffer scratch = {0};
	Listing listing;

	list_rows(&listing, patch);
	sp_buffer_add_varint(out, BINARY_VERSION);
	sp_buffer_add_varint(out, listing.type);
	sp_buffer_add_varint(out, listing.key_count);
	for (uint32_t rank = 0; rank < listing.key_count; rank++)
		sp_wire_write_key(out, listing.type, listed_key(&listing, rank),
						  convert, &scratch);
	sp_buffer_add_varint(out, listing.changes.count);
	for (size_t i = 0; i < listing.changes.count; i++)
	{
		SpChange item = listing.changes.items[listing.order[i]];

		sp_poll(i + 1);
		sp_buffer_add_varint(out, (uint32_t) (item.parent + 1));
		sp_buffer_add_varint(out, item.child);
		sp_buffer_add_varint(out, sp_zigzag(item.count));
	}
	free_listing(&listing);
	sp_buffer_free(&scratch);
}

static void
read_row(SpWire *input, Listed *listed, SpChanges *changes)
{
	const uint8_t *start = input->at;
	uint64_t parent = sp_wire_varint(input);
	uint64_t child = sp_wire_varint(input);
	int64_t count = sp_unzigzag(sp_wire_varint(input));

	if (parent > listed->keys.count || child >= listed->keys.count)
		sp_wire_fail(input, start, "A position is past the last key.");
	if (!sp_count_fits(count))
		sp_wire_fail(input, start, "The count of a row is out of range.");
	add_listed_row(listed,
				   (SpChange){(uint32_t) parent - 1, (uint32_t) child, count},
				   changes);
}

void
sp_patch_binary_read(SpBuffer *out, const uint8_t *bytes, size_t length,
					 SpConvert convert)
{
	SpWire input = {bytes, bytes, bytes + length, "patch"};
	SpKeyType type = sp_wire_start(&input, BINARY_VERSION);
	Listed listed = {.keys.type = type};
	const uint8_t *count_start = input.at;
	uint64_t count = sp_wire_varint(&input);
	SpBuffer scratch = {0};
	SpChanges changes;

	if (count > 0 && type == SP_KEY_NONE)
		sp_wire_fail(&input, count_start, "There are keys, but no key type.");
	for (; count > 0; count--)
	{
		SpKey key = sp_wire_key(&input, type, convert, &scratch);

		add_listed(&listed, &key);
	}
	sp_changes_init(&changes, type);
	for (count = sp_wire_varint(&input); count > 0; count--)
	{
		sp_check_interrupts();
		read_row(&input, &listed, &changes);
	}
	if (input.at != input.end)
		sp_wire_fail(&input, input.at, "More data follows the last row.");
	sp_patch_write_unbound(out, &changes);

	sp_changes_free(&changes);
	free_listed(&listed);
	sp_buffer_free(&scratch);
}
