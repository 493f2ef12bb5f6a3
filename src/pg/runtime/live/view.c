/*
 * Making, opening and flattening views.
 *
 * What is out of line is read through the cache.  Only the few views that were
 * opened last hold their entries, so a join over many groups stays within
 * succposet.cache_size.
 */
#include "pg/runtime/live/view.h"

#include "access/detoast.h"
#include "utils/memutils.h"

#include "pg/runtime/build.h"

#define MAX_LAYERS (1 + SP_MAX_PATCHES)
#define HOLDING_VIEWS 8

struct LivePiece
{
	MemoryContextCallback first_reference;
	uint64 references;
	char bytes[FLEXIBLE_ARRAY_MEMBER];
};

/* The layers of a view that is yet to be made. */
typedef struct Stack
{
	int count;
	LivePiece *pieces[MAX_LAYERS];
	uint32 ends[MAX_LAYERS];
	LiveView *stored[MAX_LAYERS];
	bool hides_refusal;
} Stack;

uint64 succposet_view_bytes;
int64 succposet_view_flattenings;

static MemoryContext view_context;
static LiveView *holding[HOLDING_VIEWS];
static int next_holder;

static void *
allocate(Size size)
{
	void *block;

	if (view_context == NULL)
		view_context = AllocSetContextCreate(
			TopMemoryContext, "succposet live views", ALLOCSET_DEFAULT_SIZES);
	block = MemoryContextAllocHuge(view_context, size);
	succposet_view_bytes += GetMemoryChunkSpace(block);
	return block;
}

static void
deallocate(void *block)
{
	succposet_view_bytes -= GetMemoryChunkSpace(block);
	pfree(block);
}

static void
at_end_of_context(MemoryContextCallback *callback,
				  MemoryContextCallbackFunction function, void *argument)
{
	callback->func = function;
	callback->arg = argument;
	MemoryContextRegisterResetCallback(CurrentMemoryContext, callback);
}

static LivePiece *
retain_piece(LivePiece *piece)
{
	if (piece != NULL)
		piece->references++;
	return piece;
}

static void
release_piece(void *argument)
{
	LivePiece *piece = argument;

	if (piece != NULL && --piece->references == 0)
		deallocate(piece);
}

static LivePiece *
new_piece(Size size)
{
	LivePiece *piece = allocate(offsetof(LivePiece, bytes) + size);

	piece->references = 1;
	at_end_of_context(&piece->first_reference, release_piece, piece);
	return piece;
}

/* The form in which a piece keeps a datum. */
static const struct varlena *
kept_form(Datum datum)
{
	struct varlena *value = (struct varlena *) DatumGetPointer(datum);

	return VARATT_IS_EXTERNAL_ONDISK(value) ? value
											: pg_detoast_datum_packed(value);
}

static LivePiece *
piece_of_datum(Datum datum)
{
	const struct varlena *value = kept_form(datum);
	LivePiece *piece = new_piece(VARSIZE_ANY(value));

	memcpy(piece->bytes, value, VARSIZE_ANY(value));
	return piece;
}

static LivePiece *
piece_of_buffer(const SpBuffer *buffer)
{
	LivePiece *piece = new_piece(VARHDRSZ + buffer->length);

	SET_VARSIZE(piece->bytes, VARHDRSZ + buffer->length);
	memcpy(piece->bytes + VARHDRSZ, buffer->data, buffer->length);
	return piece;
}

static bool
is_out_of_line(const LivePiece *piece)
{
	return VARATT_IS_EXTERNAL(piece->bytes);
}

static void
close_view(LiveView *view)
{
	for (int i = 0; i < view->count; i++)
	{
		if (view->layers[i].entry != NULL)
			succposet_cache_release(view->layers[i].entry, view->open_until);
		view->layers[i].entry = NULL;
	}
	for (int i = 0; i < HOLDING_VIEWS; i++)
	{
		if (holding[i] == view)
			holding[i] = NULL;
	}
	view->open_until = 0;
}

LiveView *
succposet_view_retain(LiveView *view)
{
	view->references++;
	return view;
}

void
succposet_view_release(LiveView *view)
{
	if (view == NULL || --view->references > 0)
		return;
	close_view(view);
	for (int i = 0; i < view->count; i++)
	{
		release_piece(view->layers[i].piece);
		succposet_view_release(view->layers[i].stored);
	}
	for (int i = 0; i < LIVE_COLUMNS; i++)
		release_piece(view->columns[i]);
	release_piece(view->flat);
	if (view->patched != NULL)
		deallocate(view->patched);
	deallocate(view);
}

static void
release_view(void *view)
{
	succposet_view_release(view);
}

