/*
 * Following DDL: new triggers, altered tables, and dropped tables and columns.
 *
 * One event trigger starts a record of what the command does (watch.h), and
 * another acts on the record when the command ends.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/namespace.h"
#include "commands/event_trigger.h"
#include "fmgr.h"
#include "nodes/bitmapset.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "pg/maintain/citus.h"
#include "pg/maintain/columns/rebuild.h"
#include "pg/maintain/expression.h"
#include "pg/maintain/install.h"
#include "pg/maintain/live/alter.h"
#include "pg/maintain/live/drop.h"
#include "pg/maintain/live/gaps.h"
#include "pg/maintain/live/note.h"
#include "pg/maintain/on_commit.h"
#include "pg/maintain/partitions.h"
#include "pg/maintain/tables.h"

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

static void
start_command(Node *command)
{
	const AlterTableCmd *detach = find_subcommand(command, AT_DetachPartition);
	bool concurrent =
		detach != NULL && castNode(PartitionCmd, detach->def)->concurrent;
	ListCell *cell;

	if (concurrent)
		sp_before_concurrent_detach(
			((const AlterTableStmt *) command)->relation);
	if (IsA(command, CreateTrigStmt))
		sp_live_before_create_trigger((const CreateTrigStmt *) command);
	sp_watch_start(concurrent,
				   IsA(command, AlterTableStmt)
					   ? sp_live_before_alter((const AlterTableStmt *) command)
					   : NIL);

	if (IsA(command, DropStmt) &&
		((const DropStmt *) command)->removeType == OBJECT_TABLE)
	{
		sp_live_excuse_drop((DropStmt *) command);
		foreach(cell, ((const DropStmt *) command)->objects)
		{
			const RangeVar *name = makeRangeVarFromNameList(lfirst(cell));

			sp_before_drop(name);
			sp_live_before_drop(name);
		}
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
			errmsg("function %s() is only for the extension's own triggers",
				   SP_TRIGGER_FUNCTION));
	sp_refuse_citus_table_at_commit(trigger->table);
}

/*
 * Any writer can have the target's UPDATE triggers run as its owner, so with
 * the TRIGGER privilege alone one could run code of one's own as that role.
 */
static void
check_foreign_trigger(Oid oid)
{
	Oid table = sp_table_of_update_trigger(oid);
	List *sides = OidIsValid(table) ? sp_sides_on(table) : NIL;
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *trigger = lfirst(cell);

		if (!trigger->kind->live && trigger->kind->side == SP_TARGET &&
			!sp_owns_table(table) &&
			!sp_owns_table(sp_setup_of(trigger)->target))
			ereport(
				ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg(
					"must be owner of table %s to create an UPDATE trigger on it",
					get_rel_name(table)),
				errdetail(
					"Column \"%s\" is maintained, so the trigger would run as the table's owner.",
					get_attname(table, sp_expression_column(trigger->row[0]),
								false)));
	}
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
side_lost(const SpLoss *loss, DropBehavior behavior)
{
	bool on_source = loss->side == SP_SOURCE;
	SpSetup setup = {.number = loss->number,
					 .source = on_source ? loss->table : loss->other_table,
					 .target = on_source ? loss->other_table : loss->table};
	const SpTrigger *remaining = sp_link_on(setup.target, setup.number);

	if (loss->live)
		sp_live_side_lost(loss, behavior);
	else if (!on_source)
		report_unmaintained(setup.target, loss->column);
	else if (remaining != NULL && remaining->other_table == setup.source)
		report_unmaintained(setup.target,
							sp_expression_column(remaining->row[0]));
	sp_uninstall_setup(&setup);
}

static List *
add_setup(List *setups, SpSetup *setup)
{
	return setup == NULL ? setups : lappend(setups, setup);
}

/* Any other command takes a link away only by CASCADE. */
static DropBehavior
drop_behavior(const Node *command)
{
	if (IsA(command, DropStmt))
		return ((const DropStmt *) command)->behavior;
	if (IsA(command, DropOwnedStmt))
		return ((const DropOwnedStmt *) command)->behavior;
	return DROP_CASCADE;
}

static List *
follow_losses(const SpChanges *seen, DropBehavior behavior)
{
	List *setups = NIL;
	ListCell *cell;

	foreach(cell, seen->losses)
	{
		const SpLoss *loss = lfirst(cell);

		if (sp_link_on(loss->table, loss->number) != NULL)
			continue;
		if (loss->cloned)
			setups = add_setup(setups, sp_partition_left(loss, seen));
		else
			side_lost(loss, behavior);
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
			if (trigger->kind->live)
				sp_live_trigger_created(trigger);
		}
		else if (sp_trigger_stands_for_side(trigger))
			clones = lappend(clones, trigger);
	}

	/* CREATE TRIGGER clones too, while a set-up is being made or restored. */
	foreach(cell, clones)
	{
		const SpTrigger *clone = lfirst(cell);

		if (!list_member_int(created, clone->number))
			setups = add_setup(setups, sp_partition_joined(clone));
	}
	return setups;
}

/* Catches SET UNLOGGED and new inheritance children. */
static void
check_altered_table(Oid table)
{
	List *sides = sp_sides_on(table);
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *trigger = lfirst(cell);
		const SpSetup *setup = sp_setup_of(trigger);

		sp_check_member(setup, trigger->kind->side, table);
		if (table == setup->target && OidIsValid(setup->source))
			sp_check_member(setup, SP_SOURCE, setup->source);
	}
}

#if PG_VERSION_NUM >= 170000
static bool
watches_generated_column(const SpTrigger *trigger)
{
	for (int i = 0; i < SP_ROW_VALUES; i++)
	{
		Bitmapset *columns = sp_expression_columns(trigger->row[i]);
		int member = -1;

		while ((member = bms_next_member(columns, member)) >= 0)
		{
			if (get_attgenerated(
					trigger->table,
					member + FirstLowInvalidHeapAttributeNumber) != '\0')
				return true;
		}
	}
	return false;
}

/* SET EXPRESSION gives a generated column new values and fires no trigger. */
static List *
follow_new_expression(Oid table, List *setups)
{
	List *sides = sp_sides_on(table);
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
		sp_drop_clones_if_detached(lfirst_oid(cell));
	seen = sp_watch_end();

	setups = follow_losses(&seen, drop_behavior(command));
	setups = follow_new_triggers(seen.new_triggers, setups);
	if (IsA(command, AlterTableStmt))
		sp_live_after_alter((const AlterTableStmt *) command, seen.suspended);
	foreach(cell, seen.tables)
	{
		check_altered_table(lfirst_oid(cell));
#if PG_VERSION_NUM >= 170000
		if (find_subcommand(command, AT_SetExpression) != NULL)
			setups = follow_new_expression(lfirst_oid(cell), setups);
#endif
	}
	foreach(cell, setups)
	{
		const SpSetup *setup = lfirst(cell);

		if (setup->live)
			sp_live_catch_up(sp_pending_of(setup));
		else
			(void) sp_rebuild_pending(setup, SP_ON_REQUEST);
	}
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
	{
		start_command(data->parsetree);
		PG_RETURN_VOID();
	}
	sp_note_on_commit(data->parsetree);

	/* That command changes no other table, so its start is not watched. */
	if (!IsA(data->parsetree, CreateTableAsStmt))
	{
		/* DETACH PARTITION CONCURRENTLY ends without a snapshot. */
		PushActiveSnapshot(GetTransactionSnapshot());
		end_command(data->parsetree);
		PopActiveSnapshot();
	}
	PG_RETURN_VOID();
}
