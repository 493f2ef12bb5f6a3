/*
 * The tokens of the text form.
 *
 * An unquoted key is kept from holding anything that someone may have meant as
 * punctuation: "a=>b", "a;b" or 'a' must be errors, not lone elements with odd
 * names.
 */
#include "exchange/text_scan.h"

#include <stdarg.h>
#include <stdio.h>

#define EXCERPT_CHARACTERS 40
#define BYTE_ORDER_MARK 0xfeff
#define CURLY_APOSTROPHE 0x2019

typedef struct CodeRange
{
	uint32_t first;
	uint32_t last;
} CodeRange;

static const CodeRange spaces[] = {
	{0x0085, 0x0085}, {0x00a0, 0x00a0}, {0x1680, 0x1680},
	{0x2000, 0x200a}, {0x2028, 0x2029}, {0x202f, 0x202f},
	{0x205f, 0x205f}, {0x3000, 0x3000}, {BYTE_ORDER_MARK, BYTE_ORDER_MARK}};

/* What cannot be seen, or looks like punctuation of the text form. */
static const CodeRange lookalikes[] = {
	{0x0080, 0x009f},                   /* controls */
	{0x00ab, 0x00ab}, {0x00bb, 0x00bb}, /* guillemets */
	{0x00ad, 0x00ad},                   /* soft hyphen */
	{0x060c, 0x060c},                   /* Arabic comma */
	{0x061c, 0x061c}, {0x180e, 0x180e}, /* invisible */
	{0x200b, 0x200b},                   /* zero-width space */
	{0x200e, 0x201f}, /* direction marks, dashes and quotation marks */
	{0x202a, 0x202e}, {0x2060, 0x2069}, /* more that are invisible */
	{0x2039, 0x203a},                   /* single guillemets */
	{0x2190, 0x21ff}, {0x2794, 0x27bf}, /* arrows */
	{0x27f0, 0x27ff}, {0x2900, 0x297f}, {0x2b00, 0x2bff}, {0x1f800, 0x1f8ff},
	{0x25b6, 0x25bb}, /* more arrows, and triangles */
	{0x2264, 0x2265}, {0x227a, 0x227d}, {0x2aaf, 0x2ab0}, /* order relations */
	{0x2212, 0x2212},                                     /* minus sign */
	{0x3001, 0x3001}, {0x300c, 0x300f}, /* ideographic comma and quotes */
	{0xff02, 0xff02}, {0xff0c, 0xff0d}, /* full-width punctuation */
	{0xff1b, 0xff1e}, {0xff5b, 0xff5d}, {0xff64, 0xff64}};

/* These shape the character before them; after ASCII they are invisible. */
static const CodeRange modifiers[] = {
	{0x034f, 0x034f},
	{0x200c, 0x200d},    /* joiners */
	{0xfe00, 0xfe0f},    /* variation selectors */
	{0xe0000, 0xe01ef}}; /* tags, and more selectors */

static bool
in_ranges(uint32_t code, const CodeRange *ranges, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		if (code >= ranges[i].first && code <= ranges[i].last)
			return true;
	}
	return false;
}

static bool
is_space(uint32_t code)
{
	if (code < 0x80)
		return code == ' ' || (code >= '\t' && code <= '\r');
	return in_ranges(code, spaces, sp_lengthof(spaces));
}

static bool
is_digit(uint32_t code)
{
	return code >= '0' && code <= '9';
}

static bool
is_letter(uint32_t code)
{
	return (code | 0x20) >= 'a' && (code | 0x20) <= 'z';
}

/* May an unquoted key hold this character after another, or after 0? */
static bool
is_key_character(uint32_t code, uint32_t before)
{
	if (is_digit(code) || is_letter(code))
		return true;
	if (code == '\'' || code == CURLY_APOSTROPHE)
		return before != 0;
	if (code < 0x80)
		return code != 0 && strchr("_-.:/+@#$%&*~^!?", (int) code) != NULL;
	if (in_ranges(code, modifiers, sp_lengthof(modifiers)))
		return before >= 0x80;
	return !is_space(code) &&
		   !in_ranges(code, lookalikes, sp_lengthof(lookalikes));
}

uint32_t
sp_decode_utf8(const uint8_t *bytes, size_t available, size_t *length)
{
	size_t needed = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
	uint32_t code = bytes[0] & (0x7fU >> needed);

	*length = 1;
	if (bytes[0] < 0xc2 || bytes[0] > 0xf4 || needed > available)
		return SP_UNKNOWN_CHARACTER;
	for (size_t i = 1; i < needed; i++)
	{
		if ((bytes[i] & 0xc0) != 0x80)
			return SP_UNKNOWN_CHARACTER;
		code = code << 6 | (bytes[i] & 0x3f);
	}
	if (code < (needed == 4 ? 0x10000U : needed == 3 ? 0x800U : 0x80U))
		return SP_UNKNOWN_CHARACTER;
	*length = needed;
	return code;
}

