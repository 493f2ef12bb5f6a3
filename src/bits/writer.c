/*
 * Writing of fields, regions and bit streams.
 */
#include "bits/writer.h"

void
sp_write_field(SpWriter *writer, uint64_t number)
{
	sp_buffer_add_varint(&writer->fields, number);
}

void
sp_write_region(SpWriter *writer, const void *bytes, size_t length)
{
	sp_buffer_add_long(&writer->regions, bytes, length);
}

/* Frees "bytes"; the first region of a writer is taken over, not copied. */
static void
move_region(SpWriter *writer, SpBuffer *bytes)
{
	if (writer->regions.data == NULL)
	{
		writer->regions = *bytes;
		*bytes = (SpBuffer){0};
		return;
	}
	sp_write_region(writer, bytes->data, bytes->length);
	sp_buffer_free(bytes);
}

void
sp_write_stream_region(SpWriter *writer, SpStream *stream)
{
	uint8_t last[8];

	sp_store64(last, stream->pending);
	sp_buffer_add(&stream->words, last, (stream->pending_bits + 7) / 8);
	move_region(writer, &stream->words);
	*stream = (SpStream){0};
}

void
sp_write_stream(SpWriter *writer, SpStream *stream)
{
	sp_write_field(writer, sp_stream_bits(stream));
	sp_write_stream_region(writer, stream);
}

void
sp_writer_append(SpWriter *writer, SpWriter *part)
{
	sp_buffer_add(&writer->fields, part->fields.data, part->fields.length);
	move_region(writer, &part->regions);
	sp_writer_free(part);
}

void
sp_writer_free(SpWriter *writer)
{
	sp_buffer_free(&writer->fields);
	sp_buffer_free(&writer->regions);
}
