/*
 * The one way to stored bytes.  Every read is checked against the size of the
 * value, so damaged bytes give an error or a wrong answer, never a crash.
 *
 * A value is either flat (whole in memory) or fetched piece by piece from the
 * host.  One comparison covers both the bounds check and that choice.  The
 * host may switch a value between the two during any fetch, so reads copy out
 * and nobody keeps a pointer into the bytes.
 */
#ifndef SP_READER_H
#define SP_READER_H

#include "base/host.h"

/* The widest field that one read yields at any bit position. */
#define SP_READ_BITS 57

typedef struct SpReader SpReader;

/* Copies out bytes that the reader has checked to lie within the value. */
typedef void (*SpFetch)(SpReader *reader, uint64_t offset, size_t length,
						uint8_t *out);

struct SpReader
{
	const uint8_t *flat;
	uint64_t flat_limit; /* a word at a lower offset is in "flat" */
	uint64_t size;
	SpFetch fetch; /* used while "flat" is NULL */
};

/* Pass either "flat" or "fetch"; or both, and "flat" comes first. */
extern void sp_reader_init(SpReader *reader, const uint8_t *flat,
						   uint64_t size, SpFetch fetch);
extern void sp_read_bytes(SpReader *reader, uint64_t offset, size_t length,
						  uint8_t *out);
extern uint64_t sp_read64_slow(SpReader *reader, uint64_t offset);
extern SP_NORETURN void sp_raise_past_end(void);

/* The word at a byte offset.  A value ends in a word of padding for this. */
SP_INLINE uint64_t
sp_read64(SpReader *reader, uint64_t offset)
{
	if (sp_likely(offset < reader->flat_limit))
		return sp_load64(reader->flat + offset);
	if (reader->fetch == NULL)
		sp_raise_past_end();
	return sp_read64_slow(reader, offset);
}

/*
 * A copy of a flat reader, for a hot function to keep in a local variable.
 * The compiler sees that it cannot fetch, so its reads make no call that
 * returns, and no register has to be saved around them.
 */
SP_INLINE SpReader
sp_reader_flat(const SpReader *reader)
{
	return (SpReader){reader->flat, reader->flat_limit, reader->size, NULL};
}

/* May so many bytes, eight or more, be loaded straight from "flat" now? */
SP_INLINE bool
sp_is_at_hand(const SpReader *reader, uint64_t offset, uint32_t length)
{
	return offset + length - 8 < reader->flat_limit;
}

/* Starts to bring bytes into the processor's cache; any offset is safe. */
SP_INLINE void
sp_read_soon(const SpReader *reader, uint64_t offset)
{
	if (sp_likely(offset < reader->flat_limit))
		__builtin_prefetch(reader->flat + offset);
}

/* At least SP_READ_BITS bits from a bit position; the caller masks them. */
SP_INLINE uint64_t
sp_read_at(SpReader *reader, uint64_t bit)
{
	return sp_read64(reader, bit / 8) >> (bit % 8);
}

/* A field of at most SP_READ_BITS bits. */
SP_INLINE uint64_t
sp_read_bits(SpReader *reader, uint64_t bit, uint32_t width)
{
	return sp_read_at(reader, bit) & (((uint64_t) 1 << width) - 1);
}

/*
 * A place in a value that is being opened.
 *
 * A structure is stored as a few numbers, its fields, and some regions of
 * bytes.  All fields stand together at the start of the value, so opening
 * reads nothing else.  A structure takes its fields and regions from the
 * cursor in the order in which it gave them to the writer (see writer.h).
 */
typedef struct SpCursor
{
	const uint8_t *field;
	const uint8_t *fields_end;
	uint64_t region; /* offset of the next region in the value */
	uint64_t regions_end;
} SpCursor;

/* The next field, which is damaged if it is over "greatest". */
SP_INLINE uint64_t
sp_open_field(SpCursor *cursor, uint64_t greatest)
{
	uint64_t number = 0;

	for (uint32_t shift = 0; shift < 64 && cursor->field < cursor->fields_end;
		 shift += 7)
	{
		uint8_t byte = *cursor->field++;

		number |= (uint64_t) (byte & 0x7f) << shift;
		if (byte < 0x80)
		{
			if (number > greatest)
				break;
			return number;
		}
	}
	sp_raise_damaged("A field of the header is out of range.");
}

/* The byte offset of the next region, which has "length" bytes. */
SP_INLINE uint64_t
sp_open_region(SpCursor *cursor, uint64_t length)
{
	if (length > cursor->regions_end - cursor->region)
		sp_raise_damaged("A structure is larger than its section.");
	cursor->region += length;
	return cursor->region - length;
}

/* The bit position of what sp_write_stream() wrote.  "bits" may be NULL. */
SP_INLINE uint64_t
sp_open_stream(SpCursor *cursor, uint64_t *bits)
{
	uint64_t length = sp_open_field(cursor, (uint64_t) SP_MAX_VALUE_BYTES * 8);

	if (bits != NULL)
		*bits = length;
	return sp_open_region(cursor, (length + 7) / 8) * 8;
}

#endif
