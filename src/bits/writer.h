/*
 * Writing of stored structures: the counterpart of SpCursor in reader.h.
 * Start a writer or a stream as {0}.
 */
#ifndef SP_WRITER_H
#define SP_WRITER_H

#include "base/buffer.h"

typedef struct SpWriter
{
	SpBuffer fields;
	SpBuffer regions;
} SpWriter;

/* A sequence of bits that grows at its end, lowest bit first. */
typedef struct SpStream
{
	SpBuffer words;
	uint64_t pending;
	uint32_t pending_bits;
} SpStream;

extern void sp_write_field(SpWriter *writer, uint64_t number);
extern void sp_write_region(SpWriter *writer, const void *bytes,
							size_t length);

/* Both free the stream.  The first also writes its length, as a field. */
extern void sp_write_stream(SpWriter *writer, SpStream *stream);
extern void sp_write_stream_region(SpWriter *writer, SpStream *stream);

/* Moves everything in "part" to the end of "writer", and frees it. */
extern void sp_writer_append(SpWriter *writer, SpWriter *part);
extern void sp_writer_free(SpWriter *writer);

SP_INLINE uint64_t
sp_writer_size(const SpWriter *writer)
{
	return (uint64_t) writer->fields.length + writer->regions.length;
}

/* Appends a number that fits in "width" bits, from 0 to 64. */
SP_INLINE void
sp_stream_put(SpStream *stream, uint64_t number, uint32_t width)
{
	uint32_t before = stream->pending_bits;

	stream->pending |= number << before;
	stream->pending_bits = before + width;
	if (stream->pending_bits >= 64)
	{
		sp_store64(sp_buffer_extend(&stream->words, 8), stream->pending);
		stream->pending = before == 0 ? 0 : number >> (64 - before);
		stream->pending_bits -= 64;
	}
}

SP_INLINE uint64_t
sp_stream_bits(const SpStream *stream)
{
	return (uint64_t) stream->words.length * 8 + stream->pending_bits;
}

#endif
