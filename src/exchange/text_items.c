/*
 * The items of the text forms: key types, keys and positions.
 */
#include "exchange/text_items.h"

SpKeyType
sp_text_type(SpScanner *scanner)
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

bool
sp_text_integer(const SpToken *token, int64_t *number)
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
refuse_key(const SpScanner *scanner, SpKeyType type, const SpToken *token,
		   const char *hint)
{
	sp_scan_fail(scanner, SP_ERROR_SYNTAX, token->source, hint,
				 "The key \"%s\" is not of type %s.",
				 sp_scan_excerpt(scanner, token), sp_key_type_name(type));
}

static SpKey
integer_key(const SpScanner *scanner, const SpToken *token)
{
	SpKey key = {0};

	if (!sp_text_is_number(token->bytes, token->length))
		refuse_key(scanner, SP_KEY_INTEGER, token, NULL);
	if (!sp_text_integer(token, &key.number))
		sp_scan_fail(scanner, SP_ERROR_RANGE, token->source,
					 "Put it in double quotes to make the keys text.",
					 "The key %s is out of range for type bigint.",
					 sp_scan_excerpt(scanner, token));
	return key;
}

SpKey
sp_text_key(SpScanner *scanner, SpKeyType type, SpBuffer *bytes)
{
	SpToken token;

	if (!sp_scan_key(scanner, &token))
		sp_scan_unexpected(scanner, "a key", SP_QUOTE_HINT);
	if (type == SP_KEY_INTEGER)
		return integer_key(scanner, &token);
	if (!token.quoted && sp_text_is_word(token.bytes, token.length, "null"))
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, token.source,
					 "Put the word in double quotes to use it as a key. "
					 "Write a lone element without an arrow.",
					 "NULL could be a key or the lack of one.");

	bytes->length = 0;
	if (type == SP_KEY_TEXT)
		sp_buffer_add(bytes, token.bytes, token.length);
	else if (type == SP_KEY_UUID && !add_uuid(bytes, &token))
		refuse_key(scanner, type, &token,
				   "Write a uuid as hexadecimal digits in groups of "
				   "8-4-4-4-12.");
	else if (type == SP_KEY_BYTEA && !add_bytea(bytes, &token))
		refuse_key(
			scanner, type, &token,
			"Write a bytea key as \\x and pairs of hexadecimal digits.");
	return (SpKey){.bytes = (const uint8_t *) sp_buffer_string(bytes),
				   .length = (uint32_t) bytes->length};
}

void
sp_text_end_item(SpScanner *scanner, char close, const char *expected,
				 const char *hint)
{
	if (!sp_scan_accept(scanner, ",") && sp_scan_peek(scanner) != close)
		sp_scan_unexpected(scanner, expected, hint);
}

static bool
is_digit(int c)
{
	return c >= '0' && c <= '9';
}

uint32_t
sp_text_position(SpScanner *scanner, uint32_t count)
{
	SpToken digits = {0};
	int64_t position;

	if (!is_digit(sp_scan_peek(scanner)))
		sp_scan_unexpected(scanner, "a position in the list of keys", NULL);
	digits.bytes = scanner->at;
	while (scanner->at < scanner->end && is_digit(*scanner->at))
		scanner->at++;
	digits.length = scanner->at - digits.bytes;
	if (!sp_text_integer(&digits, &position) || position >= count)
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, digits.bytes,
					 "The first key is at position 0.",
					 "Position %s is past the end of a list of length %u.",
					 sp_scan_excerpt(scanner, &digits), count);
	return (uint32_t) position;
}

void
sp_text_print_key(SpBuffer *out, SpKeyType type, SpKey key)
{
	sp_check_interrupts();
	if (type != SP_KEY_TEXT || sp_text_is_bare(key.bytes, key.length))
	{
		sp_key_print(out, type, &key);
		return;
	}
	sp_buffer_add_byte(out, '"');
	for (uint32_t i = 0; i < key.length; i++)
	{
		if (key.bytes[i] == '"' || key.bytes[i] == '\\')
			sp_buffer_add_byte(out, '\\');
		sp_buffer_add_byte(out, key.bytes[i]);
	}
	sp_buffer_add_byte(out, '"');
}
