/*
 * The view succposet_maintained: for each set-up, the arguments that would
 * make it, and how it fares.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "funcapi.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "pg/maintain/arguments.h"
#include "pg/maintain/citus.h"
#include "pg/maintain/expression.h"
#include "pg/maintain/live/stale.h"
#include "pg/maintain/live/store.h"
#include "pg/maintain/setup.h"

enum
{
	COLUMN_TARGET,
	COLUMN_TARGET_COLUMN,
	COLUMN_SOURCE,
	COLUMN_PARENT,
	COLUMN_CHILD,
	COLUMN_TARGET_KEY,
	COLUMN_SOURCE_KEY,
	COLUMN_OPTIONS,
	COLUMN_REFRESH,
	COLUMN_STATUS,

	/* The function succposet_maintained() ends before these. */
	COLUMN_FILTER,
	COLUMN_PATCH_BYTES,
	NCOLUMNS
};

static const char *
status_of(SpSetup *setup)
{
	if (sp_citus_manages(setup->source) || sp_citus_manages(setup->target))
		return "distributed";
	sp_setup_inspect_partitions(setup);
	if (!setup->complete)
		return "incomplete";
	if (!setup->enabled)
		return "disabled";
	return setup->live && sp_live_is_stale(setup) ? "stale" : "active";
}

/* False if the table has been dropped meanwhile. */
static bool
lock_table(Oid table)
{
	LockRelationOid(table, AccessShareLock);
	return get_rel_relkind(table) != '\0';
}

static const char *
value_text(const SpSetup *setup, SpRowValue which)
{
	Node *value = setup->row[which];

	if (value == NULL)
		return NULL;
	if (!setup->live && which != SP_FILTER)
		return get_attname(setup->source, sp_expression_column(value), true);
	return lock_table(setup->source)
			   ? sp_expression_print(value, setup->source, NULL)
			   : NULL;
}

static bool
has_readable_patches(const SpSetup *setup)
{
	return setup->live && setup->complete && lock_table(setup->target) &&
		   !isOtherTempNamespace(get_rel_namespace(setup->target)) &&
		   !(RecoveryInProgress() &&
			 get_rel_persistence(setup->target) == RELPERSISTENCE_UNLOGGED);
}

static void
put_setup(ReturnSetInfo *result, SpSetup *setup)
{
	const char *texts[NCOLUMNS] = {
		[COLUMN_TARGET_COLUMN] =
			get_attname(setup->target, setup->column, true),
		[COLUMN_PARENT] = value_text(setup, SP_PARENT),
		[COLUMN_CHILD] = value_text(setup, SP_CHILD),
		[COLUMN_TARGET_KEY] =
			get_attname(setup->target, setup->target_key, true),
		[COLUMN_SOURCE_KEY] = value_text(setup, SP_GROUP),
		[COLUMN_OPTIONS] = setup->options,
		[COLUMN_REFRESH] = sp_setup_refresh(setup),
		[COLUMN_STATUS] = status_of(setup),
		[COLUMN_FILTER] = value_text(setup, SP_FILTER)};
	Datum values[NCOLUMNS] = {0};
	bool nulls[NCOLUMNS];

	for (int i = 0; i < NCOLUMNS; i++)
	{
		nulls[i] = texts[i] == NULL || texts[i][0] == '\0';
		if (!nulls[i])
			values[i] = CStringGetTextDatum(texts[i]);
	}
	values[COLUMN_TARGET] = ObjectIdGetDatum(setup->target);
	values[COLUMN_SOURCE] = ObjectIdGetDatum(setup->source);
	nulls[COLUMN_TARGET] = nulls[COLUMN_SOURCE] = false;
	if (has_readable_patches(setup))
	{
		values[COLUMN_PATCH_BYTES] =
			Int64GetDatum(sp_live_patch_bytes(setup->target));
		nulls[COLUMN_PATCH_BYTES] = false;
	}
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

PG_FUNCTION_INFO_V1(succposet_maintained);

Datum
succposet_maintained(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	List *setups = sp_setups_everywhere(sp_schema_of_call(fcinfo));
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, setups)
	{
		SpSetup *setup = lfirst(cell);

		if (!setup->live || result->setDesc->natts == NCOLUMNS)
			put_setup(result, setup);
	}
	return (Datum) 0;
}
