/*
 * Recording rows, and storing them at commit.
 *
 * Changes to a bag commute.  So a writer applies its own to the newest version
 * of each group, whatever its snapshot, and needs no retry.
 */
#include "pg/maintain/live/store.h"

#include "access/relation.h"
#include "access/xact.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/maintain/live/store_cycles.h"
#include "pg/maintain/live/store_group.h"
#include "pg/maintain/live/store_space.h"
#include "pg/maintain/live/store_table.h"
#include "pg/runtime/build.h"
#include "pg/runtime/live/ledger.h"

/* Another module's step of the commit may come after ours. */
static bool is_too_late;

static MemoryContext
begin_work(void)
{
	return MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "succposet live write", ALLOCSET_DEFAULT_SIZES));
}

static void
end_work(MemoryContext outer)
{
	MemoryContextDelete(MemoryContextSwitchTo(outer));
}

/* A key that the builder refuses must not get into a patch either. */
static void
check_key(SpKeyType type, const SpKey *key)
{
	MemoryContext outer;
	SpRows rows;

	if (key == NULL || type == SP_KEY_INTEGER ||
		key->length <= SP_MAX_KEY_BYTES / MAX_MULTIBYTE_CHAR_LEN)
		return;
	outer = succposet_begin_build();
	sp_rows_init(&rows, type);
	sp_rows_add(&rows, NULL, key);
	pfree(
		DatumGetPointer(succposet_finish_build(outer, &rows, (SpOptions){0})));
}

void
sp_live_record(const SpLive *live, SpLiveRow row, int count)
{
	LiveGroup group = succposet_live_group(live->table, row.group);
	SpOptions options = live->options;
	LiveLog *log;

	if (is_too_late)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg(
				"cannot write to the source of live hierarchy \"%s\" this late in a commit",
				get_rel_name(live->table)));
	check_key(live->keys, row.parent);
	check_key(live->keys, row.child);
	options.keep_edges = true;
	log = succposet_ledger_provide(&group);
	succposet_log_add(log, live->keys, options, row.parent, row.child, count);
	if (options.refuse_cycles && count > 0)
		sp_live_await_check(log);
}

static void
store_log(Relation table, LiveLog *log)
{
	MemoryContext outer = begin_work();
	LiveSpan span = succposet_log_span(log, LIVE_ALL_COMMANDS);
	ErrorContextCallback context;
	SpChanges changes;

	if (!succposet_live_is_current(&log->group))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg(
				"the key of live hierarchy \"%s\" was altered after its source was written",
				RelationGetRelationName(table)));
	sp_live_push_context(&context, &log->group);
	sp_changes_init(&changes, span.keys);
	succposet_log_changes(log, &span, span.start, &changes);
	sp_changes_net(&changes);
	if (log->fold != NULL)
	{
		LiveRow newest;

		sp_live_lock_group(&log->group);
		newest = sp_live_newest(table, &log->group);
		(void) sp_live_store_fold(table, &log->group, &newest, log->fold);
		CommandCounterIncrement();
	}
	if (changes.count > 0)
		sp_live_store_changes(table, &log->group, &changes, span.options);
	error_context_stack = context.previous;
	end_work(outer);
}

/* The transaction may have dropped the table, or its columns' types. */
static bool
is_dropped(Oid table)
{
	return !OidIsValid(get_atttype(table, 2 + LIVE_BASE));
}

static void
store_table(List *logs, int first, int end)
{
	Oid oid = ((LiveLog *) list_nth(logs, first))->group.table;
	Relation table;

	if (is_dropped(oid))
		return;
	table = sp_live_open_to_write(oid);
	sp_live_recycle(table);
	sp_live_lock_table(oid, end - first);
	for (int i = first; i < end; i++)
	{
		CHECK_FOR_INTERRUPTS();
		store_log(table, list_nth(logs, i));
	}
	relation_close(table, NoLock);
}

static int
compare_logs(const ListCell *a, const ListCell *b)
{
	return sp_live_compare_groups(&((LiveLog *) lfirst(a))->group,
								  &((LiveLog *) lfirst(b))->group);
}

static List *
logs_to_store(void)
{
	List *logs = NIL;
	ListCell *cell;

	foreach(cell, succposet_ledger_logs())
	{
		LiveLog *log = lfirst(cell);
		LiveSpan span = succposet_log_span(log, LIVE_ALL_COMMANDS);

		if (!succposet_span_is_empty(&span) || log->fold != NULL)
			logs = lappend(logs, log);
	}
	list_sort(logs, compare_logs);
	return logs;
}

static void
store_ledger(void)
{
	MemoryContext outer = begin_work();
	List *logs = logs_to_store();
	int first = 0;

	/* The snapshot keeps whatever we read from being vacuumed. */
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
	for (int end = 1; end <= list_length(logs); end++)
	{
		if (end < list_length(logs) &&
			((LiveLog *) list_nth(logs, end))->group.table ==
				((LiveLog *) list_nth(logs, first))->group.table)
			continue;
		store_table(logs, first, end);
		first = end;
	}
	PopActiveSnapshot();
	end_work(outer);
}

static void
at_transaction_event(XactEvent event, void *argument)
{
	is_too_late =
		event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE;
	if (!is_too_late)
		sp_live_forget_checks();
	else if (succposet_ledger_logs() != NIL)
		store_ledger();
}

void
sp_live_store_init(void)
{
	RegisterXactCallback(at_transaction_event, NULL);
}
