/*
 * Edge rows on their way to the builder.  Every value is made from these.
 *
 * A row is two 32-bit numbers.  While all keys are integers that fit, they are
 * the keys themselves, and adding a row is a store.  Otherwise they are the
 * keys' numbers in a hash table.
 *
 * Space: 8 bytes per row, in chunks that never move, and that table.
 */
#ifndef SP_ROWS_H
#define SP_ROWS_H

#include "keys/key_table.h"

typedef struct SpRow
{
	uint32_t parent; /* SP_NONE for NULL */
	uint32_t child;
} SpRow;

typedef struct SpRowChunk
{
	struct SpRowChunk *older;
	uint32_t count;
	uint32_t capacity;
	SpRow rows[];
} SpRowChunk;

typedef struct SpRows
{
	SpRowChunk *newest;
	uint64_t capacity; /* of all chunks */
	bool numbered;     /* rows hold numbers from "table", not keys */
	bool is_reduced;   /* a promise that no row between classes is implied */
	SpKeyTable table;
} SpRows;

/* With SP_KEY_NONE, the type is that of the first value or rows added. */
extern void sp_rows_init(SpRows *rows, SpKeyType type);
extern void sp_rows_free(SpRows *rows);

/* Raises an error if "rows" holds keys of another type. */
extern void sp_rows_require_type(SpRows *rows, SpKeyType type);

/* Either key may be NULL, which adds the row (NULL, the other). */
extern void sp_rows_add(SpRows *rows, const SpKey *parent, const SpKey *child);

/*
 * Adds an element, and returns a lasting number for sp_rows_link().  If no row
 * comes to name it, it has the row (NULL, key).
 */
extern uint32_t sp_rows_number(SpRows *rows, const SpKey *key);

extern void sp_rows_add_chunk(SpRows *rows);
extern uint64_t sp_rows_count(const SpRows *rows);
extern uint64_t sp_rows_memory(const SpRows *rows);

/* Adds all of "other", which stays as it is. */
extern void sp_rows_merge(SpRows *rows, const SpRows *other);

/* To pass rows to another process, which can then only merge them. */
extern uint64_t sp_rows_serialized_size(const SpRows *rows);
extern void sp_rows_serialize(const SpRows *rows, uint8_t *out);
extern void sp_rows_deserialize(SpRows *rows, const uint8_t *bytes);

SP_INLINE SpKeyType
sp_rows_type(const SpRows *rows)
{
	return rows->table.keys.type;
}

/* Adds a row of two results of sp_rows_number(); the parent may be SP_NONE. */
SP_INLINE void
sp_rows_link(SpRows *rows, uint32_t parent, uint32_t child)
{
	if (sp_unlikely(rows->newest == NULL ||
					rows->newest->count == rows->newest->capacity))
		sp_rows_add_chunk(rows);
	rows->newest->rows[rows->newest->count++] = (SpRow){parent, child};
}

/* sp_rows_add() for two integer keys. */
SP_INLINE void
sp_rows_add_integers(SpRows *rows, int64_t parent, int64_t child)
{
	if (sp_likely(!rows->numbered && (uint64_t) parent < SP_NONE &&
				  (uint64_t) child < SP_NONE))
		sp_rows_link(rows, (uint32_t) parent, (uint32_t) child);
	else
		sp_rows_add(rows, &(SpKey){.number = parent},
					&(SpKey){.number = child});
}

#endif
