/*
 * Making a patch from changed rows.
 *
 * A step takes all the rows of one child, so a move costs only what it
 * changes.  Each step becomes a small patch, which the next can query like any
 * other.  These merge as they pile up, as the digits of a counter carry.
 */
#include "base/sort.h"
#include "patch/bounds.h"
#include "patch/draft.h"
#include "patch/effect.h"
#include "value/element_rows.h"

/* In the units of sp_effect_find(): a step, and the least for all steps. */
#define STEP_COST 60
#define LEAST_BUDGET 50000

/* A base under this is built again about as quickly as it is patched. */
#define LEAST_BASE_BYTES 2048

/* Patches may take this share of the base's size, within these bounds. */
#define BASE_PER_LIMIT 8
#define LEAST_LIMIT 16384
#define LIMIT_PER_ELEMENT 8
#define GREATEST_LIMIT ((uint64_t) 2 << 20)

#define OWN_PATCHES (SP_PATCH_ROOM - SP_MAX_PATCHES)

/* A changed row of the child in hand. */
typedef struct Edit
{
	uint32_t parent; /* an element, or SP_NONE for NULL */
	uint32_t key;    /* the parent's, among the changes' keys */
	int64_t before;  /* how often the value has the row */
	int64_t count;
} Edit;

typedef struct Maker
{
	const SpPatched *under;
	SpPatched work; /* that, and the steps so far */
	const SpKeyList *keys;
	uint32_t *element_of; /* by key; SP_NONE until it is known to have one */
	uint32_t elements;    /* with those that the step in hand adds */
	int64_t budget;
	uint64_t missing;

	uint32_t own_count;
	SpBuffer bytes[OWN_PATCHES];
	SpPatch own[OWN_PATCHES];

	/* The step in hand.  Edits ascend by parent + 1. */
	uint32_t child_key;
	Edit *edits;
	size_t edit_count;
	SpReparenting change;
	SpVector scratch;
	SpBuffer key;
} Maker;

uint64_t
sp_patch_limit(const SpPoset *base)
{
	uint64_t size = base->reader.size;
	uint64_t limit = sp_max(size / BASE_PER_LIMIT,
							(uint64_t) base->elements * LIMIT_PER_ELEMENT);

	if (size < LEAST_BASE_BYTES)
		return 0;
	return sp_max(
		LEAST_LIMIT,
		sp_min(limit, sp_max(GREATEST_LIMIT, size / BASE_PER_LIMIT / 2)));
}

static void
stack_up(Maker *maker)
{
	sp_patched_open(&maker->work, maker->under->base);
	for (uint32_t i = 0; i < maker->under->count; i++)
		(void) sp_patched_push(&maker->work, maker->under->patches[i]);
	for (uint32_t i = 0; i < maker->own_count; i++)
		(void) sp_patched_push(&maker->work, &maker->own[i]);
}

static void
add_own(Maker *maker, SpBuffer bytes)
{
	maker->bytes[maker->own_count] = bytes;
	sp_patch_open_flat(&maker->own[maker->own_count++], bytes.data,
					   bytes.length);
}

static void
merge_top(Maker *maker)
{
	uint32_t lower = maker->own_count - 2;
	SpBuffer merged = {0};

	sp_patch_merge(&merged, &maker->own[lower], &maker->own[lower + 1]);
	sp_buffer_free(&maker->bytes[lower]);
	sp_buffer_free(&maker->bytes[lower + 1]);
	maker->own_count = lower;
	add_own(maker, merged);
}

/* The element of a key.  If it has none, it gets one only if "creates". */
static uint32_t
resolve(Maker *maker, uint32_t key_number, bool creates)
{
	uint32_t *element = &maker->element_of[key_number];

	if (*element == SP_NONE)
	{
		SpKey key = sp_key_list_get(maker->keys, key_number);

		*element = sp_patched_number(&maker->work, &key);
	}
	if (*element == SP_NONE && creates)
		*element = maker->elements++;
	return *element;
}