SP_INLINE uint32_t
character_at(const SpScanner *scanner, const uint8_t *at, const uint8_t *end,
			 size_t *length)
{
	/* Every loop over the text comes through here. */
	if (sp_unlikely((uintptr_t) at % 4096 < 4))
		sp_check_interrupts();
	*length = 1;
	return *at < 0x80 ? *at : scanner->decode(at, end - at, length);
}

void
sp_scan_fail(const SpScanner *scanner, SpError error, const uint8_t *where,
			 const char *hint, const char *format, ...)
{
	char detail[512];
	va_list arguments;
	size_t position = 1;
	size_t length;

	va_start(arguments, format);
	(void) vsnprintf(detail, sizeof(detail), format, arguments);
	va_end(arguments);
	for (const uint8_t *at = scanner->start; at < where; at += length)
	{
		(void) character_at(scanner, at, scanner->end, &length);
		position++;
	}
	sp_raise(error, detail, hint,
			 "malformed succposet literal at character %zu", position);
}

const char *
sp_scan_excerpt(const SpScanner *scanner, const SpToken *token)
{
	const uint8_t *end = token->bytes + token->length;
	const uint8_t *at = token->bytes;
	SpBuffer text = {0};
	size_t length;

	for (int i = 0; i < EXCERPT_CHARACTERS && at < end; i++, at += length)
		(void) character_at(scanner, at, end, &length);
	sp_buffer_add(&text, token->bytes, at - token->bytes);
	if (at < end)
		sp_buffer_add_string(&text, "...");
	return sp_buffer_string(&text);
}

/* Where the unquoted key that starts at scanner->at ends. */
static const uint8_t *
bare_key_end(const SpScanner *scanner)
{
	const uint8_t *at = scanner->at;
	uint32_t before = 0;
	size_t length;

	if (scanner->bytea && *at == '\\')
		before = *at++;
	for (; at < scanner->end; at += length)
	{
		uint32_t code = character_at(scanner, at, scanner->end, &length);

		if (!is_key_character(code, before) ||
			(code == '-' && at + 1 < scanner->end && at[1] == '>'))
			break;
		before = code;
	}
	return at;
}

void
sp_scan_unexpected(SpScanner *scanner, const char *expected, const char *hint)
{
	SpToken found = {0};
	uint32_t code;

	if (sp_scan_peek(scanner) < 0)
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, scanner->at, NULL,
					 "Expected %s, but the text ended.", expected);

	found.bytes = scanner->at;
	code = character_at(scanner, scanner->at, scanner->end, &found.length);
	if (bare_key_end(scanner) > scanner->at)
		found.length = bare_key_end(scanner) - scanner->at;
	else if (code == '-')
		found.length = strlen("->");
	else if (code < ' ' || code >= 0x7f)
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, scanner->at, hint,
					 "Expected %s, but found the character U+%04X.", expected,
					 code);
	sp_scan_fail(scanner, SP_ERROR_SYNTAX, scanner->at, hint,
				 "Expected %s, but found \"%s\".", expected,
				 sp_scan_excerpt(scanner, &found));
}

int
sp_scan_peek(SpScanner *scanner)
{
	size_t length;

	for (; scanner->at < scanner->end; scanner->at += length)
	{
		if (!is_space(
				character_at(scanner, scanner->at, scanner->end, &length)))
			return *scanner->at;
	}
	return -1;
}

bool
sp_scan_accept(SpScanner *scanner, const char *mark)
{
	size_t length;

	if (sp_scan_peek(scanner) != mark[0])
		return false;
	length = strlen(mark);
	if ((size_t) (scanner->end - scanner->at) < length ||
		memcmp(scanner->at, mark, length) != 0)
		return false;
	scanner->at += length;
	return true;
}

/*
 * Takes the escapes of arrays (\" and \\) and of SQL ("").  Any other is
 * refused, because \n is a letter in an array and a line feed in JSON.
 */
