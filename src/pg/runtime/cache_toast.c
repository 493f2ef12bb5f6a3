/*
 * Reading TOAST tables.
 *
 * A value's chunks are inserted and deleted by the command that changes its
 * row, so the visibility of the first chunk tells what became of the value.
 */
#include "pg/runtime/cache_toast.h"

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