static bool
is_old(const Maker *maker, uint32_t element)
{
	return element < maker->work.poset.elements;
}

/* Turns one child's changes into edits, less any removal of what is absent. */
static void
list_edits(Maker *maker, const SpChange *items, size_t count)
{
	uint64_t *places = sp_new(uint64_t, count);
	uint32_t *order = sp_new(uint32_t, count);
	Edit *edits = sp_new(Edit, count);
	size_t kept = 0;

	maker->child_key = items[0].child;
	for (size_t i = 0; i < count; i++)
	{
		Edit edit = {SP_NONE, items[i].parent, 0, items[i].count};
		uint32_t child = resolve(maker, items[i].child, edit.count > 0);

		sp_poll(i + 1);
		if (edit.key != SP_NONE)
			edit.parent = resolve(maker, edit.key, edit.count > 0);
		if (is_old(maker, child) &&
			(edit.key == SP_NONE || is_old(maker, edit.parent)))
			edit.before = sp_row_count(&maker->work.poset, edit.parent, child);
		if (edit.before + edit.count < 0)
		{
			maker->missing += (uint64_t) - (edit.before + edit.count);
			edit.count = -edit.before;
		}

		/* Very many copies are left to a build, which knows what fits. */
		maker->budget -= sp_max(edit.count - 1, 0);
		if (edit.before + edit.count > SP_MAX_ROWS)
			maker->budget = -1;
		if (edit.count == 0)
			continue;
		places[kept] = (uint32_t) (edit.parent + 1);
		order[kept] = (uint32_t) kept;
		edits[kept++] = edit;
	}
	sp_sort(places, order, kept);
	maker->edits = sp_realloc(maker->edits, kept * sizeof(Edit));
	for (size_t i = 0; i < kept; i++)
		maker->edits[i] = edits[order[i]];
	maker->edit_count = kept;
	maker->change.child = maker->element_of[maker->child_key];
	sp_free(places);
	sp_free(order);
	sp_free(edits);
}

/* The edit of the row from a parent to the child, or NULL. */
static const Edit *
edit_of(const Maker *maker, uint32_t parent)
{
	size_t first = 0;
	size_t end = maker->edit_count;

	while (first < end)
	{
		size_t middle = (first + end) / 2;

		if (maker->edits[middle].parent == parent)
			return &maker->edits[middle];
		if (maker->edits[middle].parent + 1 < parent + 1)
			first = middle + 1;
		else
			end = middle;
	}
	return NULL;
}

/* Does a row that the value has outlast the step? */
static bool
outlasts(const Maker *maker, uint32_t parent, uint32_t child)
{
	const Edit *edit =
		child == maker->change.child ? edit_of(maker, parent) : NULL;

	return edit == NULL || edit->before + edit->count > 0;
}

static void
list_parents(Maker *maker)
{
	SpReparenting *change = &maker->change;
	SpVector *parents = &maker->scratch;

	parents->count = 0;
	change->kept.count = change->added.count = change->removed.count = 0;
	if (is_old(maker, change->child))
		sp_element_neighbours(&maker->work.poset, change->child, SP_UP,
							  parents);
	for (size_t i = 0; i < parents->count; i++)
		if (parents->items[i] != change->child)
			sp_vector_add(outlasts(maker, parents->items[i], change->child)
							  ? &change->kept
							  : &change->removed,
						  parents->items[i]);
	for (size_t i = 0; i < maker->edit_count; i++)
	{
		const Edit *edit = &maker->edits[i];

		if (edit->before == 0 && edit->parent != SP_NONE &&
			edit->parent != change->child)
			sp_vector_add(&change->added, edit->parent);
	}
}