void
succposet_view_release_later(LiveView *view)
{
	at_end_of_context(palloc(sizeof(MemoryContextCallback)), release_view,
					  view);
}

static Size
flat_size(ExpandedObjectHeader *header)
{
	return toast_raw_datum_size(succposet_view_flatten((LiveView *) header));
}

static void
flatten_into(ExpandedObjectHeader *header, void *result, Size size)
{
	LiveView *view = (LiveView *) header;
	struct varlena *given = (struct varlena *) DatumGetPointer(
		view->flat != NULL ? PointerGetDatum(view->flat->bytes)
						   : PointerGetDatum(view->layers[0].piece->bytes));
	struct varlena *value = pg_detoast_datum_packed(given);

	Assert(size == VARHDRSZ + VARSIZE_ANY_EXHDR(value));
	SET_VARSIZE(result, size);
	memcpy(VARDATA(result), VARDATA_ANY(value), size - VARHDRSZ);
	if (value != given)
		pfree(value);
}

static const ExpandedObjectMethods methods = {flat_size, flatten_into};

static LiveView *
make_view(const Stack *stack)
{
	Size size = offsetof(LiveView, layers) + stack->count * sizeof(LiveLayer);
	LiveView *view = memset(allocate(size), 0, size);

	EOH_init_header(&view->header, &methods, view_context);
	view->references = 1;
	view->serial = succposet_cache_serial();
	view->stored = view;
	view->hides_refusal = stack->hides_refusal;
	view->count = stack->count;
	for (int i = 0; i < stack->count; i++)
	{
		view->layers[i].piece = retain_piece(stack->pieces[i]);
		view->layers[i].end = stack->ends[i];
		if (stack->stored[i] != NULL)
			view->stored = view->layers[i].stored =
				succposet_view_retain(stack->stored[i]);
	}
	at_end_of_context(&view->first_reference, release_view, view);
	if (stack->count > 1)
		view->patched = allocate(sizeof(SpPatched));
	return view;
}

static Stack
stack_of(const LiveView *view, int count)
{
	Stack stack = {.count = count, .hides_refusal = view->hides_refusal};

	for (int i = 0; i < count; i++)
	{
		stack.pieces[i] = view->layers[i].piece;
		stack.ends[i] = view->layers[i].end;
		stack.stored[i] = view->layers[i].stored;
	}
	return stack;
}

static void
add_layer(Stack *stack, LivePiece *piece, LiveView *stored, uint32 end)
{
	Assert(stack->count < MAX_LAYERS);
	stack->pieces[stack->count] = piece;
	stack->stored[stack->count] = stored;
	stack->ends[stack->count++] = end;
}

/* The reader's way to a patch whose entry is not whole in memory. */
static void
read_entry(SpReader *reader, uint64_t offset, size_t length, uint8_t *out)
{
	LiveLayer *layer =
		(LiveLayer *) ((char *) reader - offsetof(LiveLayer, patch.reader));
	SpReader *source = &layer->entry->poset.reader;

	sp_read_bytes(source, offset, length, out);
	if (source->flat != NULL)
		*reader = *source;
}

static SpPoset *
open_base(LiveView *view)
{
	const LiveLayer *layer = &view->layers[0];

	if (layer->entry != NULL)
		return &layer->entry->poset;
	sp_poset_open_flat(&view->base, (uint8 *) VARDATA_ANY(layer->piece->bytes),
					   VARSIZE_ANY_EXHDR(layer->piece->bytes));
	view->base.serial = view->serial;
	view->base.options.refuse_cycles |= view->hides_refusal;
	return &view->base;
}

static void
point_reader(LiveLayer *layer)
{
	SpReader *reader = &layer->patch.reader;

	if (layer->entry == NULL)
		sp_reader_init(reader, (uint8 *) VARDATA_ANY(layer->piece->bytes),
					   VARSIZE_ANY_EXHDR(layer->piece->bytes), NULL);
	else if (layer->entry->poset.reader.flat != NULL)
		*reader = layer->entry->poset.reader;
	else
		sp_reader_init(reader, NULL, layer->entry->poset.reader.size,
					   read_entry);
}

/* Returns whether each entry is the one that the view was last opened on. */
static bool
hold_entries(LiveView *view)
{
	bool same = view->poset != NULL;

	for (int i = 0; i < view->count; i++)
	{
		LiveLayer *layer = &view->layers[i];

		if (!is_out_of_line(layer->piece))
			continue;
		layer->entry = succposet_cache_hold(
			(struct varlena *) layer->piece->bytes, i == 0);
		same &= layer->entry_serial == layer->entry->poset.serial;
	}
	return same;
}

