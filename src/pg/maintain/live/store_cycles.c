/*
 * A new row is on a cycle only if its child has a child.  Most writes add or
 * move a leaf, and are cleared by that alone.  For the rest the recorded rows
 * become a patch, as they would for a reader.
 */
#include "pg/maintain/live/store_cycles.h"

#include "access/relation.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/maintain/live/store.h"
#include "pg/maintain/live/store_table.h"
#include "pg/runtime/live/recorded.h"
#include "value/element_rows.h"

/* The hash of a key that is, or once was, the parent in a record. */
typedef struct Parent
{
	uint64 hash;
	char status;
} Parent;

#define SH_PREFIX parents
#define SH_ELEMENT_TYPE Parent
#define SH_KEY_TYPE uint64
#define SH_KEY hash
#define SH_HASH_KEY(table, key) ((uint32) (key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* In TopTransactionContext. */
static List *unchecked;

void
sp_live_await_check(LiveLog *log)
{
	MemoryContext outer;

	if (log->awaits_check)
		return;
	outer = MemoryContextSwitchTo(TopTransactionContext);
	unchecked = lappend(unchecked, log);
	log->awaits_check = true;
	MemoryContextSwitchTo(outer);
}

void
sp_live_forget_checks(void)
{
	unchecked = NIL;
}

void
sp_live_refuse_cycles(LiveView *view, int first)
{
	SpPoset *poset = succposet_view_open(view);
	SpOptions options = poset->options;

	/* The builder words the error.  The patches may have mended the base. */
	options.refuse_cycles = true;
	if (first == 0 && sp_poset_base(poset)->classes.has_loops)
		(void) succposet_view_build(view, NULL, options, NULL);
	for (int i = Max(first, 1); i < view->count; i++)
	{
		uint32 element =
			sp_patched_find_cycle(view->patched, &view->layers[i].patch);

		if (element != SP_NONE)
			sp_patched_raise_cycle(view->patched, element);
	}
}

static void
note_parents(LiveLog *log, const LiveSpan *span, uint32 first)
{
	if (log->parents == NULL)
		log->parents = parents_create(TopTransactionContext, 4, NULL);
	for (uint32 i = first; i < span->end; i++)
	{
		SpKey parent;
		SpKey child;
		bool found;

		CHECK_FOR_INTERRUPTS();
		if (succposet_log_addition(log, i, &parent, &child))
			(void) parents_insert(log->parents,
								  sp_layer_hash_key(span->keys, &parent, 0),
								  &found);
	}
}

static bool
has_stored_child(SpPoset *stored, const SpKey *key, SpVector *children)
{
	uint32 element =
		stored->elements > 0 ? sp_poset_find(stored, key) : SP_NONE;

	if (element != SP_NONE)
		sp_element_neighbours(stored, element, SP_DOWN, children);
	return children->count > 0;
}

static bool
adds_only_leaves(LiveLog *log, const LiveRow *row)
{
	LiveSpan span = succposet_log_span(log, LIVE_ALL_COMMANDS);
	uint32 first = Max(log->checked, span.start);
	SpPoset *stored =
		succposet_view_open(succposet_view_stored(row, log, NULL));
	SpVector children = {0};

	note_parents(log, &span, first);
	if (stored->elements > 0 && stored->keys.type != span.keys)
		return false;
	for (uint32 i = first; i < span.end; i++)
	{
		SpKey parent;
		SpKey child;

		CHECK_FOR_INTERRUPTS();
		if (succposet_log_addition(log, i, &parent, &child) &&
			(parents_lookup(log->parents,
							sp_layer_hash_key(span.keys, &child, 0)) != NULL ||
			 has_stored_child(stored, &child, &children)))
			return false;
	}
	return true;
}

static void
check_log(Relation table, LiveLog *log)
{
	MemoryContext outer = MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "succposet live check", ALLOCSET_DEFAULT_SIZES));
	LiveRow row =
		succposet_live_fetch(table, &log->group, GetActiveSnapshot());
	ErrorContextCallback context;

	sp_live_push_context(&context, &log->group);
	if (!adds_only_leaves(log, &row))
	{
		LiveView *view =
			succposet_view_for_command(&row, log, LIVE_ALL_COMMANDS, NULL);
		int first = 0;

		while (first < view->count && view->layers[first].end <= log->checked)
			first++;
		sp_live_refuse_cycles(view, first);
	}
	error_context_stack = context.previous;
	log->checked = log->count;
	MemoryContextDelete(MemoryContextSwitchTo(outer));
}

/*
 * Under READ COMMITTED this takes a new snapshot.  The statement's own may
 * have a row that is gone by now, or lack one that the statement has removed.
 */
void
sp_live_check_cycles(Oid table)
{
	Relation relation;
	ListCell *cell;
	int kept = 0;

	if (unchecked == NIL)
		return;
	relation = succposet_live_open(table, AccessShareLock);
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
	foreach(cell, unchecked)
	{
		LiveLog *log = lfirst(cell);

		if (log->group.table == table && log->checked < log->count &&
			succposet_live_is_current(&log->group))
			check_log(relation, log);
	}
	PopActiveSnapshot();
	relation_close(relation, NoLock);

	foreach(cell, unchecked)
	{
		LiveLog *log = lfirst(cell);

		log->awaits_check = log->group.table != table;
		if (log->awaits_check)
			lfirst(list_nth_cell(unchecked, kept++)) = log;
	}
	unchecked = list_truncate(unchecked, kept);
}
