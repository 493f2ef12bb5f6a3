/*
 * Replacing the whole contents of a live hierarchy.  What was stored is not
 * trusted, since this is also how damage is mended.
 */
#include "pg/maintain/live/store.h"

#include "access/relation.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/maintain/live/store_table.h"
#include "pg/runtime/build.h"
#include "pg/runtime/live/ledger.h"
#include "pg/runtime/value.h"

typedef struct Group
{
	LiveGroup group;
	SpRows rows;
} Group;

struct SpLiveRebuild
{
	SpLive live;
	MemoryContext context;
	HTAB *by_key;
	List *groups;

	/* Rows often come group by group. */
	Group *last;
};

SpLiveRebuild *
sp_live_rebuild_begin(const SpLive *live)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "succposet live rebuild",
							  ALLOCSET_DEFAULT_SIZES);
	SpLiveRebuild *rebuild =
		MemoryContextAllocZero(context, sizeof(SpLiveRebuild));

	rebuild->live = *live;
	rebuild->live.options.keep_edges = true;
	rebuild->context = context;
	rebuild->by_key =
		succposet_live_group_table("succposet groups", sizeof(Group), context);
	return rebuild;
}

static Group *
provide_group(SpLiveRebuild *rebuild, LiveGroup key)
{
	Group *group = hash_search(rebuild->by_key, &key, HASH_FIND, NULL);
	MemoryContext outer;

	if (group != NULL)
		return group;
	outer = MemoryContextSwitchTo(rebuild->context);
	succposet_live_copy_key(&key);
	group = hash_search(rebuild->by_key, &key, HASH_ENTER, NULL);
	sp_rows_init(&group->rows, rebuild->live.keys);
	rebuild->groups = lappend(rebuild->groups, group);
	MemoryContextSwitchTo(outer);
	return group;
}

static bool
is_last_group(const SpLiveRebuild *rebuild, Datum key)
{
	const LiveGroup *last;

	if (rebuild->last == NULL)
		return false;
	last = &rebuild->last->group;
	return last->is_singleton || (last->type->typbyval && last->key == key);
}

void
sp_live_rebuild_add(SpLiveRebuild *rebuild, SpLiveRow row)
{
	MemoryContext outer;

	if (!is_last_group(rebuild, row.group))
		rebuild->last = provide_group(
			rebuild, succposet_live_group(rebuild->live.table, row.group));
	outer = MemoryContextSwitchTo(rebuild->context);
	sp_rows_add(&rebuild->last->rows, row.parent, row.child);
	MemoryContextSwitchTo(outer);
}

static void
add_stored_groups(SpLiveRebuild *rebuild, Relation table, Snapshot snapshot)
{
	List *tuples = sp_live_all_rows(table, snapshot);
	ListCell *cell;

	foreach(cell, tuples)
		(void) provide_group(rebuild,
							 succposet_live_group_of(table, lfirst(cell)));
	list_free_deep(tuples);
}

/* Those that had rows before may have none now. */
static void
add_former_groups(SpLiveRebuild *rebuild, Relation table)
{
	ListCell *cell;

	add_stored_groups(rebuild, table, GetLatestSnapshot());
	if (IsolationUsesXactSnapshot())
		add_stored_groups(rebuild, table, GetTransactionSnapshot());
	foreach(cell, succposet_ledger_logs())
	{
		LiveLog *log = lfirst(cell);

		if (log->group.table != rebuild->live.table)
			continue;
		if (succposet_live_is_current(&log->group))
			(void) provide_group(rebuild, log->group);
		else
			succposet_log_restart(log, true);
	}
}

/* Returns 0 for no rows. */
static Datum
build(const SpRows *rows, SpOptions options)
{
	MemoryContext outer;

	if (sp_rows_count(rows) == 0)
		return (Datum) 0;
	outer = succposet_begin_build();
	succposet_count_memory(sp_rows_memory(rows));
	return succposet_finish_live_build(outer, rows, options);
}

/* Are all of a row's columns undamaged, and of keys of this type? */
static bool
is_sound(const LiveRow *row, SpKeyType keys)
{
	for (int i = 0; i < LIVE_COLUMNS; i++)
	{
		struct varlena *bytes;
		SpPoset base;
		SpPatch patch;

		if (row->columns[i] == (Datum) 0)
			continue;
		bytes = PG_DETOAST_DATUM_PACKED(row->columns[i]);
		sp_reader_init(&base.reader, (uint8 *) VARDATA_ANY(bytes),
					   VARSIZE_ANY_EXHDR(bytes), NULL);
		patch.reader = base.reader;
		if (i == LIVE_BASE ? !sp_poset_verify(&base.reader)
						   : !sp_patch_verify(&patch.reader))
			return false;
		if (i == LIVE_BASE)
			sp_poset_open(&base);
		else
			sp_patch_open(&patch);
		if (i == LIVE_BASE ? base.keys.type != keys || !base.options.keep_edges
						   : patch.frame.type != keys)
			return false;
	}
	return true;
}

