/*
 * Making a live hierarchy's table, and writing it as the server writes a
 * catalog.
 */
#include "pg/maintain/live/store_table.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/namespace.h"
#include "catalog/pg_index.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "pg/maintain/live/store.h"
#include "pg/maintain/live/store_space.h"
#include "pg/maintain/sql.h"
#include "pg/runtime/live/name.h"
#include "pg/runtime/live/running.h"

/* A row stays in line up to this size, so that the small patch does. */
#define ROW_BYTES 4080

/* The last field of an advisory lock's tag.  SQL's own are 1 and 2. */
typedef enum LockKind
{
	LOCK_TABLE = 0x7370,
	LOCK_GROUP,
	LOCK_FOLD
} LockKind;

static char *
key_column(Oid type, Oid collation)
{
	if (!OidIsValid(type))
		return LIVE_SINGLETON " pg_catalog.bool";
	if (!succposet_live_is_group_type(type))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("a live hierarchy cannot have groups of type %s",
					   format_type_be(type)),
				errdetail("The type has no default hash operator class."));
	return psprintf(
		"group_key %s%s%s",
		format_type_extended(
			type, -1, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY),
		OidIsValid(collation) ? " COLLATE " : "",
		OidIsValid(collation) ? generate_collation_name(collation) : "");
}

Oid
sp_live_create_table(RangeVar *name, Oid group_type, Oid group_collation,
					 Oid schema)
{
	Oid namespace = RangeVarGetCreationNamespace(name);
	const char *types = quote_identifier(get_namespace_name(schema));
	const char *table = quote_qualified_identifier(
		get_namespace_name_or_temp(namespace), name->relname);

	sp_sql_run(psprintf(
		"CREATE %s TABLE %s (%s PRIMARY KEY, base %s.succposet NOT NULL, "
		"large_patch %s.succposet_patch, medium_patch %s.succposet_patch, "
		"small_patch %s.succposet_patch) "
		"USING heap WITH (toast_tuple_target = %d)",
		name->relpersistence == RELPERSISTENCE_TEMP       ? "TEMPORARY"
		: name->relpersistence == RELPERSISTENCE_UNLOGGED ? "UNLOGGED"
														  : "",
		table, key_column(group_type, group_collation), types, types, types,
		types, ROW_BYTES));

	/* The planner reads the hierarchy itself, so ANALYZE need not. */
	sp_sql_run(psprintf("ALTER TABLE %s ALTER base SET STATISTICS 0", table));
	return get_relname_relid(name->relname, namespace);
}

static bool
has_plain_indexes(Relation table)
{
	List *indexes = RelationGetIndexList(table);
	bool plain = true;
	ListCell *cell;

	foreach(cell, indexes)
	{
		HeapTuple tuple =
			SearchSysCache1(INDEXRELID, ObjectIdGetDatum(lfirst_oid(cell)));
		Form_pg_index index;

		if (!HeapTupleIsValid(tuple))
			continue;
		index = (Form_pg_index) GETSTRUCT(tuple);
		plain &= index->indimmediate && !index->indisexclusion &&
				 heap_attisnull(tuple, Anum_pg_index_indexprs, NULL) &&
				 heap_attisnull(tuple, Anum_pg_index_indpred, NULL);
		ReleaseSysCache(tuple);
	}
	list_free(indexes);
	return plain;
}

static bool
takes_our_rows(Relation table)
{
	for (int i = LIVE_LARGE; i < LIVE_COLUMNS; i++)
	{
		if (TupleDescAttr(RelationGetDescr(table), 1 + i)->attnotnull)
			return false;
	}
	return has_plain_indexes(table);
}

bool
sp_live_table_fits(Oid table, Oid group_type, Oid group_collation, Oid schema)
{
	Relation relation = try_relation_open(table, AccessShareLock);
	bool fits;

	if (relation == NULL)
		return false;
	fits = succposet_live_has_columns(relation) && takes_our_rows(relation) &&
		   succposet_live_has_groups(relation) == OidIsValid(group_type);
	if (fits && OidIsValid(group_type))
	{
		Form_pg_attribute key = TupleDescAttr(RelationGetDescr(relation), 0);

		fits = key->atttypid == group_type &&
			   key->attcollation == group_collation;
	}
	relation_close(relation, NoLock);
	return fits;
}

Relation
sp_live_open_to_write(Oid table)
{
	Relation relation = succposet_live_open(table, RowExclusiveLock);

	if (!takes_our_rows(relation))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("cannot write to live hierarchy \"%s\"",
				   RelationGetRelationName(relation)),
			errdetail(
				"Its patches must take NULL, and its indexes must be on plain columns and not deferrable."));
	if (RelationUsesLocalBuffers(relation))
		succposet_note_temporary_hierarchy(table);
	return relation;
}

static LOCKTAG
tag_of(Oid table, uint32 hash, LockKind kind)
{
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, table, hash, kind);
	return tag;
}

static bool
holds_all_groups(Oid table)
{
	LOCKTAG tag = tag_of(table, 0, LOCK_TABLE);

#if PG_VERSION_NUM >= 170000
	return LockHeldByMe(&tag, ExclusiveLock, false);
#else
	return LockHeldByMe(&tag, ExclusiveLock);
#endif
}

void
sp_live_lock_table(Oid table, int groups)
{
	LOCKTAG tag = tag_of(table, 0, LOCK_TABLE);

	(void) LockAcquire(&tag,
					   groups > max_locks_per_xact / 2 ? ExclusiveLock
													   : RowExclusiveLock,
					   false, false);
}

void
sp_live_lock_group(const LiveGroup *group)
{
	LOCKTAG tag = tag_of(group->table, group->hash, LOCK_GROUP);

	if (!holds_all_groups(group->table))
		(void) LockAcquire(&tag, ExclusiveLock, false, false);
}

