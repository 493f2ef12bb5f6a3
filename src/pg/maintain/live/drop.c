/*
 * Tools that drop every table by name cannot know that one takes another with
 * it.  So a session may still drop, once, a hierarchy that it has lost that
 * way.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/maintain/live/definition.h"
#include "pg/maintain/live/drop.h"
#include "pg/maintain/live/stale.h"
#include "pg/maintain/tables.h"

#define MAX_CASCADES 1000

typedef struct Cascade
{
	Oid schema;
	NameData name;
} Cascade;

/* The latest last, in TopMemoryContext. */
static List *cascades = NIL;

static void
remember_cascade(Oid hierarchy)
{
	Cascade cascade = {get_rel_namespace(hierarchy)};
	MemoryContext caller;

	namestrcpy(&cascade.name, get_rel_name(hierarchy));
	if (list_length(cascades) == MAX_CASCADES)
	{
		pfree(linitial(cascades));
		cascades = list_delete_first(cascades);
	}
	caller = MemoryContextSwitchTo(TopMemoryContext);
	cascades = lappend(
		cascades, memcpy(palloc(sizeof(Cascade)), &cascade, sizeof(Cascade)));
	MemoryContextSwitchTo(caller);
}

/* Returns whether the name was that of such a hierarchy. */
static bool
forget_cascade(const RangeVar *name)
{
	List *schemas =
		name->schemaname == NULL
			? fetch_search_path(true)
			: list_make1_oid(LookupExplicitNamespace(name->schemaname, true));
	bool found = false;
	ListCell *cell;

	foreach(cell, cascades)
	{
		Cascade *cascade = lfirst(cell);

		if (namestrcmp(&cascade->name, name->relname) != 0 ||
			!list_member_oid(schemas, cascade->schema))
			continue;
		cascades = foreach_delete_current(cascades, cell);
		pfree(cascade);
		found = true;
	}
	return found;
}

void
sp_live_excuse_drop(DropStmt *command)
{
	int excused = 0;
	int missing = 0;
	ListCell *cell;

	if (cascades == NIL)
		return;
	foreach(cell, command->objects)
	{
		const RangeVar *name = makeRangeVarFromNameList(lfirst(cell));
		bool is_missing = !OidIsValid(RangeVarGetRelid(name, NoLock, true));

		missing += is_missing;
		excused += forget_cascade(name) && is_missing;
	}
	if (missing > 0 && excused == missing)
		command->missing_ok = true;
}

/*
 * Dropping either table locks the other too.  A writer locks the source first,
 * and a reader either, so we would rather not hold one while we wait.
 */
void
sp_live_before_drop(const RangeVar *name)
{
	List *sides = sp_live_sides_on(name);
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *link = lfirst(cell);
		const SpSetup *setup = sp_setup_of(link);

		if (link->cloned)
			sp_live_remember_gap(link);
		else if (setup->complete)
			sp_lock_both_tables(setup->source, setup->target,
								AccessExclusiveLock);
	}
}

/*
 * A source's owner can name any table in a trigger, so it takes the link on
 * the hierarchy's own table to say what is dropped.  That link goes when the
 * source does, and stays when only one of the source's columns does.
 */
void
sp_live_side_lost(const SpLoss *loss, DropBehavior behavior)
{
	bool on_source = loss->side == SP_SOURCE;
	Oid source = on_source ? loss->table : loss->other_table;
	Oid hierarchy = on_source ? loss->other_table : loss->table;
	const SpTrigger *link = sp_link_on(hierarchy, loss->number);
	ObjectAddress address;

	if (on_source
			? link == NULL || !link->kind->live ||
				  link->kind->side != SP_TARGET || link->other_table != source
			: get_rel_relkind(source) != '\0')
		return;
	LockRelationOid(hierarchy, AccessExclusiveLock);
	if (get_rel_relkind(hierarchy) == '\0')
		return;
	ereport(NOTICE, errmsg("drop cascades to live hierarchy \"%s\"",
						   get_rel_name(hierarchy)));
	remember_cascade(hierarchy);
	ObjectAddressSet(address, RelationRelationId, hierarchy);
	performDeletion(&address, behavior, 0);
}
