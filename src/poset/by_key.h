/*
 * Precedence between two keys, by the shortest way.
 *
 * A query waits for each read before it can make the next, so this gives up as
 * soon as the answer is "no" whether the keys are elements or not: at a marked
 * slot, or when the dictionary's guesses are not in order.
 */
#ifndef SP_BY_KEY_H
#define SP_BY_KEY_H

#include "poset/poset.h"

SP_INLINE bool
sp_marks_rule_out(const SpDictionary *keys, SpReader *reader, uint32_t a_slot,
				  uint32_t b_slot)
{
	return keys->marks != SP_MARKS_NONE &&
		   sp_dictionary_is_marked(keys, reader,
								   keys->marks == SP_MARKS_LEAVES ? a_slot
																  : b_slot) &&
		   a_slot != b_slot;
}

/* For a value with integer keys. */
SP_INLINE bool
sp_numbers_precede(SpPoset *poset, int64_t a, int64_t b)
{
	const SpDictionary *keys = &poset->keys;
	SpReader *reader = &poset->reader;
	uint32_t first = sp_dictionary_number_slot(keys, reader, a);
	uint32_t second = sp_dictionary_number_slot(keys, reader, b);

	if (first == SP_NONE || second == SP_NONE ||
		sp_marks_rule_out(keys, reader, first, second))
		return false;
	first = sp_dictionary_guess(keys, reader, first);
	second = sp_dictionary_guess(keys, reader, second);
	sp_dictionary_expect_number(keys, reader, second);
	return sp_poset_precedes(poset, first, second) &&
		   sp_dictionary_confirm_number(keys, reader, first, a) &&
		   sp_dictionary_confirm_number(keys, reader, second, b);
}

/* For a value with text, uuid or bytea keys. */
SP_INLINE bool
sp_bytes_precede(SpPoset *poset, const uint8_t *a, size_t a_length,
				 const uint8_t *b, size_t b_length)
{
	const SpDictionary *keys = &poset->keys;
	SpReader *reader = &poset->reader;
	uint32_t first = sp_dictionary_bytes_slot(keys, reader, a, a_length);
	uint32_t second = sp_dictionary_bytes_slot(keys, reader, b, b_length);

	if (sp_marks_rule_out(keys, reader, first, second))
		return false;
	first = sp_dictionary_guess(keys, reader, first);
	second = sp_dictionary_guess(keys, reader, second);
	sp_dictionary_expect_bytes(keys, reader, first, a_length);
	sp_dictionary_expect_bytes(keys, reader, second, b_length);
	return sp_poset_precedes(poset, first, second) &&
		   sp_dictionary_confirm_bytes(keys, reader, first, a, a_length) &&
		   sp_dictionary_confirm_bytes(keys, reader, second, b, b_length);
}

/* The keys are of the value's type. */
SP_INLINE bool
sp_keys_precede(SpPoset *poset, const SpKey *a, const SpKey *b)
{
	if (poset->keys.type == SP_KEY_INTEGER)
		return sp_numbers_precede(poset, a->number, b->number);
	return poset->keys.type != SP_KEY_NONE &&
		   sp_bytes_precede(poset, a->bytes, a->length, b->bytes, b->length);
}

#endif