/* Does one of the rows that an old element has now outlast the step? */
static bool
keeps_a_row(Maker *maker, uint32_t element)
{
	SpPoset *poset = &maker->work.poset;
	SpVector *others = &maker->scratch;
	uint32_t child = maker->change.child;

	others->count = 0;
	sp_element_neighbours(poset, element, SP_UP, others);
	maker->budget -= (int64_t) others->count / 8;
	for (size_t i = 0; i < others->count; i++)
		if (outlasts(maker, others->items[i], element))
			return true;
	if (sp_row_count(poset, SP_NONE, element) > 0 &&
		outlasts(maker, SP_NONE, element))
		return true;
	return (sp_row_count(poset, element, child) > 0 &&
			outlasts(maker, element, child)) ||
		   sp_patched_has_other_child(&maker->work, element, child,
									  &maker->budget);
}

/* Adds an element's changed rows to the draft.  Does it come or go? */
static bool
draft_rows(Maker *maker, SpDraft *draft, uint32_t element, const Edit *edit)
{
	bool gains = edit != NULL && edit->count > 0;

	if (edit != NULL)
		sp_draft_link(draft, SP_DOWN,
					  (SpLink){maker->change.child, edit->count});
	for (size_t i = 0; element == maker->change.child && i < maker->edit_count;
		 i++)
	{
		sp_draft_link(draft, SP_UP,
					  (SpLink){maker->edits[i].parent, maker->edits[i].count});
		gains |= maker->edits[i].count > 0;
	}
	if (!is_old(maker, element))
		return false;
	return gains ? !sp_poset_has_element(&maker->work.poset, element)
				 : !keeps_a_row(maker, element);
}

/* The set of elements that may need an entry. */
static SpVector
touched_elements(const Maker *maker, const SpEffect *effect)
{
	SpVector touched = {0};
	SpVector part = {0};

	sp_bounds_append(&touched, maker->change.child);
	for (size_t i = 0; i < maker->edit_count; i++)
		if (maker->edits[i].parent != SP_NONE)
			sp_bounds_append(&part, maker->edits[i].parent);
	sp_bounds_combine(&touched, &part, SP_SET_OR);
	part.count = 0;
	for (size_t i = 0; i < effect->owners.count; i++)
		sp_bounds_append(&part, effect->owners.items[i]);
	sp_bounds_combine(&touched, &part, SP_SET_OR);
	part.count = 0;
	for (size_t i = 0; i < effect->region.count && effect->node_changes; i++)
		if (effect->node_changes[i] != 0)
			sp_bounds_append(&part, effect->region.items[i]);
	sp_bounds_combine(&touched, &part, SP_SET_OR);
	part.count = 0;
	sp_bounds_list(&touched, &part);
	sp_vector_free(&touched);
	return part;
}

static void
draft_entries(Maker *maker, SpEffect *effect, SpDraft *draft)
{
	SpVector touched = touched_elements(maker, effect);
	size_t owner = 0;

	for (size_t i = 0; i < touched.count; i++)
	{
		uint32_t element = touched.items[i];
		bool is_child = element == maker->change.child;
		const Edit *edit = edit_of(maker, element);
		size_t place = sp_bounds_place(&effect->region, element);
		uint32_t node_change = 0;
		bool toggles = false;
		SpKey key;

		if (owner < effect->owners.count &&
			effect->owners.items[owner] == element)
			sp_draft_flips(draft, effect->direction,
						   sp_effect_flips(effect, owner++));
		if (effect->node_changes != NULL && place > 0 &&
			effect->region.items[place - 1] == element)
			node_change = effect->node_changes[place - 1];
		if (is_child || edit != NULL)
		{
			toggles = draft_rows(maker, draft, element, edit);
			key = sp_key_list_get(maker->keys,
								  is_child ? maker->child_key : edit->key);
		}
		else
			key = sp_poset_key(&maker->work.poset, element, &maker->key);
		sp_draft_entry(draft, element, &key, toggles, node_change);
	}
	sp_vector_free(&touched);
}

static SpFrame
frame_on(const SpPatched *patched, SpKeyType type)
{
	return (SpFrame){.type = type,
					 .is_bound = true,
					 .before = patched->state,
					 .after = patched->state,
					 .first_new = patched->poset.elements,
					 .elements = patched->poset.elements};
}

