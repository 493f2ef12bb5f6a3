/*
 * Growing arrays.
 */
#include "base/buffer.h"

#define COPY_STEP_BYTES ((size_t) 4 << 20)

static size_t
next_capacity(size_t capacity, size_t needed)
{
	size_t grown = capacity + capacity / 2 + 16;

	return sp_max(grown, needed);
}

void
sp_buffer_grow(SpBuffer *buffer, size_t more)
{
	size_t capacity =
		next_capacity(buffer->capacity, buffer->length + more + 1);

	buffer->data = sp_realloc(buffer->data, capacity);
	buffer->capacity = capacity;
}

void
sp_buffer_add_long(SpBuffer *buffer, const void *bytes, size_t length)
{
	uint8_t *end = sp_buffer_extend(buffer, length);

	for (size_t done = 0; done < length; done += COPY_STEP_BYTES)
	{
		sp_check_interrupts();
		memcpy(end + done, (const uint8_t *) bytes + done,
			   sp_min(COPY_STEP_BYTES, length - done));
	}
}

void
sp_buffer_add_string(SpBuffer *buffer, const char *string)
{
	sp_buffer_add(buffer, string, strlen(string));
}

void
sp_buffer_add_integer(SpBuffer *buffer, int64_t number)
{
	char digits[20];
	size_t first = sizeof(digits);
	uint64_t rest = number < 0 ? 0 - (uint64_t) number : (uint64_t) number;

	do
	{
		digits[--first] = (char) ('0' + rest % 10);
		rest /= 10;
	} while (rest > 0);
	if (number < 0)
		digits[--first] = '-';
	sp_buffer_add(buffer, digits + first, sizeof(digits) - first);
}

void
sp_buffer_add_varint(SpBuffer *buffer, uint64_t number)
{
	for (; number >= 0x80; number >>= 7)
		sp_buffer_add_byte(buffer, (uint8_t) (number | 0x80));
	sp_buffer_add_byte(buffer, (uint8_t) number);
}

char *
sp_buffer_string(SpBuffer *buffer)
{
	/* There is always room for one byte past the end. */
	*sp_buffer_extend(buffer, 0) = 0;
	return (char *) buffer->data;
}

void
sp_buffer_free(SpBuffer *buffer)
{
	sp_free(buffer->data);
	*buffer = (SpBuffer){0};
}

void
sp_vector_grow(SpVector *vector, size_t more)
{
	size_t capacity;

	if (vector->items != NULL && vector->capacity - vector->count >= more)
		return;
	capacity = next_capacity(vector->capacity, vector->count + more);
	vector->items = sp_realloc(vector->items, capacity * sizeof(uint32_t));
	vector->capacity = capacity;
}

void
sp_vector_free(SpVector *vector)
{
	sp_free(vector->items);
	*vector = (SpVector){0};
}
