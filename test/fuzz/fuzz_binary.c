/*
 * The binary reader gives an error or a value that is written and read back.
 */
#include "exchange/exchange.h"
#include "reading.h"

static void
copy_key(const uint8_t *bytes, size_t length, SpBuffer *out)
{
	sp_buffer_add(out, bytes, length);
}

static SpOptions
read_binary(SpRows *rows, const uint8_t *data, size_t size)
{
	return sp_binary_read(rows, data, size, copy_key);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_reading(read_binary, data, size, "22P03 22023 23514 54000");
	return 0;
}