static void
write_step(Maker *maker, SpEffect *effect)
{
	SpDraft draft = {.frame = frame_on(&maker->work, maker->keys->type)};
	SpBuffer bytes = {0};

	draft.frame.elements = maker->elements;
	draft.frame.height = effect->height;
	draft_entries(maker, effect, &draft);
	for (size_t i = 0; i < effect->region.count; i++)
	{
		sp_poll(i + 1);
		sp_draft_step(&draft, effect->region.items[i],
					  effect->depth_changes[i]);
		sp_draft_step(&draft, effect->region.items[i] + 1, 0);
	}
	draft.frame.after = sp_hash_bytes(draft.records.data, draft.records.length,
									  draft.frame.before);
	sp_draft_finish(&draft, &bytes);
	maker->budget -= (int64_t) bytes.length / 16;
	add_own(maker, bytes);
}

/* Returns false if it would pass the budget. */
static bool
step(Maker *maker, const SpChange *items, size_t count)
{
	SpEffect effect;
	bool within;

	sp_check_interrupts();
	while (maker->own_count >= 2 &&
		   (maker->own_count == OWN_PATCHES ||
			maker->bytes[maker->own_count - 2].length <=
				2 * maker->bytes[maker->own_count - 1].length))
		merge_top(maker);
	stack_up(maker);
	maker->elements = maker->work.poset.elements;
	list_edits(maker, items, count);
	if (maker->budget < 0 || maker->elements > SP_MAX_ELEMENTS)
		return false;
	if (maker->edit_count == 0)
		return true;
	list_parents(maker);
	within =
		sp_effect_find(&effect, &maker->work, &maker->change, &maker->budget);
	if (within)
		write_step(maker, &effect);
	sp_effect_free(&effect);
	return within;
}

static bool
take_steps(Maker *maker, const SpChanges *changes)
{
	const SpChange *items = changes->items;
	size_t first = 0;

	/* What the steps must cost is spent first, to give up early. */
	for (size_t i = 0; i < changes->count; i++)
		maker->budget -=
			i == 0 || items[i].child != items[i - 1].child ? STEP_COST : 4;
	for (size_t end = 1; end <= changes->count; end++)
		if (end == changes->count || items[end].child != items[first].child)
		{
			if (!step(maker, items + first, end - first))
				return false;
			first = end;
		}
	while (maker->own_count > 1)
		merge_top(maker);
	return true;
}

bool
sp_patch_make(SpBuffer *out, const SpPatched *patched, SpChanges *changes,
			  uint64_t *missing)
{
	const SpPoset *base = patched->base;
	Maker *maker = sp_new(Maker, 1);
	bool made;

	sp_changes_prepare(changes, &patched->poset);
	maker->under = patched;
	maker->keys = &changes->table.keys;
	maker->element_of = sp_new(uint32_t, maker->keys->count);
	memset(maker->element_of, 0xff, maker->keys->count * sizeof(uint32_t));
	maker->budget =
		LEAST_BUDGET + (int64_t) base->elements + base->covers.count;
	maker->missing = 0;
	maker->own_count = 0;
	maker->edits = NULL;
	maker->change = (SpReparenting){0};
	maker->scratch = (SpVector){0};
	maker->key = (SpBuffer){0};

	made = take_steps(maker, changes);
	if (made && maker->own_count == 0)
	{
		SpDraft draft = {.frame = frame_on(patched, patched->poset.keys.type)};

		sp_draft_finish(&draft, out);
	}
	else if (made)
		sp_buffer_add_long(out, maker->bytes[0].data, maker->bytes[0].length);
	if (made && missing != NULL)
		*missing += maker->missing;

	while (maker->own_count > 0)
		sp_buffer_free(&maker->bytes[--maker->own_count]);
	sp_free(maker->element_of);
	sp_free(maker->edits);
	sp_vector_free(&maker->change.kept);
	sp_vector_free(&maker->change.added);
	sp_vector_free(&maker->change.removed);
	sp_vector_free(&maker->scratch);
	sp_buffer_free(&maker->key);
	sp_free(maker);
	return made;
}
