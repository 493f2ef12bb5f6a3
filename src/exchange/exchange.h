/*
 * The text and binary forms, in which a value leaves and enters the server.
 * docs/formats.md defines both.
 *
 * They carry the rows and the options, never the stored sections, and reading
 * yields rows for the builder.  So no crafted index can get in, and a dump
 * outlives a change of stored format, byte order or database encoding.
 *
 * Time: linear in the keys and rows.  Space: 8 bytes per key, besides the
 * output or the rows.
 */
#ifndef SP_EXCHANGE_H
#define SP_EXCHANGE_H

#include "order/order.h"

/* The code point of a character that has none, or of an invalid byte. */
#define SP_UNKNOWN_CHARACTER 0xfffdU

/* The most by which conversion to another encoding multiplies bytes. */
#define SP_CONVERSION_GROWTH 4

/*
 * Returns the Unicode code point of the character at "bytes", which is not
 * ASCII, and sets its length, from 1 to "available".  No byte of such a
 * character may look like ASCII.
 */
typedef uint32_t (*SpDecode)(const uint8_t *bytes, size_t available,
							 size_t *length);

/* Appends a text key to "out" in the other side's encoding, or raises. */
typedef void (*SpConvert)(const uint8_t *bytes, size_t length, SpBuffer *out);

extern uint32_t sp_decode_utf8(const uint8_t *bytes, size_t available,
							   size_t *length);

/* Both readers initialize "rows".  "convert" may be NULL, for no change. */
extern SpOptions sp_text_parse(SpRows *rows, const char *text, size_t length,
							   SpDecode decode);
extern SpOptions sp_binary_read(SpRows *rows, const uint8_t *bytes,
								size_t length, SpConvert convert);

/* Both writers append to "out". */
extern void sp_text_print(SpBuffer *out, const SpOrder *order,
						  SpOptions options);
extern void sp_binary_write(SpBuffer *out, const SpOrder *order,
							SpOptions options, SpConvert convert);

/*
 * Can both forms be written in "limit" bytes, under any options, in any
 * encoding, and after the escaping of COPY or of an SQL string?  Takes
 * one pass over the amendments, unless the order comes near the limit.
 */
extern bool sp_exchange_fits(const SpOrder *order, uint64_t limit);

/* Raises an error unless they fit in SP_MAX_VALUE_BYTES. */
extern void sp_exchange_check(const SpOrder *order);

/* The two measures behind sp_exchange_fits(), in linear time. */
extern uint64_t sp_text_bound(const SpOrder *order);
extern uint64_t sp_binary_bound(const SpOrder *order);

#endif
