/*
 * Construction of perfect hash tables.
 */
#include "keys/perfect_hash.h"

/* A seed that needs more than these is dropped, so the time stays linear. */
#define MAX_BUCKET 31
#define MAX_PILOT 65535
#define TRIES_PER_ITEM 200
#define MAX_SEEDS 100

typedef struct Table
{
	uint32_t count;
	uint32_t buckets;
	uint32_t slots;
	uint64_t *hashes;  /* bucket by bucket */
	uint32_t *numbers; /* beside them */
	uint32_t *start;   /* of each bucket */
	uint64_t *taken;   /* a bit per slot */
	uint32_t *pilots;
} Table;

static void
fill_buckets(Table *table, const uint64_t *hashes, const uint32_t *numbers)
{
	uint32_t *start = table->start;

	/* Counted two ahead and filled one ahead, the starts end up in place. */
	memset(start, 0, ((size_t) table->buckets + 2) * sizeof(uint32_t));
	for (uint32_t i = 0; i < table->count; i++)
	{
		sp_poll(i);
		start[sp_hash_reduce(hashes[i], table->buckets) + 2]++;
	}
	for (uint32_t bucket = 2; bucket <= table->buckets; bucket++)
		start[bucket] += start[bucket - 1];
	for (uint32_t i = 0; i < table->count; i++)
	{
		uint32_t place =
			start[sp_hash_reduce(hashes[i], table->buckets) + 1]++;

		sp_poll(i);
		table->hashes[place] = hashes[i];
		table->numbers[place] = numbers[i];
	}
}

/* Takes a slot for each hash of the bucket, or none. */
static bool
try_pilot(Table *table, const uint64_t *hashes, uint32_t size, uint32_t pilot)
{
	uint32_t slots[MAX_BUCKET];
	bool clash = false;

	for (uint32_t i = 0; i < size; i++)
	{
		slots[i] = sp_perfect_hash_place(hashes[i], pilot, table->slots);
		clash |= sp_bit_test(table->taken, slots[i]);
	}
	if (clash)
		return false;
	for (uint32_t i = 0; i < size; i++)
	{
		if (sp_bit_test(table->taken, slots[i]))
		{
			while (i > 0)
				sp_bit_clear(table->taken, slots[--i]);
			return false;
		}
		sp_bit_set(table->taken, slots[i]);
	}
	return true;
}

/* Large buckets go first, while most slots are free. */
static bool
find_pilots(Table *table)
{
	uint64_t tries = (uint64_t) table->count * TRIES_PER_ITEM + 1000;
	uint32_t largest = 0;

	memset(table->taken, 0, sp_words_for(table->slots) * sizeof(uint64_t));
	memset(table->pilots, 0, table->buckets * sizeof(uint32_t));
	for (uint32_t bucket = 0; bucket < table->buckets; bucket++)
		largest =
			sp_max(largest, table->start[bucket + 1] - table->start[bucket]);
	if (largest > MAX_BUCKET)
		return false;

	for (uint32_t size = largest; size > 0; size--)
		for (uint32_t bucket = 0; bucket < table->buckets; bucket++)
		{
			uint32_t first = table->start[bucket];
			uint32_t pilot = 1;

			sp_poll(bucket + 1);
			if (table->start[bucket + 1] - first != size)
				continue;
			while (!try_pilot(table, table->hashes + first, size, pilot))
			{
				if (++pilot > MAX_PILOT || --tries == 0)
					return false;
				sp_poll(tries);
			}
			table->pilots[bucket] = pilot;
		}
	return true;
}

static uint32_t
slot_of_hash(const Table *table, uint64_t hash)
{
	return sp_perfect_hash_place(
		hash, table->pilots[sp_hash_reduce(hash, table->buckets)],
		table->slots);
}

static void
write_table(SpWriter *writer, const Table *table, uint32_t seed)
{
	uint32_t *by_slot = sp_new_zero(uint32_t, table->slots);
	uint8_t *pilots;

	for (uint32_t i = 0; i < table->count; i++)
	{
		sp_poll(i);
		by_slot[slot_of_hash(table, table->hashes[i])] = table->numbers[i];
	}
	sp_write_field(writer, seed);
	sp_write_field(writer, table->buckets);
	sp_write_field(writer, table->slots);
	pilots = sp_buffer_extend(&writer->regions, (size_t) table->buckets * 2);
	for (size_t bucket = 0; bucket < table->buckets; bucket++)
	{
		sp_poll(bucket + 1);
		pilots[2 * bucket] = (uint8_t) table->pilots[bucket];
		pilots[2 * bucket + 1] = (uint8_t) (table->pilots[bucket] >> 8);
	}
	sp_packed_write(writer, by_slot, table->slots);
	sp_free(by_slot);
}

uint32_t
sp_perfect_hash_write(SpWriter *writer, SpHashItems hash_items,
					  const void *items, const uint32_t *numbers,
					  uint32_t count, uint32_t seed, uint32_t *slot_of)
{
	Table table = {.count = count,
				   .buckets = count / 3 + 1,
				   .slots = count + count / 8 + 1};
	uint64_t *hashes = sp_new(uint64_t, count);

	table.hashes = sp_new(uint64_t, count);
	table.numbers = sp_new(uint32_t, count);
	table.start = sp_new(uint32_t, (size_t) table.buckets + 2);
	table.taken = sp_new(uint64_t, sp_words_for(table.slots));
	table.pilots = sp_new(uint32_t, table.buckets);
	for (uint32_t attempt = 0;; attempt++)
	{
		if (attempt == MAX_SEEDS)
			sp_raise(SP_ERROR_LIMIT,
					 "The keys collide under every seed that was tried.",
					 "Add or remove any key.",
					 "could not find a hash function for these keys");
		seed = (uint32_t) (sp_hash_number(seed, attempt + 1) >> 32);
		hash_items(items, seed, hashes);
		fill_buckets(&table, hashes, numbers);
		if (find_pilots(&table))
			break;
	}
	for (uint32_t i = 0; i < count && slot_of != NULL; i++)
	{
		sp_poll(i + 1);
		slot_of[i] = slot_of_hash(&table, hashes[i]);
	}
	sp_free(hashes);
	sp_free(table.start);
	sp_free(table.taken);
	write_table(writer, &table, seed);
	sp_free(table.hashes);
	sp_free(table.numbers);
	sp_free(table.pilots);
	return table.slots;
}

void
sp_perfect_hash_open(SpPerfectHash *table, SpCursor *cursor)
{
	table->seed = sp_open_field(cursor, UINT32_MAX);
	table->buckets = (uint32_t) sp_open_field(cursor, UINT32_MAX);
	table->slots = (uint32_t) sp_open_field(cursor, UINT32_MAX);
	table->pilots = sp_open_region(cursor, (uint64_t) table->buckets * 2);
	sp_packed_open(&table->numbers, cursor, table->slots);
}
