/*
 * The options parser gives an error in whole characters, or options that
 * print, pack and read back.
 */
#include "host.h"
#include "exchange/exchange.h"
#include "reading.h"

typedef struct Parse
{
	const char *text;
	size_t length;
	SpOptions options;
} Parse;

static void
parse(void *argument)
{
	Parse *call = argument;

	call->options = sp_options_parse(call->text, call->length);
}

static bool
is_utf8(const uint8_t *bytes, size_t size)
{
	size_t length;

	for (size_t i = 0; i < size; i += length)
	{
		length = 1;
		if (bytes[i] >= 0x80 &&
			sp_decode_utf8(bytes + i, size - i, &length) ==
				SP_UNKNOWN_CHARACTER &&
			length == 1)
			return false;
	}
	return true;
}

static bool
same_options(SpOptions a, SpOptions b)
{
	return a.encoding == b.encoding && a.index == b.index &&
		   a.refuse_cycles == b.refuse_cycles &&
		   a.ignore_self_loops == b.ignore_self_loops &&
		   a.keep_edges == b.keep_edges;
}

static void
check_round_trips(SpOptions options)
{
	SpOptions again;

	fuzz_require(sp_options_unpack(sp_options_pack(options), &again) &&
					 same_options(options, again),
				 "the options unpack as others");
	for (int all = 0; all <= 1; all++)
	{
		SpBuffer text = {0};

		sp_options_print(&text, options, all);
		again = sp_options_parse((const char *) text.data, text.length);
		fuzz_require(same_options(options, again),
					 "the options read back as others");
	}
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	Parse call = {.text = (const char *) data, .length = size};

	if (test_try(parse, &call))
		check_round_trips(call.options);
	else
	{
		fuzz_require(strcmp(test_error.sqlstate, "22023") == 0,
					 "the options were refused with the wrong SQLSTATE");
		fuzz_require(!is_utf8(data, size) ||
						 is_utf8((const uint8_t *) test_error.message,
								 strlen(test_error.message)),
					 "the message holds part of a character");
	}
	test_free_all();
	return 0;
}
