/*
 * Sharing, opening and flattening views.
 *
 * What is out of line is read through the cache.  Only the few views that were
 * opened last hold their entries, so a join over many groups stays within
 * succposet.cache_size.
 */
#include "pg/runtime/live/view.h"

#include "access/detoast.h"
#include "utils/memutils.h"

#include "pg/runtime/build.h"

#define HOLDING_VIEWS 8

int64 succposet_view_flattenings;

static LiveView *holding[HOLDING_VIEWS];
static int next_holder;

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

static void
free_view(LiveView *view)
{
	close_view(view);
	for (int i = 0; i < view->count; i++)
		succposet_piece_release(view->layers[i].piece);
	for (int i = 0; i < LIVE_COLUMNS; i++)
		succposet_piece_release(view->columns[i]);
	succposet_piece_release(view->flat);
	if (view->patched != NULL)
		succposet_live_free(view->patched);
	succposet_live_free(view);
}

/* The view of a stored row refers to no other. */
void
succposet_view_release(LiveView *view)
{
	if (view == NULL || --view->references > 0)
		return;
	for (int i = 0; i < view->count; i++)
	{
		LiveView *stored = view->layers[i].stored;

		if (stored != NULL && --stored->references == 0)
			free_view(stored);
	}
	free_view(view);
}

static void
release_view(void *view)
{
	succposet_view_release(view);
}

void
succposet_view_release_later(LiveView *view)
{
	succposet_at_end_of_context(palloc(sizeof(MemoryContextCallback)),
								release_view, view);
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

LiveView *
succposet_view_make(const LiveStack *stack)
{
	Size size = offsetof(LiveView, layers) + stack->count * sizeof(LiveLayer);
	LiveView *view = memset(succposet_live_allocate(size), 0, size);

	EOH_init_header(&view->header, &methods, GetMemoryChunkContext(view));
	view->references = 1;
	view->serial = succposet_cache_serial();
	view->stored = view;
	view->hides_refusal = stack->hides_refusal;
	view->count = stack->count;
	for (int i = 0; i < stack->count; i++)
	{
		view->layers[i].piece = succposet_piece_retain(stack->pieces[i]);
		view->layers[i].end = stack->ends[i];
		if (stack->stored[i] != NULL)
			view->stored = view->layers[i].stored =
				succposet_view_retain(stack->stored[i]);
	}
	succposet_at_end_of_context(&view->first_reference, release_view, view);
	if (stack->count > 1)
		view->patched = succposet_live_allocate(sizeof(SpPatched));
	return view;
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
hold_entries(LiveView *view, bool checked)
{
	bool same = view->poset != NULL;

	for (int i = 0; i < view->count; i++)
	{
		LiveLayer *layer = &view->layers[i];

		if (!is_out_of_line(layer->piece))
			continue;
		layer->entry =
			(checked ? succposet_cache_hold : succposet_cache_hold_unchecked)(
				(struct varlena *) layer->piece->bytes, i == 0);
		same &= layer->entry_serial == layer->entry->poset.serial;
	}
	return same;
}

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

static bool
holds_entries(const LiveView *view)
{
	for (int i = 0; i < view->count; i++)
	{
		if (is_out_of_line(view->layers[i].piece))
			return true;
	}
	return false;
}

/*
 * The cache reads a little of each entry in each transaction, in case its
 * TOAST id was given out again.  We can do without if the entries are those
 * that this view had before, or if a patch in line fits on them.
 */
static bool
open_entries(LiveView *view, bool checked)
{
	bool same = hold_entries(view, checked);
	bool opened;

	for (int i = 1; i < view->count; i++)
		point_reader(&view->layers[i]);
	opened =
		same ||
		((checked || !is_out_of_line(view->layers[view->count - 1].piece)) &&
		 stack_layers(view));
	view->open_until = succposet_store.epoch;
	if (!opened)
		close_view(view);
	return opened;
}

/* An error leaves it closed, and its entries held until the epoch ends. */
bool
succposet_view_try_to_open(LiveView *view)
{
	close_view(view);
	if (!holds_entries(view))
	{
		if (!open_entries(view, true))
			return false;
		view->open_until = PG_UINT64_MAX;
		return true;
	}
	if (holding[next_holder] != NULL)
		close_view(holding[next_holder]);
	if (!open_entries(view, false) && !open_entries(view, true))
		return false;
	holding[next_holder] = view;
	next_holder = (next_holder + 1) % HOLDING_VIEWS;
	return true;
}

SpPoset *
succposet_view_open_anew(LiveView *view)
{
	if (!succposet_view_try_to_open(view))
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

Datum
succposet_view_flatten(LiveView *view)
{
	succposet_view_flattenings++;
	if (view->count == 1 && !view->hides_refusal && view->layers[0].end == 0)
		return PointerGetDatum(view->layers[0].piece->bytes);
	if (view->flat == NULL)
	{
		SpOptions options = succposet_view_open(view)->options;

		view->flat = succposet_piece_retain(succposet_piece_of_build(
			succposet_view_build(view, NULL, options, NULL), (SpOptions){0}));
	}
	return PointerGetDatum(view->flat->bytes);
}
