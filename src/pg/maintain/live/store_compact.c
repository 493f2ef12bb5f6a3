/*
 * succposet_compact(): builds every base first, and locks only to store them.
 */
#include "pg/maintain/live/store_group.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/pg_class_d.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/maintain/arguments.h"
#include "pg/maintain/live/definition.h"
#include "pg/maintain/live/store_table.h"
#include "pg/runtime/live/ledger.h"
#include "pg/runtime/value.h"

typedef struct Task
{
	LiveGroup group;
	MemoryContext context;
	LiveFold *fold;
} Task;

static void
require_owner(Oid table)
{
#if PG_VERSION_NUM >= 160000
	bool owns = object_ownercheck(RelationRelationId, table, GetUserId());
#else
	bool owns = pg_class_ownercheck(table, GetUserId());
#endif

	if (!owns)
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(table));
}

static Task *
fold_row(Relation table, const LiveRow *row, const SpSetup *setup)
{
	Task *task = palloc(sizeof(Task));
	MemoryContext outer;
	SpOptions options;

	task->group = succposet_live_group_of(table, row->tuple);
	task->context = AllocSetContextCreate(
		CurrentMemoryContext, "succposet compaction", ALLOCSET_SMALL_SIZES);
	outer = MemoryContextSwitchTo(task->context);

	/* A base's own options may have given way to a limit. */
	options = setup != NULL ? sp_live_options(setup->options)
							: succposet_open(row->columns[LIVE_BASE])->options;
	task->fold = sp_live_fold(row, NULL, options);
	MemoryContextSwitchTo(outer);
	return task;
}

static int
compare_tasks(const ListCell *a, const ListCell *b)
{
	return sp_live_compare_groups(&((Task *) lfirst(a))->group,
								  &((Task *) lfirst(b))->group);
}

static List *
fold_all(Relation table, const SpSetup *setup)
{
	List *tuples = sp_live_all_rows(table, GetLatestSnapshot());
	List *tasks = NIL;
	ListCell *cell;

	foreach(cell, tuples)
	{
		LiveRow row = succposet_live_row(table, lfirst(cell));

		CHECK_FOR_INTERRUPTS();
		if (row.columns[LIVE_BASE] != (Datum) 0 &&
			sp_live_size_of_patches(row.columns) > 0)
			tasks = lappend(tasks, fold_row(table, &row, setup));
	}
	list_sort(tasks, compare_tasks);
	return tasks;
}

/*
 * Our own version would show the transaction's later queries what others have
 * committed since its snapshot.  Then it has to wait for our commit.
 */
static void
store_task(Relation table, const Task *task)
{
	MemoryContext outer = MemoryContextSwitchTo(task->context);
	LiveRow newest;
	bool must_wait;

	sp_live_lock_group(&task->group);
	newest = sp_live_newest(table, &task->group);
	must_wait = sp_live_is_unseen(table, &task->group, &newest);
	if (!must_wait)
		(void) sp_live_store_fold(table, &task->group, &newest, task->fold);
	MemoryContextSwitchTo(outer);
	if (must_wait)
	{
		sp_live_unlock_group(&task->group);
		MemoryContextSetParent(task->context, TopTransactionContext);
		succposet_ledger_provide(&task->group)->fold = task->fold;
	}
	else
		MemoryContextDelete(task->context);
}

PG_FUNCTION_INFO_V1(succposet_compact);
Datum
succposet_compact(PG_FUNCTION_ARGS)
{
	Oid oid = PG_GETARG_OID(0);
	Relation table;
	List *tasks;
	ListCell *cell;

	PreventCommandIfReadOnly("succposet_compact()");
	if (get_rel_name(oid) != NULL)
		require_owner(oid);
	table = sp_live_open_to_write(oid);
	CommandCounterIncrement();
	tasks = fold_all(table, sp_live_setup_of(sp_schema_of_call(fcinfo), oid));
	if (tasks != NIL)
		sp_live_lock_table(oid, list_length(tasks));
	foreach(cell, tasks)
	{
		CHECK_FOR_INTERRUPTS();
		store_task(table, lfirst(cell));
	}
	CommandCounterIncrement();
	relation_close(table, NoLock);
	PG_RETURN_INT64(list_length(tasks));
}
