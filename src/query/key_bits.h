/*
 * All that one node reaches, as a bit for each key, for a scan that tests many
 * keys against it.
 *
 * Integers that are not too far apart have a bit for each number in their
 * range.  Any other key goes to its slot of the hash as in any search; a clear
 * bit ends the test, and after a set one the key is compared with the stored.
 *
 * Keys that patches have added have no slot of their own.  Those that are
 * reached make the slot that they would have doubtful, and the caller tests
 * such keys in the usual way.
 *
 * Space: up to 2 bytes a key or 256 kB; by hash a bit per slot, or two.
 * Time: one read; by hash two, and the comparison.
 */
#ifndef SP_KEY_BITS_H
#define SP_KEY_BITS_H

#include "value/poset.h"

typedef struct SpKeyBits
{
	uint64_t *reached;
	uint64_t *doubtful; /* NULL if no slot is */
	size_t words;       /* of each */

	/* The numbers that have a bit; none if slots have them. */
	uint64_t least;
	uint64_t range;
	SpVerdict outside; /* for a number that is not in it */
} SpKeyBits;

/*
 * After how many tests the bits would have paid for themselves, given that
 * "tests" were made.  A greater result may be too low, so ask again then.  The
 * time is a small part of that of the tests.
 *
 * The value's base has elements.  "node" may be SP_NONE, which reaches
 * nothing.
 */
extern uint64_t sp_key_bits_price(SpPoset *poset, uint32_t node,
								  SpDirection direction, uint64_t tests);

/* They point to nothing in the value, and serve any opening of it. */
extern SpKeyBits sp_key_bits_make(SpPoset *poset, uint32_t node,
								  SpDirection direction);
extern void sp_key_bits_free(SpKeyBits *bits);

/* Needs range > 0. */
SP_INLINE SpVerdict
sp_key_bits_direct(const SpKeyBits *bits, int64_t number)
{
	uint64_t slot = (uint64_t) number - bits->least;

	if (sp_unlikely(slot >= bits->range))
		return bits->outside;
	return sp_bit_test(bits->reached, slot) ? SP_YES : SP_NO;
}

SP_INLINE bool
sp_key_bits_doubt(const SpKeyBits *bits, uint32_t slot)
{
	return sp_unlikely(bits->doubtful != NULL) &&
		   sp_bit_test(bits->doubtful, slot);
}

/* "base" is sp_poset_base(), and "reader" its own or a flat copy of that. */
SP_INLINE SpVerdict
sp_key_bits_number(const SpKeyBits *bits, SpPoset *base, SpReader *reader,
				   int64_t number)
{
	const SpDictionary *keys = &base->keys;
	uint32_t slot;
	uint32_t guess;

	if (bits->range > 0)
		return sp_key_bits_direct(bits, number);
	slot = sp_dictionary_number_slot(keys, reader, number);
	if (!sp_bit_test(bits->reached, slot))
		return SP_NO;
	if (sp_key_bits_doubt(bits, slot))
		return SP_UNSETTLED;
	guess = sp_dictionary_guess(keys, reader, slot);
	return guess != SP_NONE &&
				   sp_dictionary_confirm_number(keys, reader, guess, number)
			   ? SP_YES
			   : SP_NO;
}

SP_INLINE SpVerdict
sp_key_bits_bytes(const SpKeyBits *bits, SpPoset *base, SpReader *reader,
				  const uint8_t *bytes, size_t length)
{
	const SpDictionary *keys = &base->keys;
	uint32_t slot = sp_dictionary_bytes_slot(keys, reader, bytes, length);
	uint32_t guess;

	if (!sp_bit_test(bits->reached, slot))
		return SP_NO;
	if (sp_key_bits_doubt(bits, slot))
		return SP_UNSETTLED;
	guess = sp_dictionary_guess(keys, reader, slot);
	return guess != SP_NONE && sp_dictionary_confirm_bytes(
								   keys, &base->reader, guess, bytes, length)
			   ? SP_YES
			   : SP_NO;
}

#endif
