/*
 * Keys: the table that numbers them in a build, and the stored dictionary.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "host.h"
#include "keys/dictionary.h"
#include "keys/key_table.h"
#include "random.h"
#include "stored.h"

#include <cmocka.h>

#define LONGEST 70

typedef struct Stored
{
	TestStored stored;
	SpDictionary dictionary;
} Stored;

/* Key i, in the order of the keys, becomes element count - 1 - i. */
static void
store(Stored *out, const SpKeyList *keys)
{
	uint32_t *element_of = sp_new(uint32_t, keys->count);
	SpWriter writer = {0};

	for (uint32_t i = 0; i < keys->count; i++)
		element_of[i] = keys->count - 1 - i;
	sp_dictionary_write(&writer, keys, element_of, SP_MARKS_NONE, NULL,
						keys->count);
	sp_free(element_of);
	test_store(&out->stored, &writer);
	sp_dictionary_open(&out->dictionary, &out->stored.cursor);
}

static uint32_t
find(Stored *stored, SpKey key)
{
	return sp_dictionary_find(&stored->dictionary, &stored->stored.reader,
							  &key);
}

static void
check_both_ways(Stored *stored, const SpKeyList *keys)
{
	SpBuffer scratch = {0};

	for (uint32_t i = 0; i < keys->count; i++)
	{
		SpKey key = sp_key_list_get(keys, i);
		SpKey back =
			sp_dictionary_key(&stored->dictionary, &stored->stored.reader,
							  keys->count - 1 - i, &scratch);

		assert_int_equal(find(stored, key), keys->count - 1 - i);
		assert_int_equal(sp_key_compare(keys->type, &key, &back), 0);
	}
	sp_buffer_free(&scratch);
}

static void
check_integers(int64_t least, uint64_t step, uint32_t count, bool is_direct)
{
	SpKeyList keys = {.type = SP_KEY_INTEGER};
	Stored stored;

	for (uint32_t i = 0; i < count; i++)
		sp_key_list_add(&keys, &(SpKey){.number = (int64_t) ((uint64_t) least +
															 i * step)});
	store(&stored, &keys);
	assert_int_equal(stored.dictionary.direct_slots > 0, is_direct);
	check_both_ways(&stored, &keys);
	for (uint32_t i = 0; i < count; i++)
		if (step > 1 || i == count - 1)
			assert_int_equal(
				find(&stored, (SpKey){.number = (int64_t) ((uint64_t) least +
														   i * step + 1)}),
				SP_NONE);
	test_stored_free(&stored.stored);
	sp_key_list_free(&keys);
}

static void
integers_close_and_far(void **state)
{
	for (uint32_t count = 2; count < 20000; count += count / 2)
	{
		check_integers(-7, 1, count, true);
		check_integers(INT64_MAX - 2 * (int64_t) count + 2, 2, count, true);
		check_integers(0, 1000, count, false);
		check_integers(INT64_MIN, UINT64_MAX / count, count, false);
	}
}

/* The key ends where its block does, so that a read past it is caught. */
static uint32_t
find_zeros(Stored *stored, uint32_t length, uint32_t changed)
{
	uint8_t *bytes = malloc(length + 1);
	uint32_t element;

	memset(bytes + 1, 0, length);
	if (changed < length)
		bytes[1 + changed] = 1;
	element = find(stored, (SpKey){.bytes = bytes + 1, .length = length});
	free(bytes);
	return element;
}

/*
 * Keys of zero bytes differ in length alone.  With one key stored, every
 * search is led to it, so only the comparison can refuse the others.
 */
static void
every_byte_and_length_counts(void **state)
{
	static const uint8_t zeros[LONGEST];
	SpKeyList all = {.type = SP_KEY_BYTEA};
	Stored stored;

	for (uint32_t length = 0; length < LONGEST; length++)
	{
		SpKeyList one = {.type = SP_KEY_BYTEA};
		SpKey key = {.bytes = zeros, .length = length};

		sp_key_list_add(&one, &key);
		sp_key_list_add(&all, &key);
		store(&stored, &one);
		for (uint32_t other = 0; other < LONGEST; other++)
			assert_int_equal(find_zeros(&stored, other, SP_NONE),
							 other == length ? 0 : SP_NONE);
		for (uint32_t changed = 0; changed < length; changed++)
			assert_int_equal(find_zeros(&stored, length, changed), SP_NONE);
		test_stored_free(&stored.stored);
		sp_key_list_free(&one);
	}
	store(&stored, &all);
	check_both_ways(&stored, &all);
	test_stored_free(&stored.stored);
	sp_key_list_free(&all);
}

/* Short words of two letters repeat, and are often each other's prefixes. */
static void
random_words_are_numbered_sorted_and_found(void **state)
{
	TestRandom random = {1};
	SpKeyTable table = {.keys.type = SP_KEY_TEXT};
	SpKeyList sorted = {.type = SP_KEY_TEXT};
	uint32_t *positions;
	Stored stored;

	for (int i = 0; i < 30000; i++)
	{
		uint8_t bytes[LONGEST];
		SpKey key = {.bytes = bytes, .length = test_below(&random, LONGEST)};
		SpKey held;

		for (uint32_t j = 0; j < key.length; j++)
			bytes[j] = test_chance(&random, 0.9) ? 'a' : 0xe9;
		held = sp_key_list_get(&table.keys, sp_key_table_number(&table, &key));
		assert_int_equal(sp_key_compare(SP_KEY_TEXT, &key, &held), 0);
	}
	positions = sp_key_list_sort(&table.keys);
	for (uint32_t i = 0; i < table.keys.count; i++)
	{
		SpKey key = sp_key_list_get(&table.keys, positions[i]);

		if (i > 0)
		{
			SpKey before = sp_key_list_get(&sorted, i - 1);

			assert_true(sp_key_compare(SP_KEY_TEXT, &before, &key) < 0);
		}
		sp_key_list_add(&sorted, &key);
	}
	store(&stored, &sorted);
	check_both_ways(&stored, &sorted);
	test_stored_free(&stored.stored);
	sp_free(positions);
	sp_key_list_free(&sorted);
	sp_key_table_free(&table);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(integers_close_and_far),
		cmocka_unit_test(every_byte_and_length_counts),
		cmocka_unit_test(random_words_are_numbered_sorted_and_found),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