/* Returns false if a patch was not made for what lies under it. */
static bool
stack_layers(LiveView *view)
{
	SpPoset *base = open_base(view);

	view->poset = NULL;
	if (view->patched != NULL)
		sp_patched_open(view->patched, base);
	for (int i = 1; i < view->count; i++)
	{
		sp_patch_open(&view->layers[i].patch);
		if (!sp_patched_push(view->patched, &view->layers[i].patch))
			return false;
	}
	for (int i = 0; i < view->count; i++)
	{
		if (view->layers[i].entry != NULL)
			view->layers[i].entry_serial = view->layers[i].entry->poset.serial;
	}
	if (view->patched != NULL)
		view->patched->poset.serial = view->serial;
	view->poset = view->patched != NULL ? &view->patched->poset : base;
	return true;
}

/* An error leaves it closed, and its entries held until the epoch ends. */
static bool
try_to_open(LiveView *view)
{
	bool holds = false;
	bool same;
	bool opened;

	close_view(view);
	for (int i = 0; i < view->count; i++)
		holds |= is_out_of_line(view->layers[i].piece);
	if (holds && holding[next_holder] != NULL)
		close_view(holding[next_holder]);

	same = hold_entries(view);
	for (int i = 1; i < view->count; i++)
		point_reader(&view->layers[i]);
	opened = same || stack_layers(view);

	view->open_until = holds ? succposet_store.epoch : PG_UINT64_MAX;
	if (!opened)
		close_view(view);
	else if (holds)
	{
		holding[next_holder] = view;
		next_holder = (next_holder + 1) % HOLDING_VIEWS;
	}
	return opened;
}

SpPoset *
succposet_view_open_anew(LiveView *view)
{
	if (!try_to_open(view))
		sp_raise_damaged("A patch does not belong to its base.");
	return view->poset;
}

SpPatched *
succposet_view_patched(LiveView *view, SpPatched *spare)
{
	SpPoset *poset = succposet_view_open(view);

	if (view->patched != NULL)
		return view->patched;
	sp_patched_open(spare, poset);
	return spare;
}

Datum
succposet_finish_live_build(MemoryContext outer, const SpRows *rows,
							SpOptions options)
{
	bool yielded = succposet_builds_yield;
	volatile Datum value = (Datum) 0;

	succposet_builds_yield = true;
	PG_TRY();
	{
		value = succposet_finish_build(outer, rows, options);
	}
	PG_FINALLY();
	{
		succposet_builds_yield = yielded;
	}
	PG_END_TRY();
	return value;
}

Datum
succposet_view_build(LiveView *view, SpChanges *changes, SpOptions options,
					 uint64 *missing)
{
	SpPatched spare;
	SpPatched *patched = succposet_view_patched(view, &spare);
	MemoryContext outer = succposet_begin_build();
	uint64_t absent = 0;
	SpRows rows;

	sp_rows_init(&rows, SP_KEY_NONE);
	sp_patched_rows(patched, changes, &rows, &absent);
	if (missing != NULL)
		*missing += absent;
	if (sp_rows_count(&rows) > 0)
		return succposet_finish_live_build(outer, &rows, options);
	succposet_end_build(outer);
	return (Datum) 0;
}

/* Takes a result of succposet_view_build(), and frees it. */
static LivePiece *
piece_of_build(Datum value, SpOptions options_if_empty)
{
	LivePiece *piece;

	if (value == (Datum) 0)
	{
		MemoryContext outer = succposet_begin_build();
		SpRows rows;

		sp_rows_init(&rows, SP_KEY_NONE);
		value = succposet_finish_build(outer, &rows, options_if_empty);
	}
	piece = piece_of_datum(value);
	pfree(DatumGetPointer(value));
	return piece;
}

Datum
succposet_view_flatten(LiveView *view)
{
	succposet_view_flattenings++;
	if (view->count == 1 && !view->hides_refusal && view->layers[0].end == 0)
		return PointerGetDatum(view->layers[0].piece->bytes);
	if (view->flat == NULL)
	{
		SpOptions options = succposet_view_open(view)->options;

		view->flat = retain_piece(piece_of_build(
			succposet_view_build(view, NULL, options, NULL), (SpOptions){0}));
	}
	return PointerGetDatum(view->flat->bytes);
}

LiveView *
succposet_view_of_nothing(void)
{
	static LiveView *nothing;

	if (nothing == NULL)
	{
		Stack stack = {0};

		add_layer(&stack, piece_of_build((Datum) 0, (SpOptions){0}), NULL, 0);
		nothing = succposet_view_retain(make_view(&stack));
	}
	return nothing;
}

LiveView *
succposet_view_afresh(SpOptions options, uint32 start)
{
	Stack stack = {0};

	add_layer(&stack, piece_of_build((Datum) 0, options),
			  succposet_view_of_nothing(), start);
	return make_view(&stack);
}

