/*
 * The server's encodings, for the core's readers and writers of text and
 * binary forms.
 */
#ifndef SUCCPOSET_IO_H
#define SUCCPOSET_IO_H

#include "pg/runtime/compat.h"

#include "exchange/exchange.h"

/*
 * An SpDecode for the database's encoding, so that a no-break space or a curly
 * quote is known for what it is in any of them.
 */
extern uint32_t succposet_decode_character(const uint8_t *bytes,
										   size_t available, size_t *length);

/* These two are SpConverts. */
extern void succposet_key_from_client(const uint8_t *bytes, size_t length,
									  SpBuffer *out);
extern void succposet_key_to_client(const uint8_t *bytes, size_t length,
									SpBuffer *out);

#endif
