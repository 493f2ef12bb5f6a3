/*
 * Columns that keep themselves current: the functions that users call.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/maintain/arguments.h"
#include "pg/maintain/citus.h"
#include "pg/maintain/columns/build.h"
#include "pg/maintain/columns/rebuild.h"
#include "pg/maintain/expression.h"
#include "pg/maintain/install.h"
#include "pg/maintain/tables.h"

/* The arguments of succposet_maintain(); the others take the first two. */
enum
{
	ARG_TARGET,
	ARG_TARGET_COLUMN,
	ARG_SOURCE,
	ARG_PARENT_COLUMN,
	ARG_CHILD_COLUMN,
	ARG_TARGET_KEY,
	ARG_SOURCE_KEY,
	ARG_OPTIONS,
	ARG_REFRESH,
	ARG_FILTER
};

static const char *
name_arg(FunctionCallInfo fcinfo, int arg)
{
	return NameStr(*DatumGetName(sp_required_argument(fcinfo, arg)));
}

static AttrNumber
column_arg(FunctionCallInfo fcinfo, int arg, Oid table)
{
	const char *name = name_arg(fcinfo, arg);
	AttrNumber attnum = get_attnum(table, name);

	if (attnum <= 0)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column \"%s\" of relation \"%s\" does not exist", name,
					   get_rel_name(table)));
	return attnum;
}

static bool
refresh_arg_is_commit(FunctionCallInfo fcinfo)
{
	char *refresh =
		TextDatumGetCString(sp_required_argument(fcinfo, ARG_REFRESH));

	if (pg_strcasecmp(refresh, "commit") == 0)
		return true;
	if (pg_strcasecmp(refresh, "statement") != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value for refresh: \"%s\"", refresh),
				errhint("Valid values are \"statement\" and \"commit\"."));
	return false;
}

static void
check_tables_differ(FunctionCallInfo fcinfo, const SpSetup *setup)
{
	if (sp_setup_has_member(setup, SP_SOURCE, setup->target) ||
		sp_setup_has_member(setup, SP_TARGET, setup->source))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("target and source must be different tables"),
			errdetail(
				"A value describes the whole hierarchy, so every row would hold a copy of it."),
			errhint(
				"Keep it in a row of another table: "
				"CREATE TABLE hierarchy (reach succposet); "
				"INSERT INTO hierarchy DEFAULT VALUES; "
				"SELECT succposet_maintain('hierarchy', 'reach', %s, %s, %s);",
				quote_literal_cstr(sp_qualified_table(setup->source)),
				quote_literal_cstr(name_arg(fcinfo, ARG_PARENT_COLUMN)),
				quote_literal_cstr(name_arg(fcinfo, ARG_CHILD_COLUMN))));
}

static void
read_column_args(FunctionCallInfo fcinfo, SpSetup *setup)
{
	const char *filter = sp_text_argument(fcinfo, ARG_FILTER);

	setup->column = column_arg(fcinfo, ARG_TARGET_COLUMN, setup->target);
	for (int i = SP_PARENT; i <= SP_CHILD; i++)
		setup->row[i] = sp_expression_of_column(
			setup->source,
			column_arg(fcinfo, ARG_PARENT_COLUMN + i, setup->source));
	if (equal(setup->row[SP_PARENT], setup->row[SP_CHILD]))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg(
				"parent_column and child_column must be different columns"));

	if (PG_ARGISNULL(ARG_TARGET_KEY) != PG_ARGISNULL(ARG_SOURCE_KEY))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("target_key and source_key must be given together"),
			errhint(
				"Give both for one hierarchy per group, or neither for a single hierarchy."));
	if (!PG_ARGISNULL(ARG_TARGET_KEY))
	{
		setup->target_key = column_arg(fcinfo, ARG_TARGET_KEY, setup->target);
		setup->source_key = column_arg(fcinfo, ARG_SOURCE_KEY, setup->source);
		setup->row[SP_GROUP] =
			sp_expression_of_column(setup->source, setup->source_key);
	}
	if (filter != NULL)
		setup->row[SP_FILTER] =
			sp_condition_parse(setup->source, "filter", filter);
}

/* A row trigger on this table that maintains the column, else NULL. */
static const SpTrigger *
trigger_for_column(Oid table, const char *column)
{
	List *triggers = sp_triggers_on(table);
	AttrNumber attnum = get_attnum(table, column);
	ListCell *cell;

	foreach(cell, triggers)
	{
		const SpTrigger *trigger = lfirst(cell);

		if (trigger->is_link && !trigger->kind->live &&
			trigger->kind->side == SP_TARGET &&
			sp_expression_column(trigger->row[0]) == attnum)
			return trigger;
	}
	return NULL;
}

/* The column may also be maintained through a partition or its parent. */
static bool
maintained_already(const SpSetup *setup, const char *column)
{
	List *tables = find_all_inheritors(setup->target, NoLock, NULL);
	ListCell *cell;

	foreach(cell, tables)
	{
		if (trigger_for_column(lfirst_oid(cell), column) != NULL)
			return true;
	}
	return false;
}

