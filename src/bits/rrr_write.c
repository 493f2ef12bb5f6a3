/*
 * Writing of compressed bit sequences.
 */
#include "bits/rrr.h"

#include "bits/rrr_block.h"
#include "bits/words.h"

/* A superblock as it would be coded. */
typedef struct Coding
{
	SpRrrBlock blocks[SP_RRR_BLOCKS];
	uint32_t least;
	uint32_t class_bits;
	uint64_t bytes;
} Coding;

static void
code_superblock(Coding *coding, const uint64_t *words)
{
	uint32_t greatest = 0;
	uint64_t bits = 0;

	sp_rrr_block_prepare();
	coding->least = 64;
	for (uint32_t i = 0; i < SP_RRR_BLOCKS; i++)
	{
		SpRrrBlock block = {words[i] == 0 ? 0 : 64, 0};

		if (words[i] != 0 && words[i] != UINT64_MAX)
			block = sp_rrr_block_encode(words[i]);
		coding->blocks[i] = block;
		coding->least = sp_min(coding->least, block.ones);
		greatest = sp_max(greatest, block.ones);
		bits += sp_rrr_offset_bits[block.ones];
	}
	coding->class_bits = sp_width(greatest - coding->least);
	bits += (uint64_t) SP_RRR_BLOCKS * coding->class_bits;
	coding->bytes = (bits + 7) / 8;
}

static void
put_entry(SpRrrWriter *bits, uint64_t least, uint64_t class_bits)
{
	uint64_t place = sp_stream_bits(&bits->superblocks) / 8;

	if (place > sp_mask(SP_RRR_PLACE_BITS))
		sp_raise(SP_ERROR_LIMIT, "One of its bit sequences would pass 1 GB.",
				 "Split the hierarchy into several values.",
				 "succposet value would be too large");
	sp_stream_put(
		&bits->directory,
		(least << SP_RRR_WIDTH_BITS | class_bits) << SP_RRR_PLACE_BITS | place,
		SP_RRR_ENTRY_BYTES * 8);
}

static void
put_coded(SpStream *stream, const Coding *coding)
{
	if (coding->bytes == 0)
		return;
	for (uint32_t i = 0; i < SP_RRR_BLOCKS; i++)
		sp_stream_put(stream, coding->blocks[i].ones - coding->least,
					  coding->class_bits);
	for (uint32_t i = 0; i < SP_RRR_BLOCKS; i++)
		sp_stream_put(stream, coding->blocks[i].offset,
					  sp_rrr_offset_bits[coding->blocks[i].ones]);
	sp_stream_put(stream, 0, (uint32_t) (-sp_stream_bits(stream) % 8));
}

/* Stores the pending superblock, which has "length" bits and then zeros. */
static void
put_superblock(SpRrrWriter *bits, uint64_t length)
{
	uint64_t raw_bytes = (length + 7) / 8;
	bool leading = sp_stream_bits(&bits->directory) == 0;
	uint64_t ones = 0;
	Coding coding;

	/* Most of a sparse relation is this. */
	for (uint32_t i = 0; i < SP_RRR_BLOCKS; i++)
		ones |= bits->pending[i];
	if (ones == 0 && raw_bytes > SP_RRR_ENTRY_BYTES)
	{
		put_entry(bits, 0, 0);
		return;
	}
	code_superblock(&coding, bits->pending);
	if (coding.bytes + (leading ? SP_RRR_ENTRY_BYTES : 0) < raw_bytes)
	{
		put_entry(bits, coding.least, coding.class_bits);
		put_coded(&bits->superblocks, &coding);
		return;
	}
	if (leading)
		bits->leading++;
	else
		put_entry(bits, SP_RRR_RAW, 0);
	for (uint64_t byte = 0; byte < raw_bytes; byte += 8)
		sp_stream_put(&bits->superblocks, bits->pending[byte / 8],
					  (uint32_t) sp_min(raw_bytes - byte, 8) * 8);
}

void
sp_rrr_flush(SpRrrWriter *bits)
{
	uint64_t overflow = bits->pending[SP_RRR_BLOCKS];

	sp_poll(bits->length / SP_RRR_SUPERBLOCK_BITS);
	put_superblock(bits, SP_RRR_SUPERBLOCK_BITS);
	memset(bits->pending, 0, sizeof(bits->pending));
	bits->pending[0] = overflow;
}

/* The zeros must fill the pending superblock, at least. */
void
sp_rrr_flush_zeros(SpRrrWriter *bits, uint64_t count)
{
	uint64_t whole = (bits->length % SP_RRR_SUPERBLOCK_BITS + count) /
					 SP_RRR_SUPERBLOCK_BITS;

	bits->length += count;
	sp_rrr_flush(bits);
	for (uint64_t i = 1; i < whole; i++)
	{
		sp_poll(i);
		put_entry(bits, 0, 0);
	}
}

void
sp_rrr_put_range(SpRrrWriter *bits, const uint64_t *set, uint64_t first,
				 uint64_t count)
{
	while (count > 0)
	{
		uint32_t width = (uint32_t) sp_min(count, 64 - first % 64);

		sp_rrr_put(bits, (set[first / 64] >> (first % 64)) & sp_mask(width),
				   width);
		first += width;
		count -= width;
	}
}

void
sp_rrr_write(SpWriter *writer, SpRrrWriter *bits)
{
	if (bits->length % SP_RRR_SUPERBLOCK_BITS != 0)
		put_superblock(bits, bits->length % SP_RRR_SUPERBLOCK_BITS);
	sp_write_field(writer, bits->length);
	sp_write_field(writer, bits->leading);
	sp_write_field(writer, sp_stream_bits(&bits->superblocks) / 8);
	sp_write_stream_region(writer, &bits->superblocks);
	sp_write_stream_region(writer, &bits->directory);
}

void
sp_rrr_writer_free(SpRrrWriter *bits)
{
	sp_buffer_free(&bits->superblocks.words);
	sp_buffer_free(&bits->directory.words);
}

uint64_t
sp_rrr_least_bytes(uint64_t length)
{
	uint64_t last_bytes = (length % SP_RRR_SUPERBLOCK_BITS + 7) / 8;

	/* The fields, and for each superblock its entry or else its raw bits. */
	return 3 + length / SP_RRR_SUPERBLOCK_BITS * SP_RRR_ENTRY_BYTES +
		   sp_min(last_bytes, SP_RRR_ENTRY_BYTES);
}

void
sp_rrr_ranks_write(SpWriter *writer, const uint64_t *set, uint64_t length)
{
	const SpWordKernels *kernels = sp_word_kernels();
	size_t count = length / SP_RRR_SUPERBLOCK_BITS + 1;
	uint64_t *ranks = sp_new(uint64_t, count);

	ranks[0] = 0;
	for (size_t i = 1; i < count; i++, set += SP_RRR_BLOCKS)
	{
		sp_poll(i);
		ranks[i] =
			ranks[i - 1] + kernels->count_common(set, set, SP_RRR_BLOCKS);
	}
	sp_packed_write64(writer, ranks, count);
	sp_free(ranks);
}
