/*
 * Merging two patches into one, in a single pass over both.
 */
#include "patch/bounds.h"
#include "patch/draft.h"
#include "patch/patch.h"

typedef struct Merge
{
	SpPatch *patches[2];
	SpEntry entries[2];
	SpDraft draft;
	SpVector flips[2];
	SpBuffer key;
} Merge;

static void
merge_links(Merge *merge, SpDirection direction)
{
	SpLink links[2] = {SP_FIRST_LINK, SP_FIRST_LINK};
	bool has[2] = {true, true};
	bool take[2] = {true, true};

	for (uint64_t step = 1;; step++)
	{
		uint32_t places[2];
		SpLink sum = {0};

		sp_poll(step);
		for (int i = 0; i < 2; i++)
		{
			if (take[i])
				has[i] = sp_links_next(
					merge->patches[i],
					&merge->entries[i].parts[SP_PART_ROWS + direction],
					&links[i]);
			places[i] = has[i] ? links[i].other + 1 : SP_NONE;
		}
		if (!has[0] && !has[1])
			return;
		for (int i = 0; i < 2; i++)
		{
			take[i] = places[i] <= places[1 - i];
			if (take[i])
				sum = (SpLink){links[i].other, sum.count + links[i].count};
		}
		sp_draft_link(&merge->draft, direction, sum);
	}
}

/* For an element that both patches touch. */
static void
merge_entries(Merge *merge)
{
	const SpEntry *entries = merge->entries;
	SpKey key = sp_entry_key(merge->patches[0], &entries[0], &merge->key);

	for (SpDirection direction = SP_DOWN; direction <= SP_UP; direction++)
	{
		for (int i = 0; i < 2; i++)
		{
			merge->flips[i].count = 0;
			sp_flips_read(merge->patches[i],
						  entries[i].parts[SP_PART_FLIPS + direction],
						  &merge->flips[i]);
		}
		sp_bounds_combine(&merge->flips[0], &merge->flips[1], SP_SET_XOR);
		sp_draft_flips(&merge->draft, direction, &merge->flips[0]);
		merge_links(merge, direction);
	}
	sp_draft_entry(&merge->draft, entries[0].element, &key,
				   entries[0].toggles != entries[1].toggles,
				   entries[0].node_change ^ entries[1].node_change);
}

static void
merge_all_entries(Merge *merge)
{
	uint32_t next[2] = {0, 0};
	bool take[2] = {true, true};
	SpEntry *entries = merge->entries;

	for (uint32_t least = 0;;)
	{
		for (int i = 0; i < 2; i++)
			if (take[i] && next[i] < merge->patches[i]->entries)
				sp_layer_entry(merge->patches[i], next[i]++, &entries[i]);
			else if (take[i])
				entries[i].element = SP_NONE;
		take[0] = entries[0].element <= entries[1].element;
		take[1] = entries[1].element <= entries[0].element;
		if (entries[take[1]].element == SP_NONE)
			return;
		if (entries[take[1]].element < least)
			sp_raise_damaged("The entries of a patch are out of order.");
		least = entries[take[1]].element + 1;
		if (take[0] && take[1])
			merge_entries(merge);
		else
			sp_draft_copy(&merge->draft, merge->patches[take[1]],
						  &entries[take[1]]);
	}
}

static void
merge_steps(Merge *merge)
{
	uint32_t next[2] = {0, 0};
	uint32_t amounts[2] = {0, 0};

	for (;;)
	{
		uint32_t places[2] = {SP_NONE, SP_NONE};
		uint32_t place;

		sp_poll(next[0] + next[1] + 1);
		for (int i = 0; i < 2; i++)
			if (next[i] < merge->patches[i]->step_count)
				places[i] = (uint32_t) sp_packed_get(
					&merge->patches[i]->step_places,
					&merge->patches[i]->reader, next[i]);
		place = sp_min(places[0], places[1]);
		if (place == SP_NONE)
			return;
		for (int i = 0; i < 2; i++)
			if (places[i] == place)
				amounts[i] = (uint32_t) sp_unzigzag(
					sp_packed_get(&merge->patches[i]->step_amounts,
								  &merge->patches[i]->reader, next[i]++));
		sp_draft_step(&merge->draft, place, amounts[0] + amounts[1]);
	}
}

static void
merge_unbound(SpBuffer *out, SpPatch *lower, SpPatch *upper)
{
	SpChanges changes;

	sp_changes_init(&changes, SP_KEY_NONE);
	sp_patch_changes(lower, &changes);
	sp_patch_changes(upper, &changes);
	sp_patch_write_unbound(out, &changes);
	sp_changes_free(&changes);
}

void
sp_patch_merge(SpBuffer *out, SpPatch *lower, SpPatch *upper)
{
	Merge merge = {.patches = {lower, upper}, .draft.frame = upper->frame};
	SpFrame *frame = &merge.draft.frame;

	if (!lower->frame.is_bound ||
		!sp_frame_fits(frame, lower->frame.after, lower->frame.elements,
					   lower->frame.type))
	{
		merge_unbound(out, lower, upper);
		return;
	}

	/* The result gets a checksum, which must not vouch for damage. */
	sp_layer_require_sound(lower);
	sp_layer_require_sound(upper);
	frame->before = lower->frame.before;
	frame->first_new = lower->frame.first_new;
	frame->height = sp_max(frame->height, lower->frame.height);
	sp_buffer_grow(&merge.draft.records,
				   lower->reader.size + upper->reader.size);
	sp_vector_grow(&merge.draft.starts, lower->entries + upper->entries);
	sp_vector_grow(&merge.draft.numbers, lower->entries + upper->entries);
	merge_all_entries(&merge);
	merge_steps(&merge);
	sp_draft_finish(&merge.draft, out);
	sp_vector_free(&merge.flips[0]);
	sp_vector_free(&merge.flips[1]);
	sp_buffer_free(&merge.key);
}
