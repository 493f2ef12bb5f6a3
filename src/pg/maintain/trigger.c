/*
 * The trigger functions, which decide when what has been noted is acted on.
 */
#include "postgres.h"

#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "fmgr.h"
#include "utils/guc.h"
#include "utils/rel.h"

#include "pg/maintain/arguments.h"
#include "pg/maintain/columns/at_commit.h"
#include "pg/maintain/columns/note.h"
#include "pg/maintain/columns/rebuild.h"
#include "pg/maintain/live/guard.h"
#include "pg/maintain/live/note.h"
#include "pg/maintain/pending.h"
#include "pg/maintain/when.h"

/* What the relation cache says of the trigger that has fired. */
typedef struct Fired
{
	Oid table;
	int32 number;
	bool live;
	SpSide side;
	int ntriggers;   /* of this set-up on the table */
	Oid other_table; /* InvalidOid if none of them is a link */
} Fired;

static TriggerData *
trigger_data(FunctionCallInfo fcinfo, int min_args)
{
	if (!CALLED_AS_TRIGGER(fcinfo) ||
		((TriggerData *) fcinfo->context)->tg_trigger->tgnargs < min_args)
		sp_report_bad_call(fcinfo);
	return (TriggerData *) fcinfo->context;
}

static Fired
describe_trigger(const TriggerData *data)
{
	const Trigger *trigger = data->tg_trigger;
	const TriggerDesc *all = data->tg_relation->trigdesc;
	Fired fired = {.table = RelationGetRelid(data->tg_relation),
				   .number = (int32) strtol(trigger->tgargs[0], NULL, 10)};

	for (int live = 0; live < 2; live++)
	{
		for (SpSide side = SP_SOURCE; side <= SP_TARGET; side++)
		{
			if (strcmp(trigger->tgargs[1], sp_sides[live][side].name) != 0)
				continue;
			fired.live = live;
			fired.side = side;
		}
	}
	for (int i = 0; all != NULL && i < all->numtriggers; i++)
	{
		const Trigger *other = &all->triggers[i];

		if (other->tgfoid != trigger->tgfoid || other->tgnargs == 0 ||
			strcmp(other->tgargs[0], trigger->tgargs[0]) != 0)
			continue;
		fired.ntriggers++;
		if (OidIsValid(other->tgconstrrelid))
			fired.other_table = other->tgconstrrelid;
	}
	return fired;
}

/* With no link left on a table, only the other side can name the set-up. */
static const SpSetup *
setup_that_reads(Oid schema, const Fired *fired)
{
	List *setups = sp_setups_everywhere(schema);
	ListCell *cell;

	foreach(cell, setups)
	{
		const SpSetup *setup = lfirst(cell);

		if (setup->number == fired->number &&
			sp_setup_has_member(setup, SP_SOURCE, fired->table))
			return setup;
	}
	return NULL;
}

static bool
lacks_trigger(const Fired *fired)
{
	return fired->ntriggers < sp_sides[fired->live][fired->side].ntriggers;
}

/* Without one of its triggers, a table would go unwatched in silence. */
static void
check_no_trigger_missing(FunctionCallInfo fcinfo, const Fired *fired)
{
	const SpSetup *setup;

	if (!lacks_trigger(fired))
		return;
	setup = sp_setup_open_from(fired->table, fired->number);
	if (setup == NULL && check_function_bodies)
		setup = setup_that_reads(sp_schema_of_call(fcinfo), fired);
	if (setup != NULL)
		sp_setup_report_incomplete(setup);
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

		if (pending->number == number && sp_pending_is_due(pending))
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
	if (!sp_pending_is_due(pending))
		return;

	/* Under SET CONSTRAINTS IMMEDIATE the trigger fires at once. */
	if (setup->at_commit)
		sp_pending_set_scheduled(pending);
	if (!setup->at_commit || !sp_queue_commit_trigger(setup->schema))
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
	trigger = sp_link_on(table, number);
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
	if (setup->live)
		sp_live_before_emptying(setup, table);
	else if (table == setup->source || pending->state.everything)
		sp_pending_add_everything(pending);
	else if (sp_setup_has_member(setup, SP_SOURCE, table))
		sp_note_table(setup, SP_SOURCE, table, false);
}

/* A dump brings its own values, so there is nothing to rebuild. */
static bool
skip_if_restoring(const Fired *fired, TriggerEvent event)
{
	const SpTrigger *trigger;
	SpSetup *setup;
	List *entries;
	ListCell *cell;

	/* A live hierarchy has made no notes then, so most statements need not
	 * ask. */
	if (check_function_bodies ||
		(fired->live && !TRIGGER_FIRED_BY_TRUNCATE(event) &&
		 !lacks_trigger(fired)))
		return false;
	trigger = sp_link_on(fired->table, fired->number);
	setup = trigger == NULL ? NULL : sp_setup_of(trigger);
	if (setup == NULL || !sp_setup_being_restored(setup))
		return false;

	entries = sp_pending_list();
	foreach(cell, entries)
	{
		SpPending *pending = lfirst(cell);
		int count;

		if (pending->target == setup->target &&
			pending->number == setup->number)
			(void) sp_pending_take(pending, &count);
	}
	return true;
}

/* This runs for every statement on the source, so it reads no catalog. */
static void
end_live_statement(const Fired *fired, TriggerEvent event)
{
	SpPending *pending;

	if (!OidIsValid(fired->other_table))
		return;
	pending = sp_pending_find(fired->side == SP_SOURCE ? fired->other_table
													   : fired->table,
							  fired->number, InvalidOid);
	if (TRIGGER_FIRED_BY_TRUNCATE(event))
		sp_pending_add_emptying(pending, -1);
	if (sp_pending_is_due(pending))
		sp_live_catch_up(pending);
}

PG_FUNCTION_INFO_V1(succposet_maintain_trigger);

Datum
succposet_maintain_trigger(PG_FUNCTION_ARGS)
{
	TriggerData *data = trigger_data(fcinfo, 2);
	TriggerEvent event = data->tg_event;
	Fired fired = describe_trigger(data);

	if (TRIGGER_FIRED_FOR_ROW(event) && TRIGGER_FIRED_BEFORE(event))
		return PointerGetDatum(sp_live_guard_row(data, fired.other_table));
	if (skip_if_restoring(&fired, event))
		return PointerGetDatum(NULL);
	if (TRIGGER_FIRED_BEFORE(event))
	{
		before_truncate(fired.table, fired.number);
		return PointerGetDatum(NULL);
	}

	if (TRIGGER_FIRED_FOR_STATEMENT(event))
		check_no_trigger_missing(fcinfo, &fired);
	if (fired.live)
		end_live_statement(&fired, event);
	else if (TRIGGER_FIRED_FOR_STATEMENT(event) ||
			 !statement_trigger_follows(fired.table, fired.number))
		end_statement(fired.table, fired.number);
	return PointerGetDatum(NULL);
}

PG_FUNCTION_INFO_V1(succposet_maintain_at_commit);

/* One call serves every set-up, so that all sessions lock in one order. */
Datum
succposet_maintain_at_commit(PG_FUNCTION_ARGS)
{
	List *entries = sp_pending_list();
	ListCell *cell;

	(void) trigger_data(fcinfo, 0);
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