static void
scan_quoted(SpScanner *scanner, SpToken *token)
{
	SpBuffer *unescaped = &scanner->unescaped;
	const uint8_t *pending = scanner->at + 1; /* not yet in "unescaped" */
	const uint8_t *at;

	unescaped->length = 0;
	for (at = pending;; at++)
	{
		int next = scanner->end - at > 1 ? at[1] : -1;

		sp_poll((uintptr_t) at);
		if (at == scanner->end || (*at == '\\' && next < 0))
			sp_scan_fail(scanner, SP_ERROR_SYNTAX, token->source, NULL,
						 "The quoted key that starts here does not end.");
		if (*at == '"' && next != '"')
			break;
		if (*at == 0)
			sp_scan_fail(scanner, SP_ERROR_SYNTAX, at, NULL,
						 "A key cannot hold a zero byte.");
		if (*at != '"' && *at != '\\')
			continue;
		if (next != '"' && next != '\\')
			sp_scan_fail(scanner, SP_ERROR_SYNTAX, at,
						 "Write \\\\ for a backslash and \\\" for a double "
						 "quote. Every other character stands for itself.",
						 "The escape is not known.");
		sp_buffer_add(unescaped, pending, at - pending);
		pending = ++at;
		sp_poll((uintptr_t) at);
	}

	token->bytes = pending;
	token->length = at - pending;
	if (pending != scanner->at + 1)
	{
		sp_buffer_add(unescaped, pending, at - pending);
		token->bytes = unescaped->data;
		token->length = unescaped->length;
	}
	scanner->at = at + 1;
}

/* Two hyphens after the first byte, as in Graphviz's a--b; or NULL. */
static const uint8_t *
find_double_hyphen(const uint8_t *bytes, size_t length)
{
	for (size_t i = 1; i + 1 < length; i++)
	{
		if (bytes[i] == '-' && bytes[i + 1] == '-')
			return bytes + i;
	}
	return NULL;
}

bool
sp_scan_key(SpScanner *scanner, SpToken *token)
{
	int first = sp_scan_peek(scanner);
	const uint8_t *hyphens;

	if (first < 0)
		return false;
	*token = (SpToken){.source = scanner->at, .quoted = first == '"'};
	if (token->quoted)
	{
		scan_quoted(scanner, token);
		return true;
	}

	scanner->at = bare_key_end(scanner);
	token->bytes = token->source;
	token->length = scanner->at - token->source;
	if (token->length > 0 && scanner->at < scanner->end &&
		scanner->at[-1] == '-' && scanner->at[0] == '-')
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, scanner->at - 1,
					 "Write an edge as a->b, and put a key that ends in a "
					 "hyphen in double quotes.",
					 "The hyphen could belong to the key or to the arrow.");
	hyphens = find_double_hyphen(token->bytes, token->length);
	if (hyphens != NULL)
		sp_scan_fail(scanner, SP_ERROR_SYNTAX, hyphens,
					 "Write an edge as a->b, and put a key that holds two "
					 "hyphens in double quotes.",
					 "The hyphens could be an edge or part of a key.");
	return token->length > 0;
}

bool
sp_text_is_number(const uint8_t *bytes, size_t length)
{
	size_t i = length > 1 && (bytes[0] == '-' || bytes[0] == '+');

	while (i < length && is_digit(bytes[i]))
		i++;
	return length > 0 && i == length;
}

bool
sp_text_is_near_number(const uint8_t *bytes, size_t length)
{
	bool has_digit = false;
	bool has_stray_mark = false;

	for (size_t i = 0; i < length; i++)
	{
		uint8_t c = bytes[i];

		if (is_digit(c))
			has_digit = true;
		else if (is_letter(c) || c >= 0x80)
			return false;
		else if (i + 1 == length || !is_digit(bytes[i + 1]))
			has_stray_mark = true;
		else if (i == 0)
			has_stray_mark |= c != '-' && c != '+';
		else
			has_stray_mark |= c != '.';
	}
	return has_digit && has_stray_mark;
}

bool
sp_text_is_word(const uint8_t *bytes, size_t length, const char *word)
{
	if (length != strlen(word))
		return false;
	for (size_t i = 0; i < length; i++)
	{
		if ((bytes[i] | 0x20) != word[i])
			return false;
	}
	return true;
}

bool
sp_text_is_bare(const uint8_t *bytes, size_t length)
{
	for (size_t i = 0; i < length; i++)
	{
		if (bytes[i] >= 0x80 ||
			!is_key_character(bytes[i], i == 0 ? 0 : bytes[i - 1]))
			return false;
	}
	return length > 0 && bytes[length - 1] != '-' &&
		   find_double_hyphen(bytes, length) == NULL &&
		   !sp_text_is_number(bytes, length) &&
		   !sp_text_is_near_number(bytes, length) &&
		   !sp_text_is_word(bytes, length, "null");
}
