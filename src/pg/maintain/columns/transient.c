/*
 * The rows go in below the level of SQL, so writers need no privilege on the
 * two tables and we never act as the superuser who owns them.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "lib/qunique.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"

#include "pg/maintain/columns/transient.h"

static void
fill_slot(TupleTableSlot *slot, const Datum *values)
{
	int ncolumns = slot->tts_tupleDescriptor->natts;

	ExecClearTuple(slot);
	for (int i = 0; i < ncolumns; i++)
	{
		slot->tts_values[i] = values[i];
		slot->tts_isnull[i] = false;
	}
	ExecStoreVirtualTuple(slot);
}

static Relation
open_extension_table(Oid schema, const char *name, int ncolumns)
{
	Oid oid = get_relname_relid(name, schema);
	Relation table;

	if (!OidIsValid(oid))
		elog(ERROR, "table \"%s\" is missing from the extension", name);
	table = table_open(oid, RowExclusiveLock);
	if (RelationGetNumberOfAttributes(table) != ncolumns)
		elog(ERROR, "table \"%s\" has been altered", name);
	return table;
}

/* "values" holds nrows rows of ncolumns each. */
static void
insert_and_delete(Oid schema, const char *name, const Datum *values,
				  int ncolumns, int nrows)
{
	Relation table = open_extension_table(schema, name, ncolumns);
	EState *estate = CreateExecutorState();
	MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);
	ResultRelInfo *result = makeNode(ResultRelInfo);
	TupleTableSlot *slot = table_slot_create(table, &estate->es_tupleTable);
	ItemPointerData *rows = palloc(nrows * sizeof(ItemPointerData));

	estate->es_snapshot = GetActiveSnapshot();
	InitResultRelInfo(result, table, 0, NULL, 0);
	ExecOpenIndices(result, false);
	AfterTriggerBeginQuery();
	for (int i = 0; i < nrows; i++)
	{
		CHECK_FOR_INTERRUPTS();
		fill_slot(slot, values + (Size) i * ncolumns);
		ExecSimpleRelationInsert(result, estate, slot);
		rows[i] = slot->tts_tid;
		ResetPerTupleExprContext(estate);
	}
	ExecClearTuple(slot);

	CommandCounterIncrement();
	for (int i = 0; i < nrows; i++)
	{
		CHECK_FOR_INTERRUPTS();
		simple_table_tuple_delete(table, &rows[i], estate->es_snapshot);
	}
	MemoryContextSwitchTo(caller);
	AfterTriggerEndQuery(estate);

	ExecCloseIndices(result);
	ExecCloseResultRelations(estate);
	ExecResetTupleTable(estate->es_tupleTable, false);
	FreeExecutorState(estate);
	table_close(table, NoLock);
}

static int
compare_hashes(const void *left, const void *right)
{
	int64 a = *(const int64 *) left;
	int64 b = *(const int64 *) right;

	return (a > b) - (a < b);
}

/*
 * Groups are claimed by a 64-bit hash, in the order of the hashes.  Groups
 * that share one, as all do if the type has no hash function, only wait for
 * each other more than they need to.
 */
void
sp_claim_groups(const SpSetup *setup, const Datum *keys, int count)
{
	TypeCacheEntry *type = lookup_type_cache(
		setup->group_type, TYPECACHE_HASH_EXTENDED_PROC_FINFO);
	int64 *hashes = palloc0(count * sizeof(int64));
	Datum *rows = palloc((Size) count * 3 * sizeof(Datum));
	Datum *next = rows;

	for (int i = 0; i < count && OidIsValid(type->hash_extended_proc); i++)
	{
		CHECK_FOR_INTERRUPTS();
		hashes[i] = DatumGetInt64(FunctionCall2Coll(
			&type->hash_extended_proc_finfo, setup->group_collation, keys[i],
			Int64GetDatum(0)));
	}
	qsort(hashes, count, sizeof(int64), compare_hashes);
	count = (int) qunique(hashes, count, sizeof(int64), compare_hashes);

	for (int i = 0; i < count; i++)
	{
		*next++ = ObjectIdGetDatum(setup->target);
		*next++ = Int32GetDatum(setup->number);
		*next++ = Int64GetDatum(hashes[i]);
	}
	insert_and_delete(setup->schema, "succposet_maintain_claim", rows, 3,
					  count);
	pfree(rows);
	pfree(hashes);
}

void
sp_queue_commit_trigger(Oid schema)
{
	Datum due = BoolGetDatum(true);

	insert_and_delete(schema, "succposet_maintain_queue", &due, 1, 1);
}
