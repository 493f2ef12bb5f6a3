/*
 * The text parser gives an error or a value that prints and reads back.
 */
#include "exchange/exchange.h"
#include "reading.h"

static SpOptions
read_text(SpRows *rows, const uint8_t *data, size_t size)
{
	return sp_text_parse(rows, (const char *) data, size, sp_decode_utf8);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_reading(read_text, data, size, "22P02 22003 22023 23514");
	return 0;
}
