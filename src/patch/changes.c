/*
 * Collecting changed rows, and moving them into and out of patches.
 */
#include "base/sort.h"
#include "patch/draft.h"
#include "patch/patch.h"

void
sp_changes_init(SpChanges *changes, SpKeyType type)
{
	*changes = (SpChanges){.table.keys.type = type};
}

void
sp_changes_free(SpChanges *changes)
{
	sp_key_table_free(&changes->table);
	sp_free(changes->items);
	sp_changes_init(changes, changes->table.keys.type);
}

void
sp_changes_require_type(SpChanges *changes, SpKeyType type)
{
	SpKeyType *own = &changes->table.keys.type;

	if (*own == SP_KEY_NONE)
		*own = type;
	else if (type != SP_KEY_NONE && type != *own)
		sp_raise(SP_ERROR_KEY_TYPE, NULL, NULL,
				 "cannot change rows of %s keys with %s keys",
				 sp_key_type_name(type), sp_key_type_name(*own));
}

void
sp_changes_add(SpChanges *changes, const SpKey *parent, const SpKey *child,
			   int64_t count)
{
	SpChange change = {SP_NONE, SP_NONE, count};

	if (count == 0 || (parent == NULL && child == NULL))
		return;
	if (parent != NULL && child != NULL)
		change.parent = sp_key_table_number(&changes->table, parent);
	change.child =
		sp_key_table_number(&changes->table, child != NULL ? child : parent);
	sp_changes_add_item(changes, change);
}

void
sp_changes_add_item(SpChanges *changes, SpChange change)
{
	if (changes->count == changes->capacity)
	{
		if (changes->count >= SP_MAX_ROWS / 2)
			sp_raise(SP_ERROR_LIMIT, NULL, NULL,
					 "succposet cannot change more than %u rows at once",
					 SP_MAX_ROWS / 2);
		changes->items = sp_realloc(changes->items, (2 * changes->count + 4) *
														sizeof(SpChange));
		changes->capacity = 2 * changes->count + 4;
	}
	changes->items[changes->count++] = change;
}

uint32_t *
sp_changes_sort(const SpChange *items, size_t count, SpDirection direction)
{
	uint64_t *ends = sp_new(uint64_t, count);
	uint32_t *order = sp_new(uint32_t, count);

	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i + 1);
		ends[i] = direction == SP_UP
					  ? (uint64_t) items[i].child << 32 |
							(uint32_t) (items[i].parent + 1)
					  : (uint64_t) items[i].parent << 32 | items[i].child;
		order[i] = (uint32_t) i;
	}
	sp_sort(ends, order, count);
	sp_free(ends);
	return order;
}

void
sp_changes_net(SpChanges *changes)
{
	uint32_t *order;
	SpChange *netted;
	size_t kept = 0;

	if (changes->count < 2)
		return;
	order = sp_changes_sort(changes->items, changes->count, SP_UP);
	netted = sp_new(SpChange, changes->count);
	for (size_t i = 0; i < changes->count; i++)
	{
		SpChange change = changes->items[order[i]];

		sp_poll(i + 1);
		if (kept > 0 && netted[kept - 1].child == change.child &&
			netted[kept - 1].parent == change.parent)
			change.count += netted[--kept].count;
		if (change.count != 0)
			netted[kept++] = change;
	}
	sp_free(order);
	sp_free(changes->items);
	changes->items = netted;
	changes->capacity = changes->count;
	changes->count = kept;
}

void
sp_changes_prepare(SpChanges *changes, const SpPoset *poset)
{
	sp_changes_require_type(changes, poset->keys.type);
	for (size_t i = 0; i < changes->count && poset->options.ignore_self_loops;
		 i++)
		if (changes->items[i].parent == changes->items[i].child)
			changes->items[i].parent = SP_NONE;
	sp_changes_net(changes);
}

/* A patch on its way into changes.  A key may be long, so each is read once.
 */
typedef struct Reading
{
	SpPatch *patch;
	SpChanges *changes;
	uint32_t *positions; /* by entry, in the changes' keys, plus 1 */
	SpBuffer key;
} Reading;

static uint32_t
position_of(Reading *reading, uint32_t index)
{
	if (reading->positions[index] == 0)
	{
		SpEntry entry;
		SpKey key;

		sp_layer_entry(reading->patch, index, &entry);
		key = sp_entry_key(reading->patch, &entry, &reading->key);
		reading->positions[index] =
			sp_key_table_number(&reading->changes->table, &key) + 1;
	}
	return reading->positions[index] - 1;
}

static uint32_t
index_of_parent(SpPatch *patch, uint32_t parent)
{
	uint32_t index = sp_layer_seek(patch, parent);

	if (index == patch->entries || sp_layer_element(patch, index) != parent)
		sp_raise_damaged("A row of a patch has no key for its parent.");
	return index;
}

void
sp_patch_changes(SpPatch *patch, SpChanges *changes)
{
	Reading reading = {patch, changes};

	sp_layer_require_sound(patch);
	sp_changes_require_type(changes, patch->frame.type);
	reading.positions = sp_new_zero(uint32_t, patch->entries);
	for (uint32_t index = 0; index < patch->entries; index++)
	{
		SpLink link = SP_FIRST_LINK;
		SpEntry entry;

		sp_poll(index + 1);
		sp_layer_entry(patch, index, &entry);
		while (sp_links_next(patch, &entry.parts[SP_PART_ROWS + SP_UP], &link))
		{
			SpChange change = {SP_NONE, SP_NONE, link.count};

			sp_poll(changes->count + 1);
			if (link.count == 0)
				sp_raise_damaged("A row of a patch is out of range.");
			if (link.other != SP_NONE)
				change.parent =
					position_of(&reading, index_of_parent(patch, link.other));
			change.child = position_of(&reading, index);
			sp_changes_add_item(changes, change);
		}
	}
	sp_free(reading.positions);
	sp_buffer_free(&reading.key);
}

/* It reads as if it were made for an empty base, with every key new. */
void
sp_patch_write_unbound(SpBuffer *out, SpChanges *changes)
{
	const SpKeyList *keys = &changes->table.keys;
	SpDraft draft = {.frame = {.type = keys->type, .elements = keys->count}};
	const SpChange *items;
	uint32_t *by_parent;
	size_t down = 0;
	size_t up = 0;

	sp_changes_net(changes);
	items = changes->items;
	by_parent = sp_changes_sort(items, changes->count, SP_DOWN);
	for (uint32_t element = 0; element < keys->count; element++)
	{
		SpKey key = sp_key_list_get(keys, element);

		for (;
			 down < changes->count && items[by_parent[down]].parent == element;
			 down++)
			sp_draft_link(&draft, SP_DOWN,
						  (SpLink){items[by_parent[down]].child,
								   items[by_parent[down]].count});
		for (; up < changes->count && items[up].child == element; up++)
			sp_draft_link(&draft, SP_UP,
						  (SpLink){items[up].parent, items[up].count});
		sp_draft_entry(&draft, element, &key, false, 0);
	}
	sp_free(by_parent);
	if (keys->count > 0)
		draft.frame.after =
			sp_hash_bytes(draft.records.data, draft.records.length, 0);
	sp_draft_finish(&draft, out);
}
