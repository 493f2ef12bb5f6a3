/*
 * Structures stored alone, and the reader that counts.
 */
#include "stored.h"

#include <stdlib.h>

uint64_t test_reads;

static const uint8_t *counted_bytes;

void
test_store(TestStored *stored, SpWriter *writer)
{
	size_t fields = writer->fields.length;

	stored->size = sp_writer_size(writer);
	stored->bytes = calloc(stored->size + 8, 1);
	if (stored->bytes == NULL)
		abort();
	if (fields > 0)
		memcpy(stored->bytes, writer->fields.data, fields);
	if (writer->regions.length > 0)
		memcpy(stored->bytes + fields, writer->regions.data,
			   writer->regions.length);
	sp_writer_free(writer);
	sp_reader_init(&stored->reader, stored->bytes, stored->size + 8, NULL);
	stored->cursor = (SpCursor){.field = stored->bytes,
								.fields_end = stored->bytes + fields,
								.region = fields,
								.regions_end = stored->size};
}

void
test_stored_free(TestStored *stored)
{
	free(stored->bytes);
	stored->bytes = NULL;
}

static void
counting_fetch(SpReader *reader, uint64_t offset, size_t length, uint8_t *out)
{
	(void) reader;
	test_reads++;
	memcpy(out, counted_bytes + offset, length);
}

void
test_count_reads(SpReader *reader)
{
	counted_bytes = reader->flat;
	test_reads = 0;
	sp_reader_init(reader, NULL, reader->size, counting_fetch);
}

void
test_stop_counting(SpReader *reader)
{
	sp_reader_init(reader, counted_bytes, reader->size, NULL);
}
