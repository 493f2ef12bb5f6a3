/*
 * Reading and printing of build options.
 */
#include "order/options.h"

/* How much of a wrong word an error repeats. */
#define QUOTED_BYTES 60

typedef enum OptionId
{
	OPTION_ENCODING,
	OPTION_INDEX,
	OPTION_CYCLES,
	OPTION_SELF_LOOPS,
	OPTION_EDGES,
	OPTION_COUNT
} OptionId;

/* Each list ends in NULL.  A value's position is its number in SpOptions. */
static const char *const option_names[] = {"encoding",   "index", "cycles",
										   "self_loops", "edges", NULL};
static const char *const option_values[OPTION_COUNT][6] = {
	[OPTION_ENCODING] = {"auto", "intervals", "biclique", "chains", "matrix"},
	[OPTION_INDEX] = {"closure", "reduction", "both"},
	[OPTION_CYCLES] = {"allow", "error"},
	[OPTION_SELF_LOOPS] = {"keep", "ignore"},
	[OPTION_EDGES] = {"reduce", "keep"}};

typedef struct Slice
{
	const char *start;
	const char *end;
} Slice;

static bool
is_space(char c)
{
	return c == ' ' || (c >= '\t' && c <= '\r');
}

static bool
is_ascii(char c)
{
	return (uint8_t) c < 0x80;
}

static Slice
trimmed(const char *start, const char *end)
{
	while (start < end && is_space(*start))
		start++;
	while (start < end && is_space(end[-1]))
		end--;
	return (Slice){start, end};
}

/* The first "c" in a slice, or its end. */
static const char *
find_byte(Slice slice, char c)
{
	const char *found = memchr(slice.start, c, slice.end - slice.start);

	return found != NULL ? found : slice.end;
}

/*
 * A slice for a message.  In every encoding that a database can have, a cut
 * next to an ASCII byte falls between characters.
 */
static const char *
shown(Slice slice)
{
	SpBuffer text = {0};
	size_t length = slice.end - slice.start;
	size_t kept = sp_min(length, QUOTED_BYTES);

	while (kept > 0 && kept < length && !is_ascii(slice.start[kept - 1]) &&
		   !is_ascii(slice.start[kept]))
		kept--;
	sp_buffer_add(&text, slice.start, kept);
	if (kept < length)
		sp_buffer_add_string(&text, "...");
	return sp_buffer_string(&text);
}

/* The position of a word in a list, whatever its letter case; or -1. */
static int
find_word(const char *const *words, Slice slice)
{
	for (int i = 0; words[i] != NULL; i++)
	{
		const char *word = words[i];
		const char *at = slice.start;

		while (at < slice.end && *word != 0 &&
			   (*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at) == *word)
		{
			at++;
			word++;
		}
		if (at == slice.end && *word == 0)
			return i;
	}
	return -1;
}

static const char *
list_hint(const char *what, const char *const *words)
{
	SpBuffer hint = {0};

	sp_buffer_add_string(&hint, "Valid ");
	sp_buffer_add_string(&hint, what);
	sp_buffer_add_string(&hint, " are ");
	for (int i = 0; words[i] != NULL; i++)
	{
		if (i > 0)
			sp_buffer_add_string(&hint, words[i + 1] != NULL ? ", " : " and ");
		sp_buffer_add_string(&hint, words[i]);
	}
	sp_buffer_add_byte(&hint, '.');
	return sp_buffer_string(&hint);
}

