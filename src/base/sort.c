/*
 * Radix sort, lowest byte first.
 */
#include "base/sort.h"

#define INSERTION_LIMIT 48

static void
insertion_sort(uint64_t *keys, uint32_t *payloads, size_t count)
{
	for (size_t i = 1; i < count; i++)
	{
		uint64_t key = keys[i];
		uint32_t payload = payloads ? payloads[i] : 0;
		size_t to = i;

		for (; to > 0 && keys[to - 1] > key; to--)
		{
			keys[to] = keys[to - 1];
			if (payloads)
				payloads[to] = payloads[to - 1];
		}
		keys[to] = key;
		if (payloads)
			payloads[to] = payload;
	}
}

typedef struct Items
{
	uint64_t *keys;
	uint32_t *payloads;
} Items;

static void
distribute(Items from, Items to, size_t count, uint32_t shift)
{
	size_t next[256] = {0};
	size_t total = 0;

	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i);
		next[(from.keys[i] >> shift) & 0xff]++;
	}
	for (size_t digit = 0; digit < 256; digit++)
	{
		size_t size = next[digit];

		next[digit] = total;
		total += size;
	}
	for (size_t i = 0; i < count; i++)
	{
		size_t place = next[(from.keys[i] >> shift) & 0xff]++;

		sp_poll(i);
		to.keys[place] = from.keys[i];
		if (from.payloads)
			to.payloads[place] = from.payloads[i];
	}
}

void
sp_sort(uint64_t *keys, uint32_t *payloads, size_t count)
{
	Items from = {keys, payloads};
	Items to;
	uint64_t differing = 0;
	bool sorted = true;

	if (count <= INSERTION_LIMIT)
	{
		insertion_sort(keys, payloads, count);
		return;
	}
	for (size_t i = 1; i < count; i++)
	{
		sp_poll(i);
		differing |= keys[i] ^ keys[0];
		sorted &= keys[i - 1] <= keys[i];
	}
	if (sorted)
		return;

	to.keys = sp_new(uint64_t, count);
	to.payloads = payloads ? sp_new(uint32_t, count) : NULL;
	while (differing != 0)
	{
		uint32_t shift = sp_lowest_bit(differing);
		Items filled = to;

		distribute(from, to, count, shift);
		to = from;
		from = filled;
		differing &= ~sp_mask(shift + 8);
	}
	if (from.keys != keys)
	{
		memcpy(keys, from.keys, count * sizeof(*keys));
		if (payloads)
			memcpy(payloads, from.payloads, count * sizeof(*payloads));
		to = from;
	}
	sp_free(to.keys);
	sp_free(to.payloads);
}
