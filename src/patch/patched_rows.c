/*
 * The rows of a patched value: the base's, and the changes of each patch.
 */
#include "base/sort.h"
#include "patch/bounds.h"
#include "patch/patched.h"
#include "value/element_rows.h"
#include "value/runs.h"

/* A part of rows up to so many bytes is read sooner than another is found. */
#define FEW_ROW_BYTES 32

/* Queries spell out each copy of a row, so a count over this is checked. */
#define MANY_COPIES 1000000

/* So many rows are read in a unit of the budget. */
#define ROWS_PER_UNIT 8

static int64_t
base_count(SpPoset *base, uint32_t parent, uint32_t child)
{
	return child < base->elements &&
				   (parent == SP_NONE || parent < base->elements)
			   ? sp_row_count(base, parent, child)
			   : 0;
}

/* By how much one patch changes a row, from the end that lists fewer. */
static int64_t
change_of_row(SpPatch *patch, uint32_t parent, uint32_t child)
{
	SpLink link = SP_FIRST_LINK;
	uint32_t other = parent;
	SpStretch rows;
	SpEntry entry;

	if (!sp_layer_lookup(patch, child, &entry))
		return 0;
	rows = entry.parts[SP_PART_ROWS + SP_UP];
	if (parent != SP_NONE && rows.end - rows.at > FEW_ROW_BYTES)
	{
		SpStretch down;

		if (!sp_layer_lookup(patch, parent, &entry))
			return 0;
		down = entry.parts[SP_PART_ROWS + SP_DOWN];
		if (down.end - down.at < rows.end - rows.at)
		{
			rows = down;
			other = child;
		}
	}
	for (uint64_t step = 1;
		 sp_links_next(patch, &rows, &link) && link.other + 1 <= other + 1;
		 step++)
	{
		sp_poll(step);
		if (link.other != other)
			continue;
		if (link.count > MANY_COPIES)
			sp_layer_require_sound(patch);
		return link.count;
	}
	return 0;
}

uint32_t
sp_patched_row_count(SpPoset *poset, uint32_t parent, uint32_t child)
{
	SpPatched *patched = sp_patched_of(poset);
	int64_t count = base_count(patched->base, parent, child);

	for (uint32_t i = 0; i < patched->count; i++)
		count += change_of_row(patched->patches[i], parent, child);
	if (count < 0 || count > UINT32_MAX)
		sp_raise_damaged("A patch removes a row that is not there.");
	return (uint32_t) count;
}

/* Appends the other end of each changed row, and its count modulo 2^32. */
static void
gather(SpPatched *patched, uint32_t element, SpDirection direction,
	   SpBuffer *others, SpVector *counts)
{
	for (uint32_t i = 0; i < patched->count; i++)
	{
		SpLink link = SP_FIRST_LINK;
		SpEntry entry;

		if (!sp_layer_lookup(patched->patches[i], element, &entry))
			continue;
		while (sp_links_next(patched->patches[i],
							 &entry.parts[SP_PART_ROWS + direction], &link))
		{
			uint64_t other = link.other;

			sp_poll(counts->count + 1);
			if (link.other == SP_NONE)
				continue;
			sp_buffer_add(others, &other, sizeof(other));
			sp_vector_add(counts, (uint32_t) link.count);
		}
	}
}

void
sp_patched_neighbours(SpPoset *poset, uint32_t element, SpDirection direction,
					  SpVector *out)
{
	SpPatched *patched = sp_patched_of(poset);
	size_t kept = out->count;
	SpBuffer gathered = {0};
	SpVector counts = {0};
	SpVector gone = {0};
	uint64_t *others;

	if (element < patched->base->elements)
		sp_element_neighbours(patched->base, element, direction, out);
	gather(patched, element, direction, &gathered, &counts);
	if (counts.count == 0)
		return;

	others = (uint64_t *) (void *) gathered.data;
	sp_sort(others, counts.items, counts.count);
	for (size_t i = 0; i < counts.count; i++)
	{
		uint32_t other = (uint32_t) others[i];
		uint32_t before;

		sp_poll(i + 1);
		if (i + 1 < counts.count && others[i + 1] == other)
		{
			counts.items[i + 1] += counts.items[i];
			continue;
		}
		if (counts.items[i] == 0)
			continue;
		before = (uint32_t) (direction == SP_DOWN
								 ? base_count(patched->base, element, other)
								 : base_count(patched->base, other, element));
		if (before == 0)
			sp_vector_add(out, other);
		else if (before + counts.items[i] == 0)
			sp_bounds_append(&gone, other);
	}
	if (gone.count > 0)
	{
		for (size_t i = kept; i < out->count; i++)
			if (!sp_bounds_have(&gone, out->items[i]))
				out->items[kept++] = out->items[i];
		out->count = kept;
	}
	sp_buffer_free(&gathered);
	sp_vector_free(&counts);
	sp_vector_free(&gone);
}

