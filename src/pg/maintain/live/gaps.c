/*
 * A gap ends in a new build, or in the mark of stale.h.
 */
#include "postgres.h"

#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"

#include "pg/maintain/install.h"
#include "pg/maintain/live/definition.h"
#include "pg/maintain/live/gaps.h"
#include "pg/maintain/live/note.h"
#include "pg/maintain/live/stale.h"

/*
 * ALL is what test frameworks and pg_restore say once they have loaded rows,
 * and they know nothing of succposet_refresh().  They say it for one partition
 * after another, so the last does the work.  Whoever picks the triggers also
 * picks the time to build.
 */
void
sp_live_triggers_enabled(const SpTrigger *link, bool all)
{
	List *tables = find_all_inheritors(link->table, NoLock, NULL);
	SpSetup *setup;
	ListCell *cell;

	/* ENABLE leaves a trigger off under session_replication_role = replica. */
	foreach(cell, tables)
		sp_enable_always(lfirst_oid(cell), link->number, false);

	setup = sp_setup_of(link);
	if (!setup->complete || !(all || sp_live_is_stale(setup)))
		return;
	sp_setup_inspect_partitions(setup);
	if (!setup->complete || !setup->enabled)
		return;
	if (all)
		(void) sp_live_refresh(sp_setup_reopen(setup));
	else
		ereport(
			NOTICE,
			errmsg("%s lacks any writes made while its triggers were off",
				   sp_setup_name(setup)),
			errhint("Call succposet_refresh(%s).",
					quote_literal_cstr(sp_qualified_table(setup->target))));
}

/* The jobs of a parallel restore take turns, so one knows that it is last. */
void
sp_live_before_create_trigger(const CreateTrigStmt *command)
{
	List *sides;
	ListCell *cell;

	if (sp_installing() ||
		strcmp(strVal(llast(command->funcname)), SP_TRIGGER_FUNCTION) != 0)
		return;
	sides = sp_live_sides_on(command->relation);
	foreach(cell, sides)
		LockRelationOid(sp_setup_of(lfirst(cell))->source,
						ShareRowExclusiveLock);
}

/*
 * Nothing says that the two tables agree when the last trigger arrives: a dump
 * may have left out or altered rows of either, and a migration may have
 * written between dropping a trigger and making it again.
 */
void
sp_live_trigger_created(const SpTrigger *trigger)
{
	const SpTrigger *link = sp_link_on(trigger->table, trigger->number);
	SpSetup *setup;

	if (link == NULL || IsBinaryUpgrade || sp_installing())
		return;
	setup = sp_setup_of(link);
	sp_setup_inspect_partitions(setup);
	if (setup->complete &&
		sp_setup_has_member(setup, link->kind->side, link->table))
		(void) sp_live_refresh(sp_setup_reopen(setup));
}
