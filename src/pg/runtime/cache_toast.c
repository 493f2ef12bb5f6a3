/*
 * Reading TOAST tables.
 *
 * A value's chunks are inserted and deleted by the command that changes its
 * row, so the visibility of the first chunk tells what became of the value.
 */
#include "pg/runtime/cache_toast.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "storage/lmgr.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "base/host.h"

/* Compressed data starts with its length and method. */
#define COMPRESSION_HEADER_BYTES 4

int64 succposet_toast_fetches;

void
succposet_toast_fetch(const varatt_external *toast, int32 offset, int32 length,
					  struct varlena *out)
{
	Relation relation = table_open(toast->va_toastrelid, AccessShareLock);

	succposet_toast_fetches++;
	SET_VARSIZE(out, VARHDRSZ + length);
	table_relation_fetch_toast_slice(
		relation, toast->va_valueid,
		(int32) VARATT_EXTERNAL_GET_EXTSIZE(*toast), offset, length, out);
	table_close(relation, AccessShareLock);
}

void
succposet_require_fingerprint(int32 stored_size)
{
	if (stored_size < FINGERPRINT_BYTES)
		sp_raise_damaged("It is shorter than its header.");
}

/*
 * LZ4 writes the length of its first literal run as a series of 0xff bytes,
 * before the run itself.
 */
int32
succposet_fingerprint_offset(const struct varlena *compressed)
{
	const uint8 *stored = (const uint8 *) VARDATA(compressed);
	int32 size = (int32) VARSIZE(compressed) - VARHDRSZ;
	int32 offset = COMPRESSION_HEADER_BYTES + 1;

	succposet_require_fingerprint(size);
	while (offset < size && stored[offset] == 0xff)
		offset++;
	return Min(offset, size - FINGERPRINT_BYTES);
}

static void
take_fingerprint(Fingerprint *fingerprint, const struct varlena *stored,
				 int32 at)
{
	fingerprint->at = at;
	memcpy(fingerprint->bytes, VARDATA(stored) + at, FINGERPRINT_BYTES);
}

void
succposet_decompress(const struct varlena *compressed, struct varlena *out,
					 Size bytes, Fingerprint *fingerprint)
{
	struct varlena *plain;

	take_fingerprint(fingerprint, compressed,
					 succposet_fingerprint_offset(compressed));
	plain = detoast_attr(unconstify(struct varlena *, compressed));
	if (VARSIZE(plain) != bytes)
		sp_raise_damaged("It does not decompress to its recorded size.");
	memcpy(out, plain, bytes);
	pfree(plain);
}

void
succposet_toast_read(const varatt_external *toast, struct varlena *out,
					 Fingerprint *fingerprint)
{
	int32 size = (int32) VARATT_EXTERNAL_GET_EXTSIZE(*toast);
	struct varlena *compressed;

	succposet_require_fingerprint(size);
	if (!VARATT_EXTERNAL_IS_COMPRESSED(*toast))
	{
		if (size != toast->va_rawsize - VARHDRSZ)
			sp_raise_damaged("It is longer than its recorded size.");
		succposet_toast_fetch(toast, 0, size, out);
		take_fingerprint(fingerprint, out, 0);
		return;
	}
	compressed = palloc(VARHDRSZ + (Size) size);
	succposet_toast_fetch(toast, 0, size, compressed);
	SET_VARSIZE_COMPRESSED(compressed, VARHDRSZ + size);
	succposet_decompress(compressed, out, (Size) toast->va_rawsize,
						 fingerprint);
	pfree(compressed);
}

bool
succposet_toast_matches(const varatt_external *toast,
						const Fingerprint *fingerprint)
{
	union
	{
		struct varlena value;
		char bytes[VARHDRSZ + FINGERPRINT_BYTES];
		int32 alignment;
	} slice;

	succposet_toast_fetch(toast, fingerprint->at, FINGERPRINT_BYTES,
						  &slice.value);
	return memcmp(slice.bytes + VARHDRSZ, fingerprint->bytes,
				  FINGERPRINT_BYTES) == 0;
}

