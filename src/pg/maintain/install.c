/*
 * The links are constraint triggers for the sake of their FROM clause,
 * which ties them to the other table: they are dropped with it.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/maintain/install.h"
#include "pg/maintain/sql.h"
#include "pg/maintain/when.h"

static int installing = 0;

bool
sp_installing(void)
{
	return installing > 0;
}

static void
run_as_installer(const char *sql)
{
	installing++;
	PG_TRY();
	{
		sp_sql_run(sql);
	}
	PG_FINALLY();
	{
		installing--;
	}
	PG_END_TRY();
}

static void
create_trigger(const SpSetup *setup, const SpTriggerKind *kind, Oid table)
{
	const char *side = sp_setup_side(setup, kind->side)->name;
	bool is_link = sp_kind_is_link(kind);
	const char *when = is_link ? sp_when_print(setup, kind) : NULL;
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "CREATE %sTRIGGER succposet_%d_%s_%s %s ON %s",
					 is_link ? "CONSTRAINT " : "", setup->number, side,
					 kind->suffix, kind->events, sp_qualified_table(table));
	if (is_link)
		appendStringInfo(&sql, " FROM %s",
						 sp_qualified_table(kind->side == SP_SOURCE
												? setup->target
												: setup->source));
	if (TRIGGER_FOR_ROW(kind->type))
		appendStringInfoString(&sql, " FOR EACH ROW");
	if (when != NULL)
		appendStringInfo(&sql, " WHEN (%s)", when);
	appendStringInfo(&sql, " EXECUTE FUNCTION %s.%s(%d, '%s'",
					 quote_identifier(get_namespace_name(setup->schema)),
					 SP_TRIGGER_FUNCTION, setup->number, side);
	if (is_link)
		appendStringInfo(&sql, ", '%s', %s", sp_setup_refresh(setup),
						 quote_literal_cstr(setup->options));
	appendStringInfoChar(&sql, ')');
	run_as_installer(sql.data);
	pfree(sql.data);
}

void
sp_enable_always(Oid table, int32 number, bool even_if_off)
{
	List *triggers = sp_triggers_on(table);
	ListCell *cell;

	foreach(cell, triggers)
	{
		const SpTrigger *trigger = lfirst(cell);
		Relation relation;

		if (trigger->number != number ||
			trigger->firing == TRIGGER_FIRES_ALWAYS ||
			(trigger->firing != TRIGGER_FIRES_ON_ORIGIN && !even_if_off))
			continue;
		relation = table_open(table, ShareRowExclusiveLock);
#if PG_VERSION_NUM >= 160000
		EnableDisableTrigger(relation, trigger->name, InvalidOid,
							 TRIGGER_FIRES_ALWAYS, false, false,
							 ShareRowExclusiveLock);
#else
		EnableDisableTriggerNew(relation, trigger->name, TRIGGER_FIRES_ALWAYS,
								false, false, ShareRowExclusiveLock);
#endif
		table_close(relation, NoLock);
		CommandCounterIncrement();
	}
}

static void
create_triggers(const SpSetup *setup, SpSide side, Oid table, bool links)
{
	for (int i = 0; i < SP_TRIGGER_KINDS; i++)
	{
		const SpTriggerKind *kind = &sp_trigger_kinds[i];

		if (kind->live == setup->live && kind->side == side &&
			sp_kind_is_link(kind) == links)
			create_trigger(setup, kind, table);
	}
}

void
sp_install_statement_triggers(const SpSetup *setup, SpSide side, Oid table)
{
	create_triggers(setup, side, table, false);
	if (setup->live)
		sp_enable_always(table, setup->number, false);
}

void
sp_install_source_links(const SpSetup *setup)
{
	List *tables = find_all_inheritors(setup->source, NoLock, NULL);
	ListCell *cell;

	create_triggers(setup, SP_SOURCE, setup->source, true);
	foreach(cell, tables)
		sp_enable_always(lfirst_oid(cell), setup->number, false);
}

void
sp_install_setup(const SpSetup *setup)
{
	for (SpSide side = SP_SOURCE; side <= SP_TARGET; side++)
	{
		Oid root = sp_setup_table(setup, side);
		List *tables = find_all_inheritors(root, NoLock, NULL);
		ListCell *cell;

		create_triggers(setup, side, root, true);
		foreach(cell, tables)
			sp_install_statement_triggers(setup, side, lfirst_oid(cell));
	}
}

static void
drop_triggers(Oid table, int32 number, bool links_only)
{
	List *triggers = sp_triggers_on(table);
	ListCell *cell;

	foreach(cell, triggers)
	{
		const SpTrigger *trigger = lfirst(cell);
		ObjectAddress address;

		if (trigger->number != number || trigger->cloned ||
			(links_only && !trigger->is_link))
			continue;
		ObjectAddressSet(address, TriggerRelationId, trigger->oid);
		performDeletion(&address, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
	}
}

void
sp_uninstall_from_table(Oid table, int32 number)
{
	drop_triggers(table, number, false);
}

void
sp_uninstall_source_links(const SpSetup *setup)
{
	drop_triggers(setup->source, setup->number, true);
}

/* Is there a link here that ties the number to some other table? */
static bool
number_means_another(Oid table, int32 number, Oid other_table)
{
	const SpTrigger *trigger = sp_link_on(table, number);

	return trigger != NULL && trigger->other_table != other_table;
}

void
sp_uninstall_setup(const SpSetup *setup)
{
	for (SpSide side = SP_SOURCE; side <= SP_TARGET; side++)
	{
		Oid root = sp_setup_table(setup, side);
		List *tables;
		ListCell *cell;

		if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(root)) ||
			number_means_another(root, setup->number,
								 side == SP_SOURCE ? setup->target
												   : setup->source))
			continue;
		tables = find_all_inheritors(root, AccessExclusiveLock, NULL);
		foreach(cell, tables)
			sp_uninstall_from_table(lfirst_oid(cell), setup->number);
	}
}
