/*
 * A hash table that numbers distinct keys in the order they first arrive.
 *
 * Space: the keys, and 11 to 22 bytes for each.  Time: expected constant.  The
 * table takes a new seed when it meets a long probe sequence, so keys picked
 * to collide cost one rebuild.
 */
#ifndef SP_KEY_TABLE_H
#define SP_KEY_TABLE_H

#include "keys/key.h"

/* Start one as {.keys.type = ...}. */
typedef struct SpKeyTable
{
	SpKeyList keys;
	uint64_t *slots; /* upper half of the hash, then number + 1; or 0 */
	uint32_t capacity;
	uint64_t seed;
	uint64_t probes; /* past the first, that lookups may still take */
} SpKeyTable;

extern uint32_t sp_key_table_number(SpKeyTable *table, const SpKey *key);
extern void sp_key_table_free(SpKeyTable *table);

#endif
