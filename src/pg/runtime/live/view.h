/*
 * A view: one state of one group of a live hierarchy, as a base and the
 * patches on it.  It never changes, and it is the read-only expanded object
 * that SQL functions get.  Only storing or printing it builds a whole value.
 *
 * Views and their pieces are shared, and counted.  Whatever a call here
 * returns lasts as long as the current memory context, unless it is retained.
 *
 * Space: about 3 kB, and the pieces that are not out of line.
 */
#ifndef SUCCPOSET_LIVE_VIEW_H
#define SUCCPOSET_LIVE_VIEW_H

#include "pg/runtime/cache.h"
#include "pg/runtime/live/piece.h"
#include "pg/runtime/live/table.h"

#include "utils/expandeddatum.h"

#include "patch/patch.h"

#define LIVE_MAX_LAYERS (1 + SP_MAX_PATCHES)

typedef struct LiveLayer
{
	LivePiece *piece;

	/* How many recorded rows it and the layers under it hold; 0 if stored. */
	uint32 end;

	/* The view of the stored row that they go on; NULL in that view itself. */
	struct LiveView *stored;

	/* For a piece that is out of line, while the view is open. */
	CacheEntry *entry;
	uint64 entry_serial;

	SpPatch patch; /* not used by the base */
} LiveLayer;

typedef struct LiveView
{
	ExpandedObjectHeader header;
	uint64
		open_until; /* the cache's last epoch in which "poset" may be used */
	SpPoset *poset;

	MemoryContextCallback first_reference;
	uint32 references;
	uint64 serial;
	LivePiece *flat; /* the whole value, once it was asked for */

	/* That of the top layer, or this view itself.  Only that has the next two.
	 */
	struct LiveView *stored;
	TransactionId xmin;
	LivePiece *columns[LIVE_COLUMNS];

	/* The row's patches were not made for its base, as after a restore. */
	bool is_rebound;

	/* Its base was built with cycles let through, though it refuses them. */
	bool hides_refusal;

	SpPoset base;       /* if that is not out of line */
	SpPatched *patched; /* NULL with no patch */
	int count;
	LiveLayer layers[FLEXIBLE_ARRAY_MEMBER]; /* the base, then the patches */
} LiveView;

/* The layers of a view that is yet to be made. */
typedef struct LiveStack
{
	int count;
	LivePiece *pieces[LIVE_MAX_LAYERS];
	uint32 ends[LIVE_MAX_LAYERS];
	LiveView *stored[LIVE_MAX_LAYERS];
	bool hides_refusal;
} LiveStack;

extern int64 succposet_view_flattenings;

extern LiveView *succposet_view_make(const LiveStack *stack);

/* Returns false if a patch was not made for what lies under it. */
extern bool succposet_view_try_to_open(LiveView *view);

/* Opens a view even if it has no patch.  It lasts like succposet_open()'s. */
extern SpPatched *succposet_view_patched(LiveView *view, SpPatched *spare);

/*
 * Builds a stored value from a view and "changes", which may be NULL, as may
 * "missing" (see sp_patch_make()).  Returns 0 if no row is left.
 */
extern Datum succposet_view_build(LiveView *view, SpChanges *changes,
								  SpOptions options, uint64 *missing);

/* succposet_finish_build(), for builds that a limit should not stop. */
extern Datum succposet_finish_live_build(MemoryContext outer,
										 const SpRows *rows,
										 SpOptions options);

/* A stored value that equals the view, and lasts as long. */
extern Datum succposet_view_flatten(LiveView *view);

extern LiveView *succposet_view_retain(LiveView *view);
extern void succposet_view_release(LiveView *view);

/* Releases it when the current memory context ends. */
extern void succposet_view_release_later(LiveView *view);

extern SpPoset *succposet_view_open_anew(LiveView *view);

/* The result lasts like succposet_open()'s. */
SP_INLINE SpPoset *
succposet_view_open(LiveView *view)
{
	return likely(succposet_store.epoch <= view->open_until)
			   ? view->poset
			   : succposet_view_open_anew(view);
}

SP_INLINE Datum
succposet_view_datum(LiveView *view)
{
	return EOHPGetRODatum(&view->header);
}

/* DatumGetEOHP(), in line. */
SP_INLINE LiveView *
succposet_view_of_datum(Datum value)
{
	varatt_expanded pointer;

	memcpy(&pointer, VARDATA_EXTERNAL(DatumGetPointer(value)),
		   sizeof(pointer));
	return (LiveView *) pointer.eohptr;
}

#endif
