/*
 * Following DDL: partitions that come and go, and dropped tables and columns.
 *
 * All of these show as our triggers being cloned or dropped.  An object access
 * hook records that while a command runs, and an event trigger acts on the
 * record when the command ends.  So we need not interpret the commands, and in
 * a database without maintained columns there is nothing to act on.  Another
 * event trigger, at the start, is there to load this library and set the hook.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/event_trigger.h"
#include "fmgr.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/maintain/install.h"
#include "pg/maintain/lock.h"
#include "pg/maintain/note.h"
#include "pg/maintain/pending.h"
#include "pg/maintain/rebuild.h"

/* A table that has lost its row triggers of one set-up. */
typedef struct Loss
{
	Oid table;
	int32 number;
	SpSide side;
	Oid other_table;
	bool cloned;
} Loss;

/*
 * What the hook has seen, in TopTransactionContext.  It may include the work
 * of commands that were rolled back, so it only says where to look.
 */
typedef struct Changes
{
	List *new_triggers; /* OIDs, of any trigger */
	List *tables;       /* OIDs of those altered or inherited from */
	List *children;     /* OIDs of those that gained or lost a parent */
	List *losses;
} Changes;

static Changes changes;
static object_access_hook_type next_hook = NULL;

/*
 * The transaction nesting level of each command that has started and not
 * ended.  In TopMemoryContext: DETACH CONCURRENTLY commits half way.
 */
static List *open_commands = NIL;

static void
remember_oid(List **list, Oid oid)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	*list = lappend_oid(*list, oid);
	MemoryContextSwitchTo(caller);
}

/* Each side has one row trigger for INSERT, which stands for all of them. */
static bool
stands_for_side(const SpTrigger *trigger)
{
	return trigger != NULL && trigger->kind != NULL && trigger->per_row &&
		   TRIGGER_FOR_INSERT(trigger->kind->type);
}

static void
remember_loss(Oid oid)
{
	const SpTrigger *trigger = sp_trigger_read(oid);
	MemoryContext caller;
	Loss *loss;

	if (!stands_for_side(trigger))
		return;
	caller = MemoryContextSwitchTo(TopTransactionContext);
	loss = palloc(sizeof(Loss));
	*loss = (Loss){.table = trigger->table,
				   .number = trigger->number,
				   .side = trigger->kind->side,
				   .other_table = trigger->other_table,
				   .cloned = trigger->cloned};
	changes.losses = lappend(changes.losses, loss);
	MemoryContextSwitchTo(caller);
}

static void
watch_object(ObjectAccessType access, Oid catalog, Oid object, int subid,
			 void *arg)
{
	if (next_hook != NULL)
		next_hook(access, catalog, object, subid, arg);
	if (open_commands == NIL)
		return;

	if (catalog == TriggerRelationId && access == OAT_POST_CREATE)
		remember_oid(&changes.new_triggers, object);
	else if (catalog == TriggerRelationId && access == OAT_DROP)
		remember_loss(object);
	else if (catalog == InheritsRelationId && access == OAT_POST_ALTER)
	{
		remember_oid(&changes.children, object);
		remember_oid(&changes.tables,
					 ((ObjectAccessPostAlter *) arg)->auxiliary_id);
	}
	else if (catalog == RelationRelationId && access == OAT_POST_ALTER &&
			 subid == 0)
		remember_oid(&changes.tables, object);
}

static void
close_failed_commands(int level)
{
	while (open_commands != NIL && llast_int(open_commands) >= level)
		open_commands = list_delete_last(open_commands);
}

static void
at_transaction_end(XactEvent event, void *arg)
{
	changes = (Changes){0};
	if (event == XACT_EVENT_ABORT)
		close_failed_commands(0);
}

static void
at_subtransaction_end(SubXactEvent event, SubTransactionId id,
					  SubTransactionId parent, void *arg)
{
	if (event == SUBXACT_EVENT_ABORT_SUB)
		close_failed_commands(GetCurrentTransactionNestLevel());
}

static void
start_command(void)
{
	static bool watching = false;
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);

	if (!watching)
	{
		RegisterXactCallback(at_transaction_end, NULL);
		RegisterSubXactCallback(at_subtransaction_end, NULL);
		next_hook = object_access_hook;
		object_access_hook = watch_object;
		watching = true;
	}
	open_commands =
		lappend_int(open_commands, GetCurrentTransactionNestLevel());
	MemoryContextSwitchTo(caller);
}

/*
 * The triggers on a table are its owner's consent to have it read or updated
 * in their name, so the TRIGGER privilege is not enough to create them.
 */
static void
check_new_trigger(const SpTrigger *trigger)
{
	sp_require_ownership(trigger->table);
	if (trigger->kind == NULL)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			errmsg(
				"function %s() is only for the triggers that succposet_maintain() creates",
				SP_TRIGGER_FUNCTION));
}

/* The functions below return the set-up if it needs a rebuild, else NULL. */

static SpSetup *
partition_joined(const SpTrigger *clone)
{
	SpSide side = clone->kind->side;
	SpSetup *setup = sp_setup_open_from(clone->table, clone->number);

	if (setup == NULL)
		return NULL;
	sp_setup_check_member(setup, side, clone->table);
	if (sp_count_triggers_on(clone->table, clone->number) <
		sp_sides[side].ntriggers)
		sp_install_statement_triggers(setup, side, clone->table);
	sp_lock_out_rebuilds(setup);
	sp_note_table(setup, side, clone->table, side == SP_TARGET);
	return setup;
}

