/*
 * The parser of patches gives an error, or a patch that prints and reads back.
 */
#include "patch/patch.h"
#include "patch_reading.h"
#include "reading.h"

static void
read_text(SpBuffer *out, const uint8_t *data, size_t size)
{
	sp_patch_text_parse(out, (const char *) data, size, sp_decode_utf8);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_patch_reading(read_text, data, size, "22P02 22003 54000");
	return 0;
}
