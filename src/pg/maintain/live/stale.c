/*
 * The mark is a comment on the trigger that names the hierarchy's source.
 * Whoever sets it has locked one table of the source, and whoever clears it
 * all of them.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_trigger.h"
#include "commands/comment.h"
#include "storage/lmgr.h"

#include "pg/maintain/live/stale.h"

#define STALE "stale until succposet_refresh() is called"

bool
sp_live_is_stale(const SpSetup *setup)
{
	const SpTrigger *link = sp_link_on(setup->target, setup->number);
	const char *comment =
		link == NULL ? NULL : GetComment(link->oid, TriggerRelationId, 0);

	return comment != NULL && strcmp(comment, STALE) == 0;
}

void
sp_live_set_stale(const SpSetup *setup, bool stale)
{
	const SpTrigger *link = sp_link_on(setup->target, setup->number);

	if (link == NULL || sp_live_is_stale(setup) == stale)
		return;
	CreateComments(link->oid, TriggerRelationId, 0, stale ? STALE : NULL);
	CommandCounterIncrement();
}

void
sp_live_remember_gap(const SpTrigger *link)
{
	SpSetup *setup = sp_setup_of(link);

	if (!setup->complete || !sp_any_trigger_off(link->table, link->number))
		return;

	/* Locking the whole source could deadlock with a writer that waits for us.
	 */
	LockRelationOid(link->table, ShareRowExclusiveLock);
	LockDatabaseObject(TriggerRelationId, setup->target,
					   (uint16) setup->number, ExclusiveLock);
	sp_live_set_stale(setup, true);
}
