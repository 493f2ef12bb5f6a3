/*
 * Following DDL: partitions that come and go, and dropped tables and columns.
 *
 * One event trigger starts a record of what the command does (watch.h), and
 * another acts on the record when the command ends.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/partition.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/event_trigger.h"
#include "fmgr.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "pg/maintain/install.h"
#include "pg/maintain/columns/lock.h"
#include "pg/maintain/columns/note.h"
#include "pg/maintain/pending.h"
#include "pg/maintain/columns/rebuild.h"
#include "pg/maintain/watch.h"

/* For each set-up that a table is part of, one of its row triggers there. */
static List *
sides_on(Oid table)
{
	List *triggers = sp_triggers_on(table);
	ListCell *cell;

	foreach(cell, triggers)
	{
		if (!sp_trigger_stands_for_side(lfirst(cell)))
			triggers = foreach_delete_current(triggers, cell);
	}
	return triggers;
}

/* The first part of an ALTER TABLE that has this type, else NULL. */
static const AlterTableCmd *
find_subcommand(const Node *command, AlterTableType type)
{
	ListCell *cell;

	if (!IsA(command, AlterTableStmt))
		return NULL;
	foreach(cell, ((const AlterTableStmt *) command)->cmds)
	{
		if (lfirst_node(AlterTableCmd, cell)->subtype == type)
			return lfirst(cell);
	}
	return NULL;
}

/*
 * DETACH CONCURRENTLY hides target rows that a writer may hold as the lock of
 * their groups, and the next writer would not meet it.  So we wait for such
 * writers, and hold off new ones until the command's first commit.
 */
static void
before_concurrent_detach(const RangeVar *name)
{
	Oid table = RangeVarGetRelid(name, NoLock, true);
	List *sides = sides_on(table);
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *trigger = lfirst(cell);

		if (trigger->kind->side != SP_TARGET)
			continue;
		sp_require_ownership(table);
		sp_lock_out_rebuilds(sp_setup_of(trigger));
	}
}

/* The row triggers that make a table a partition of some source. */
static List *
source_clones_on(Oid table)
{
	List *sides = sides_on(table);
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *trigger = lfirst(cell);

		if (trigger->kind->side != SP_SOURCE || !trigger->cloned)
			sides = foreach_delete_current(sides, cell);
	}
	return sides;
}

static void
note_doomed_table(Oid table)
{
	List *clones = source_clones_on(table);
	ListCell *cell;

	foreach(cell, clones)
	{
		SpSetup *setup = sp_setup_of(lfirst(cell));

		if (!setup->complete)
			continue;
		sp_setup_resolve_groups(setup);
		sp_note_table(setup, SP_SOURCE, table, false);
	}
	sp_watch_noted(table);
}

/*
 * Once a partition is gone there is no telling which groups it had, and all
 * must be rebuilt.  So we look first, under the locks that DROP will take.
 */
static void
before_drop(const RangeVar *name)
{
	Oid table = RangeVarGetRelid(name, NoLock, true);
	List *tables;
	ListCell *cell;

	if (source_clones_on(table) == NIL || !sp_owns_table(table))
		return;
	LockRelationOid(get_partition_parent(table, true), AccessExclusiveLock);
	if (RangeVarGetRelid(name, AccessExclusiveLock, true) != table)
		return;
	tables = find_all_inheritors(table, AccessExclusiveLock, NULL);
	foreach(cell, tables)
		note_doomed_table(lfirst_oid(cell));
}

static void
start_command(const Node *command)
{
	const AlterTableCmd *detach = find_subcommand(command, AT_DetachPartition);
	bool concurrent =
		detach != NULL && castNode(PartitionCmd, detach->def)->concurrent;
	ListCell *cell;

	if (concurrent)
		before_concurrent_detach(((const AlterTableStmt *) command)->relation);
	sp_watch_start(concurrent);

	if (IsA(command, DropStmt) &&
		((const DropStmt *) command)->removeType == OBJECT_TABLE)
	{
		foreach(cell, ((const DropStmt *) command)->objects)
			before_drop(makeRangeVarFromNameList(lfirst(cell)));
	}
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

/*
 * Any writer can have the target's UPDATE triggers run as its owner, so with
 * the TRIGGER privilege alone one could run code of one's own as that role.
 */
static void
check_foreign_trigger(Oid oid)
{
	Oid table = sp_table_of_update_trigger(oid);
	List *sides = OidIsValid(table) ? sides_on(table) : NIL;
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *trigger = lfirst(cell);

		if (trigger->kind->side == SP_TARGET && !sp_owns_table(table) &&
			!sp_owns_table(sp_setup_of(trigger)->target))
			ereport(
				ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg(
					"must be owner of table %s to create an UPDATE trigger on it",
					get_rel_name(table)),
				errdetail(
					"Column \"%s\" is maintained, so the trigger would run as the table's owner.",
					get_attname(table, trigger->columns[0], false)));
	}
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
partition_left(const SpLoss *loss, bool noted)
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
	if (setup == NULL || noted)
		return setup;
	if (detached &&
		(setup->source_key == 0 ||
		 get_attnum(loss->table, get_attname(setup->source, setup->source_key,
											 false)) != InvalidAttrNumber))
		sp_note_table(setup, SP_SOURCE, loss->table, false);
	else
		sp_pending_add_everything(sp_pending_of(setup));
	return setup;
}

