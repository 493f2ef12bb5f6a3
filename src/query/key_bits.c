/*
 * Making the bits of a scan, and telling when that is worth it.
 *
 * An integer's bit follows from its element.  A slot does not, so either the
 * keys that are reached are hashed, or, if they are many, the elements are
 * marked and every slot is asked for its element.
 */
#include "query/key_bits.h"

#include "query/reach.h"

/* Rough costs in nanoseconds; only their ratios matter. */
#define COST_OF_MARK 2
#define COST_OF_HASHING 24
#define COST_OF_WALK_STEP 24
#define SLOTS_CLEARED_PER_NS 16

/* What the bits save on a test. */
#define SAVED_DIRECT 24
#define SAVED_HASHED 32
#define SAVED_SEARCH 200

#define BATCH 512

/* Bits a key that a range may have: always, and if it is small. */
#define SPREAD 16
#define SMALL_SPREAD 256
#define SMALL_RANGE (1 << 21)

/* SpKeyBits.range */
static uint64_t
range_of(const SpDictionary *keys)
{
	uint64_t count = keys->count;

	if (keys->type != SP_KEY_INTEGER || keys->direct_slots > 0)
		return keys->direct_slots;
	return keys->numbers.mask <
				   sp_max(count * SPREAD,
						  sp_min(count * SMALL_SPREAD, SMALL_RANGE))
			   ? keys->numbers.mask + 1
			   : 0;
}

static uint64_t
slot_count(const SpDictionary *keys)
{
	uint64_t range = range_of(keys);

	return range > 0 ? range : keys->hash.slots;
}

static bool
prefers_slots(const SpDictionary *keys, uint64_t reached)
{
	return reached * COST_OF_HASHING > slot_count(keys) * COST_OF_MARK;
}

static bool
must_walk(SpPoset *poset, uint32_t node, SpDirection direction)
{
	SpReach reach;
	bool walks;

	sp_reach_start(&reach, poset, &node, 1, direction, SP_NO_LIMIT);
	walks = reach.source == SP_REACH_WALK;
	sp_reach_free(&reach);
	return walks;
}

uint64_t
sp_key_bits_price(SpPoset *poset, uint32_t node, SpDirection direction,
				  uint64_t tests)
{
	const SpPoset *base = sp_poset_base(poset);
	const SpDictionary *keys = &base->keys;
	uint64_t saved = !base->has_closure   ? SAVED_SEARCH
					 : range_of(keys) > 0 ? SAVED_DIRECT
										  : SAVED_HASHED;
	uint64_t cost = slot_count(keys) / SLOTS_CLEARED_PER_NS;
	uint64_t cap = SP_NO_LIMIT;
	uint64_t count;

	if (node == SP_NONE || cost / saved > tests)
		return cost / saved;

	/* Counting by a walk costs as much as marking, so it is cut short. */
	if (must_walk(poset, node, direction))
		cap = sp_min(tests * saved / COST_OF_WALK_STEP / 2 + 1, cap - 1);
	count = sp_reach_count(poset, &node, 1, direction, SP_NO_LIMIT,
						   (uint32_t) cap);
	if (count >= cap)
		return 2 * tests + 1;

	cost += count * (cap == SP_NO_LIMIT ? COST_OF_MARK : COST_OF_WALK_STEP);
	if (range_of(keys) == 0)
		cost += prefers_slots(keys, count) ? slot_count(keys) * COST_OF_MARK
										   : count * COST_OF_HASHING;
	return cost / saved;
}

/* Marks the slot of any element, also one that the base does not have. */
static void
mark_by_key(SpKeyBits *bits, SpPoset *poset, uint32_t element,
			SpBuffer *scratch)
{
	SpPoset *base = sp_poset_base(poset);
	const SpDictionary *keys = &base->keys;
	SpKey key = sp_poset_key(poset, element, scratch);
	uint64_t slot;

	if (bits->range > 0)
	{
		slot = (uint64_t) key.number - bits->least;
		if (slot < bits->range)
			sp_bit_set(bits->reached, slot);
		else
			bits->outside = SP_UNSETTLED;
		return;
	}
	slot = keys->type == SP_KEY_INTEGER
			   ? sp_dictionary_number_slot(keys, &base->reader, key.number)
			   : sp_dictionary_bytes_slot(keys, &base->reader, key.bytes,
										  key.length);
	sp_bit_set(bits->reached, slot);
	if (element < base->elements)
		return;
	if (bits->doubtful == NULL)
		bits->doubtful = sp_new_zero(uint64_t, bits->words);
	sp_bit_set(bits->doubtful, slot);
}

