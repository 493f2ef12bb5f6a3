/*
 * Compressed bit sequences, beside the plain bits that they were made from.
 */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "bits/rrr.h"
#include "bits/rrr_block.h"
#include "graphs.h"
#include "host.h"
#include "stored.h"

#include <cmocka.h>

/* In place of a density: stretches of zeros, ones, noise and all between. */
#define MIXED (-1.0)

typedef struct Sequence
{
	uint64_t *plain;
	uint64_t length;
	uint64_t bytes; /* without the ranks */
	TestStored stored;
	SpRrr rrr;
	SpPacked ranks;
} Sequence;

static void
fill(uint64_t *plain, uint64_t length, double density, TestRandom *random)
{
	static const double densities[] = {0.5, 0.5, 0, 1, 0.02, 0.2, 0.9};
	double now = density == MIXED ? 0.5 : density;

	for (uint64_t bit = 0; bit < length; bit++)
	{
		if (density == MIXED && test_below(random, 2500) == 0)
			now = densities[test_below(random, sp_lengthof(densities))];
		if (test_chance(random, now))
			sp_bit_set(plain, bit);
	}
}

static void
open_sequence(Sequence *sequence)
{
	SpCursor cursor = sequence->stored.cursor;

	sp_rrr_open(&sequence->rrr, &cursor);
	sp_rrr_ranks_open(&sequence->ranks, &cursor, &sequence->rrr);
}

static Sequence
make_sequence(uint64_t length, double density)
{
	Sequence sequence = {.plain = calloc(length / 64 + 1, 8),
						 .length = length};
	TestRandom random = {length};
	SpRrrWriter bits = {0};
	SpWriter writer = {0};

	fill(sequence.plain, length, density, &random);
	while (bits.length < length)
	{
		uint64_t piece = test_below(&random, 200);

		sp_rrr_put_range(&bits, sequence.plain, bits.length,
						 sp_min(piece, length - bits.length));
	}
	sp_rrr_write(&writer, &bits);
	sequence.bytes = sp_writer_size(&writer);
	sp_rrr_ranks_write(&writer, sequence.plain, length);
	test_store(&sequence.stored, &writer);
	open_sequence(&sequence);
	assert_int_equal(test_memory_used, 0);
	return sequence;
}

static void
free_sequence(Sequence *sequence)
{
	free(sequence->plain);
	test_stored_free(&sequence->stored);
}

static void
check_block(uint64_t word)
{
	SpRrrBlock block = sp_rrr_block_encode(word);

	assert_int_equal(block.ones, sp_popcount(word));
	assert_true(sp_width(block.offset) <= sp_rrr_offset_bits[block.ones]);
	assert_int_equal(sp_rrr_block_decode(block), word);
	for (uint32_t bit = 0; bit < 64; bit++)
		if (sp_rrr_block_access(block, bit) != ((word >> bit) & 1) ||
			sp_rrr_block_rank(block, bit) != sp_popcount(word & sp_mask(bit)))
			fail_msg("wrong about bit %u of %llx", bit, (long long) word);
}

static void
blocks_of_every_class_come_back(void **state)
{
	TestRandom random = {1};

	sp_rrr_block_prepare();
	for (uint32_t ones = 0; ones <= 64; ones++)
	{
		/* The last and the first of the class. */
		check_block(sp_mask(ones));
		check_block(~sp_mask(64 - ones));
		for (int i = 0; i < 50; i++)
		{
			uint64_t word = 0;

			while (sp_popcount(word) < ones)
				sp_bit_set(&word, test_below(&random, 64));
			check_block(word);
		}
	}

	/* lg C(64, k), rounded up */
	assert_int_equal(sp_rrr_offset_bits[0], 0);
	assert_int_equal(sp_rrr_offset_bits[1], 6);
	assert_int_equal(sp_rrr_offset_bits[2], 11);
	assert_int_equal(sp_rrr_offset_bits[32], 61);
	assert_int_equal(sp_rrr_offset_bits[64], 0);
}

static void
check_access_and_rank(Sequence *sequence)
{
	SpReader *reader = &sequence->stored.reader;
	uint64_t rank = 0;

	for (uint64_t bit = 0; bit <= sequence->length; bit++)
	{
		if (sp_rrr_rank(&sequence->rrr, &sequence->ranks, reader, bit) != rank)
			fail_msg("wrong rank at %u", (unsigned) bit);
		if (bit < sequence->length &&
			sp_rrr_access(&sequence->rrr, reader, bit) !=
				sp_bit_test(sequence->plain, bit))
			fail_msg("wrong bit at %u", (unsigned) bit);
		rank += sp_bit_test(sequence->plain, bit);
	}
}