LiveView *
succposet_view_cut(LiveView *view, int count)
{
	Stack stack = stack_of(view, count);

	return count == view->count ? view : make_view(&stack);
}

LiveView *
succposet_view_push(LiveView *view, const SpBuffer *patch)
{
	Stack stack = stack_of(view, view->count);

	add_layer(&stack, piece_of_buffer(patch), view->stored, 0);
	return make_view(&stack);
}

/* Recorded rows' patches merge as they pile up, as a counter's digits carry. */
static Stack
stack_with_patch(LiveView *view, SpBuffer patch, LiveView *stored, uint32 end)
{
	Stack stack = stack_of(view, view->count);

	while (stack.count > 1 && stack.ends[stack.count - 1] > 0)
	{
		SpPatch *lower = &view->layers[stack.count - 1].patch;
		SpBuffer merged = {0};
		SpPatch upper;

		if (stack.count < MAX_LAYERS - 1 &&
			lower->reader.size > 2 * patch.length)
			break;
		sp_patch_open_flat(&upper, patch.data, patch.length);
		sp_patch_merge(&merged, lower, &upper);
		sp_buffer_free(&patch);
		patch = merged;
		stack.count--;
	}
	add_layer(&stack, piece_of_buffer(&patch), stored, end);
	sp_buffer_free(&patch);
	return stack;
}

static Stack
changed_stack(LiveView *view, SpChanges *changes, LiveView *stored, uint32 end)
{
	SpPatched spare;
	SpPatched *patched = succposet_view_patched(view, &spare);
	SpOptions options = patched->poset.options;
	Stack stack = {.hides_refusal = options.refuse_cycles};
	SpBuffer patch = {0};

	if (sp_patch_make(&patch, patched, changes, NULL))
		return stack_with_patch(view, patch, stored, end);
	options.refuse_cycles = false;
	add_layer(&stack,
			  piece_of_build(succposet_view_build(view, changes, options, NULL),
							 options),
			  stored, end);
	return stack;
}

LiveView *
succposet_view_change(LiveView *view, SpChanges *changes, LiveView *stored, uint32 end)
{
	Stack stack = changed_stack(view, changes, stored, end);

	return make_view(&stack);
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
	Stack stack;
	LiveView *view;

	sp_changes_init(&changes, SP_KEY_NONE);
	for (int i = LIVE_LARGE; i < LIVE_COLUMNS; i++)
		succposet_patch_changes(row->columns[i], false, &changes);
	stack = changed_stack(succposet_view_cut(unbound, 1), &changes, NULL, 0);
	sp_changes_free(&changes);
	view = make_view(&stack);
	view->is_rebound = true;
	return view;
}

LiveView *
succposet_view_of_row(const LiveRow *row)
{
	LivePiece *columns[LIVE_COLUMNS] = {0};
	Stack stack = {0};
	LiveView *view;

	if (row->columns[LIVE_BASE] == (Datum) 0)
		return succposet_view_of_nothing();
	for (int i = 0; i < LIVE_COLUMNS; i++)
	{
		if (row->columns[i] == (Datum) 0)
			continue;
		columns[i] = piece_of_datum(row->columns[i]);
		add_layer(&stack, columns[i], NULL, 0);
	}
	view = make_view(&stack);
	if (!try_to_open(view))
		view = rebind(view, row);
	view->xmin = row->xmin;
	for (int i = 0; i < LIVE_COLUMNS; i++)
		view->columns[i] = retain_piece(columns[i]);
	return view;
}

static bool
is_column(const LivePiece *piece, Datum datum)
{
	const struct varlena *value;

	if (piece == NULL || datum == (Datum) 0)
		return piece == NULL && datum == (Datum) 0;
	value = kept_form(datum);
	return VARSIZE_ANY(value) == VARSIZE_ANY(piece->bytes) &&
		   memcmp(value, piece->bytes, VARSIZE_ANY(value)) == 0;
}

bool
succposet_view_is_of(const LiveView *view, const LiveRow *row)
{
	if (view->stored->xmin != row->xmin)
		return false;
	for (int i = 0; i < LIVE_COLUMNS; i++)
	{
		if (!is_column(view->stored->columns[i], row->columns[i]))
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
	if (!is_column(from->columns[LIVE_BASE], column_of(to, LIVE_BASE)))
		return false;
	for (int i = LIVE_LARGE; i < LIVE_COLUMNS; i++)
	{
		if (is_column(from->columns[i], column_of(to, i)))
			continue;
		succposet_patch_changes(column_of(from, i), true, changes);
		succposet_patch_changes(column_of(to, i), false, changes);
	}
	return true;
}
