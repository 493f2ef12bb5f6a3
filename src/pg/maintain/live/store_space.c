/*
 * Pruning is what any scan of a page may do, and is always safe.  So a note
 * that has gone stale, as when the table is rewritten, can only waste a visit.
 */
#include "pg/maintain/live/store_space.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/heapam.h"
#include "access/toast_internals.h"
#include "access/xact.h"
#include "storage/bufmgr.h"
#include "storage/freespace.h"
#include "storage/lmgr.h"
#include "storage/procarray.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

/* The most pages that a session remembers, and that one commit visits. */
#define MOST_NOTED 16384
#define MOST_VISITED 64

/* A commit does not trouble for fewer pages. */
#define FEWEST_VISITED 4

typedef struct Garbage
{
	Oid table;
	bool in_toast;
	BlockNumber page;
	FullTransactionId writer;
} Garbage;

/* Oldest first. */
static Garbage *notes;
static int note_count;
static int note_capacity;

static void
forget_oldest(int count)
{
	note_count -= count;
	memmove(notes, notes + count, note_count * sizeof(Garbage));
}

static void
note_page(Relation table, bool in_toast, BlockNumber page)
{
	Garbage note = {RelationGetRelid(table), in_toast, page,
					GetTopFullTransactionId()};

	if (note_count > 0 && notes[note_count - 1].table == note.table &&
		notes[note_count - 1].in_toast == in_toast &&
		notes[note_count - 1].page == page)
		note_count--;
	if (note_count == MOST_NOTED)
		forget_oldest(MOST_NOTED / 4);
	if (note_count == note_capacity)
	{
		int capacity = Max(2 * note_capacity, 64);

		notes = notes == NULL ? MemoryContextAlloc(TopMemoryContext,
												   capacity * sizeof(Garbage))
							  : repalloc(notes, capacity * sizeof(Garbage));
		note_capacity = capacity;
	}
	notes[note_count++] = note;
}

/* The index alone tells where a value's chunks are. */
static void
note_chunks(Relation table, Datum datum)
{
	varatt_external pointer;
	Relation toast;
	Relation *indexes;
	int index_count;
	int valid;
	ScanKeyData key;
	IndexScanDesc scan;
	ItemPointer chunk;

	VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(datum));
	toast = table_open(pointer.va_toastrelid, RowExclusiveLock);
	valid =
		toast_open_indexes(toast, RowExclusiveLock, &indexes, &index_count);
	ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(pointer.va_valueid));
#if PG_VERSION_NUM >= 180000
	scan = index_beginscan(toast, indexes[valid], SnapshotAny, NULL, 1, 0);
#else
	scan = index_beginscan(toast, indexes[valid], SnapshotAny, 1, 0);
#endif
	index_rescan(scan, &key, 1, NULL, 0);
	while ((chunk = index_getnext_tid(scan, ForwardScanDirection)) != NULL)
		note_page(table, true, ItemPointerGetBlockNumber(chunk));
	index_endscan(scan);
	toast_close_indexes(indexes, index_count, NoLock);
	table_close(toast, NoLock);
}

void
sp_live_note_garbage(Relation table, const LiveRow *row,
					 const Datum columns[LIVE_COLUMNS])
{
	note_page(table, false, ItemPointerGetBlockNumber(&row->tuple->t_self));
	for (int i = 0; i < LIVE_COLUMNS; i++)
	{
		Datum old = row->columns[i];

		if (old != (Datum) 0 && old != columns[i] &&
			VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(old)))
			note_chunks(table, old);
	}
}

static void
recycle_pages(Relation relation, bool in_toast, int count)
{
	BlockNumber pages = RelationGetNumberOfBlocks(relation);
	BlockNumber first = InvalidBlockNumber;
	BlockNumber last = 0;

	for (int i = 0; i < count; i++)
	{
		BlockNumber page = notes[i].page;
		Buffer buffer;
		Size room;

		if (notes[i].in_toast != in_toast || page >= pages)
			continue;
		buffer = ReadBuffer(relation, page);
		heap_page_prune_opt(relation, buffer);
		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		room = PageIsNew(BufferGetPage(buffer))
				   ? 0
				   : PageGetHeapFreeSpace(BufferGetPage(buffer));
		UnlockReleaseBuffer(buffer);
		if (room < BLCKSZ / 4)
			continue;
		RecordPageWithFreeSpace(relation, page, room);
		first = Min(first, page);
		last = Max(last, page);
	}
	if (first != InvalidBlockNumber)
		FreeSpaceMapVacuumRange(relation, first, last + 1);
}

/* Brings the oldest notes of a table that are ripe to the front. */
static int
gather_ripe(Relation table)
{
	GlobalVisState *horizon = GlobalVisTestFor(table);
	int count = 0;

	for (int i = 0; i < note_count && count < MOST_VISITED; i++)
	{
		Garbage note = notes[i];

		if (note.table != RelationGetRelid(table))
			continue;
		if (!GlobalVisTestIsRemovableFullXid(horizon, note.writer))
			break;
		memmove(&notes[count + 1], &notes[count],
				(i - count) * sizeof(Garbage));
		notes[count++] = note;
	}
	return count;
}

void
sp_live_recycle(Relation table)
{
	Oid toast = table->rd_rel->reltoastrelid;
	int count = note_count >= FEWEST_VISITED ? gather_ripe(table) : 0;

	if (count < FEWEST_VISITED)
		return;
	recycle_pages(table, false, count);
	if (OidIsValid(toast) &&
		ConditionalLockRelationOid(toast, AccessShareLock))
	{
		Relation relation = table_open(toast, NoLock);

		recycle_pages(relation, true, count);
		table_close(relation, NoLock);
	}
	forget_oldest(count);
}