static SpSetup *
partition_left(const Loss *loss)
{
	bool detached = get_rel_relkind(loss->table) != '\0';
	const SpTrigger *opposite;
	SpSetup *setup;

	if (detached)
		sp_uninstall_from_table(loss->table, loss->number);

	opposite = sp_row_trigger_on(loss->other_table, loss->number);
	if (loss->side == SP_TARGET || opposite == NULL ||
		!sp_setup_of(opposite)->complete)
		return NULL;
	setup = sp_setup_open(loss->other_table, loss->number);
	if (setup == NULL)
		return NULL;
	if (detached &&
		(setup->source_key == 0 ||
		 get_attnum(loss->table, get_attname(setup->source, setup->source_key,
											 false)) != InvalidAttrNumber))
		sp_note_table(setup, SP_SOURCE, loss->table, false);
	else
		sp_pending_add_everything(sp_pending_of(setup));
	return setup;
}

/* A table or a column of the set-up is gone: so goes the rest of it. */
static void
side_lost(const Loss *loss)
{
	bool on_source = loss->side == SP_SOURCE;
	SpSetup setup = {.number = loss->number,
					 .source = on_source ? loss->table : loss->other_table,
					 .target = on_source ? loss->other_table : loss->table};
	const SpTrigger *remaining = sp_row_trigger_on(setup.target, setup.number);

	if (remaining != NULL && remaining->other_table == setup.source)
		ereport(NOTICE,
				errmsg("column \"%s\" of \"%s\" is no longer maintained",
					   get_attname(setup.target, remaining->columns[0], false),
					   get_rel_name(setup.target)));
	sp_uninstall_setup(&setup);
}

static List *
add_setup(List *setups, SpSetup *setup)
{
	return setup == NULL ? setups : lappend(setups, setup);
}

static List *
follow_losses(List *losses, List *setups)
{
	ListCell *cell;

	foreach(cell, losses)
	{
		const Loss *loss = lfirst(cell);

		if (sp_row_trigger_on(loss->table, loss->number) != NULL)
			continue;
		if (loss->cloned)
			setups = add_setup(setups, partition_left(loss));
		else
			side_lost(loss);
	}
	return setups;
}

static List *
follow_new_triggers(List *oids, List *setups)
{
	List *clones = NIL;
	List *created = NIL;
	ListCell *cell;

	foreach(cell, oids)
	{
		SpTrigger *trigger = sp_trigger_read(lfirst_oid(cell));

		if (trigger != NULL && !trigger->cloned)
		{
			check_new_trigger(trigger);
			created = lappend_int(created, trigger->number);
		}
		else if (stands_for_side(trigger))
			clones = lappend(clones, trigger);
	}

	/* CREATE TRIGGER clones too, while a set-up is being made or restored. */
	foreach(cell, clones)
	{
		const SpTrigger *clone = lfirst(cell);

		if (!list_member_int(created, clone->number))
			setups = add_setup(setups, partition_joined(clone));
	}
	return setups;
}

/*
 * DETACH drops the clones of row triggers, except that it takes those with a
 * FROM clause for parts of a foreign key. We drop ours the way it would.
 */
static void
drop_clones_if_detached(Oid table)
{
	List *triggers =
		get_rel_relispartition(table) ? NIL : sp_triggers_on(table);
	ListCell *cell;

	foreach(cell, triggers)
	{
		const SpTrigger *trigger = lfirst(cell);
		ObjectAddress address;

		if (!trigger->cloned)
			continue;
		deleteDependencyRecordsForClass(TriggerRelationId, trigger->oid,
										TriggerRelationId,
										DEPENDENCY_PARTITION_PRI);
		deleteDependencyRecordsForClass(TriggerRelationId, trigger->oid,
										RelationRelationId,
										DEPENDENCY_PARTITION_SEC);
		CommandCounterIncrement();
		ObjectAddressSet(address, TriggerRelationId, trigger->oid);
		performDeletion(&address, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
	}
}

/* Catches SET UNLOGGED and new inheritance children. */
static void
check_altered_table(Oid table)
{
	List *triggers = sp_triggers_on(table);
	ListCell *cell;

	foreach(cell, triggers)
	{
		const SpTrigger *trigger = lfirst(cell);
		const SpSetup *setup;

		if (!stands_for_side(trigger))
			continue;
		setup = sp_setup_of(trigger);
		sp_setup_check_member(setup, trigger->kind->side, table);
		if (table == setup->target)
			sp_setup_check_member(setup, SP_SOURCE, setup->source);
	}
}

/*
 * Even under refresh => 'commit' we rebuild at once: at commit it would pass
 * for the result of a write, which is trusted further than DDL is.
 */
static void
end_command(void)
{
	Changes seen;
	List *setups;
	ListCell *cell;

	/* The hook is still watching, and records these as losses. */
	foreach(cell, changes.children)
		drop_clones_if_detached(lfirst_oid(cell));

	seen = changes;
	changes = (Changes){0};
	open_commands = list_delete_last(open_commands);

	setups = follow_losses(seen.losses, NIL);
	setups = follow_new_triggers(seen.new_triggers, setups);
	foreach(cell, seen.tables)
		check_altered_table(lfirst_oid(cell));
	foreach(cell, setups)
		(void) sp_rebuild_pending(lfirst(cell), SP_ON_REQUEST);
}

PG_FUNCTION_INFO_V1(succposet_maintain_ddl);

Datum
succposet_maintain_ddl(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(
			ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
			errmsg(
				"function succposet_maintain_ddl() is only for the extension's event triggers"));

	if (strcmp(((EventTriggerData *) fcinfo->context)->event,
			   "ddl_command_start") == 0)
		start_command();
	else
		end_command();
	PG_RETURN_VOID();
}
