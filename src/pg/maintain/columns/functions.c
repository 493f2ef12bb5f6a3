/*
 * Columns that keep themselves current: the functions that users call.
 *
 * The parts, from the bottom up:
 *
 *	catalog, setup, install	the triggers, which are the settings
 *	pending, note			which groups a transaction has touched
 *	role, plan, query		SQL run as a table's owner
 *	transient, lock			writers of a group take turns
 *	rebuild					lock, build, store
 *	trigger, watch, ddl		when to rebuild
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/maintain/install.h"
#include "pg/maintain/columns/lock.h"
#include "pg/maintain/columns/query.h"
#include "pg/maintain/columns/rebuild.h"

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
	NARGS
};

static const char *const arg_names[NARGS] = {
	"target",     "target_column", "source",  "parent_column", "child_column",
	"target_key", "source_key",    "options", "refresh"};

static Datum
required_arg(FunctionCallInfo fcinfo, int arg)
{
	if (PG_ARGISNULL(arg))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("%s must not be null", arg_names[arg]));
	return PG_GETARG_DATUM(arg);
}

static const char *
name_arg(FunctionCallInfo fcinfo, int arg)
{
	return NameStr(*DatumGetName(required_arg(fcinfo, arg)));
}

static Oid
owned_table_arg(FunctionCallInfo fcinfo, int arg)
{
	Oid table = DatumGetObjectId(required_arg(fcinfo, arg));

	sp_require_ownership(table);
	return table;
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

static AttrNumber
group_key_arg(FunctionCallInfo fcinfo, int arg, Oid table)
{
	AttrNumber attnum = column_arg(fcinfo, arg, table);

#if PG_VERSION_NUM >= 180000
	/* sp_note_table() reads the keys as they are stored. */
	if (get_attgenerated(table, attnum) == ATTRIBUTE_GENERATED_VIRTUAL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("virtual generated column \"%s\" cannot be a group key",
					   name_arg(fcinfo, arg)),
				errhint("Make it a stored generated column."));
#endif
	return attnum;
}

static Oid
extension_schema(FunctionCallInfo fcinfo)
{
	return get_func_namespace(fcinfo->flinfo->fn_oid);
}

static bool
refresh_arg_is_commit(FunctionCallInfo fcinfo)
{
	char *refresh = TextDatumGetCString(required_arg(fcinfo, ARG_REFRESH));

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

/* A statement that is under way would go on writing without the triggers. */
static void
check_not_in_use(Oid table)
{
	Relation relation = table_open(table, NoLock);

	if (relation->rd_refcnt > 1)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_IN_USE),
			errmsg(
				"table \"%s\" is being used by active queries in this session",
				RelationGetRelationName(relation)),
			errhint("Call succposet_maintain() in a statement of its own."));
	table_close(relation, NoLock);
}

static void
check_tables(const SpSetup *setup)
{
	for (SpSide side = SP_SOURCE; side <= SP_TARGET; side++)
	{
		List *tables =
			find_all_inheritors(sp_setup_table(setup, side), NoLock, NULL);
		ListCell *cell;

		foreach(cell, tables)
		{
			sp_require_ownership(lfirst_oid(cell));
			sp_setup_check_member(setup, side, lfirst_oid(cell));
			check_not_in_use(lfirst_oid(cell));
		}
	}
}

static void
read_column_args(FunctionCallInfo fcinfo, SpSetup *setup)
{
	setup->column = column_arg(fcinfo, ARG_TARGET_COLUMN, setup->target);
	setup->parent = column_arg(fcinfo, ARG_PARENT_COLUMN, setup->source);
	setup->child = column_arg(fcinfo, ARG_CHILD_COLUMN, setup->source);
	if (setup->parent == setup->child)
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
		setup->target_key =
			group_key_arg(fcinfo, ARG_TARGET_KEY, setup->target);
		setup->source_key =
			group_key_arg(fcinfo, ARG_SOURCE_KEY, setup->source);
	}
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

		if (trigger->per_row && trigger->kind->side == SP_TARGET &&
			trigger->columns[0] == attnum)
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
check_edge_types(const SpSetup *setup)
{
	SPI_connect();
	sp_query_check_types(sp_queries_create(setup, true));
	SPI_finish();
}

