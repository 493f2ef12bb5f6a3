/*
 * The trigger functions, which decide when the noted groups are rebuilt.
 */
#include "postgres.h"

#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "fmgr.h"
#include "utils/guc.h"
#include "utils/rel.h"

#include "pg/maintain/columns/note.h"
#include "pg/maintain/pending.h"
#include "pg/maintain/columns/rebuild.h"
#include "pg/maintain/columns/transient.h"

static TriggerData *
trigger_data(FunctionCallInfo fcinfo, const char *name, int min_args)
{
	if (!CALLED_AS_TRIGGER(fcinfo) ||
		((TriggerData *) fcinfo->context)->tg_trigger->tgnargs < min_args)
		ereport(
			ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
			errmsg(
				"function %s() is only for the triggers that succposet_maintain() creates",
				name));
	return (TriggerData *) fcinfo->context;
}

/* Without one of its triggers, a table would go unwatched in silence. */
static void
check_no_trigger_missing(const TriggerData *data, int32 number)
{
	const Trigger *fired = data->tg_trigger;
	const TriggerDesc *all = data->tg_relation->trigdesc;
	SpSide side = strcmp(fired->tgargs[1], sp_sides[SP_SOURCE].name) == 0
					  ? SP_SOURCE
					  : SP_TARGET;
	int count = 0;

	for (int i = 0; all != NULL && i < all->numtriggers; i++)
	{
		const Trigger *other = &all->triggers[i];

		count += other->tgfoid == fired->tgfoid && other->tgnargs > 0 &&
				 strcmp(other->tgargs[0], fired->tgargs[0]) == 0;
	}
	if (count < sp_sides[side].ntriggers)
	{
		const SpSetup *setup =
			sp_setup_open_from(RelationGetRelid(data->tg_relation), number);

		if (setup != NULL)
			sp_setup_report_incomplete(setup);
	}
}

/*
 * Has this statement, or one that it set off, left work?  A statement that
 * runs inside a trigger must not act on the half-made changes of the one
 * around it.
 */
static bool
has_work(const SpPending *pending)
{
	return !sp_pending_is_empty(pending) && !pending->rebuilding &&
		   !pending->state.scheduled &&
		   pending->deepest >= sp_trigger_depth() - 1;
}

/* Spares most statements that change no hierarchy a look at the catalogs. */
static bool
may_have_work(int32 number)
{
	List *entries = sp_pending_list();
	ListCell *cell;

	foreach(cell, entries)
	{
		const SpPending *pending = lfirst(cell);

		if (pending->number == number && has_work(pending))
			return true;
	}
	return false;
}

static void
end_statement(Oid table, int32 number)
{
	SpSetup *setup;
	SpPending *pending;

	if (!may_have_work(number))
		return;
	setup = sp_setup_open_from(table, number);
	if (setup == NULL)
		return;
	pending = sp_pending_of(setup);
	if (!has_work(pending))
		return;

	if (setup->at_commit)
	{
		sp_pending_set_scheduled(pending);
		sp_queue_commit_trigger(setup->schema);
	}
	else
		(void) sp_rebuild_pending(setup, SP_AFTER_WRITE);
}

/*
 * Rebuilding is best left to the statement trigger, which fires after all
 * the cascades of foreign keys.  But it does not fire for a write through a
 * parent table above the set-up's own, or for logical replication.
 */
static bool
statement_trigger_follows(Oid table, int32 number)
{
	SpTrigger *trigger;

	if (SessionReplicationRole == SESSION_REPLICATION_ROLE_REPLICA)
		return false;
	if (!has_superclass(table))
		return true;
	trigger = sp_row_trigger_on(table, number);
	return trigger == NULL || !has_superclass(sp_setup_table(
								  sp_setup_of(trigger), trigger->kind->side));
}

/* For a partition, only the groups that have edges in it are affected. */
static void
before_truncate(Oid table, int32 number)
{
	SpSetup *setup = sp_setup_open_from(table, number);
	SpPending *pending;

	if (setup == NULL)
		return;
	pending = sp_pending_of(setup);
	if (table == setup->source || pending->state.everything)
		sp_pending_add_everything(pending);
	else if (sp_setup_has_member(setup, SP_SOURCE, table))
		sp_note_table(setup, SP_SOURCE, table, false);
}

/* A dump brings its own values, so there is nothing to rebuild. */
static bool
skip_if_restoring(Oid table, int32 number)
{
	const SpTrigger *trigger =
		check_function_bodies ? NULL : sp_row_trigger_on(table, number);
	SpSetup *setup = trigger == NULL ? NULL : sp_setup_of(trigger);
	List *entries;
	ListCell *cell;

	if (setup == NULL || !sp_setup_being_restored(setup))
		return false;

	entries = sp_pending_list();
	foreach(cell, entries)
	{
		SpPending *pending = lfirst(cell);
		int count;

		if (pending->target == setup->target && pending->number == number)
			(void) sp_pending_take(pending, &count);
	}
	return true;
}

PG_FUNCTION_INFO_V1(succposet_maintain_trigger);

Datum
succposet_maintain_trigger(PG_FUNCTION_ARGS)
{
	TriggerData *data = trigger_data(fcinfo, SP_TRIGGER_FUNCTION, 2);
	Oid table = RelationGetRelid(data->tg_relation);
	int32 number = (int32) strtol(data->tg_trigger->tgargs[0], NULL, 10);

	if (skip_if_restoring(table, number))
		return PointerGetDatum(NULL);

	if (TRIGGER_FIRED_FOR_ROW(data->tg_event))
	{
		if (!statement_trigger_follows(table, number))
			end_statement(table, number);
	}
	else if (TRIGGER_FIRED_BEFORE(data->tg_event))
		before_truncate(table, number);
	else
	{
		check_no_trigger_missing(data, number);
		end_statement(table, number);
	}
	return PointerGetDatum(NULL);
}

PG_FUNCTION_INFO_V1(succposet_maintain_at_commit);

/* One call serves every set-up, so that all sessions lock in one order. */
Datum
succposet_maintain_at_commit(PG_FUNCTION_ARGS)
{
	List *entries = sp_pending_list();
	ListCell *cell;

	(void) trigger_data(fcinfo, "succposet_maintain_at_commit", 0);
	foreach(cell, entries)
	{
		const SpPending *pending = lfirst(cell);
		SpSetup *setup;

		if (!pending->state.scheduled)
			continue;
		setup = sp_setup_open(pending->target, pending->number);
		if (setup != NULL)
			(void) sp_rebuild_pending(setup, SP_AFTER_WRITE);
	}
	return PointerGetDatum(NULL);
}