static void
check_scans(Sequence *sequence)
{
	static const uint32_t strides[] = {1, 1, 2, 11, 64, 300};
	TestRandom random = {2};
	SpRrrScan scan;

	sp_rrr_scan_start(&scan, &sequence->rrr, &sequence->stored.reader);
	for (uint64_t first = 0; first < sequence->length; first += 7)
	{
		uint64_t stride = strides[test_below(&random, sp_lengthof(strides))];
		uint32_t most = 1 + test_below(&random, 64);
		uint32_t count = 0;
		uint64_t bits = 0;

		for (uint64_t bit = first; bit < sequence->length && count < most;
			 bit += stride)
			bits |= (uint64_t) sp_bit_test(sequence->plain, bit) << count++;
		assert_int_equal(sp_rrr_scan(&scan, first, stride, count), bits);
	}
}

static void
answers_match_the_plain_bits(void **state)
{
	static const uint64_t lengths[] = {0,    1,    63,   64,   65,
									   2047, 2048, 2049, 4096, 50001};
	static const double densities[] = {0,   0.001, 0.05, 0.3,
									   0.5, 0.97,  1,    MIXED};

	for (size_t i = 0; i < sp_lengthof(lengths); i++)
		for (size_t j = 0; j < sp_lengthof(densities); j++)
		{
			Sequence sequence = make_sequence(lengths[i], densities[j]);

			check_access_and_rank(&sequence);
			check_scans(&sequence);
			assert_true(sequence.bytes >= sp_rrr_least_bytes(lengths[i]));
			free_sequence(&sequence);
		}
}

static double
bits_per_bit(double density)
{
	Sequence sequence = make_sequence(1 << 19, density);

	free_sequence(&sequence);
	return (double) sequence.bytes * 8 / (double) sequence.length;
}

static void
size_follows_the_entropy(void **state)
{
	for (int percent = 1; percent < 100; percent += 7)
	{
		double p = percent / 100.0;
		double entropy = -p * log2(p) - (1 - p) * log2(1 - p);

		assert_true(bits_per_bit(p) < entropy + 0.06);
	}

	/* Nothing but the directory, and nothing but the bits. */
	assert_true(bits_per_bit(0) < 0.02);
	assert_true(bits_per_bit(1) < 0.02);
	assert_true(bits_per_bit(0.5) < 1.001);
}

static uint64_t
most_reads(double density)
{
	Sequence sequence = make_sequence(200000, density);
	uint64_t most = 0;

	test_count_reads(&sequence.stored.reader);
	for (uint64_t bit = 0; bit < sequence.length; bit += 31)
	{
		test_reads = 0;
		sp_rrr_access(&sequence.rrr, &sequence.stored.reader, bit);
		most = sp_max(most, test_reads);
	}
	test_stop_counting(&sequence.stored.reader);
	free_sequence(&sequence);
	return most;
}

static void
reads_are_bounded(void **state)
{
	assert_int_equal(most_reads(0.3), SP_RRR_READS);
	assert_true(most_reads(MIXED) <= SP_RRR_READS);
	assert_int_equal(most_reads(0.5), 1);
}

static void
query_all_over(void *argument)
{
	Sequence *sequence = argument;
	SpReader *reader = &sequence->stored.reader;
	SpRrrScan scan;

	open_sequence(sequence);
	sp_rrr_scan_start(&scan, &sequence->rrr, reader);
	for (uint64_t bit = 0; bit + 200 < sequence->length; bit += 199)
	{
		sp_rrr_access(&sequence->rrr, reader, bit);
		sp_rrr_rank(&sequence->rrr, &sequence->ranks, reader, bit);
		sp_rrr_scan(&scan, bit, 1 + bit % 3, 64);
	}
}

/* The sanitizers watch for anything but an answer or an error. */
static void
damage_is_survived(void **state)
{
	Sequence sequence = make_sequence(30000, MIXED);
	TestRandom random = {3};
	uint32_t errors = 0;

	for (uint64_t i = 0; i < sequence.stored.size; i++)
	{
		uint8_t flip = (uint8_t) (1 + test_below(&random, 255));

		sequence.stored.bytes[i] ^= flip;
		if (!test_try(query_all_over, &sequence))
		{
			assert_string_equal(test_error.sqlstate, "XX001");
			errors++;
		}
		sequence.stored.bytes[i] ^= flip;
	}
	assert_true(errors > 0);
	free_sequence(&sequence);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(blocks_of_every_class_come_back),
		cmocka_unit_test(answers_match_the_plain_bits),
		cmocka_unit_test(size_follows_the_entropy),
		cmocka_unit_test(reads_are_bounded),
		cmocka_unit_test(damage_is_survived),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
