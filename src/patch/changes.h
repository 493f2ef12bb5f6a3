/*
 * Rows that were added or removed, by key, on their way into a patch.  They
 * change a bag, so their order does not matter, and opposites cancel.
 *
 * Space: 16 bytes per call of sp_changes_add(), and a table of the keys.
 */
#ifndef SP_CHANGES_H
#define SP_CHANGES_H

#include "keys/key_table.h"
#include "value/poset.h"

/* Its keys are positions in SpChanges.table.keys. */
typedef struct SpChange
{
	uint32_t parent; /* SP_NONE for NULL */
	uint32_t child;
	int64_t count; /* negative for a removal */
} SpChange;

typedef struct SpChanges
{
	SpKeyTable table;
	SpChange *items;
	size_t count;
	size_t capacity;
} SpChanges;

/* With SP_KEY_NONE, the type is that of the first patch read into it. */
extern void sp_changes_init(SpChanges *changes, SpKeyType type);
extern void sp_changes_free(SpChanges *changes);

/* Raises an error if "changes" holds keys of another type. */
extern void sp_changes_require_type(SpChanges *changes, SpKeyType type);

/*
 * Adds a row "count" times, or removes it if that is negative.  A row with one
 * NULL side reads (NULL, key), and one with two is no row.
 */
extern void sp_changes_add(SpChanges *changes, const SpKey *parent,
						   const SpKey *child, int64_t count);

/* The same for keys that are in the table, and a count that is not 0. */
extern void sp_changes_add_item(SpChanges *changes, SpChange change);

/*
 * Leaves one item for each row whose count is not 0.  The items of one child
 * are together, and children come in the order of their keys' arrival.
 */
extern void sp_changes_net(SpChanges *changes);

/* The same, once the rows read as they would in a value with its options. */
extern void sp_changes_prepare(SpChanges *changes, const SpPoset *poset);

/*
 * A new array of the positions of some items.  For SP_UP they go by child, and
 * then by parent with NULL first; else by parent with NULL last, then by
 * child.
 */
extern uint32_t *sp_changes_sort(const SpChange *items, size_t count,
								 SpDirection direction);

#endif
