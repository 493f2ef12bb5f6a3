/*
 * Writing, opening and searching the stored keys.
 */
#include "keys/dictionary.h"

/* The direct table may have this many slots per key. */
#define DIRECT_SPREAD 2

static void
hash_keys(const void *items, uint64_t seed, uint64_t *hashes)
{
	const SpKeyList *keys = items;
	uint64_t least = (uint64_t) sp_key_list_get(keys, 0).number;

	for (uint32_t i = 0; i < keys->count; i++)
	{
		SpKey key = sp_key_list_get(keys, i);

		sp_poll(i);
		hashes[i] = keys->type == SP_KEY_INTEGER
						? sp_hash_number((uint64_t) key.number - least, seed)
						: sp_hash_key(key.bytes, key.length, seed);
	}
}

/* These two return the number of slots, and fill "slot_of" unless it is NULL.
 */
static uint32_t
write_integers(SpWriter *writer, const SpKeyList *keys,
			   const uint32_t *element_of, uint32_t seed, uint32_t *slot_of)
{
	const int64_t *numbers = sp_key_list_numbers(keys);
	uint64_t least = (uint64_t) numbers[0];
	uint64_t range = (uint64_t) numbers[keys->count - 1] - least;
	uint64_t *offsets = sp_new(uint64_t, keys->count);
	uint32_t *direct;

	for (uint32_t i = 0; i < keys->count; i++)
	{
		sp_poll(i);
		offsets[element_of[i]] = (uint64_t) numbers[i] - least;
	}
	sp_write_field(writer, least);
	sp_packed_write64(writer, offsets, keys->count);
	sp_free(offsets);

	if (range >= (uint64_t) keys->count * DIRECT_SPREAD)
	{
		sp_write_field(writer, 0);
		return sp_perfect_hash_write(writer, hash_keys, keys, element_of,
									 keys->count, seed, slot_of);
	}
	direct = sp_new_zero(uint32_t, range + 1);
	for (uint32_t i = 0; i < keys->count; i++)
	{
		uint32_t slot = (uint32_t) ((uint64_t) numbers[i] - least);

		sp_poll(i);
		direct[slot] = element_of[i] + 1;
		if (slot_of != NULL)
			slot_of[i] = slot;
	}
	sp_write_field(writer, range + 1);
	sp_packed_write(writer, direct, range + 1);
	sp_free(direct);
	return (uint32_t) range + 1;
}

static uint32_t
write_strings(SpWriter *writer, const SpKeyList *keys,
			  const uint32_t *element_of, uint32_t seed, uint32_t *slot_of)
{
	uint32_t *starts = sp_new(uint32_t, (size_t) keys->count + 1);
	uint32_t fixed_length = sp_key_list_get(keys, 0).length;
	uint8_t *bytes = sp_buffer_extend(&writer->regions, keys->data.length);

	starts[0] = 0;
	for (uint32_t i = 0; i < keys->count; i++)
	{
		uint32_t length = sp_key_list_get(keys, i).length;

		sp_poll(i);
		starts[element_of[i] + 1] = length;
		if (length != fixed_length)
			fixed_length = 0;
	}
	for (uint32_t element = 0; element < keys->count; element++)
		starts[element + 1] += starts[element];
	for (uint32_t i = 0; i < keys->count; i++)
	{
		SpKey key = sp_key_list_get(keys, i);

		sp_poll(i);
		memcpy(bytes + starts[element_of[i]], key.bytes, key.length);
	}
	sp_write_field(writer, keys->data.length);
	sp_write_field(writer, fixed_length);
	if (fixed_length == 0)
		sp_packed_write(writer, starts, (size_t) keys->count + 1);
	sp_free(starts);
	return sp_perfect_hash_write(writer, hash_keys, keys, element_of,
								 keys->count, seed, slot_of);
}

static void
write_marks(SpWriter *writer, const uint64_t *marked, const uint32_t *slot_of,
			uint32_t count, uint32_t slots)
{
	uint8_t *bits = sp_buffer_extend(&writer->regions, (slots + 7) / 8);

	memset(bits, 0xff, (slots + 7) / 8);
	for (uint32_t i = 0; i < count; i++)
	{
		sp_poll(i);
		if (!sp_bit_test(marked, i))
			bits[slot_of[i] / 8] &= (uint8_t) ~(1U << (slot_of[i] % 8));
	}
}

void
sp_dictionary_write(SpWriter *writer, const SpKeyList *keys,
					const uint32_t *element_of, SpMarks marks,
					const uint64_t *marked, uint32_t seed)
{
	uint32_t *slot_of = NULL;
	uint32_t slots;

	sp_write_field(writer, keys->type);
	sp_write_field(writer, keys->count);
	if (keys->type == SP_KEY_NONE)
		return;
	if (marks != SP_MARKS_NONE)
		slot_of = sp_new(uint32_t, keys->count);
	slots = keys->type == SP_KEY_INTEGER
				? write_integers(writer, keys, element_of, seed, slot_of)
				: write_strings(writer, keys, element_of, seed, slot_of);
	sp_write_field(writer, marks);
	if (marks != SP_MARKS_NONE)
		write_marks(writer, marked, slot_of, keys->count, slots);
	sp_free(slot_of);
}