bool
succposet_toast_is_temporary(const varatt_external *toast)
{
	HeapTuple tuple =
		SearchSysCache1(RELOID, ObjectIdGetDatum(toast->va_toastrelid));
	bool is_temporary;

	if (!HeapTupleIsValid(tuple))
		return false;
	is_temporary = ((Form_pg_class) GETSTRUCT(tuple))->relpersistence ==
				   RELPERSISTENCE_TEMP;
	ReleaseSysCache(tuple);
	return is_temporary;
}

static TransactionId
transaction_of(TupleTableSlot *chunk, int attribute)
{
	bool is_null;

	return DatumGetTransactionId(slot_getsysattr(chunk, attribute, &is_null));
}

static ToastFate
fate_of_chunk(Relation table, TupleTableSlot *chunk, Snapshot snapshot)
{
	SnapshotData latest;

	InitDirtySnapshot(latest);
	if (table_tuple_satisfies_snapshot(table, chunk, snapshot) ||
		table_tuple_satisfies_snapshot(table, chunk, &latest))
		return TOAST_ALIVE;
	if (TransactionIdIsCurrentTransactionId(
			transaction_of(chunk, MaxTransactionIdAttributeNumber)) &&
		!TransactionIdIsCurrentTransactionId(
			transaction_of(chunk, MinTransactionIdAttributeNumber)))
		return TOAST_REPLACED;
	return TOAST_DEAD;
}

/* A scan with no MVCC snapshot is not seen by serializable transactions. */
static ToastFate
fate_by_index(Relation table, Relation index, Oid value, Snapshot snapshot,
			  TransactionId *writer)
{
	ToastFate fate = TOAST_GONE;
	ScanKeyData keys[2];
	SysScanDesc scan;

	ScanKeyInit(&keys[0], 1, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(value));
	ScanKeyInit(&keys[1], 2, BTEqualStrategyNumber, F_INT4EQ,
				Int32GetDatum(0));
	scan = systable_beginscan_ordered(table, index, SnapshotAny, 2, keys);
	if (systable_getnext_ordered(scan, ForwardScanDirection) != NULL)
	{
		fate = fate_of_chunk(table, scan->slot, snapshot);
		if (writer != NULL)
			*writer =
				transaction_of(scan->slot, MinTransactionIdAttributeNumber);
	}
	systable_endscan_ordered(scan);
	return fate;
}

/* REINDEX CONCURRENTLY gives a table indexes that are not valid. */
static ToastFate
fate_in_table(Relation table, Oid value, Snapshot snapshot,
			  TransactionId *writer)
{
	List *indexes = RelationGetIndexList(table);
	ToastFate fate = TOAST_UNKNOWN;

	for (int i = 0; i < list_length(indexes) && fate == TOAST_UNKNOWN; i++)
	{
		Oid oid = list_nth_oid(indexes, i);
		Relation index;

		if (ReindexIsProcessingIndex(oid) ||
			!ConditionalLockRelationOid(oid, AccessShareLock))
			continue;
		index = try_relation_open(oid, NoLock);
		if (index != NULL)
		{
			if (index->rd_index->indisvalid)
				fate = fate_by_index(table, index, value, snapshot, writer);
			relation_close(index, NoLock);
		}
		UnlockRelationOid(oid, AccessShareLock);
	}
	list_free(indexes);
	return fate;
}

ToastFate
succposet_toast_fate(const varatt_external *toast, Snapshot snapshot,
					 TransactionId *writer)
{
	ToastFate fate = TOAST_GONE;
	Relation table;

	if (writer != NULL)
		*writer = InvalidTransactionId;

	/* Opening a temporary table would forbid PREPARE TRANSACTION. */
	if ((succposet_toast_is_temporary(toast) &&
		 !(MyXactFlags & XACT_FLAGS_ACCESSEDTEMPNAMESPACE)) ||
		!ConditionalLockRelationOid(toast->va_toastrelid, AccessShareLock))
		return TOAST_UNKNOWN;
	table = try_relation_open(toast->va_toastrelid, NoLock);
	if (table != NULL)
	{
		if (table->rd_rel->relkind == RELKIND_TOASTVALUE &&
			!RELATION_IS_OTHER_TEMP(table))
			fate = fate_in_table(table, toast->va_valueid, snapshot, writer);
		relation_close(table, NoLock);
	}
	UnlockRelationOid(toast->va_toastrelid, AccessShareLock);
	return fate;
}
