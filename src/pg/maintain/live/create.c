/*
 * succposet_create_live() and succposet_refresh().
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "pg/maintain/arguments.h"
#include "pg/maintain/expression.h"
#include "pg/maintain/install.h"
#include "pg/maintain/live/create.h"
#include "pg/maintain/live/definition.h"
#include "pg/maintain/live/note.h"
#include "pg/maintain/on_commit.h"
#include "pg/maintain/scan.h"
#include "pg/maintain/tables.h"

/* The expressions come in the order of SpRowValue. */
enum
{
	ARG_NAME,
	ARG_SOURCE,
	ARG_EXPRESSIONS,
	ARG_OPTIONS = ARG_EXPRESSIONS + SP_ROW_VALUES
};

static void
check_group(Node *group)
{
	if (bms_is_empty(sp_expression_columns(group)))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("group_by must use a column of the source"),
				errhint("Leave it out for a single hierarchy."));
	sp_check_group_type(exprType(group));
	if (type_is_collatable(exprType(group)) &&
		!OidIsValid(exprCollation(group)))
		ereport(
			ERROR, errcode(ERRCODE_INDETERMINATE_COLLATION),
			errmsg("could not determine which collation to use for group_by"),
			errhint(
				"Use the COLLATE clause to set the collation explicitly."));
}

void
sp_live_parse(SpSetup *setup, char *const texts[SP_ROW_VALUES])
{
	static const char *const names[] = {"parent", "child", "group_by",
										"filter"};

	for (int i = 0; i < SP_ROW_VALUES; i++)
	{
		if (texts[i] == NULL)
			setup->row[i] = NULL;
		else if (i == SP_FILTER)
			setup->row[i] =
				sp_condition_parse(setup->source, names[i], texts[i]);
		else
			setup->row[i] =
				sp_expression_parse(setup->source, names[i], texts[i]);
	}

	if (equal(setup->row[SP_PARENT], setup->row[SP_CHILD]))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("parent and child must be different expressions"));
	(void) sp_edge_types(setup->row[SP_PARENT], setup->row[SP_CHILD]);
	if (setup->row[SP_GROUP] != NULL)
		check_group(setup->row[SP_GROUP]);
}

/*
 * The table of a hierarchy that has lost some of its triggers is used again,
 * so that its grants and policies stay, and the views that name it.  So is an
 * empty one, as tools make that copy tables and know nothing of triggers.
 */
static bool
take_over(Oid table, Oid schema)
{
	SpSetup *earlier = sp_live_setup_of(schema, table);

	if (earlier == NULL)
		return sp_triggers_on(table) == NIL && sp_table_is_empty(table);
	sp_setup_inspect_partitions(earlier);
	if (earlier->complete)
		return false;
	sp_uninstall_setup(earlier);
	return true;
}

static Oid
provide_table(RangeVar *name, const SpSetup *setup)
{
	const Node *group = setup->row[SP_GROUP];
	Oid type = group == NULL ? InvalidOid : getBaseType(exprType(group));
	Oid collation = exprCollation(group);
	Oid table;

	name->relpersistence = get_rel_persistence(setup->source);
	table =
		get_relname_relid(name->relname, RangeVarGetCreationNamespace(name));
	if (OidIsValid(table) && sp_owns_table(table) &&
		get_rel_relkind(table) == RELKIND_RELATION)
	{
		LockRelationOid(table, ShareRowExclusiveLock);
		if (sp_live_table_fits(table, type, collation, setup->schema) &&
			take_over(table, setup->schema))
			return table;
	}
	table = sp_live_create_table(name, type, collation, setup->schema);

	/* No event trigger would tell us that the source has gone. */
	if (sp_on_commit_of(setup->source) == ONCOMMIT_DROP)
		register_on_commit_action(table, ONCOMMIT_DROP);
	return table;
}

PG_FUNCTION_INFO_V1(succposet_create_live);

Datum
succposet_create_live(PG_FUNCTION_ARGS)
{
	SpSetup setup = {.live = true, .schema = sp_schema_of_call(fcinfo)};
	char *texts[SP_ROW_VALUES];
	RangeVar *name;

	PreventCommandIfReadOnly("succposet_create_live()");
	name = makeRangeVarFromNameList(textToQualifiedNameList(
		DatumGetTextPP(sp_required_argument(fcinfo, ARG_NAME))));
	setup.source = sp_owned_table_argument(fcinfo, ARG_SOURCE);
	(void) sp_required_argument(fcinfo, ARG_EXPRESSIONS + SP_PARENT);
	(void) sp_required_argument(fcinfo, ARG_EXPRESSIONS + SP_CHILD);
	for (int i = 0; i < SP_ROW_VALUES; i++)
		texts[i] = sp_text_argument(fcinfo, ARG_EXPRESSIONS + i);
	setup.options = sp_text_argument(fcinfo, ARG_OPTIONS);
	if (setup.options == NULL)
		setup.options = "";
	(void) sp_live_options(setup.options);

	sp_lock_both_tables(setup.source, setup.source, ShareRowExclusiveLock);
	sp_check_side(&setup, SP_SOURCE);
	sp_live_parse(&setup, texts);
	setup.target = provide_table(name, &setup);
	sp_check_side(&setup, SP_TARGET);

	/* Again, now that there is a table to compare with. */
	sp_check_side(&setup, SP_SOURCE);
	setup.number = sp_unused_number(setup.schema);

	sp_install_setup(&setup);
	(void) sp_live_refresh(sp_setup_open(setup.target, setup.number));
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(succposet_refresh_live);

Datum
succposet_refresh_live(PG_FUNCTION_ARGS)
{
	Oid hierarchy;
	const SpSetup *found;

	PreventCommandIfReadOnly("succposet_refresh()");
	hierarchy = sp_owned_table_argument(fcinfo, 0);
	found = sp_live_setup_of(sp_schema_of_call(fcinfo), hierarchy);
	if (found == NULL)
		ereport(
			ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is not a live hierarchy that follows a source",
				   get_rel_name(hierarchy)),
			errhint(
				"The view succposet_maintained lists those. For a maintained column, give its name too."));
	PG_RETURN_INT64(sp_live_refresh(sp_setup_reopen(found)));
}