/* An empty slot may be marked too; no key is confirmed there. */
static void
mark_by_slot(SpKeyBits *bits, SpPoset *base, const uint64_t *elements)
{
	const SpDictionary *keys = &base->keys;

	for (uint64_t first = 0; first < keys->hash.slots; first += 64)
	{
		uint32_t count = (uint32_t) sp_min(keys->hash.slots - first, 64);
		uint64_t word = 0;

		sp_poll(first);
		for (uint32_t i = 0; i < count; i++)
		{
			uint32_t guess =
				sp_dictionary_guess(keys, &base->reader, (uint32_t) first + i);

			word |=
				(uint64_t) (guess != SP_NONE && sp_bit_test(elements, guess))
				<< i;
		}
		bits->reached[first / 64] |= word;
	}
}

/* For elements of the base.  Returns how many others it has left in "batch".
 */
static size_t
mark_direct(SpKeyBits *bits, SpPoset *base, uint32_t *batch, size_t count)
{
	const SpPacked numbers = base->keys.numbers;
	uint64_t *reached = bits->reached;
	uint64_t slots = bits->range;
	size_t left = 0;

	for (size_t i = 0; i < count; i++)
	{
		uint64_t slot;

		if (batch[i] >= base->elements)
		{
			batch[left++] = batch[i];
			continue;
		}
		slot = sp_packed_get(&numbers, &base->reader, batch[i]);
		if (slot >= slots)
			sp_raise_damaged("A key lies outside the range of the keys.");
		sp_bit_set(reached, slot);
	}
	return left;
}

/* Likewise. */
static size_t
mark_elements(uint64_t *elements, const SpPoset *base, uint32_t *batch,
			  size_t count)
{
	size_t left = 0;

	for (size_t i = 0; i < count; i++)
	{
		if (batch[i] < base->elements)
			sp_bit_set(elements, batch[i]);
		else
			batch[left++] = batch[i];
	}
	return left;
}

SpKeyBits
sp_key_bits_make(SpPoset *poset, uint32_t node, SpDirection direction)
{
	SpPoset *base = sp_poset_base(poset);
	const SpDictionary *keys = &base->keys;
	SpKeyBits bits = {.words = slot_count(keys) / 64 + 1,
					  .range = range_of(keys),
					  .outside = SP_NO};
	uint32_t many =
		(uint32_t) (slot_count(keys) * COST_OF_MARK / COST_OF_HASHING + 1);
	uint64_t *elements = NULL;
	SpBuffer scratch = {0};
	uint32_t batch[BATCH];
	SpReach reach;
	size_t count;

	if (bits.range > 0)
		bits.least = keys->least;
	bits.reached = sp_new_zero(uint64_t, bits.words);
	if (node == SP_NONE)
		return bits;
	if (bits.range == 0 &&
		prefers_slots(keys, sp_reach_count(poset, &node, 1, direction,
										   SP_NO_LIMIT, many)))
		elements = sp_new_zero(uint64_t, sp_words_for(base->elements));

	sp_reach_start(&reach, poset, &node, 1, direction, SP_NO_LIMIT);
	while ((count = sp_reach_next(&reach, poset, batch, BATCH)) > 0)
	{
		sp_check_interrupts();
		if (bits.range > 0)
			count = mark_direct(&bits, base, batch, count);
		else if (elements != NULL)
			count = mark_elements(elements, base, batch, count);
		for (size_t i = 0; i < count; i++)
			mark_by_key(&bits, poset, batch[i], &scratch);
	}
	if (elements != NULL)
		mark_by_slot(&bits, base, elements);
	sp_reach_free(&reach);
	sp_buffer_free(&scratch);
	sp_free(elements);
	return bits;
}

void
sp_key_bits_free(SpKeyBits *bits)
{
	sp_free(bits->reached);
	sp_free(bits->doubtful);
	*bits = (SpKeyBits){0};
}
