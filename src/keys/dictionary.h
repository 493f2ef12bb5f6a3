/*
 * The stored map from keys to element numbers, and back.
 *
 * Keys are stored once, in element order.  Integers that fill at least half
 * of their range find their element in a table with a slot for each number in
 * the range; all other keys find it by a perfect hash.
 *
 * A search goes from the key to its slot, from there to a guess, which is
 * right if the key is there at all, and ends in a comparison.  A caller may
 * stop as soon as its answer is "no" either way.  To let that be sooner, slots
 * can carry a mark, in a bit set that is small enough to stay in the
 * processor's cache.
 *
 * Space: the keys, and 1 to 2 element numbers per key.
 * Time: one read by the direct table; by hash two, and the comparison.
 */
#ifndef SP_DICTIONARY_H
#define SP_DICTIONARY_H

#include "keys/key.h"
#include "keys/perfect_hash.h"

/* What a mark says of a key.  These numbers are stored. */
typedef enum SpMarks
{
	SP_MARKS_NONE = 0,
	SP_MARKS_LEAVES = 1, /* it precedes no other */
	SP_MARKS_ROOTS = 2   /* no other precedes it */
} SpMarks;

typedef struct SpDictionary
{
	SpKeyType type;
	uint32_t count;

	/* Integer keys are stored less the least of them. */
	uint64_t least;
	uint64_t direct_slots; /* 0 when the hash is used */
	SpPacked direct;       /* element + 1, or 0 */
	SpPacked numbers;

	SpPerfectHash hash;

	SpMarks marks;
	uint64_t marked; /* the bit position of slot 0's */

	/* Other keys stand end to end. */
	uint64_t bytes; /* byte offset */
	uint32_t total_length;
	uint32_t fixed_length; /* of every key, or 0 when "starts" is used */
	SpPacked starts;
} SpDictionary;

/*
 * "keys" are distinct and ascending.  Key i is to be element element_of[i],
 * and has a mark if bit i of "marked" is set.
 */
extern void sp_dictionary_write(SpWriter *writer, const SpKeyList *keys,
								const uint32_t *element_of, SpMarks marks,
								const uint64_t *marked, uint32_t seed);
extern void sp_dictionary_open(SpDictionary *dictionary, SpCursor *cursor);

/* The key of an element.  Its bytes replace the contents of "scratch". */
extern SpKey sp_dictionary_key(const SpDictionary *dictionary,
							   SpReader *reader, uint32_t element,
							   SpBuffer *scratch);

/* The slot that a key would have, or SP_NONE. */
SP_INLINE uint32_t
sp_dictionary_number_slot(const SpDictionary *dictionary, SpReader *reader,
						  int64_t number)
{
	uint64_t offset = (uint64_t) number - dictionary->least;

	if (dictionary->direct_slots > 0)
		return offset < dictionary->direct_slots ? (uint32_t) offset : SP_NONE;
	return sp_perfect_hash_slot(&dictionary->hash, reader,
								sp_hash_number(offset, dictionary->hash.seed));
}

SP_INLINE uint32_t
sp_dictionary_bytes_slot(const SpDictionary *dictionary, SpReader *reader,
						 const uint8_t *bytes, size_t length)
{
	return sp_perfect_hash_slot(
		&dictionary->hash, reader,
		sp_hash_key(bytes, length, dictionary->hash.seed));
}

/* For a dictionary with marks.  A slot that no key has is marked too. */
SP_INLINE bool
sp_dictionary_is_marked(const SpDictionary *dictionary, SpReader *reader,
						uint32_t slot)
{
	return sp_read_at(reader, dictionary->marked + slot) & 1;
}

/* The only element that can have a key of this slot, or SP_NONE. */
SP_INLINE uint32_t
sp_dictionary_guess(const SpDictionary *dictionary, SpReader *reader,
					uint32_t slot)
{
	uint64_t element =
		dictionary->direct_slots > 0
			? sp_packed_get(&dictionary->direct, reader, slot) - 1
			: sp_packed_get(&dictionary->hash.numbers, reader, slot);

	return sp_likely(element < dictionary->count) ? (uint32_t) element
												  : SP_NONE;
}

/* This lets other work overlap the wait for what confirms a guess. */
SP_INLINE void
sp_dictionary_expect_bytes(const SpDictionary *dictionary, SpReader *reader,
						   uint32_t guess, size_t length)
{
	uint64_t start = (uint64_t) guess * dictionary->fixed_length;

	if (guess == SP_NONE || reader->flat == NULL)
		return;
	if (dictionary->fixed_length == 0)
		start = sp_packed_get(&dictionary->starts, reader, guess);
	sp_read_soon(reader, dictionary->bytes + start);
	sp_read_soon(reader, dictionary->bytes + start + length - 1);
}

/* Was the guess, which is not SP_NONE, right? */
SP_INLINE bool
sp_dictionary_confirm_number(const SpDictionary *dictionary, SpReader *reader,
							 uint32_t guess, int64_t number)
{
	return dictionary->direct_slots > 0 ||
		   sp_packed_get(&dictionary->numbers, reader, guess) ==
			   (uint64_t) number - dictionary->least;
}

extern bool sp_dictionary_confirm_bytes(const SpDictionary *dictionary,
										SpReader *reader, uint32_t guess,
										const uint8_t *bytes, size_t length);

/* The element with this key, or SP_NONE. */
extern uint32_t sp_dictionary_find_bytes(const SpDictionary *dictionary,
										 SpReader *reader,
										 const uint8_t *bytes, size_t length);

SP_INLINE uint32_t
sp_dictionary_find_number(const SpDictionary *dictionary, SpReader *reader,
						  int64_t number)
{
	uint32_t slot = sp_dictionary_number_slot(dictionary, reader, number);
	uint32_t guess = slot == SP_NONE
						 ? SP_NONE
						 : sp_dictionary_guess(dictionary, reader, slot);

	return guess != SP_NONE && sp_dictionary_confirm_number(dictionary, reader,
															guess, number)
			   ? guess
			   : SP_NONE;
}

/* "key" is of the dictionary's type. */
SP_INLINE uint32_t
sp_dictionary_find(const SpDictionary *dictionary, SpReader *reader,
				   const SpKey *key)
{
	if (dictionary->type == SP_KEY_INTEGER)
		return sp_dictionary_find_number(dictionary, reader, key->number);
	if (dictionary->type == SP_KEY_NONE)
		return SP_NONE;
	return sp_dictionary_find_bytes(dictionary, reader, key->bytes,
									key->length);
}

#endif
