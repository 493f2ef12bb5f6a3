/*
 * All rows of a value with patches: the base's, less those that are removed,
 * and then those that are added.
 */
#include "build/unpack.h"
#include "patch/patched.h"

/* The removals among "changes", by child, in the base's numbers. */
typedef struct Removals
{
	SpChange *items; /* the counts are of rows yet to remove */
	size_t count;
	uint64_t missing;
} Removals;

static uint32_t
element_of(SpPoset *base, const SpChanges *changes, uint32_t number)
{
	SpKey key = sp_key_list_get(&changes->table.keys, number);

	return sp_poset_find(base, &key);
}

static Removals
list_removals(SpPoset *base, const SpChanges *changes)
{
	SpChange *found = sp_new(SpChange, changes->count);
	Removals removals = {0};
	uint32_t *order;

	for (size_t i = 0; i < changes->count; i++)
	{
		SpChange item = changes->items[i];
		SpChange row = {SP_NONE, SP_NONE, -item.count};

		sp_poll(i + 1);
		if (item.count > 0)
			continue;
		removals.missing += (uint64_t) row.count;
		if (item.parent != SP_NONE)
			row.parent = element_of(base, changes, item.parent);
		if (item.parent == SP_NONE || row.parent != SP_NONE)
			row.child = element_of(base, changes, item.child);
		if (row.child != SP_NONE)
			found[removals.count++] = row;
	}
	order = sp_changes_sort(found, removals.count, SP_UP);
	removals.items = sp_new(SpChange, removals.count);
	for (size_t i = 0; i < removals.count; i++)
		removals.items[i] = found[order[i]];
	sp_free(order);
	sp_free(found);
	return removals;
}

/* Uses up a removal of a row, if there is one from "first" up to "end". */
static bool
take_removal(Removals *removals, size_t first, size_t end, uint32_t parent)
{
	while (first < end)
	{
		size_t middle = (first + end) / 2;
		SpChange *item = &removals->items[middle];

		if (item->parent == parent)
		{
			if (item->count == 0)
				return false;
			item->count--;
			removals->missing--;
			return true;
		}
		if (item->parent + 1 < parent + 1)
			first = middle + 1;
		else
			end = middle;
	}
	return false;
}

static void
remove_rows(SpAdjacency *parents, uint32_t elements, Removals *removals)
{
	uint32_t kept = 0;
	uint32_t next = 0;
	size_t end = 0;

	for (uint32_t child = 0; child < elements; child++)
	{
		size_t first = end;

		while (end < removals->count && removals->items[end].child == child)
			end++;
		for (; next < parents->start[child + 1]; next++)
		{
			sp_poll(next + 1);
			if (!take_removal(removals, first, end, parents->items[next]))
				parents->items[kept++] = parents->items[next];
		}
		parents->start[child + 1] = kept;
	}
}

/* Sets the two keys of an item, and points "parent" at the first, or NULL. */
static void
item_keys(const SpChanges *changes, SpChange item, SpKey keys[2],
		  const SpKey **parent)
{
	*parent = item.parent == SP_NONE ? NULL : &keys[0];
	if (item.parent != SP_NONE)
		keys[0] = sp_key_list_get(&changes->table.keys, item.parent);
	keys[1] = sp_key_list_get(&changes->table.keys, item.child);
}

/* The changes of all patches, and then "more". */
static void
sum_changes(SpChanges *all, SpPatched *patched, SpChanges *more)
{
	sp_changes_init(all, patched->poset.keys.type);
	for (uint32_t i = 0; i < patched->count; i++)
		sp_patch_changes(patched->patches[i], all);
	if (more != NULL)
		sp_changes_require_type(all, more->table.keys.type);
	for (size_t i = 0; more != NULL && i < more->count; i++)
	{
		const SpKey *parent;
		SpKey keys[2];

		sp_poll(i + 1);
		item_keys(more, more->items[i], keys, &parent);
		sp_changes_add(all, parent, &keys[1], more->items[i].count);
	}
	sp_changes_prepare(all, &patched->poset);
}

/* A patch may name any count, so this comes before a row is spelled out. */
static void
require_room(const SpChanges *changes)
{
	uint64_t added = 0;

	for (size_t i = 0; i < changes->count && added <= SP_MAX_ROWS; i++)
		added += (uint64_t) sp_max(changes->items[i].count, 0);
	if (added > SP_MAX_VALUE_BYTES)
		sp_raise(SP_ERROR_LIMIT,
				 "With so many rows, its text form would pass 1 GB.", NULL,
				 "succposet value would be too large");
	if (added * sizeof(SpRow) > sp_memory_limit())
		sp_raise_memory(NULL);
}

void
sp_patched_rows(SpPatched *patched, SpChanges *changes, SpRows *rows,
				uint64_t *missing)
{
	SpPoset *base = patched->base;
	SpAdjacency parents;
	Removals removals;
	SpChanges all;

	sum_changes(&all, patched, changes);
	require_room(&all);
	sp_rows_require_type(rows, all.table.keys.type);
	removals = list_removals(base, &all);
	parents = sp_unpack_rows(base);
	remove_rows(&parents, base->elements, &removals);
	sp_add_unpacked_rows(base, &parents, rows);
	sp_adjacency_free(&parents);
	sp_free(removals.items);

	for (size_t i = 0; i < all.count; i++)
	{
		const SpKey *parent;
		SpKey keys[2];

		sp_poll(i + 1);
		item_keys(&all, all.items[i], keys, &parent);
		for (int64_t copy = 0; copy < all.items[i].count; copy++)
		{
			sp_poll((uint64_t) copy + 1);
			sp_rows_add(rows, parent, &keys[1]);
		}
	}
	if (missing != NULL)
		*missing += removals.missing;
	sp_changes_free(&all);
}
