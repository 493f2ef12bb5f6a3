/*
 * Growing arrays, of bytes and of 32-bit numbers.  Start one as {0}.
 *
 * Space: up to 50% over the contents.  Time: amortized constant per item.
 */
#ifndef SP_BUFFER_H
#define SP_BUFFER_H

#include "base/host.h"

typedef struct SpBuffer
{
	uint8_t *data;
	size_t length;
	size_t capacity;
} SpBuffer;

typedef struct SpVector
{
	uint32_t *items;
	size_t count;
	size_t capacity;
} SpVector;

extern void sp_buffer_grow(SpBuffer *buffer, size_t more);

/* sp_buffer_add() for any length: it checks for interrupts as it copies. */
extern void sp_buffer_add_long(SpBuffer *buffer, const void *bytes,
							   size_t length);
extern void sp_buffer_add_string(SpBuffer *buffer, const char *string);
extern void sp_buffer_add_integer(SpBuffer *buffer, int64_t number);
/* Seven bits a byte, lowest first; the top bit says that more follow. */
extern void sp_buffer_add_varint(SpBuffer *buffer, uint64_t number);
/* The contents with a zero byte after them, which is not counted. */
extern char *sp_buffer_string(SpBuffer *buffer);
extern void sp_buffer_free(SpBuffer *buffer);

extern void sp_vector_grow(SpVector *vector, size_t more);
extern void sp_vector_free(SpVector *vector);

/* Lengthens the buffer, and returns where the caller is to put the bytes. */
SP_INLINE uint8_t *
sp_buffer_extend(SpBuffer *buffer, size_t more)
{
	if (sp_unlikely(buffer->capacity - buffer->length <= more))
		sp_buffer_grow(buffer, more);
	buffer->length += more;
	return buffer->data + buffer->length - more;
}

SP_INLINE void
sp_buffer_add(SpBuffer *buffer, const void *bytes, size_t length)
{
	uint8_t *end = sp_buffer_extend(buffer, length);

	if (length > 0)
		memcpy(end, bytes, length);
}

SP_INLINE void
sp_buffer_add_byte(SpBuffer *buffer, uint8_t byte)
{
	*sp_buffer_extend(buffer, 1) = byte;
}

SP_INLINE void
sp_vector_add(SpVector *vector, uint32_t item)
{
	if (sp_unlikely(vector->count == vector->capacity))
		sp_vector_grow(vector, 1);
	vector->items[vector->count++] = item;
}

#endif