/* Unused in the whole database, so that tables can be attached to others. */
static int32
unused_number(Oid schema)
{
	List *triggers = sp_triggers_everywhere(schema);
	int last = list_length(triggers) + 1;
	bool *used = palloc0((last + 1) * sizeof(bool));
	int32 number = 1;
	ListCell *cell;

	foreach(cell, triggers)
	{
		const SpTrigger *trigger = lfirst(cell);

		if (trigger->number < last)
			used[trigger->number] = true;
	}
	while (used[number])
		number++;
	return number;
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
	SpSetup setup = {.schema = extension_schema(fcinfo), .options = ""};

	PreventCommandIfReadOnly("succposet_maintain()");
	setup.target = owned_table_arg(fcinfo, ARG_TARGET);
	setup.source = owned_table_arg(fcinfo, ARG_SOURCE);
	setup.at_commit = refresh_arg_is_commit(fcinfo);
	if (!PG_ARGISNULL(ARG_OPTIONS))
		setup.options = text_to_cstring(PG_GETARG_TEXT_PP(ARG_OPTIONS));
	(void) sp_empty_value(&setup);
	check_tables_differ(fcinfo, &setup);

	/* From here to commit nobody else writes, so no edge is missed. */
	sp_lock_both_tables(setup.source, setup.target, ShareRowExclusiveLock);
	check_tables(&setup);
	read_column_args(fcinfo, &setup);
	check_target_column(&setup);
	sp_setup_resolve_groups(&setup);
	setup.number = unused_number(setup.schema);
	sp_check_not_rebuilding(&setup);
	check_edge_types(&setup);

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

		if (setup->target == target && setup->column == 0)
			return setup;
	}
	return NULL;
}

static SpSetup *
find_setup(FunctionCallInfo fcinfo)
{
	Oid target = owned_table_arg(fcinfo, ARG_TARGET);
	const char *column = name_arg(fcinfo, ARG_TARGET_COLUMN);
	const SpTrigger *trigger = trigger_for_column(target, column);
	SpSetup *setup =
		trigger != NULL
			? sp_setup_of(trigger)
			: find_nameless_setup(extension_schema(fcinfo), target);

	if (setup == NULL || setup->target != target)
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
			errmsg("column \"%s\" of \"%s\" is not maintained", column,
				   get_rel_name(target)),
			errhint(
				"The view succposet_maintained lists the columns that are."));
	return setup;
}

static SpSetup *
open_setup(const SpSetup *found)
{
	SpSetup *setup = sp_setup_open(found->target, found->number);

	if (setup == NULL)
		sp_setup_report_incomplete(found);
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
	if (setup->complete)
	{
		setup = open_setup(setup);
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
		(int64) sp_rebuild_everything(open_setup(find_setup(fcinfo))));
}

/* The text, or NULL. */
static void
put_text(Datum *values, bool *nulls, int i, const char *text)
{
	nulls[i] = text == NULL;
	values[i] = text == NULL ? (Datum) 0 : CStringGetTextDatum(text);
}

static const char *
status_of(SpSetup *setup)
{
	sp_setup_inspect_partitions(setup);
	if (!setup->complete)
		return "incomplete";
	return setup->enabled ? "active" : "disabled";
}

PG_FUNCTION_INFO_V1(succposet_maintained);

/* One row for each set-up: the arguments that would make it, and a status. */
Datum
succposet_maintained(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	List *setups = sp_setups_everywhere(extension_schema(fcinfo));
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, setups)
	{
		SpSetup *setup = lfirst(cell);
		Datum values[NARGS + 1] = {
			[ARG_TARGET] = ObjectIdGetDatum(setup->target),
			[ARG_SOURCE] = ObjectIdGetDatum(setup->source)};
		bool nulls[NARGS + 1] = {0};

		put_text(values, nulls, ARG_TARGET_COLUMN,
				 get_attname(setup->target, setup->column, true));
		put_text(values, nulls, ARG_PARENT_COLUMN,
				 get_attname(setup->source, setup->parent, true));
		put_text(values, nulls, ARG_CHILD_COLUMN,
				 get_attname(setup->source, setup->child, true));
		put_text(values, nulls, ARG_TARGET_KEY,
				 get_attname(setup->target, setup->target_key, true));
		put_text(values, nulls, ARG_SOURCE_KEY,
				 get_attname(setup->source, setup->source_key, true));
		put_text(values, nulls, ARG_OPTIONS,
				 setup->options != NULL && setup->options[0] != '\0'
					 ? setup->options
					 : NULL);
		put_text(values, nulls, ARG_REFRESH,
				 setup->at_commit ? "commit" : "statement");
		put_text(values, nulls, NARGS, status_of(setup));
		tuplestore_putvalues(result->setResult, result->setDesc, values,
							 nulls);
	}
	return (Datum) 0;
}