/* Reads one "name=value".  Options not yet given are -1 in "chosen". */
static void
parse_option(Slice item, int chosen[OPTION_COUNT])
{
	const char *equals = find_byte(item, '=');
	Slice name = trimmed(item.start, equals);
	Slice value = trimmed(sp_min(equals, item.end - 1) + 1, item.end);
	int option = find_word(option_names, name);
	int number;

	if (option < 0)
		sp_raise(SP_ERROR_PARAMETER,
				 equals == item.end ? "An option is written name=value."
									: NULL,
				 list_hint("options", option_names),
				 "unrecognized succposet option \"%s\"", shown(name));
	if (value.start == value.end)
		sp_raise(SP_ERROR_PARAMETER, NULL,
				 list_hint("values", option_values[option]),
				 "succposet option \"%s\" needs a value",
				 option_names[option]);

	number = find_word(option_values[option], value);
	if (number < 0)
		sp_raise(SP_ERROR_PARAMETER,
				 find_byte(value, '=') < value.end
					 ? "Options are separated by commas."
					 : NULL,
				 list_hint("values", option_values[option]),
				 "invalid value for succposet option \"%s\": \"%s\"",
				 option_names[option], shown(value));
	if (chosen[option] >= 0)
		sp_raise(SP_ERROR_PARAMETER, NULL, NULL,
				 "succposet option \"%s\" is given more than once",
				 option_names[option]);
	chosen[option] = number;
}

SpOptions
sp_options_parse(const char *text, size_t length)
{
	int chosen[OPTION_COUNT] = {-1, -1, -1, -1, -1};
	Slice rest;

	if (length == 0)
		return (SpOptions){0};

	/* A byte-order mark, if it cannot be the start of other characters. */
	rest = (Slice){text, text + length};
	if (length > 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0 &&
		is_ascii(text[3]))
		rest.start += 3;

	rest = trimmed(rest.start, rest.end);
	while (rest.start < rest.end)
	{
		const char *comma = find_byte(rest, ',');

		if (comma == rest.start)
			sp_raise(SP_ERROR_PARAMETER, NULL,
					 list_hint("options", option_names),
					 "succposet option is missing before a comma");
		parse_option(trimmed(rest.start, comma), chosen);
		rest = trimmed(sp_min(comma, rest.end - 1) + 1, rest.end);
	}
	return (SpOptions){.encoding =
						   (SpEncodingId) sp_max(chosen[OPTION_ENCODING], 0),
					   .index = (SpIndex) sp_max(chosen[OPTION_INDEX], 0),
					   .refuse_cycles = chosen[OPTION_CYCLES] > 0,
					   .ignore_self_loops = chosen[OPTION_SELF_LOOPS] > 0,
					   .keep_edges = chosen[OPTION_EDGES] > 0};
}

void
sp_options_print(SpBuffer *out, SpOptions options, bool all)
{
	const int chosen[OPTION_COUNT] = {
		options.encoding, options.index, options.refuse_cycles,
		options.ignore_self_loops, options.keep_edges};
	const char *separator = "";

	for (int option = 0; option < OPTION_COUNT; option++)
	{
		if (chosen[option] == 0 && (!all || option == OPTION_EDGES))
			continue;
		sp_buffer_add_string(out, separator);
		sp_buffer_add_string(out, option_names[option]);
		sp_buffer_add_byte(out, '=');
		sp_buffer_add_string(out, option_values[option][chosen[option]]);
		separator = ", ";
	}
}

const char *
sp_encoding_name(SpEncodingId id)
{
	return option_values[OPTION_ENCODING][id];
}

/* From the lowest bit: encoding (3), index (2), cycles, self_loops, edges. */
uint8_t
sp_options_pack(SpOptions options)
{
	return (uint8_t) (options.encoding | options.index << 3 |
					  options.refuse_cycles << 5 |
					  options.ignore_self_loops << 6 |
					  options.keep_edges << 7);
}

bool
sp_options_unpack(uint8_t byte, SpOptions *options)
{
	int encoding = byte & 7;
	int index = (byte >> 3) & 3;

	if (encoding > SP_ENCODING_MATRIX || index > SP_INDEX_BOTH)
		return false;
	*options = (SpOptions){.encoding = (SpEncodingId) encoding,
						   .index = (SpIndex) index,
						   .refuse_cycles = (byte >> 5) & 1,
						   .ignore_self_loops = (byte >> 6) & 1,
						   .keep_edges = byte >> 7};
	return true;
}
