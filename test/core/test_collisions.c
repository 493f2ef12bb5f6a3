/*
 * Keys picked to collide do not make a build quadratic.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/hash.h"
#include "host.h"
#include "build/build.h"

#define KEYS 20000

/* Text keys are found by trial, so fewer of their bits can be made to agree.
 */
#define TEXT_KEYS 4000
#define TEXT_BITS 8

/* Newton's method doubles the number of right bits in each step. */
static uint64_t
inverse(uint64_t odd)
{
	uint64_t result = odd;

	for (int step = 0; step < 5; step++)
		result *= 2 - odd * result;
	return result;
}

/* Undoes sp_hash_number() under the first seed. */
static int64_t
number_with_hash(uint64_t hash)
{
	uint64_t mixed = hash * inverse(0xd6e8feb86659fd93U);
	uint64_t number = (mixed ^ mixed >> 32) * inverse(0x9e3779b97f4a7c15U);

	assert_int_equal(sp_hash_number(number, 0), hash);
	return (int64_t) number;
}

/* How far its keys lie from their first slots: what looking them up costs. */
static uint64_t
displacement(const SpKeyTable *table)
{
	uint64_t total = 0;

	for (uint32_t slot = 0; slot < table->capacity; slot++)
		if (table->slots[slot] != 0)
			total +=
				(slot - sp_hash_reduce(table->slots[slot], table->capacity)) &
				(table->capacity - 1);
	return total;
}

/* Adds the keys as a chain, then checks the cost so far and the value. */
static void
check_chain(const SpKeyList *keys)
{
	SpBuffer bytes = {0};
	uint32_t last = SP_NONE;
	SpPoset poset;
	SpRows rows;

	sp_rows_init(&rows, keys->type);
	for (uint32_t i = 1; i < keys->count; i++)
	{
		SpKey parent = sp_key_list_get(keys, i - 1);
		SpKey child = sp_key_list_get(keys, i);

		sp_rows_add(&rows, &parent, &child);
		if (i % 500 == 0)
			assert_in_range(displacement(&rows.table), 0, 32 * (uint64_t) i);
	}

	sp_build(&bytes, &rows, (SpOptions){0});
	sp_poset_open_flat(&poset, bytes.data, bytes.length);
	assert_int_equal(poset.elements, keys->count);
	for (uint32_t i = 0; i < keys->count; i++)
	{
		SpKey key = sp_key_list_get(keys, i);
		uint32_t element = sp_poset_find(&poset, &key);

		assert_int_equal(sp_poset_has_path(&poset, last, element), i > 0);
		assert_false(sp_poset_has_path(&poset, element, last));
		last = element;
	}
	test_free_all();
}

static void
integers_with_one_first_slot(void **state)
{
	SpKeyList keys = {.type = SP_KEY_INTEGER};

	(void) state;
	for (uint64_t i = 1; i <= KEYS; i++)
		sp_key_list_add(&keys, &(SpKey){.number = number_with_hash(i)});
	check_chain(&keys);
}

static void
integers_that_differ_in_high_bits(void **state)
{
	(void) state;
	for (int shift = 16; shift <= 48; shift += 16)
	{
		SpKeyList keys = {.type = SP_KEY_INTEGER};

		for (int64_t i = 1; i <= KEYS; i++)
			sp_key_list_add(&keys, &(SpKey){.number = -(i << shift)});
		check_chain(&keys);
	}
}

static void
texts_with_close_hashes(void **state)
{
	SpKeyList keys = {.type = SP_KEY_TEXT};
	SpBuffer text = {0};

	(void) state;
	for (int64_t i = 0; keys.count < TEXT_KEYS; i++)
	{
		text.length = 0;
		sp_buffer_add_integer(&text, i);
		if (sp_hash_bytes(text.data, text.length, 0) >> (64 - TEXT_BITS) == 0)
			sp_key_list_add(&keys, &(SpKey){.bytes = text.data,
											.length = (uint32_t) text.length});
	}
	check_chain(&keys);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(integers_with_one_first_slot),
		cmocka_unit_test(integers_that_differ_in_high_bits),
		cmocka_unit_test(texts_with_close_hashes)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