static bool
same_bytes(Datum first, Datum second)
{
	struct varlena *a = PG_DETOAST_DATUM_PACKED(first);
	struct varlena *b = PG_DETOAST_DATUM_PACKED(second);

	return VARSIZE_ANY_EXHDR(a) == VARSIZE_ANY_EXHDR(b) &&
		   memcmp(VARDATA_ANY(a), VARDATA_ANY(b), VARSIZE_ANY_EXHDR(a)) == 0;
}

/* Do a row and the rows recorded for it make "fresh", of so many rows? */
static bool
is_up_to_date(const SpLive *live, const LiveRow *row, const LiveLog *log,
			  Datum fresh, uint64 fresh_rows)
{
	LiveSpan span = log != NULL ? succposet_log_span(log, LIVE_ALL_COMMANDS)
								: (LiveSpan){0};
	SpOptions options = live->options;
	SpChanges changes;
	SpPatched spare;
	LiveView *view;
	SpRows rows;

	if (!is_sound(row, live->keys) ||
		(!succposet_span_is_empty(&span) && span.keys != live->keys))
		return false;
	sp_changes_init(&changes, live->keys);
	if (log != NULL)
		succposet_log_changes(log, &span, span.start, &changes);
	options.refuse_cycles = false;
	view = row->columns[LIVE_BASE] != (Datum) 0
			   ? succposet_view_of_row(row)
			   : succposet_view_afresh(options, 0);
	sp_rows_init(&rows, live->keys);
	sp_patched_rows(succposet_view_patched(view, &spare), &changes, &rows,
					NULL);
	if (sp_rows_count(&rows) != fresh_rows || fresh_rows == 0)
		return sp_rows_count(&rows) == fresh_rows;
	return sp_poset_equal(succposet_open_whole(build(&rows, options)),
						  succposet_open_whole(fresh));
}

/* Returns whether the group was out of date. */
static bool
replace_group(const SpLive *live, Relation table, const Group *group)
{
	Datum columns[LIVE_COLUMNS] = {build(&group->rows, live->options)};
	bool is_empty = columns[LIVE_BASE] == (Datum) 0;
	LiveRow row = sp_live_newest(table, &group->group);
	LiveLog *log = succposet_ledger_find(&group->group);
	bool unseen = sp_live_is_unseen(table, &group->group, &row);
	bool right;

	if (log == NULL && !is_empty && row.columns[LIVE_BASE] != (Datum) 0 &&
		sp_live_size_of_patches(row.columns) == 0 &&
		same_bytes(row.columns[LIVE_BASE], columns[LIVE_BASE]))
		return false;
	right = is_up_to_date(live, &row, log, columns[LIVE_BASE],
						  sp_rows_count(&group->rows));

	/* Our version would show the snapshot what was committed after it. */
	if (unseen && right)
		return false;
	if (unseen && !is_empty)
		ereport(
			ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("could not serialize access due to concurrent update"),
			errdetail("Another transaction has changed live hierarchy \"%s\".",
					  RelationGetRelationName(table)));

	sp_live_write(table, &group->group, &row, columns);
	if (log != NULL || unseen)
		succposet_log_restart(succposet_ledger_provide(&group->group),
							  is_empty);
	return !right;
}

int64
sp_live_rebuild_end(SpLiveRebuild *rebuild)
{
	MemoryContext outer = MemoryContextSwitchTo(rebuild->context);
	MemoryContext work = AllocSetContextCreate(
		rebuild->context, "succposet live group", ALLOCSET_DEFAULT_SIZES);
	Relation table = sp_live_open_to_write(rebuild->live.table);
	int64 wrong = 0;
	ListCell *cell;

	sp_live_lock_table(rebuild->live.table, SP_ALL_GROUPS);
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
	add_former_groups(rebuild, table);
	MemoryContextSwitchTo(work);
	foreach(cell, rebuild->groups)
	{
		Group *group = lfirst(cell);
		ErrorContextCallback context;

		CHECK_FOR_INTERRUPTS();
		sp_live_push_context(&context, &group->group);
		wrong += replace_group(&rebuild->live, table, group);
		error_context_stack = context.previous;
		sp_rows_free(&group->rows);
		MemoryContextReset(work);
	}
	PopActiveSnapshot();
	CommandCounterIncrement();
	relation_close(table, NoLock);
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(rebuild->context);
	return wrong;
}
