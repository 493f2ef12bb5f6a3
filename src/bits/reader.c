/*
 * The reader's slow paths.
 */
#include "bits/reader.h"

void
sp_reader_init(SpReader *reader, const uint8_t *flat, uint64_t size,
			   SpFetch fetch)
{
	reader->flat = flat;
	reader->flat_limit = flat != NULL && size >= 8 ? size - 7 : 0;
	reader->size = size;
	reader->fetch = fetch;
}

void
sp_raise_past_end(void)
{
	sp_raise_damaged("An offset points past the end of the value.");
}

void
sp_read_bytes(SpReader *reader, uint64_t offset, size_t length, uint8_t *out)
{
	if (offset > reader->size || length > reader->size - offset)
		sp_raise_past_end();
	if (length == 0)
		return;
	if (reader->flat != NULL)
		memcpy(out, reader->flat + offset, length);
	else
		reader->fetch(reader, offset, length, out);
}

uint64_t
sp_read64_slow(SpReader *reader, uint64_t offset)
{
	uint8_t bytes[8];

	sp_read_bytes(reader, offset, sizeof(bytes), bytes);
	return sp_load64(bytes);
}
