/*
 * A view never changes, so each of these makes another that shares its pieces.
 */
#include "pg/runtime/live/change.h"

static LiveStack
stack_of(const LiveView *view, int count)
{
	LiveStack stack = {.count = count, .hides_refusal = view->hides_refusal};

	for (int i = 0; i < count; i++)
	{
		stack.pieces[i] = view->layers[i].piece;
		stack.ends[i] = view->layers[i].end;
		stack.stored[i] = view->layers[i].stored;
	}
	return stack;
}

static void
add_layer(LiveStack *stack, LivePiece *piece, LiveView *stored, uint32 end)
{
	Assert(stack->count < LIVE_MAX_LAYERS);
	stack->pieces[stack->count] = piece;
	stack->stored[stack->count] = stored;
	stack->ends[stack->count++] = end;
}

LiveView *
succposet_view_of_nothing(void)
{
	static LiveView *nothing;

	if (nothing == NULL)
	{
		LiveStack stack = {0};

		add_layer(&stack, succposet_piece_of_build((Datum) 0, (SpOptions){0}),
				  NULL, 0);
		nothing = succposet_view_retain(succposet_view_make(&stack));
	}
	return nothing;
}

LiveView *
succposet_view_afresh(SpOptions options, uint32 start)
{
	LiveStack stack = {0};

	add_layer(&stack, succposet_piece_of_build((Datum) 0, options),
			  succposet_view_of_nothing(), start);
	return succposet_view_make(&stack);
}

LiveView *
succposet_view_cut(LiveView *view, int count)
{
	LiveStack stack = stack_of(view, count);

	return count == view->count ? view : succposet_view_make(&stack);
}

LiveView *
succposet_view_push(LiveView *view, const SpBuffer *patch)
{
	LiveStack stack = stack_of(view, view->count);

	add_layer(&stack, succposet_piece_of_buffer(patch), view->stored, 0);
	return succposet_view_make(&stack);
}

/* Recorded rows' patches merge as they pile up, as a counter's digits carry.
 */
static LiveStack
stack_with_patch(LiveView *view, SpBuffer patch, LiveView *stored, uint32 end)
{
	LiveStack stack = stack_of(view, view->count);

	while (stack.count > 1 && stack.ends[stack.count - 1] > 0)
	{
		SpPatch *lower = &view->layers[stack.count - 1].patch;
		SpBuffer merged = {0};
		SpPatch upper;

		if (stack.count < LIVE_MAX_LAYERS - 1 &&
			lower->reader.size > 2 * patch.length)
			break;
		sp_patch_open_flat(&upper, patch.data, patch.length);
		sp_patch_merge(&merged, lower, &upper);
		sp_buffer_free(&patch);
		patch = merged;
		stack.count--;
	}
	add_layer(&stack, succposet_piece_of_buffer(&patch), stored, end);
	sp_buffer_free(&patch);
	return stack;
}

static LiveStack
changed_stack(LiveView *view, SpChanges *changes, LiveView *stored, uint32 end)
{
	SpPatched spare;
	SpPatched *patched = succposet_view_patched(view, &spare);
	SpOptions options = patched->poset.options;
	LiveStack stack = {.hides_refusal = options.refuse_cycles};
	SpBuffer patch = {0};

	if (sp_patch_make(&patch, patched, changes, NULL))
		return stack_with_patch(view, patch, stored, end);
	options.refuse_cycles = false;
	add_layer(&stack,
			  succposet_piece_of_build(
				  succposet_view_build(view, changes, options, NULL), options),
			  stored, end);
	return stack;
}

LiveView *
succposet_view_change(LiveView *view, SpChanges *changes, LiveView *stored,
					  uint32 end)
{
	LiveStack stack = changed_stack(view, changes, stored, end);

	return succposet_view_make(&stack);
}

void
succposet_patch_changes(Datum patch, bool undo, SpChanges *changes)
{
	size_t first = changes->count;
	struct varlena *bytes;
	SpPatch opened;

	if (patch == (Datum) 0)
		return;
	bytes = PG_DETOAST_DATUM_PACKED(patch);
	sp_patch_open_flat(&opened, (uint8 *) VARDATA_ANY(bytes),
					   VARSIZE_ANY_EXHDR(bytes));
	sp_patch_changes(&opened, changes);
	for (size_t i = first; undo && i < changes->count; i++)
		changes->items[i].count = -changes->items[i].count;
}

static LiveView *
rebind(LiveView *unbound, const LiveRow *row)
{
	SpChanges changes;
	LiveStack stack;
	LiveView *view;

	sp_changes_init(&changes, SP_KEY_NONE);
	for (int i = LIVE_LARGE; i < LIVE_COLUMNS; i++)
		succposet_patch_changes(row->columns[i], false, &changes);
	stack = changed_stack(succposet_view_cut(unbound, 1), &changes, NULL, 0);
	sp_changes_free(&changes);
	view = succposet_view_make(&stack);
	view->is_rebound = true;
	return view;
}

LiveView *
succposet_view_of_row(const LiveRow *row)
{
	LivePiece *columns[LIVE_COLUMNS] = {0};
	LiveStack stack = {0};
	LiveView *view;

	if (row->columns[LIVE_BASE] == (Datum) 0)
		return succposet_view_of_nothing();
	for (int i = 0; i < LIVE_COLUMNS; i++)
	{
		if (row->columns[i] == (Datum) 0)
			continue;
		columns[i] = succposet_piece_of_datum(row->columns[i]);
		add_layer(&stack, columns[i], NULL, 0);
	}
	view = succposet_view_make(&stack);
	if (!succposet_view_try_to_open(view))
		view = rebind(view, row);
	view->xmin = row->xmin;
	for (int i = 0; i < LIVE_COLUMNS; i++)
		view->columns[i] = succposet_piece_retain(columns[i]);
	return view;
}

bool
succposet_view_is_of(const LiveView *view, const LiveRow *row)
{
	if (view->stored->xmin != row->xmin)
		return false;
	for (int i = 0; i < LIVE_COLUMNS; i++)
	{
		if (!succposet_piece_is(view->stored->columns[i], row->columns[i]))
			return false;
	}
	return true;
}

static Datum
column_of(const LiveView *view, int column)
{
	const LivePiece *piece = view->columns[column];

	return piece != NULL ? PointerGetDatum(piece->bytes) : (Datum) 0;
}

bool
succposet_view_difference(const LiveView *from, const LiveView *to,
						  SpChanges *changes)
{
	if (!succposet_piece_is(from->columns[LIVE_BASE],
							column_of(to, LIVE_BASE)))
		return false;
	for (int i = LIVE_LARGE; i < LIVE_COLUMNS; i++)
	{
		if (succposet_piece_is(from->columns[i], column_of(to, i)))
			continue;
		succposet_patch_changes(column_of(from, i), true, changes);
		succposet_patch_changes(column_of(to, i), false, changes);
	}
	return true;
}
