/*
 * Deferring a trigger on the source itself would forbid TRUNCATE and ALTER
 * TABLE until commit, and SET CONSTRAINTS must find one by name in the
 * extension's schema.  The extension has no table, so the trigger is a
 * statement trigger on its view.
 *
 * The server runs such a constraint trigger like any other, but has no syntax
 * for it.  It is therefore made here, and marked internal so that it is never
 * dumped.  After pg_upgrade, an event trigger makes it again.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/pg_trigger.h"
#include "commands/event_trigger.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "pg/maintain/arguments.h"
#include "pg/maintain/catalog.h"
#include "pg/maintain/columns/at_commit.h"

#define VIEW "succposet_maintained"
#define FUNCTION "succposet_maintain_at_commit"

/* Under the catalog of version 1.0 it is a row trigger on this table. */
#define OLD_TABLE "succposet_maintain_queue"

/* Acts as if a statement had inserted into the relation. */
static void
fire(Relation relation, Trigger trigger)
{
	EState *estate = CreateExecutorState();
	ResultRelInfo result = {.type = T_ResultRelInfo,
							.ri_RelationDesc = relation};
	TriggerDesc only = {.triggers = &trigger,
						.numtriggers = 1,
						.trig_insert_after_statement = true};

	trigger.tgtype = TRIGGER_TYPE_AFTER | TRIGGER_TYPE_INSERT;
	trigger.tgenabled = TRIGGER_FIRES_ALWAYS;
	result.ri_TrigDesc = &only;
	AfterTriggerBeginQuery();
	ExecASInsertTriggers(estate, &result, NULL);
	AfterTriggerEndQuery(estate);
	ExecCloseResultRelations(estate);
	ExecResetTupleTable(estate->es_tupleTable, false);
	FreeExecutorState(estate);
}

static const Trigger *
find_trigger(Relation relation, Oid function)
{
	const TriggerDesc *all = relation->trigdesc;

	for (int i = 0; all != NULL && i < all->numtriggers; i++)
	{
		if (all->triggers[i].tgfoid == function &&
			all->triggers[i].tgdeferrable)
			return &all->triggers[i];
	}
	return NULL;
}

static bool
queue_on(const char *name, Oid schema)
{
	Oid oid = get_relname_relid(name, schema);
	Relation relation =
		OidIsValid(oid) ? try_relation_open(oid, AccessShareLock) : NULL;
	const Trigger *trigger;

	if (relation == NULL)
		return false;
	trigger = find_trigger(relation,
						   sp_extension_function(schema, FUNCTION, 0, NULL));
	if (trigger != NULL)
		fire(relation, *trigger);
	relation_close(relation, NoLock);
	return trigger != NULL;
}

bool
sp_queue_commit_trigger(Oid schema)
{
	return queue_on(VIEW, schema) || queue_on(OLD_TABLE, schema);
}

static void
mark_internal(Oid trigger)
{
	Relation catalog = table_open(TriggerRelationId, RowExclusiveLock);
	HeapTuple tuple =
		get_catalog_object_by_oid(catalog, Anum_pg_trigger_oid, trigger);

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "could not find trigger %u", trigger);
	((Form_pg_trigger) GETSTRUCT(tuple))->tgisinternal = true;
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
}

static void
create_trigger(Oid schema)
{
	Oid function = sp_extension_function(schema, FUNCTION, 0, NULL);
	Oid oid = get_relname_relid(VIEW, schema);
	Relation view = relation_open(oid, ShareRowExclusiveLock);
	bool exists = find_trigger(view, function) != NULL;
	CreateTrigStmt statement = {.type = T_CreateTrigStmt,
								.isconstraint = true,
								.trigname = "succposet_at_commit",
								.timing = TRIGGER_TYPE_AFTER,
								.events = TRIGGER_TYPE_INSERT,
								.deferrable = true,
								.initdeferred = true};
	ObjectAddress trigger;

	relation_close(view, NoLock);
	if (exists)
		return;
	trigger = CreateTriggerFiringOn(
		&statement, NULL, oid, InvalidOid, InvalidOid, InvalidOid, function,
		InvalidOid, NULL, false, false, TRIGGER_FIRES_ALWAYS);
	CommandCounterIncrement();
	mark_internal(trigger.objectId);
	CommandCounterIncrement();
}

PG_FUNCTION_INFO_V1(succposet_maintain_install);

/* Called by the extension's script, and as an event trigger. */
Datum
succposet_maintain_install(PG_FUNCTION_ARGS)
{
	if (CALLED_AS_EVENT_TRIGGER(fcinfo) ? IsBinaryUpgrade : superuser())
		create_trigger(sp_schema_of_call(fcinfo));
	PG_RETURN_VOID();
}