/* Says nothing if the column itself is gone. */
static void
report_unmaintained(Oid target, AttrNumber attnum)
{
	const char *column = get_attname(target, attnum, true);

	if (column != NULL && get_attnum(target, column) == attnum)
		ereport(
			NOTICE,
			errmsg("column \"%s\" of \"%s\" is no longer maintained", column,
				   get_rel_name(target)),
			errhint(
				"It keeps its values. Call succposet_maintain() to have it follow edges again."));
}

/* A table or a column of the set-up is gone: so goes the rest of it. */
static void
side_lost(const SpLoss *loss)
{
	bool on_source = loss->side == SP_SOURCE;
	SpSetup setup = {.number = loss->number,
					 .source = on_source ? loss->table : loss->other_table,
					 .target = on_source ? loss->other_table : loss->table};
	const SpTrigger *remaining = sp_row_trigger_on(setup.target, setup.number);

	if (!on_source)
		report_unmaintained(setup.target, loss->column);
	else if (remaining != NULL && remaining->other_table == setup.source)
		report_unmaintained(setup.target, remaining->columns[0]);
	sp_uninstall_setup(&setup);
}

static List *
add_setup(List *setups, SpSetup *setup)
{
	return setup == NULL ? setups : lappend(setups, setup);
}

static List *
follow_losses(const SpChanges *seen)
{
	/* Another event trigger's write may have used the notes up too early. */
	const List *noted =
		seen->noted_epoch == sp_pending_epoch ? seen->noted : NIL;
	List *setups = NIL;
	ListCell *cell;

	foreach(cell, seen->losses)
	{
		const SpLoss *loss = lfirst(cell);

		if (sp_row_trigger_on(loss->table, loss->number) != NULL)
			continue;
		if (loss->cloned)
			setups = add_setup(
				setups,
				partition_left(loss, list_member_oid(noted, loss->table)));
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

		if (trigger == NULL)
			check_foreign_trigger(lfirst_oid(cell));
		else if (!trigger->cloned)
		{
			check_new_trigger(trigger);
			created = lappend_int(created, trigger->number);
		}
		else if (sp_trigger_stands_for_side(trigger))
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
	List *sides = sides_on(table);
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *trigger = lfirst(cell);
		const SpSetup *setup = sp_setup_of(trigger);

		sp_setup_check_member(setup, trigger->kind->side, table);
		if (table == setup->target)
			sp_setup_check_member(setup, SP_SOURCE, setup->source);
	}
}

#if PG_VERSION_NUM >= 170000
static bool
watches_generated_column(const SpTrigger *trigger)
{
	for (int i = 0; i < SP_MAX_COLUMNS; i++)
	{
		if (trigger->columns[i] != 0 &&
			get_attgenerated(trigger->table, trigger->columns[i]) != '\0')
			return true;
	}
	return false;
}

/* SET EXPRESSION gives a generated column new values and fires no trigger. */
static List *
follow_new_expression(Oid table, List *setups)
{
	List *sides = sides_on(table);
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *trigger = lfirst(cell);
		SpSetup *setup = watches_generated_column(trigger)
							 ? sp_setup_open_from(table, trigger->number)
							 : NULL;

		if (setup != NULL)
			sp_pending_add_everything(sp_pending_of(setup));
		setups = add_setup(setups, setup);
	}
	return setups;
}
#endif

/*
 * Even under refresh => 'commit' we rebuild at once: at commit it would pass
 * for the result of a write, which is trusted further than DDL is.
 */
static void
end_command(const Node *command)
{
	SpChanges seen = sp_watch_peek();
	List *setups;
	ListCell *cell;

	/* The watch goes on, and records these as losses. */
	foreach(cell, seen.children)
		drop_clones_if_detached(lfirst_oid(cell));
	seen = sp_watch_end();

	setups = follow_losses(&seen);
	setups = follow_new_triggers(seen.new_triggers, setups);
	foreach(cell, seen.tables)
	{
		check_altered_table(lfirst_oid(cell));
#if PG_VERSION_NUM >= 170000
		if (find_subcommand(command, AT_SetExpression) != NULL)
			setups = follow_new_expression(lfirst_oid(cell), setups);
#endif
	}
	foreach(cell, setups)
		(void) sp_rebuild_pending(lfirst(cell), SP_ON_REQUEST);
}

PG_FUNCTION_INFO_V1(succposet_maintain_ddl);

Datum
succposet_maintain_ddl(PG_FUNCTION_ARGS)
{
	const EventTriggerData *data = (EventTriggerData *) fcinfo->context;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(
			ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
			errmsg(
				"function succposet_maintain_ddl() is only for the extension's event triggers"));

	if (strcmp(data->event, "ddl_command_start") == 0)
		start_command(data->parsetree);
	else
	{
		/* DETACH PARTITION CONCURRENTLY ends without a snapshot. */
		PushActiveSnapshot(GetTransactionSnapshot());
		end_command(data->parsetree);
		PopActiveSnapshot();
	}
	PG_RETURN_VOID();
}
