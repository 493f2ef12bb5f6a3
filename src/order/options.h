/*
 * The options of a build.  They stay with the value; {0} is the defaults.
 */
#ifndef SP_OPTIONS_H
#define SP_OPTIONS_H

#include "encoding/encoding.h"

/* These numbers are stored. */
typedef enum SpIndex
{
	SP_INDEX_CLOSURE = 0,
	SP_INDEX_REDUCTION = 1,
	SP_INDEX_BOTH = 2
} SpIndex;

typedef struct SpOptions
{
	SpEncodingId encoding;
	SpIndex index;
	bool refuse_cycles;     /* cycles=error */
	bool ignore_self_loops; /* self_loops=ignore */
	bool keep_edges;        /* edges=keep */
} SpOptions;

/* Reads "name=value, ...", in any letter case and spacing. */
extern SpOptions sp_options_parse(const char *text, size_t length);

/*
 * Appends the options that are not defaults.  With "all" it appends the rest
 * too, but for edges=reduce, which release 1.0 could not read.
 */
extern void sp_options_print(SpBuffer *out, SpOptions options, bool all);

extern const char *sp_encoding_name(SpEncodingId id);

/* The stored form, which is 0 for the defaults.  Unpacking checks the byte. */
extern uint8_t sp_options_pack(SpOptions options);
extern bool sp_options_unpack(uint8_t byte, SpOptions *options);

#endif
