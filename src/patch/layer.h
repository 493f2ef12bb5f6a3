/*
 * One stored patch, opened in place.  docs/formats.md has the bytes.
 */
#ifndef SP_LAYER_H
#define SP_LAYER_H

#include "bits/packed.h"
#include "keys/key.h"

#define SP_PATCH_IDENTITY_BYTES 12

typedef struct SpPatch
{
	SpReader reader;
	SpKeyType type;
	bool is_bound;
	uint32_t changes; /* how many distinct rows it adds or removes */
} SpPatch;

#endif
