/*
 * From the text form to rows.
 *
 *		value	= [type] ["(" options ")"] (edges | keys rows)
 *		edges	= "{" list of (key {"->" key}) "}"
 *		keys	= "[" list of key "]"
 *		rows	= "{" list of (position ":" target {target}) "}"
 *		target	= position ["=" base-64 digits]
 *
 * A list is separated by commas, and may be empty or end in one.
 */
#include "exchange/roster.h"
#include "exchange/text_items.h"

typedef struct Parser
{
	SpScanner scanner;
	SpRows *rows;
	SpKeyType type;
	SpBuffer key_bytes[2]; /* of the two ends of an edge */
} Parser;

static SpOptions
parse_options(SpScanner *scanner)
{
	const uint8_t *first;
	const uint8_t *close;

	if (!sp_scan_accept(scanner, "("))
		return (SpOptions){0};
	first = scanner->at;
	close = memchr(first, ')', scanner->end - first);
	if (close == NULL || memchr(first, '>', close - first) != NULL)
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, first - 1,
					 "Write options and edges as (cycles=error){a->b, b->c}.",
					 "Expected options and \")\" after this parenthesis.");
	scanner->at = close + 1;
	return sp_options_parse((const char *) first, close - first);
}

/* Does an integer lose something of this spelling: 007, +7 or -0? */
static bool
is_odd_spelling(const SpToken *token)
{
	const uint8_t *bytes = token->bytes;

	return bytes[0] == '+' || (bytes[0] == '0' && token->length > 1) ||
		   (bytes[0] == '-' && bytes[1] == '0');
}

/*
 * Looks ahead through a list of keys: they are integers if all are unquoted
 * whole numbers.  One slip among those, as in {1->2, 2-3}, must not turn them
 * all into text.  What is malformed is left for the real pass to report.
 */
static SpKeyType
infer_type(SpScanner *scanner)
{
	const uint8_t *first = scanner->at;
	SpToken odd = {0};
	SpToken slip = {0};
	bool has_number = false;
	bool has_arrow = false;
	SpToken token;
	int stop;

	while (sp_scan_key(scanner, &token))
	{
		bool is_number = sp_text_is_number(token.bytes, token.length);

		if (token.quoted ||
			!(is_number || sp_text_is_near_number(token.bytes, token.length)))
		{
			scanner->at = first;
			return SP_KEY_TEXT;
		}
		has_number |= is_number;
		if (slip.source == NULL && !is_number)
			slip = token;
		if (odd.source == NULL && is_number && is_odd_spelling(&token))
			odd = token;
		if (sp_scan_accept(scanner, "->"))
			has_arrow = true;
		else if (!sp_scan_accept(scanner, ","))
			break;
	}

	stop = sp_scan_peek(scanner);
	scanner->at = first;
	if (stop != '}' && stop != ']')
		return SP_KEY_TEXT;
	if (slip.source != NULL && !has_number && has_arrow)
		return SP_KEY_TEXT;
	if (slip.source != NULL)
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, slip.source,
					 "Write an edge as 2->3. Put a text key in double quotes, "
					 "or name the type, as in text{2-3}.",
					 "\"%s\" could be a text key or mistyped integers.",
					 sp_scan_excerpt(scanner, &slip));
	if (odd.source != NULL)
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, odd.source,
					 "Put the key in double quotes, or name the type, as in "
					 "text{007} or integer{007}.",
					 "The key %s could be an integer or text.",
					 sp_scan_excerpt(scanner, &odd));
	return SP_KEY_INTEGER;
}

static void
parse_edges(Parser *parser)
{
	SpScanner *scanner = &parser->scanner;

	while (!sp_scan_accept(scanner, "}"))
	{
		SpKey parent =
			sp_text_key(scanner, parser->type, &parser->key_bytes[0]);
		size_t edges = 0;

		while (sp_scan_accept(scanner, "->"))
		{
			SpKey child = sp_text_key(scanner, parser->type,
									  &parser->key_bytes[++edges % 2]);

			sp_rows_add(parser->rows, &parent, &child);
			parent = child;
		}
		if (edges == 0)
			sp_rows_add(parser->rows, NULL, &parent);
		sp_text_end_item(scanner, '}', "\"->\", \",\" or \"}\"",
						 SP_QUOTE_HINT);
	}
}

