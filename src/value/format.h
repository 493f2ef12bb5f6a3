/*
 * The frame of a stored value.  docs/formats.md describes it whole.
 */
#ifndef SP_FORMAT_H
#define SP_FORMAT_H

#include "value/poset.h"

#define SP_FORMAT_VERSION 1

/* Byte offsets in the fixed part of the header. */
#define SP_AT_SIGNATURE 0
#define SP_AT_VERSION 2
#define SP_AT_OPTIONS 3
#define SP_AT_CHECKSUM 4
#define SP_AT_DIGEST 20
#define SP_AT_FIELD_BYTES 28
#define SP_AT_FIELDS 30

/* Appends the header and the sections to "out", and frees the sections. */
extern void sp_format_write(SpBuffer *out, SpWriter sections[SP_SECTIONS],
							SpOptions options, uint64_t digest);

#endif
