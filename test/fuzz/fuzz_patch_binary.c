/*
 * The binary reader of patches gives an error, or a patch that reads back.
 */
#include "patch/patch.h"
#include "patch_reading.h"
#include "reading.h"

static void
read_binary(SpBuffer *out, const uint8_t *data, size_t size)
{
	sp_patch_binary_read(out, data, size, NULL);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_patch_reading(read_binary, data, size, "22P03 54000");
	return 0;
}
