/*
 * Arrays of numbers: sorted, packed and blocked, at every width.
 */
#include <setjmp.h>
#include <stdarg.h>

#include "base/sort.h"
#include "bits/blocked.h"
#include "bits/packed.h"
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

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sorting_is_stable),
		cmocka_unit_test(packed_numbers_come_back),
		cmocka_unit_test(blocked_numbers_come_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