static void
check_target_column(const SpSetup *setup)
{
	const char *column = get_attname(setup->target, setup->column, false);
	const char *table = get_rel_name(setup->target);
	Oid type = get_atttype(setup->target, setup->column);

	if (getBaseType(type) != sp_extension_type(setup->schema))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column \"%s\" of \"%s\" has type %s, not succposet",
					   column, table, format_type_be(type)));
	if (get_attgenerated(setup->target, setup->column) != '\0')
		ereport(ERROR, errcode(ERRCODE_GENERATED_ALWAYS),
				errmsg("column \"%s\" of \"%s\" is a generated column", column,
					   table));
	if (maintained_already(setup, column))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("column \"%s\" of \"%s\" is already maintained", column,
					   table),
				errhint("Call succposet_unmaintain() first to change how."));
}

static void
suggest_index(const SpSetup *setup)
{
	Relation source = table_open(setup->source, NoLock);
	List *indexes = RelationGetIndexList(source);
	bool found = source->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
	ListCell *cell;

	foreach(cell, indexes)
	{
		Relation index = index_open(lfirst_oid(cell), AccessShareLock);

		found |= index->rd_index->indkey.values[0] == setup->source_key;
		index_close(index, AccessShareLock);
	}
	if (!found)
		ereport(
			NOTICE,
			errmsg("no index on \"%s\" starts with column \"%s\"",
				   RelationGetRelationName(source),
				   get_attname(setup->source, setup->source_key, false)),
			errhint(
				"Without one, rebuilding a group reads the edges of every group."));
	table_close(source, NoLock);
}

PG_FUNCTION_INFO_V1(succposet_maintain);

Datum
succposet_maintain(PG_FUNCTION_ARGS)
{
	SpSetup setup = {.schema = sp_schema_of_call(fcinfo), .options = ""};

	PreventCommandIfReadOnly("succposet_maintain()");
	setup.target = sp_owned_table_argument(fcinfo, ARG_TARGET);
	setup.source = sp_owned_table_argument(fcinfo, ARG_SOURCE);
	setup.at_commit = refresh_arg_is_commit(fcinfo);
	if (!PG_ARGISNULL(ARG_OPTIONS))
		setup.options = text_to_cstring(PG_GETARG_TEXT_PP(ARG_OPTIONS));
	(void) sp_empty_value(&setup);
	check_tables_differ(fcinfo, &setup);

	/* From here to commit nobody else writes, so no edge is missed. */
	sp_lock_both_tables(setup.source, setup.target, ShareRowExclusiveLock);
	sp_check_side(&setup, SP_SOURCE);
	sp_check_side(&setup, SP_TARGET);
	read_column_args(fcinfo, &setup);
	check_target_column(&setup);
	sp_setup_resolve_groups(&setup);
	setup.number = sp_unused_number(setup.schema);
	sp_check_not_rebuilding(&setup);
	sp_build_check_types(&setup);

	sp_install_setup(&setup);
	(void) sp_rebuild_everything(&setup);
	if (setup.source_key != 0)
		suggest_index(&setup);
	PG_RETURN_VOID();
}

/* The set-up of a target that has lost the triggers that name its column. */
static SpSetup *
find_nameless_setup(Oid schema, Oid target)
{
	List *setups = sp_setups_everywhere(schema);
	ListCell *cell;

	foreach(cell, setups)
	{
		SpSetup *setup = lfirst(cell);

		if (!setup->live && setup->target == target && setup->column == 0)
			return setup;
	}
	return NULL;
}

static SpSetup *
find_setup(FunctionCallInfo fcinfo)
{
	Oid target = sp_owned_table_argument(fcinfo, ARG_TARGET);
	const char *column = name_arg(fcinfo, ARG_TARGET_COLUMN);
	const SpTrigger *trigger = trigger_for_column(target, column);
	SpSetup *setup =
		trigger != NULL
			? sp_setup_of(trigger)
			: find_nameless_setup(sp_schema_of_call(fcinfo), target);

	if (setup == NULL || setup->target != target)
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
			errmsg("column \"%s\" of \"%s\" is not maintained", column,
				   get_rel_name(target)),
			errhint(
				"The view succposet_maintained lists the columns that are."));
	return setup;
}

PG_FUNCTION_INFO_V1(succposet_unmaintain);

Datum
succposet_unmaintain(PG_FUNCTION_ARGS)
{
	SpSetup *setup;

	PreventCommandIfReadOnly("succposet_unmaintain()");
	setup = find_setup(fcinfo);
	sp_lock_both_tables(setup->source, setup->target, AccessExclusiveLock);
	setup = find_setup(fcinfo);

	/* Leave the column right, though its rebuild was not due until commit. */
	if (setup->complete && !sp_citus_manages(setup->source) &&
		!sp_citus_manages(setup->target))
	{
		setup = sp_setup_reopen(setup);
		sp_check_not_rebuilding(setup);
		(void) sp_rebuild_pending(setup, SP_ON_REQUEST);
	}
	sp_uninstall_setup(setup);
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(succposet_refresh);

Datum
succposet_refresh(PG_FUNCTION_ARGS)
{
	PreventCommandIfReadOnly("succposet_refresh()");
	PG_RETURN_INT64(
		(int64) sp_rebuild_everything(sp_setup_reopen(find_setup(fcinfo))));
}
