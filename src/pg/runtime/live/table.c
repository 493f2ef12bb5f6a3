/*
 * Finding a group's row.
 *
 * A writer replaces the newest version of the row, which its own snapshot may
 * not see.  The server's serializable isolation does not expect that: it links
 * a reader only to the next writer of the version that was read.  So the
 * predicate lock is on the group, as a page that no table has, and a reader
 * looks at every later version.
 */
#include "pg/runtime/live/table.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/relation.h"
#include "access/xact.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_type.h"
#include "storage/bufmgr.h"
#include "storage/predicate.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#define KEY_ATTRIBUTE 1
#define KEY_FUNCTIONS (TYPECACHE_EQ_OPR_FINFO | TYPECACHE_HASH_PROC_FINFO)

/* Only a superuser can make a base type, so its name will do. */
static bool
is_of_type(Form_pg_attribute column, const char *name)
{
	HeapTuple tuple;
	Form_pg_type type;
	bool is_ours;

	if (column->attisdropped || column->attlen != -1)
		return false;
	tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(column->atttypid));
	if (!HeapTupleIsValid(tuple))
		return false;
	type = (Form_pg_type) GETSTRUCT(tuple);
	is_ours = type->typtype == TYPTYPE_BASE &&
			  strcmp(NameStr(type->typname), name) == 0;
	ReleaseSysCache(tuple);
	return is_ours;
}

static bool
is_singleton(Form_pg_attribute key)
{
	return key->atttypid == BOOLOID &&
		   strcmp(NameStr(key->attname), LIVE_SINGLETON) == 0;
}

bool
succposet_live_has_columns(Relation table)
{
	TupleDesc columns = RelationGetDescr(table);

	if (table->rd_rel->relkind != RELKIND_RELATION ||
		table->rd_rel->relam != HEAP_TABLE_AM_OID ||
		columns->natts <= LIVE_COLUMNS ||
		TupleDescAttr(columns, 0)->attisdropped)
		return false;
	for (int i = 1; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);

		if (i > LIVE_COLUMNS ? !column->attisdropped
							 : !is_of_type(column, i == 1 ? "succposet"
														  : "succposet_patch"))
			return false;
	}
	return true;
}

Relation
succposet_live_open(Oid table, LOCKMODE mode)
{
	Relation relation = try_relation_open(table, mode);

	if (relation == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("live hierarchy with OID %u does not exist", table));
	if (!succposet_live_has_columns(relation))
		ereport(
			ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is not a live hierarchy",
				   RelationGetRelationName(relation)),
			errhint(
				"Give the name that was passed to succposet_create_live(), not that of its source."));
	if (RELATION_IS_OTHER_TEMP(relation))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot access temporary tables of other sessions"));
	if (!RelationIsPermanent(relation) && RecoveryInProgress())
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg(
				"cannot access temporary or unlogged relations during recovery"));
	return relation;
}

bool
succposet_live_has_groups(Relation table)
{
	return !is_singleton(TupleDescAttr(RelationGetDescr(table), 0));
}

bool
succposet_live_is_group_type(Oid type)
{
	const TypeCacheEntry *entry = lookup_type_cache(type, KEY_FUNCTIONS);

	return OidIsValid(entry->eq_opr_finfo.fn_oid) &&
		   OidIsValid(entry->hash_proc_finfo.fn_oid);
}

LiveGroup
succposet_live_group(Oid table, Datum key)
{
	HeapTuple tuple = SearchSysCacheAttNum(table, KEY_ATTRIBUTE);
	Form_pg_attribute column;
	LiveGroup group = {.table = table};

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for the key of relation %u", table);
	column = (Form_pg_attribute) GETSTRUCT(tuple);
	group.is_singleton = is_singleton(column);
	group.collation = column->attcollation;
	group.type = lookup_type_cache(column->atttypid, KEY_FUNCTIONS);
	ReleaseSysCache(tuple);
	if (!succposet_live_is_group_type(group.type->type_id))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("the key of a live hierarchy must be hashable"));

	if (group.is_singleton)
		key = BoolGetDatum(true);
	else if (group.type->typlen == -1)
		key = PointerGetDatum(PG_DETOAST_DATUM(key));
	group.key = key;
	group.hash = DatumGetUInt32(
		FunctionCall1Coll(&group.type->hash_proc_finfo, group.collation, key));
	return group;
}

LiveGroup
succposet_live_group_of(Relation table, HeapTuple tuple)
{
	bool is_null;
	Datum key =
		heap_getattr(tuple, KEY_ATTRIBUTE, RelationGetDescr(table), &is_null);

	if (is_null)
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
				errmsg("live hierarchy \"%s\" has a row with no group",
					   RelationGetRelationName(table)));
	return succposet_live_group(RelationGetRelid(table), key);
}

