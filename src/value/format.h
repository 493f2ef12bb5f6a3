/*
 * The frame of a stored value.  docs/formats.md describes it whole.
 */
#ifndef SP_FORMAT_H
#define SP_FORMAT_H

#include "value/poset.h"

/* The latest.  A value with no feature is stored in format 1. */
#define SP_FORMAT_VERSION 2

/* What format 1 cannot hold, each apart from the rest.  These are stored. */
typedef enum SpFeature
{
	SP_FEATURE_EDGES = 1,    /* edges=keep, and a section for it */
	SP_FEATURE_LANDMARKS = 2 /* the guides are those of landmarks.h */
} SpFeature;

#define SP_KNOWN_FEATURES (SP_FEATURE_EDGES | SP_FEATURE_LANDMARKS)

/* Byte offsets in the fixed part of the header. */
#define SP_AT_SIGNATURE 0
#define SP_AT_VERSION 2
#define SP_AT_OPTIONS 3
#define SP_AT_CHECKSUM 4
#define SP_AT_DIGEST 20
#define SP_AT_FIELD_BYTES 28
#define SP_AT_FIELDS 30

/*
 * Appends the header and the sections to "out", and frees the sections.
 * SP_FEATURE_EDGES follows from the options; "features" has any others.
 */
extern void sp_format_write(SpBuffer *out, SpWriter sections[SP_SECTIONS],
							SpOptions options, uint32_t features,
							uint64_t digest);

#endif
