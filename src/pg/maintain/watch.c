/*
 * An object access hook keeps the record.  It is set only while a command is
 * watched: with any such hook the server stops caching search paths.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "utils/memutils.h"

#include "pg/maintain/expression.h"
#include "pg/maintain/pending.h"
#include "pg/maintain/watch.h"

/*
 * A command that has started and not ended.  Each has a record of its own: a
 * command that runs inside another may fail while the outer one succeeds.
 */
typedef struct Command
{
	int level; /* of transaction nesting */
	bool commits;
	SpChanges changes; /* the lists are in TopTransactionContext */
} Command;

/* Innermost last.  In TopMemoryContext, for the command that commits. */
static List *open_commands = NIL;

static bool hooked = false;
static object_access_hook_type next_hook = NULL;

static void
remember_oid(List **list, Oid oid)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	if (*list == NIL || llast_oid(*list) != oid)
		*list = lappend_oid(*list, oid);
	MemoryContextSwitchTo(caller);
}

static void
remember_loss(SpChanges *changes, Oid oid)
{
	const SpTrigger *trigger = sp_trigger_read(oid);
	MemoryContext caller;
	SpLoss *loss;

	if (!sp_trigger_stands_for_side(trigger))
		return;
	caller = MemoryContextSwitchTo(TopTransactionContext);
	loss = palloc(sizeof(SpLoss));
	*loss = (SpLoss){.table = trigger->table,
					 .number = trigger->number,
					 .live = trigger->kind->live,
					 .side = trigger->kind->side,
					 .other_table = trigger->other_table,
					 .column = sp_expression_column(trigger->row[0]),
					 .cloned = trigger->cloned};
	changes->losses = lappend(changes->losses, loss);
	MemoryContextSwitchTo(caller);
}

static void
watch_object(ObjectAccessType access, Oid catalog, Oid object, int subid,
			 void *arg)
{
	SpChanges *changes;

	if (next_hook != NULL)
		next_hook(access, catalog, object, subid, arg);
	if (open_commands == NIL)
		return;
	changes = &((Command *) llast(open_commands))->changes;

	if (catalog == TriggerRelationId && access == OAT_POST_CREATE &&
		!((ObjectAccessPostCreate *) arg)->is_internal)
		remember_oid(&changes->new_triggers, object);
	else if (catalog == TriggerRelationId && access == OAT_DROP)
		remember_loss(changes, object);
	else if (catalog == InheritsRelationId && access == OAT_POST_ALTER)
	{
		remember_oid(&changes->children, object);
		remember_oid(&changes->tables,
					 ((ObjectAccessPostAlter *) arg)->auxiliary_id);
	}
	else if (catalog == RelationRelationId && access == OAT_POST_ALTER)
		remember_oid(&changes->tables, object);
}

static void
close_innermost_command(void)
{
	pfree(llast(open_commands));
	open_commands = list_delete_last(open_commands);

	/* A library that was loaded meanwhile may have chained its hook to ours.
	 */
	if (open_commands == NIL && object_access_hook == watch_object)
	{
		object_access_hook = next_hook;
		hooked = false;
	}
}

static void
close_commands_from(int level)
{
	while (open_commands != NIL &&
		   ((Command *) llast(open_commands))->level >= level)
		close_innermost_command();
}

/* A command may succeed and never be ended: one that drops the extension. */
static void
at_transaction_end(XactEvent event, void *arg)
{
	Command *only =
		list_length(open_commands) == 1 ? linitial(open_commands) : NULL;

	if (event == XACT_EVENT_COMMIT && only != NULL && only->commits)
		only->changes = (SpChanges){0};
	else if (event == XACT_EVENT_COMMIT || event == XACT_EVENT_ABORT ||
			 event == XACT_EVENT_PREPARE)
		close_commands_from(0);
}

static void
at_subtransaction_end(SubXactEvent event, SubTransactionId id,
					  SubTransactionId parent, void *arg)
{
	if (event == SUBXACT_EVENT_ABORT_SUB)
		close_commands_from(GetCurrentTransactionNestLevel());
}

void
sp_watch_start(bool commits, List *suspended)
{
	static bool registered = false;
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	Command *command = palloc(sizeof(Command));

	if (!registered)
	{
		RegisterXactCallback(at_transaction_end, NULL);
		RegisterSubXactCallback(at_subtransaction_end, NULL);
		registered = true;
	}
	*command = (Command){.level = GetCurrentTransactionNestLevel(),
						 .commits = commits,
						 .changes.suspended = suspended};
	open_commands = lappend(open_commands, command);
	if (!hooked)
	{
		next_hook = object_access_hook;
		object_access_hook = watch_object;
		hooked = true;
	}
	MemoryContextSwitchTo(caller);
}

void
sp_watch_noted(Oid table)
{
	SpChanges *changes = &((Command *) llast(open_commands))->changes;

	remember_oid(&changes->noted, table);
	changes->noted_epoch = sp_pending_epoch;
}

/* The event triggers may have been created since the command started. */
SpChanges
sp_watch_peek(void)
{
	if (open_commands == NIL)
		return (SpChanges){0};
	return ((Command *) llast(open_commands))->changes;
}

SpChanges
sp_watch_end(void)
{
	SpChanges seen = sp_watch_peek();

	if (open_commands != NIL)
		close_innermost_command();
	return seen;
}