void
sp_dictionary_open(SpDictionary *dictionary, SpCursor *cursor)
{
	uint64_t key_bits;
	uint64_t slots;

	dictionary->type = (SpKeyType) sp_open_field(cursor, SP_KEY_BYTEA);
	dictionary->count = (uint32_t) sp_open_field(cursor, SP_MAX_ELEMENTS);
	dictionary->direct_slots = 0;
	if ((dictionary->type == SP_KEY_NONE) != (dictionary->count == 0))
		sp_raise_damaged("The key type does not fit the number of keys.");
	if (dictionary->type == SP_KEY_NONE)
		return;

	if (dictionary->type == SP_KEY_INTEGER)
	{
		dictionary->least = sp_open_field(cursor, UINT64_MAX);
		sp_packed_open(&dictionary->numbers, cursor, dictionary->count);
		dictionary->direct_slots = sp_open_field(cursor, UINT32_MAX);
		key_bits = (uint64_t) dictionary->count * dictionary->numbers.width;
	}
	else
	{
		dictionary->total_length =
			(uint32_t) sp_open_field(cursor, SP_MAX_VALUE_BYTES);
		dictionary->bytes = sp_open_region(cursor, dictionary->total_length);
		dictionary->fixed_length =
			(uint32_t) sp_open_field(cursor, SP_MAX_KEY_BYTES);
		if (dictionary->type == SP_KEY_UUID &&
			dictionary->fixed_length != SP_UUID_BYTES)
			sp_raise_damaged("Its uuid keys have the wrong length.");
		if (dictionary->fixed_length == 0)
			sp_packed_open(&dictionary->starts, cursor,
						   (uint64_t) dictionary->count + 1);
		key_bits = (uint64_t) dictionary->total_length * 8;
	}

	/* This keeps the work that a value can ask for in step with its size. */
	if (key_bits < (uint64_t) (dictionary->count - 1) *
					   sp_width(dictionary->count - 1) / 2)
		sp_raise_damaged("There are more keys than their section can hold.");

	if (dictionary->direct_slots > 0)
		sp_packed_open(&dictionary->direct, cursor, dictionary->direct_slots);
	else
		sp_perfect_hash_open(&dictionary->hash, cursor);

	slots = dictionary->direct_slots > 0 ? dictionary->direct_slots
										 : dictionary->hash.slots;
	dictionary->marks = (SpMarks) sp_open_field(cursor, SP_MARKS_ROOTS);
	if (dictionary->marks != SP_MARKS_NONE)
		dictionary->marked = sp_open_region(cursor, (slots + 7) / 8) * 8;
}

/* Where an element's key starts among the keys' bytes. */
SP_INLINE uint64_t
locate(const SpDictionary *dictionary, SpReader *reader, uint64_t element,
	   uint64_t *length)
{
	uint64_t start;

	*length = dictionary->fixed_length;
	if (*length > 0)
		return element * *length;
	start = sp_packed_get(&dictionary->starts, reader, element);
	*length = sp_packed_get(&dictionary->starts, reader, element + 1) - start;
	return start;
}

SP_INLINE bool
same_bytes(SpReader *reader, uint64_t offset, const uint8_t *bytes,
		   size_t length)
{
	uint64_t word = 0;

	if (length < 8)
		return (sp_read64(reader, offset) & sp_mask(8 * (uint32_t) length)) ==
			   sp_load_short(bytes, length);
	if (length <= SP_SHORT_KEY_BYTES)
	{
#pragma GCC unroll 4
		for (size_t i = 0; i < SP_SHORT_KEY_BYTES; i += 8)
		{
			size_t at = sp_min(i, length - 8);

			word |= sp_read64(reader, offset + at) ^ sp_load64(bytes + at);
		}
		return word == 0;
	}

	/* The last word overlaps the one before it. */
	for (size_t i = 0; i + 8 < length; i += 8)
		word |= sp_read64(reader, offset + i) ^ sp_load64(bytes + i);
	word |=
		sp_read64(reader, offset + length - 8) ^ sp_load64(bytes + length - 8);
	return word == 0;
}

bool
sp_dictionary_confirm_bytes(const SpDictionary *dictionary, SpReader *reader,
							uint32_t guess, const uint8_t *bytes,
							size_t length)
{
	uint64_t held_length;
	uint64_t start = locate(dictionary, reader, guess, &held_length);

	return held_length == length &&
		   same_bytes(reader, dictionary->bytes + start, bytes, length);
}

uint32_t
sp_dictionary_find_bytes(const SpDictionary *dictionary, SpReader *reader,
						 const uint8_t *bytes, size_t length)
{
	uint32_t guess = sp_dictionary_guess(
		dictionary, reader,
		sp_dictionary_bytes_slot(dictionary, reader, bytes, length));

	return guess != SP_NONE && sp_dictionary_confirm_bytes(
								   dictionary, reader, guess, bytes, length)
			   ? guess
			   : SP_NONE;
}

SpKey
sp_dictionary_key(const SpDictionary *dictionary, SpReader *reader,
				  uint32_t element, SpBuffer *scratch)
{
	uint64_t length;
	uint64_t start;

	if (dictionary->type == SP_KEY_INTEGER)
		return (SpKey){.number = (int64_t) (dictionary->least +
											sp_packed_get(&dictionary->numbers,
														  reader, element))};
	start = locate(dictionary, reader, element, &length);
	if (length > SP_MAX_KEY_BYTES || start > dictionary->total_length ||
		length > dictionary->total_length - start)
		sp_raise_damaged("A key lies outside its section.");
	scratch->length = 0;
	sp_read_bytes(reader, dictionary->bytes + start, length,
				  sp_buffer_extend(scratch, length));
	return (SpKey){.bytes = scratch->data, .length = (uint32_t) length};
}