bool
succposet_live_is_current(const LiveGroup *group)
{
	return get_atttype(group->table, KEY_ATTRIBUTE) == group->type->type_id;
}

void
succposet_live_copy_key(LiveGroup *group)
{
	group->key =
		datumCopy(group->key, group->type->typbyval, group->type->typlen);
}

static uint32
hash_group(const void *key, Size size)
{
	const LiveGroup *group = key;

	return group->hash ^ group->table;
}

static int
compare_groups(const void *first, const void *second, Size size)
{
	const LiveGroup *a = first;
	const LiveGroup *b = second;

	return a->table != b->table || a->hash != b->hash || a->type != b->type ||
		   !DatumGetBool(FunctionCall2Coll(&a->type->eq_opr_finfo,
										   a->collation, a->key, b->key));
}

HTAB *
succposet_live_group_table(const char *name, Size entry_size,
						   MemoryContext context)
{
	HASHCTL control = {.keysize = sizeof(LiveGroup),
					   .entrysize = entry_size,
					   .hash = hash_group,
					   .match = compare_groups,
					   .hcxt = context};

	return hash_create(name, 8, &control,
					   HASH_ELEM | HASH_FUNCTION | HASH_COMPARE |
						   HASH_CONTEXT);
}

LiveRow
succposet_live_row(Relation table, HeapTuple tuple)
{
	LiveRow row = {.tuple = tuple,
				   .xmin = HeapTupleHeaderGetRawXmin(tuple->t_data)};

	for (int i = 0; i < LIVE_COLUMNS; i++)
	{
		bool is_null;
		Datum datum = heap_getattr(tuple, KEY_ATTRIBUTE + 1 + i,
								   RelationGetDescr(table), &is_null);

		row.columns[i] = is_null ? (Datum) 0 : datum;
	}
	return row;
}

/* A restore brings the rows before the primary key. */
static SysScanDesc
begin_scan(Relation table, const LiveGroup *group, Snapshot snapshot,
		   ScanKey key)
{
#if PG_VERSION_NUM >= 180000
	Oid index = RelationGetPrimaryKeyIndex(table, false);
#else
	Oid index = RelationGetPrimaryKeyIndex(table);
#endif

	ScanKeyEntryInitializeWithInfo(
		key, 0, KEY_ATTRIBUTE, BTEqualStrategyNumber, InvalidOid,
		group->collation, &group->type->eq_opr_finfo, group->key);
	return systable_beginscan(table, index, OidIsValid(index), snapshot, 1,
							  key);
}

static bool
takes_predicate_locks(Snapshot snapshot)
{
	return IsolationIsSerializable() && IsMVCCSnapshot(snapshot);
}

LiveRow
succposet_live_fetch(Relation table, const LiveGroup *group, Snapshot snapshot)
{
	bool sees_all = takes_predicate_locks(snapshot);

	/* If we replaced a version that the snapshot misses, it sees two. */
	bool may_see_two = IsolationUsesXactSnapshot() &&
					   IsMVCCSnapshot(snapshot) &&
					   TransactionIdIsValid(GetTopTransactionIdIfAny());
	ScanKeyData key;
	SysScanDesc scan =
		begin_scan(table, group, sees_all ? SnapshotAny : snapshot, &key);
	HeapTuple found = NULL;
	HeapTuple tuple;

	while ((tuple = systable_getnext(scan)) != NULL)
	{
		if (sees_all &&
			!table_tuple_satisfies_snapshot(table, scan->slot, snapshot))
			continue;
		if (found == NULL || TransactionIdIsCurrentTransactionId(
								 HeapTupleHeaderGetXmin(tuple->t_data)))
			found = heap_copytuple(tuple);
		if (!may_see_two)
			break;
	}
	systable_endscan(scan);
	return found != NULL ? succposet_live_row(table, found) : (LiveRow){0};
}

static BlockNumber
page_of(const LiveGroup *group)
{
	return 0x80000000U | (group->hash >> 2);
}

void
succposet_live_declare_read(Relation table, const LiveGroup *group,
							Snapshot snapshot)
{
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	if (!takes_predicate_locks(snapshot))
		return;
	PredicateLockPage(table, page_of(group), snapshot);
	scan = begin_scan(table, group, SnapshotAny, &key);
	while ((tuple = systable_getnext(scan)) != NULL)
	{
		Buffer buffer = ((BufferHeapTupleTableSlot *) scan->slot)->buffer;

		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		HeapCheckForSerializableConflictOut(
			HeapTupleSatisfiesVisibility(tuple, snapshot, buffer), table,
			tuple, buffer, snapshot);
		LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	}
	systable_endscan(scan);
}

void
succposet_live_declare_write(Relation table, const LiveGroup *group)
{
	CheckForSerializableConflictIn(table, NULL, page_of(group));
}
