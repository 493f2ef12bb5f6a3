/*
 * The row triggers are constraint triggers for the sake of their FROM clause,
 * which ties them to the other table: they are dropped with it.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "executor/spi.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/maintain/install.h"

/* In the order that setup.c and the note functions expect. */
static void
append_row(StringInfo sql, const SpSetup *setup, SpSide side, const char *row)
{
	const AttrNumber columns[][SP_MAX_COLUMNS] = {
		[SP_SOURCE] = {setup->parent, setup->child, setup->source_key},
		[SP_TARGET] = {setup->column, setup->target_key},
	};
	Oid table = sp_setup_table(setup, side);

	for (int i = 0; i < sp_sides[side].ncolumns; i++)
	{
		AttrNumber attnum = columns[side][i];

		if (attnum == 0)
			appendStringInfoString(sql, ", 0");
		else
			appendStringInfo(
				sql, ", %s.%s", row,
				quote_identifier(get_attname(table, attnum, false)));
	}
}

static void
append_row_clauses(StringInfo sql, const SpSetup *setup,
				   const SpTriggerKind *kind, const char *schema)
{
	Oid other = kind->side == SP_SOURCE ? setup->target : setup->source;

	appendStringInfo(
		sql, " FROM %s FOR EACH ROW WHEN (%s.%s('%u'::pg_catalog.regclass, %d",
		sp_qualified_table(other), schema, sp_sides[kind->side].note_function,
		setup->target, setup->number);
	if (!TRIGGER_FOR_INSERT(kind->type))
		append_row(sql, setup, kind->side, "OLD");
	if (!TRIGGER_FOR_DELETE(kind->type))
		append_row(sql, setup, kind->side, "NEW");
	appendStringInfoString(sql, "))");
}

static void
create_trigger(const SpSetup *setup, const SpTriggerKind *kind, Oid table)
{
	const char *side = sp_sides[kind->side].name;
	bool per_row = TRIGGER_FOR_ROW(kind->type) != 0;
	const char *schema;
	StringInfoData sql;

	SPI_connect();
	schema = quote_identifier(get_namespace_name(setup->schema));
	initStringInfo(&sql);
	appendStringInfo(&sql, "CREATE %sTRIGGER succposet_%d_%s_%s %s ON %s",
					 per_row ? "CONSTRAINT " : "", setup->number, side,
					 kind->suffix, kind->events, sp_qualified_table(table));
	if (per_row)
		append_row_clauses(&sql, setup, kind, schema);
	appendStringInfo(&sql, " EXECUTE FUNCTION %s.%s(%d, '%s'", schema,
					 SP_TRIGGER_FUNCTION, setup->number, side);
	if (per_row)
		appendStringInfo(&sql, ", '%s', %s",
						 setup->at_commit ? "commit" : "statement",
						 quote_literal_cstr(setup->options));
	appendStringInfoChar(&sql, ')');

	if (SPI_execute(sql.data, false, 0) != SPI_OK_UTILITY)
		elog(ERROR, "could not run \"%s\"", sql.data);
	SPI_finish();
}

static void
create_triggers(const SpSetup *setup, SpSide side, Oid table, bool per_row)
{
	for (int i = 0; i < SP_TRIGGER_KINDS; i++)
	{
		const SpTriggerKind *kind = &sp_trigger_kinds[i];

		if (kind->side == side &&
			(TRIGGER_FOR_ROW(kind->type) != 0) == per_row)
			create_trigger(setup, kind, table);
	}
}

void
sp_install_statement_triggers(const SpSetup *setup, SpSide side, Oid table)
{
	create_triggers(setup, side, table, false);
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

void
sp_uninstall_from_table(Oid table, int32 number)
{
	List *triggers = sp_triggers_on(table);
	ListCell *cell;

	foreach(cell, triggers)
	{
		const SpTrigger *trigger = lfirst(cell);
		ObjectAddress address;

		if (trigger->number != number || trigger->cloned)
			continue;
		ObjectAddressSet(address, TriggerRelationId, trigger->oid);
		performDeletion(&address, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
	}
}

/* Is there a row trigger here that ties the number to some other table? */
static bool
number_means_another(Oid table, int32 number, Oid other_table)
{
	const SpTrigger *trigger = sp_row_trigger_on(table, number);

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
