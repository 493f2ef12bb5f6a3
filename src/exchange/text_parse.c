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
#include "exchange/text_scan.h"

#define QUOTE_HINT                                                            \
	"Write edges as {a->b, b->c}, and put a key that holds spaces or "        \
	"punctuation in double quotes."

typedef struct Parser
{
	SpScanner scanner;
	SpRows *rows;
	SpKeyType type;
	SpBuffer key_bytes[2]; /* of the two ends of an edge */
} Parser;

static SpKeyType
parse_type(SpScanner *scanner)
{
	SpScanner before = *scanner;
	SpToken word;

	if (sp_scan_peek(scanner) == '"' || !sp_scan_key(scanner, &word))
		return SP_KEY_NONE;
	for (SpKeyType type = SP_KEY_INTEGER; type <= SP_KEY_BYTEA; type++)
	{
		if (sp_text_is_word(word.bytes, word.length, sp_key_type_name(type)))
			return type;
	}
	sp_scan_unexpected(&before, "\"{\" or a key type",
					   "Write edges as {a->b, b->c}. The key types are "
					   "integer, text, uuid and bytea.");
}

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

/* Reads digits after at most one sign.  Returns false if they overflow. */
static bool
read_integer(const SpToken *token, int64_t *number)
{
	bool negative = token->bytes[0] == '-';

	*number = 0;
	for (size_t i = negative || token->bytes[0] == '+'; i < token->length; i++)
	{
		int digit = token->bytes[i] - '0';

		if (__builtin_mul_overflow(*number, 10, number) ||
			__builtin_add_overflow(*number, negative ? -digit : digit, number))
			return false;
	}
	return true;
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

static int
hex_digit(uint8_t c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	c |= 0x20;
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

static bool
add_hex(SpBuffer *out, const uint8_t *digits, size_t length)
{
	if (length % 2 != 0)
		return false;
	for (size_t i = 0; i < length; i += 2)
	{
		int high = hex_digit(digits[i]);
		int low = hex_digit(digits[i + 1]);

		sp_poll(i);
		if (high < 0 || low < 0)
			return false;
		sp_buffer_add_byte(out, (uint8_t) (high << 4 | low));
	}
	return true;
}

static bool
add_uuid(SpBuffer *out, const SpToken *token)
{
	static const size_t groups[] = {8, 4, 4, 4, 12};
	const uint8_t *at = token->bytes;

	if (token->length != 36)
		return false;
	for (size_t i = 0; i < sp_lengthof(groups); i++)
	{
		if ((i > 0 && *at++ != '-') || !add_hex(out, at, groups[i]))
			return false;
		at += groups[i];
	}
	return true;
}

static bool
add_bytea(SpBuffer *out, const SpToken *token)
{
	return token->length >= 2 && memcmp(token->bytes, "\\x", 2) == 0 &&
		   add_hex(out, token->bytes + 2, token->length - 2);
}

static SP_NORETURN void
refuse_key(const Parser *parser, const SpToken *token, const char *hint)
{
	sp_scan_fail(&parser->scanner, SP_ERROR_SYNTAX, token->source, hint,
				 "The key \"%s\" is not of type %s.",
				 sp_scan_excerpt(&parser->scanner, token),
				 sp_key_type_name(parser->type));
}

static SpKey
integer_key(const Parser *parser, const SpToken *token)
{
	SpKey key = {0};

	if (!sp_text_is_number(token->bytes, token->length))
		refuse_key(parser, token, NULL);
	if (!read_integer(token, &key.number))
		sp_scan_fail(&parser->scanner, SP_ERROR_RANGE, token->source,
					 "Put it in double quotes to make the keys text.",
					 "The key %s is out of range for type bigint.",
					 sp_scan_excerpt(&parser->scanner, token));
	return key;
}

/* The key's bytes replace the contents of "bytes". */
static SpKey
parse_key(Parser *parser, SpBuffer *bytes)
{
	SpScanner *scanner = &parser->scanner;
	SpToken token;

	if (!sp_scan_key(scanner, &token))
		sp_scan_unexpected(scanner, "a key", QUOTE_HINT);
	if (parser->type == SP_KEY_INTEGER)
		return integer_key(parser, &token);
	if (!token.quoted && sp_text_is_word(token.bytes, token.length, "null"))
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, token.source,
					 "Put the word in double quotes to use it as a key. "
					 "Write a lone element without an arrow.",
					 "NULL could be a key or the lack of one.");

	bytes->length = 0;
	if (parser->type == SP_KEY_TEXT)
		sp_buffer_add(bytes, token.bytes, token.length);
	else if (parser->type == SP_KEY_UUID && !add_uuid(bytes, &token))
		refuse_key(parser, &token,
				   "Write a uuid as hexadecimal digits in groups of "
				   "8-4-4-4-12.");
	else if (parser->type == SP_KEY_BYTEA && !add_bytea(bytes, &token))
		refuse_key(
			parser, &token,
			"Write a bytea key as \\x and pairs of hexadecimal digits.");
	return (SpKey){.bytes = (const uint8_t *) sp_buffer_string(bytes),
				   .length = (uint32_t) bytes->length};
}

/* Steps over what follows an item of a list, short of its closing mark. */
static void
end_item(SpScanner *scanner, char close, const char *expected,
		 const char *hint)
{
	if (!sp_scan_accept(scanner, ",") && sp_scan_peek(scanner) != close)
		sp_scan_unexpected(scanner, expected, hint);
}

static void
parse_edges(Parser *parser)
{
	SpScanner *scanner = &parser->scanner;

	while (!sp_scan_accept(scanner, "}"))
	{
		SpKey parent = parse_key(parser, &parser->key_bytes[0]);
		size_t edges = 0;

		while (sp_scan_accept(scanner, "->"))
		{
			SpKey child = parse_key(parser, &parser->key_bytes[++edges % 2]);

			sp_rows_add(parser->rows, &parent, &child);
			parent = child;
		}
		if (edges == 0)
			sp_rows_add(parser->rows, NULL, &parent);
		end_item(scanner, '}', "\"->\", \",\" or \"}\"", QUOTE_HINT);
	}
}

static bool
is_digit(int c)
{
	return c >= '0' && c <= '9';
}

static uint32_t
parse_position(SpScanner *scanner, uint32_t count)
{
	SpToken digits = {0};
	int64_t position;

	if (!is_digit(sp_scan_peek(scanner)))
		sp_scan_unexpected(scanner, "a position in the list of keys", NULL);
	digits.bytes = scanner->at;
	while (scanner->at < scanner->end && is_digit(*scanner->at))
		scanner->at++;
	digits.length = scanner->at - digits.bytes;
	if (!read_integer(&digits, &position) || position >= count)
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, digits.bytes,
					 "The first key is at position 0.",
					 "Position %s is past the end of a list of length %u.",
					 sp_scan_excerpt(scanner, &digits), count);
	return (uint32_t) position;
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
	uint32_t parent = parse_position(scanner, roster->count);

	if (!sp_scan_accept(scanner, ":"))
		sp_scan_unexpected(scanner, "\":\"", NULL);
	do
	{
		uint32_t child = parse_position(scanner, roster->count);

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
		SpKey key = parse_key(parser, &parser->key_bytes[0]);

		sp_roster_add_key(&roster, &key);
		end_item(scanner, ']', "\",\" or \"]\"", QUOTE_HINT);
	}
	if (!sp_scan_accept(scanner, "{"))
		sp_scan_unexpected(scanner, "\"{\" after the list of keys", NULL);
	while (!sp_scan_accept(scanner, "}"))
	{
		parse_row(scanner, &roster);
		end_item(scanner, '}', "a position, \",\" or \"}\"", NULL);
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

	parser.type = parse_type(scanner);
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
