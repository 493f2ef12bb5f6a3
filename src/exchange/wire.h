/*
 * The items that the binary forms of a value and of a patch are made of.  The
 * readers raise an error at what is malformed.
 */
#ifndef SP_WIRE_H
#define SP_WIRE_H

#include "exchange/exchange.h"

typedef struct SpWire
{
	const uint8_t *start;
	const uint8_t *at;
	const uint8_t *end;
	const char *what; /* "value" or "patch", for messages */
} SpWire;

extern void sp_wire_write_counted(SpBuffer *out, const uint8_t *bytes,
								  size_t length);

/* "scratch" is needed only with "convert", here and in sp_wire_key(). */
extern void sp_wire_write_key(SpBuffer *out, SpKeyType type, SpKey key,
							  SpConvert convert, SpBuffer *scratch);

extern SP_NORETURN void sp_wire_fail(const SpWire *input, const uint8_t *where,
									 const char *detail);

/* Reads the version, which must be the "known" one, and the key type. */
extern SpKeyType sp_wire_start(SpWire *input, uint64_t known);
extern const uint8_t *sp_wire_bytes(SpWire *input, uint64_t length);
extern uint64_t sp_wire_varint(SpWire *input);
extern SpKey sp_wire_key(SpWire *input, SpKeyType type, SpConvert convert,
						 SpBuffer *scratch);

#endif
