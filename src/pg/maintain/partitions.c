/*
 * The server clones a set-up's links to a partition that joins.  The rest of
 * its triggers, and its rows, are ours to see to.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/partition.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "pg/maintain/columns/lock.h"
#include "pg/maintain/columns/note.h"
#include "pg/maintain/install.h"
#include "pg/maintain/live/note.h"
#include "pg/maintain/partitions.h"
#include "pg/maintain/tables.h"

/*
 * DETACH CONCURRENTLY hides target rows that a writer may hold as the lock of
 * their groups, and the next writer would not meet it.  So we wait for such
 * writers, and hold off new ones until the command's first commit.
 */
void
sp_before_concurrent_detach(const RangeVar *name)
{
	Oid table = RangeVarGetRelid(name, NoLock, true);
	List *sides = sp_sides_on(table);
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *trigger = lfirst(cell);

		if (trigger->kind->live || trigger->kind->side != SP_TARGET)
			continue;
		sp_require_ownership(table);
		sp_lock_out_rebuilds(sp_setup_of(trigger));
	}
}

/* The row triggers that make a table a partition of some source. */
static List *
source_clones_on(Oid table)
{
	List *sides = sp_sides_on(table);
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

	if (list_member_oid(sp_watch_peek().noted, table))
		return;
	foreach(cell, clones)
	{
		SpSetup *setup = sp_setup_of(lfirst(cell));

		if (!setup->complete)
			continue;
		sp_setup_resolve_groups(setup);
		if (setup->live)
			sp_live_before_emptying(setup, table);
		else
			sp_note_table(setup, SP_SOURCE, table, false);
	}
	sp_watch_noted(table);
}

/*
 * Once a partition is gone there is no telling which groups it had, and all
 * must be rebuilt.  So we look first, under the locks that DROP will take.
 */
void
sp_before_drop(const RangeVar *name)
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

SpSetup *
sp_partition_joined(const SpTrigger *clone)
{
	SpSide side = clone->kind->side;
	SpSetup *setup = sp_setup_open_from(clone->table, clone->number);

	if (setup == NULL)
		return NULL;
	sp_check_member(setup, side, clone->table);
	if (sp_count_triggers_on(clone->table, clone->number) <
		sp_setup_side(setup, side)->ntriggers)
		sp_install_statement_triggers(setup, side, clone->table);
	if (setup->live)
		sp_live_note_table(setup, clone->table, 1);
	else
	{
		sp_lock_out_rebuilds(setup);
		sp_note_table(setup, side, clone->table, side == SP_TARGET);
	}
	return setup;
}

SpSetup *
sp_partition_left(const SpLoss *loss, const SpChanges *seen)
{
	bool detached = get_rel_relkind(loss->table) != '\0';
	bool noted = list_member_oid(seen->noted, loss->table);
	const SpTrigger *opposite;
	SpSetup *setup;

	if (detached)
		sp_uninstall_from_table(loss->table, loss->number);

	opposite = sp_link_on(loss->other_table, loss->number);
	if (loss->side == SP_TARGET || opposite == NULL ||
		!sp_setup_of(opposite)->complete)
		return NULL;
	setup = sp_setup_open(loss->other_table, loss->number);
	if (setup == NULL)
		return NULL;

	if (setup->live && noted)
		sp_pending_add_emptying(sp_pending_of(setup), -1);
	else if (setup->live && detached)
		sp_live_note_table(setup, loss->table, -1);
	else if (detached)
		sp_note_table(setup, SP_SOURCE, loss->table, false);
	else if (!noted || seen->noted_epoch != sp_pending_epoch)
	{
		/* Another event trigger's write may have used the notes up. */
		sp_pending_add_everything(sp_pending_of(setup));
	}
	return setup;
}

/*
 * DETACH drops the clones of row triggers, except that it takes those with a
 * FROM clause for parts of a foreign key. We drop ours the way it would.
 */
void
sp_drop_clones_if_detached(Oid table)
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