void
sp_live_unlock_group(const LiveGroup *group)
{
	LOCKTAG tag = tag_of(group->table, group->hash, LOCK_GROUP);

	if (!holds_all_groups(group->table))
		(void) LockRelease(&tag, ExclusiveLock, false);
}

bool
sp_live_claim_fold(const LiveGroup *group)
{
	LOCKTAG tag = tag_of(group->table, group->hash, LOCK_FOLD);

	return holds_all_groups(group->table) ||
		   LockAcquire(&tag, ExclusiveLock, false, true) !=
			   LOCKACQUIRE_NOT_AVAIL;
}

int
sp_live_compare_groups(const LiveGroup *a, const LiveGroup *b)
{
	if (a->table != b->table)
		return a->table < b->table ? -1 : 1;
	return (a->hash > b->hash) - (a->hash < b->hash);
}

LiveRow
sp_live_newest(Relation table, const LiveGroup *group)
{
	return succposet_live_fetch(table, group, SnapshotSelf);
}

bool
sp_live_is_unseen(Relation table, const LiveGroup *group,
				  const LiveRow *newest)
{
	Snapshot snapshot;
	HeapTuple seen;

	if (!IsolationUsesXactSnapshot())
		return false;
	snapshot = RegisterSnapshot(GetTransactionSnapshot());
	seen = succposet_live_fetch(table, group, snapshot).tuple;
	UnregisterSnapshot(snapshot);
	if (seen == NULL || newest->tuple == NULL)
		return seen != newest->tuple;
	return !ItemPointerEquals(&seen->t_self, &newest->tuple->t_self);
}

/* A TOAST pointer that stays the same keeps what it points to. */
static HeapTuple
form_row(Relation table, const LiveGroup *group, const LiveRow *newest,
		 const Datum columns[LIVE_COLUMNS])
{
	TupleDesc description = RelationGetDescr(table);
	Datum *values = palloc0(description->natts * sizeof(Datum));
	bool *nulls = palloc(description->natts * sizeof(bool));

	memset(nulls, true, description->natts * sizeof(bool));
	values[0] = group->key;
	nulls[0] = false;
	if (newest->tuple != NULL)
		values[0] = heap_getattr(newest->tuple, 1, description, &nulls[0]);
	for (int i = 0; i < LIVE_COLUMNS; i++)
	{
		values[1 + i] = columns[i];
		nulls[1 + i] = columns[i] == (Datum) 0;
	}
	return heap_form_tuple(description, values, nulls);
}

void
sp_live_write(Relation table, const LiveGroup *group, const LiveRow *newest,
			  const Datum columns[LIVE_COLUMNS])
{
	HeapTuple old = newest->tuple;

	if (old != NULL)
		sp_live_note_garbage(table, newest, columns);
	if (columns[LIVE_BASE] == (Datum) 0)
	{
		if (old == NULL)
			return;
		CatalogTupleDelete(table, &old->t_self);
	}
	else if (old == NULL)
		CatalogTupleInsert(table, form_row(table, group, newest, columns));
	else
		CatalogTupleUpdate(table, &old->t_self,
						   form_row(table, group, newest, columns));
	succposet_live_declare_write(table, group);
}

List *
sp_live_all_rows(Relation table, Snapshot snapshot)
{
	Snapshot kept = RegisterSnapshot(snapshot);
	SysScanDesc scan =
		systable_beginscan(table, InvalidOid, false, kept, 0, NULL);
	List *tuples = NIL;
	HeapTuple tuple;

	while ((tuple = systable_getnext(scan)) != NULL)
		tuples = lappend(tuples, heap_copytuple(tuple));
	systable_endscan(scan);
	UnregisterSnapshot(kept);
	return tuples;
}

uint64
sp_live_size_of_patches(const Datum columns[LIVE_COLUMNS])
{
	uint64 size = 0;

	for (int i = LIVE_LARGE; i < LIVE_COLUMNS; i++)
	{
		if (columns[i] != (Datum) 0)
			size += toast_raw_datum_size(columns[i]);
	}
	return size;
}

int64
sp_live_patch_bytes(Oid table)
{
	Relation relation = try_relation_open(table, AccessShareLock);
	uint64 size = 0;

	if (relation == NULL)
		return 0;
	if (succposet_live_has_columns(relation) &&
		!RELATION_IS_OTHER_TEMP(relation) &&
		(RelationIsPermanent(relation) || !RecoveryInProgress()))
	{
		SysScanDesc scan = systable_beginscan(relation, InvalidOid, false,
											  GetActiveSnapshot(), 0, NULL);
		HeapTuple tuple;

		while ((tuple = systable_getnext(scan)) != NULL)
			size += sp_live_size_of_patches(
				succposet_live_row(relation, tuple).columns);
		systable_endscan(scan);
	}
	relation_close(relation, AccessShareLock);
	return (int64) size;
}

/* Only our own errors are sure to leave the catalogs fit to be read. */
static void
describe_group(void *argument)
{
	const LiveGroup *group = argument;
	int code = geterrcode();

	if (code == ERRCODE_CHECK_VIOLATION ||
		code == ERRCODE_PROGRAM_LIMIT_EXCEEDED ||
		code == ERRCODE_DATATYPE_MISMATCH || code == ERRCODE_DATA_CORRUPTED)
		errcontext("live hierarchy %s",
				   succposet_name_text(
					   group->table,
					   group->is_singleton ? InvalidOid : group->type->type_id,
					   group->key));
}

void
sp_live_push_context(ErrorContextCallback *callback, const LiveGroup *group)
{
	*callback = (ErrorContextCallback){error_context_stack, describe_group,
									   unconstify(LiveGroup *, group)};
	error_context_stack = callback;
}
