/*
 * What the fuzzers of a patch's text and binary forms share.
 */
#ifndef FUZZ_PATCH_READING_H
#define FUZZ_PATCH_READING_H

#include "base/buffer.h"

typedef void (*FuzzPatchReader)(SpBuffer *out, const uint8_t *data,
								size_t size);

/*
 * Input may be refused, with one of the SQLSTATEs in "refusals".  What is
 * accepted must survive both forms, and give the same order as a patch and by
 * a build.  Anything else aborts.
 */
extern void fuzz_patch_reading(FuzzPatchReader reader, const uint8_t *data,
							   size_t size, const char *refusals);

#endif