static bool
is_digit(int c)
{
	return c >= '0' && c <= '9';
}

static int
base64_digit(uint8_t c)
{
	if (c >= 'A' && c <= 'Z')
		return c - 'A';
	if (c >= 'a' && c <= 'z')
		return c - 'a' + 26;
	if (is_digit(c))
		return c - '0' + 52;
	return c == '+' ? 62 : c == '/' ? 63 : -1;
}

static void
parse_bits(SpScanner *scanner, SpRosterReader *roster, uint32_t parent,
		   uint64_t first)
{
	const uint8_t *start = scanner->at;

	for (; scanner->at < scanner->end; scanner->at++, first += 6)
	{
		int bits = base64_digit(*scanner->at);

		sp_poll((uintptr_t) scanner->at);
		if (bits < 0)
			break;
		if (!sp_roster_add_edges(roster, parent, first, bits, 6))
			sp_scan_fail(scanner, SP_ERROR_SYNTAX, scanner->at, NULL,
						 "The bit row runs past the end of a list of "
						 "length %u.",
						 roster->count);
	}
	if (scanner->at == start)
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, start, NULL,
					 "Expected base-64 digits right after \"=\".");
}

static void
parse_row(SpScanner *scanner, SpRosterReader *roster)
{
	uint32_t parent = sp_text_position(scanner, roster->count);

	if (!sp_scan_accept(scanner, ":"))
		sp_scan_unexpected(scanner, "\":\"", NULL);
	do
	{
		uint32_t child = sp_text_position(scanner, roster->count);

		if (sp_scan_accept(scanner, "="))
			parse_bits(scanner, roster, parent, child);
		else
			sp_roster_add_edge(roster, parent, child);
	} while (is_digit(sp_scan_peek(scanner)));
}

static void
parse_roster(Parser *parser)
{
	SpScanner *scanner = &parser->scanner;
	SpRosterReader roster = {.rows = parser->rows};

	while (!sp_scan_accept(scanner, "]"))
	{
		SpKey key = sp_text_key(scanner, parser->type, &parser->key_bytes[0]);

		sp_roster_add_key(&roster, &key);
		sp_text_end_item(scanner, ']', "\",\" or \"]\"", SP_QUOTE_HINT);
	}
	if (!sp_scan_accept(scanner, "{"))
		sp_scan_unexpected(scanner, "\"{\" after the list of keys", NULL);
	while (!sp_scan_accept(scanner, "}"))
	{
		parse_row(scanner, &roster);
		sp_text_end_item(scanner, '}', "a position, \",\" or \"}\"", NULL);
	}
	sp_roster_finish(&roster);
}

SpOptions
sp_text_parse(SpRows *rows, const char *text, size_t length, SpDecode decode)
{
	const uint8_t *start = (const uint8_t *) text;
	Parser parser = {.scanner = {.start = start,
								 .at = start,
								 .end = start + length,
								 .decode = decode},
					 .rows = rows};
	SpScanner *scanner = &parser.scanner;
	SpOptions options;
	bool listed;

	parser.type = sp_text_type(scanner);
	options = parse_options(scanner);
	listed = sp_scan_accept(scanner, "[");
	if (!listed && !sp_scan_accept(scanner, "{"))
		sp_scan_unexpected(scanner, "\"{\"", "Write edges as {a->b, b->c}.");

	if (parser.type == SP_KEY_NONE)
		parser.type = infer_type(scanner);
	scanner->bytea = parser.type == SP_KEY_BYTEA;
	sp_rows_init(rows, parser.type);
	if (listed)
		parse_roster(&parser);
	else
		parse_edges(&parser);
	if (sp_scan_peek(scanner) >= 0)
		sp_scan_unexpected(scanner, "nothing after the closing brace", NULL);

	sp_buffer_free(&scanner->unescaped);
	sp_buffer_free(&parser.key_bytes[0]);
	sp_buffer_free(&parser.key_bytes[1]);
	return options;
}
