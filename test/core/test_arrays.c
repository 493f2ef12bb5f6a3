/*
 * Arrays: of numbers sorted, packed and blocked, and of bits with rank.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "base/sort.h"
#include "bits/blocked.h"
#include "bits/packed.h"
#include "bits/rank.h"
#include "graphs.h"
#include "random.h"
#include "stored.h"

#include <cmocka.h>

#define COUNT 300

static void
sorting_is_stable(void **state)
{
	TestRandom random = {1};

	for (size_t count = 0; count <= COUNT; count++)
	{
		uint64_t varying =
			test_random(&random) & test_random(&random) >> (count % 64);
		uint64_t given[COUNT];
		uint64_t keys[COUNT];
		uint32_t places[COUNT];

		for (uint32_t i = 0; i < count; i++)
		{
			keys[i] = given[i] = test_random(&random) | ~varying;
			places[i] = i;
		}
		sp_sort(keys, places, count);
		for (size_t i = 0; i < count; i++)
		{
			assert_int_equal(keys[i], given[places[i]]);
			assert_true(i == 0 || keys[i - 1] < keys[i] ||
						(keys[i - 1] == keys[i] && places[i - 1] < places[i]));
		}
	}
}

static void
packed_numbers_come_back(void **state)
{
	TestRandom random = {2};

	for (uint32_t width = 0; width <= 64; width++)
	{
		uint64_t numbers[COUNT];
		SpWriter writer = {0};
		TestStored stored;
		SpPacked array;

		for (size_t i = 0; i < COUNT; i++)
			numbers[i] = test_random(&random) & sp_mask(width);
		sp_packed_write64(&writer, numbers, COUNT);
		test_store(&stored, &writer);
		sp_packed_open(&array, &stored.cursor, COUNT);
		assert_int_equal(array.width, width > SP_READ_BITS ? 64 : width);
		for (size_t i = 0; i < COUNT; i++)
			assert_int_equal(sp_packed_get(&array, &stored.reader, i),
							 numbers[i]);
		test_stored_free(&stored);
	}
}

static void
blocked_numbers_come_back(void **state)
{
	TestRandom random = {3};

	for (uint32_t width = 0; width <= 32; width++)
	{
		uint32_t numbers[COUNT];
		SpWriter writer = {0};
		TestStored stored;
		SpBlocked array;

		for (size_t i = 0; i < COUNT; i++)
			numbers[i] =
				UINT32_MAX -
				(uint32_t) (test_random(&random) &
							sp_mask(i / SP_BLOCKED_RUN % 2 ? width
														   : 32 - width));
		sp_blocked_write(&writer, numbers, COUNT);
		test_store(&stored, &writer);
		sp_blocked_open(&array, &stored.cursor, COUNT);
		for (size_t i = 0; i < COUNT; i++)
			assert_int_equal(sp_blocked_get(&array, &stored.reader, i),
							 numbers[i]);
		test_stored_free(&stored);
	}
}

static void
rank_counts_every_prefix(void **state)
{
	const uint32_t lengths[] = {1, 63, 64, 65, 128, 511, 512, 513, 577, 5000};
	const double densities[] = {0, 0.02, 0.5, 1};
	TestRandom random = {1};

	for (size_t i = 0; i < sp_lengthof(lengths) * sp_lengthof(densities); i++)
	{
		uint32_t bits = lengths[i / sp_lengthof(densities)];
		uint64_t *set = test_zeroed(sp_words_for(bits), sizeof(uint64_t));
		uint64_t ones = 0;
		SpWriter writer = {0};
		TestStored stored;
		SpRank rank;

		for (uint32_t bit = 0; bit < bits; bit++)
			if (test_chance(&random, densities[i % sp_lengthof(densities)]))
				sp_bit_set(set, bit);
		sp_rank_write(&writer, set, bits);
		test_store(&stored, &writer);
		assert_int_equal(stored.size, sp_rank_bytes(bits));
		sp_rank_open(&rank, &stored.cursor, bits);
		for (uint32_t bit = 0; bit < bits; bit++)
		{
			ones += sp_bit_test(set, bit);
			assert_int_equal(sp_rank(&rank, &stored.reader, bit), ones);
		}
		test_stored_free(&stored);
		free(set);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sorting_is_stable),
		cmocka_unit_test(packed_numbers_come_back),
		cmocka_unit_test(blocked_numbers_come_back),
		cmocka_unit_test(rank_counts_every_prefix),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
