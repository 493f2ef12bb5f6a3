/*
 * Writing of packed arrays.
 */
#include "bits/packed.h"

/* Exactly one of "narrow" and "wide" is read. */
SP_INLINE void
write_numbers(SpWriter *writer, const uint32_t *narrow, const uint64_t *wide,
			  bool is_wide, size_t count)
{
	SpStream stream = {0};
	uint64_t all = 0;
	uint32_t width;

	for (size_t i = 0; i < count; i++)
		all |= is_wide ? wide[i] : narrow[i];
	width = sp_width(all) > SP_READ_BITS ? 64 : sp_width(all);

	sp_buffer_grow(&stream.words, count * width / 8 + 8);
	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i);
		sp_stream_put(&stream, is_wide ? wide[i] : narrow[i], width);
	}
	sp_write_field(writer, width);
	sp_write_stream_region(writer, &stream);
}

void
sp_packed_write(SpWriter *writer, const uint32_t *numbers, size_t count)
{
	write_numbers(writer, numbers, NULL, false, count);
}

void
sp_packed_write64(SpWriter *writer, const uint64_t *numbers, size_t count)
{
	write_numbers(writer, NULL, numbers, true, count);
}
