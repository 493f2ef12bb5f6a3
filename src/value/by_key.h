/*
 * Precedence between two keys, by the shortest way.
 *
 * A query waits for each read before it can make the next, so this gives up as
 * soon as the answer is "no" whether the keys are elements or not: at a marked
 * slot, or when the dictionary's guesses for strings are not in order.
 *
 * "reader" is the value's own, or an sp_reader_flat() of it.
 */
#ifndef SP_BY_KEY_H
#define SP_BY_KEY_H

#include "value/poset.h"

/* For two keys that differ. */
SP_INLINE bool
sp_marks_rule_out(const SpDictionary *keys, SpReader *reader, uint32_t a_slot,
				  uint32_t b_slot)
{
	if (keys->marks == SP_MARKS_LEAVES)
		return sp_dictionary_is_marked(keys, reader, a_slot);
	return keys->marks == SP_MARKS_ROOTS &&
		   sp_dictionary_is_marked(keys, reader, b_slot);
}

/* For a value with integer keys. */
SP_INLINE bool
sp_numbers_precede(SpPoset *poset, SpReader *reader, int64_t a, int64_t b)
{
	const SpDictionary *keys = &poset->keys;
	uint32_t first;
	uint32_t second;

	if (sp_unlikely(poset->overlay != NULL))
		return poset->overlay->numbers_precede(poset, a, b);
	first = sp_dictionary_number_slot(keys, reader, a);
	second = sp_dictionary_number_slot(keys, reader, b);
	if (keys->direct_slots > 0 && (first == SP_NONE || second == SP_NONE))
		return false;
	if (sp_likely(a != b) && sp_marks_rule_out(keys, reader, first, second))
		return false;
	first = sp_dictionary_guess(keys, reader, first);
	second = sp_dictionary_guess(keys, reader, second);
	return first != SP_NONE && second != SP_NONE &&
		   sp_dictionary_confirm_number(keys, reader, first, a) &&
		   sp_dictionary_confirm_number(keys, reader, second, b) &&
		   sp_poset_precedes(poset, first, second);
}

/* For a value with text, uuid or bytea keys. */
SP_INLINE bool
sp_bytes_precede(SpPoset *poset, SpReader *reader, const uint8_t *a,
				 size_t a_length, const uint8_t *b, size_t b_length)
{
	const SpDictionary *keys = &poset->keys;
	uint32_t first;
	uint32_t second;

	if (sp_unlikely(poset->overlay != NULL))
		return poset->overlay->bytes_precede(poset, a, a_length, b, b_length);
	first = sp_dictionary_bytes_slot(keys, reader, a, a_length);
	second = sp_dictionary_bytes_slot(keys, reader, b, b_length);
	if (first != second && sp_marks_rule_out(keys, reader, first, second))
		return false;
	first = sp_dictionary_guess(keys, reader, first);
	second = sp_dictionary_guess(keys, reader, second);
	sp_dictionary_expect_bytes(keys, reader, first, a_length);
	sp_dictionary_expect_bytes(keys, reader, second, b_length);
	return sp_poset_precedes(poset, first, second) &&
		   sp_dictionary_confirm_bytes(keys, &poset->reader, first, a,
									   a_length) &&
		   sp_dictionary_confirm_bytes(keys, &poset->reader, second, b,
									   b_length);
}

/* The keys are of the value's type. */
SP_INLINE bool
sp_keys_precede(SpPoset *poset, const SpKey *a, const SpKey *b)
{
	if (poset->keys.type == SP_KEY_INTEGER)
		return sp_numbers_precede(poset, &poset->reader, a->number, b->number);
	return poset->keys.type != SP_KEY_NONE &&
		   sp_bytes_precede(poset, &poset->reader, a->bytes, a->length,
							b->bytes, b->length);
}

#endif