/* Removals tend to go in order, so this starts anywhere among the covers. */
static bool
has_other_cover(SpPatched *patched, uint32_t element, uint32_t child,
				int64_t *budget)
{
	SpPoset *base = patched->base;
	const SpLists *lists = &base->covers.lists;
	SpSpan span = sp_lists_span(lists, &base->reader, element, SP_DOWN);
	uint32_t count = span.end - span.first;
	uint32_t start = sp_hash_reduce(patched->state, count);

	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t other = sp_lists_item(
			lists, &base->reader, span.first + (start + i) % count, SP_DOWN);

		sp_poll(i + 1);
		if (other != child &&
			sp_patched_row_count(&patched->poset, element, other) > 0)
			return true;
		--*budget;
	}
	return false;
}

/* The same among the rows that one patch adds. */
static bool
has_other_added(SpPatched *patched, SpPatch *patch, uint32_t element,
				uint32_t child, int64_t *budget)
{
	SpLink link = SP_FIRST_LINK;
	SpEntry entry;

	if (!sp_layer_lookup(patch, element, &entry))
		return false;
	for (uint64_t step = 1;
		 sp_links_next(patch, &entry.parts[SP_PART_ROWS + SP_DOWN], &link);
		 step++)
	{
		sp_poll(step);
		*budget -= step % ROWS_PER_UNIT == 0;
		if (link.count <= 0 || link.other == child || link.other == SP_NONE)
			continue;
		if (sp_patched_row_count(&patched->poset, element, link.other) > 0)
			return true;
		--*budget;
	}
	return false;
}

bool
sp_patched_has_other_child(SpPatched *patched, uint32_t element,
						   uint32_t child, int64_t *budget)
{
	SpVector children = {0};
	bool has;

	if (element < patched->base->nodes && sp_poset_has_lists(patched->base) &&
		has_other_cover(patched, element, child, budget))
		return true;
	for (uint32_t i = patched->count; i-- > 0;)
		if (has_other_added(patched, patched->patches[i], element, child,
							budget))
			return true;
	sp_patched_neighbours(&patched->poset, element, SP_DOWN, &children);
	*budget -= (int64_t) (children.count / ROWS_PER_UNIT);
	has = children.count > 1 ||
		  (children.count == 1 && children.items[0] != child);
	sp_vector_free(&children);
	return has;
}

uint32_t
sp_patched_find_cycle(SpPatched *patched, SpPatch *patch)
{
	SpPoset *poset = &patched->poset;

	for (uint32_t index = 0; index < patch->entries; index++)
	{
		SpLink link = SP_FIRST_LINK;
		SpEntry entry;

		sp_poll(index + 1);
		sp_layer_entry(patch, index, &entry);
		while (sp_links_next(patch, &entry.parts[SP_PART_ROWS + SP_UP], &link))
			if (link.count > 0 && link.other != SP_NONE &&
				sp_poset_node(poset, link.other) ==
					sp_poset_node(poset, entry.element) &&
				(link.other != entry.element ||
				 sp_row_count(poset, link.other, link.other) > 0))
				return entry.element;
	}
	return SP_NONE;
}

/* The builder words the error, from the rows into the members of the class. */
void
sp_patched_raise_cycle(SpPatched *patched, uint32_t element)
{
	SpPoset *poset = &patched->poset;
	SpBuffer scratch[2] = {0};
	SpVector members = {0};
	SpVector parents = {0};
	SpOrder order;
	SpRows rows;

	sp_rows_init(&rows, poset->keys.type);
	sp_overlay_members(poset, sp_poset_node(poset, element), &members);
	for (size_t i = 0; i < members.count; i++)
	{
		SpKey child = sp_poset_key(poset, members.items[i], &scratch[0]);

		sp_poll(i + 1);
		parents.count = 0;
		sp_element_neighbours(poset, members.items[i], SP_UP, &parents);
		for (size_t j = 0; j < parents.count; j++)
		{
			SpKey parent = sp_poset_key(poset, parents.items[j], &scratch[1]);

			sp_rows_add(&rows, &parent, &child);
		}
	}
	sp_order_from_rows(&order, &rows, (SpOptions){.refuse_cycles = true});
	sp_raise_damaged("A patch has a cycle that its rows do not make.");
}
