/*
 * The hash table that numbers keys during a build.
 */
#include "keys/key_table.h"

#include "base/hash.h"

#define HASH_BITS 0xffffffff00000000U

/* Linear probing at three quarters full takes 8.5 probes for a new key. */
#define PROBES_PER_LOOKUP 16
#define FIRST_PROBES 1024

SP_INLINE uint64_t
hash_key(const SpKeyTable *table, const SpKey *key)
{
	if (table->keys.type == SP_KEY_INTEGER)
		return sp_hash_number((uint64_t) key->number, table->seed);
	return sp_hash_bytes(key->bytes, key->length, table->seed);
}

SP_INLINE bool
has_key(const SpKeyTable *table, uint32_t number, const SpKey *key)
{
	SpKey held = sp_key_list_get(&table->keys, number);

	if (table->keys.type == SP_KEY_INTEGER)
		return held.number == key->number;
	return held.length == key->length &&
		   (key->length == 0 ||
			memcmp(held.bytes, key->bytes, key->length) == 0);
}

static void
place(SpKeyTable *table, uint64_t entry)
{
	uint32_t slot = sp_hash_reduce(entry, table->capacity);

	while (table->slots[slot] != 0)
		slot = (slot + 1) & (table->capacity - 1);
	table->slots[slot] = entry;
}

static void
grow(SpKeyTable *table)
{
	uint64_t *old = table->slots;
	uint32_t old_capacity = table->capacity;
	uint32_t capacity = sp_max(old_capacity * 2, 8);

	table->slots = sp_new_zero(uint64_t, capacity);
	table->capacity = capacity;
	table->probes += FIRST_PROBES;
	for (uint32_t slot = 0; slot < old_capacity; slot++)
	{
		sp_poll(slot + 1);
		if (old[slot] != 0)
			place(table, old[slot]);
	}
	sp_free(old);
}

/*
 * The new seed depends on every key so far and on an address.  It decides
 * only where entries lie, never what number a key gets.
 */
static void
reseed(SpKeyTable *table)
{
	table->seed = sp_hash_bytes(table->keys.data.data, table->keys.data.length,
								table->seed + (uintptr_t) table->slots);
	table->probes = table->capacity + FIRST_PROBES;
	memset(table->slots, 0, table->capacity * sizeof(uint64_t));
	for (uint32_t number = 0; number < table->keys.count; number++)
	{
		SpKey key = sp_key_list_get(&table->keys, number);

		sp_poll(number);
		place(table, (hash_key(table, &key) & HASH_BITS) | (number + 1));
	}
}

uint32_t
sp_key_table_number(SpKeyTable *table, const SpKey *key)
{
	uint64_t hash;
	uint32_t slot;

	if (sp_unlikely(table->keys.count >= table->capacity / 4 * 3))
		grow(table);
	if (sp_unlikely(table->probes == 0))
		reseed(table);
	table->probes += PROBES_PER_LOOKUP;

	hash = hash_key(table, key) & HASH_BITS;
	for (slot = sp_hash_reduce(hash, table->capacity); table->slots[slot] != 0;
		 slot = (slot + 1) & (table->capacity - 1))
	{
		uint64_t entry = table->slots[slot];

		if ((entry & HASH_BITS) == hash &&
			has_key(table, (uint32_t) entry - 1, key))
			return (uint32_t) entry - 1;
		table->probes -= table->probes > 0;
	}
	sp_key_list_add(&table->keys, key);
	table->slots[slot] = hash | table->keys.count;
	return table->keys.count - 1;
}

void
sp_key_table_free(SpKeyTable *table)
{
	sp_key_list_free(&table->keys);
	sp_free(table->slots);
	*table = (SpKeyTable){.keys.type = table->keys.type};
}
