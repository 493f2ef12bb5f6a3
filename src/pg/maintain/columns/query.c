/*
 * Every statement joins "u", the groups, to the source "s" or the target "t".
 * One group comes as plain parameters, for which the plan is kept; several
 * come as arrays, and are planned for their number.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "pg/maintain/columns/plan.h"
#include "pg/maintain/columns/query.h"
#include "pg/maintain/role.h"

/* Up to this many keys are also given as a list, for pruning partitions. */
#define MAX_LISTED_KEYS 256

#define VALUE_DIFFERS SP_DIFFERS_MARKER " IS NOT FALSE"

typedef enum QueryKind
{
	FIND_ROWS,
	LOCK_ROWS,
	FINGERPRINT,
	EDGES,
	STORE,
	FIND_UNSTORED
} QueryKind;

static const char *const aliases[] = {[SP_SOURCE] = "s", [SP_TARGET] = "t"};

/* A column, cast to "type" where that only takes off a domain or varchar. */
static char *
column_as(const SpSetup *setup, SpSide side, AttrNumber attnum, Oid type)
{
	Oid table = sp_setup_table(setup, side);
	char *column =
		psprintf("%s.%s", aliases[side],
				 quote_identifier(get_attname(table, attnum, false)));

	/* Integers compare across widths, and a cast would hide the index. */
	if (type == INT8OID)
		type = getBaseType(get_atttype(table, attnum));
	if (type == get_atttype(table, attnum))
		return column;
	return psprintf("%s::%s", column,
					format_type_extended(type, -1,
										 FORMAT_TYPE_TYPEMOD_GIVEN |
											 FORMAT_TYPE_FORCE_QUALIFY));
}

static char *
equality_operator(Oid type)
{
	Oid oid = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
	HeapTuple tuple = SearchSysCache1(OPEROID, ObjectIdGetDatum(oid));
	Form_pg_operator form;
	char *sql;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator %u", oid);
	form = (Form_pg_operator) GETSTRUCT(tuple);
	sql = psprintf("OPERATOR(%s.%s)",
				   quote_identifier(get_namespace_name(form->oprnamespace)),
				   NameStr(form->oprname));
	ReleaseSysCache(tuple);
	return sql;
}

/* The primary key, which puts several rows of one group in a fixed order. */
static char *
row_order(Relation target, AttrNumber group_key)
{
	Bitmapset *columns =
		RelationGetIndexAttrBitmap(target, INDEX_ATTR_BITMAP_PRIMARY_KEY);
	StringInfoData sql;
	int member = -1;

	initStringInfo(&sql);
	while ((member = bms_next_member(columns, member)) >= 0)
	{
		AttrNumber attnum =
			(AttrNumber) (member + FirstLowInvalidHeapAttributeNumber);

		if (attnum != group_key)
			appendStringInfo(&sql, ", t.%s",
							 quote_identifier(get_attname(
								 RelationGetRelid(target), attnum, false)));
	}
	return sql.data;
}

static bool
partitioned_by(Relation table, AttrNumber attnum)
{
	PartitionKey key = RelationGetPartitionKey(table);

	return key != NULL && attnum != 0 && key->partnatts == 1 &&
		   key->partattrs[0] == attnum;
}

SpQueries *
sp_queries_create(const SpSetup *setup, bool restricted)
{
	SpQueries *queries = palloc0(sizeof(SpQueries));
	Relation source = table_open(setup->source, AccessShareLock);
	Relation target = table_open(setup->target, AccessShareLock);

	queries->setup = setup;
	queries->value_type = sp_extension_type(setup->schema);
	queries->restricted = restricted;
	queries->source_pruned = partitioned_by(source, setup->source_key);
	queries->target_partitioned =
		target->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
	queries->target_may_interfere =
		queries->target_partitioned || target->rd_rules != NULL ||
		(target->trigdesc != NULL && target->trigdesc->trig_update_before_row);

	for (SpSide side = SP_SOURCE; side <= SP_TARGET; side++)
	{
		AttrNumber key = sp_setup_key(setup, side);

		queries->tables[side] =
			sp_qualified_table(sp_setup_table(setup, side));
		if (key != 0)
			queries->keys[side] =
				column_as(setup, side, key, setup->group_type);
	}
	queries->equals = equality_operator(setup->group_type);
	queries->column =
		quote_identifier(get_attname(setup->target, setup->column, false));
	queries->row_order = row_order(target, setup->target_key);

	table_close(target, NoLock);
	table_close(source, NoLock);
	return queries;
}

static const char *
groups_sql(const SpBatch *batch)
{
	if (batch->count == 1)
		return "(SELECT $1, $2, 1::pg_catalog.int8) u (key, value, n)";
	return "ROWS FROM (pg_catalog.unnest($1), pg_catalog.unnest($2))"
		   " WITH ORDINALITY u (key, value, n)";
}

static const char *
join_condition(const SpQueries *queries, SpSide side, const SpBatch *batch)
{
	const char *key = queries->keys[side];

	if (key == NULL)
		return "true";
	if (batch->keys == NULL)
		return psprintf("%s IS NULL", key);
	if (side == SP_SOURCE && queries->source_pruned && batch->count > 1 &&
		batch->count <= MAX_LISTED_KEYS)
		return psprintf("%s %s u.key AND %s %s ANY ($1)", key, queries->equals,
						key, queries->equals);
	return psprintf("%s %s u.key", key, queries->equals);
}

/* What follows FROM, up to the end of the join condition. */
static char *
joined(const SpQueries *queries, SpSide side, const SpBatch *batch)
{
	return psprintf("%s, %s %s WHERE %s", groups_sql(batch),
					queries->tables[side], aliases[side],
					join_condition(queries, side, batch));
}

static void
set_param(ParamExternData *param, Oid type, Datum *values, int count)
{
	int16 length;
	bool by_value;
	char align;

	param->pflags = PARAM_FLAG_CONST;
	param->ptype = count == 1 ? type : get_array_type(type);
	param->isnull = values == NULL;
	param->value = values == NULL ? (Datum) 0 : values[0];
	if (values == NULL || count == 1)
		return;
	get_typlenbyvalalign(type, &length, &by_value, &align);
	param->value = PointerGetDatum(
		construct_array(values, count, type, length, by_value, align));
}

static int
cursor_options(const SpQueries *queries, SpSide side, const SpBatch *batch)
{
	/* A generic plan would lock every partition. */
	if (batch->count > 1 || (side == SP_SOURCE ? queries->source_pruned
											   : queries->target_partitioned))
		return CURSOR_OPT_CUSTOM_PLAN;

	/* A custom plan would hold copies of the value. */
	return side == SP_TARGET ? CURSOR_OPT_GENERIC_PLAN : 0;
}

/* The statement needs its sql, and perhaps latest and dest, filled in. */
static void
run(const SpQueries *queries, QueryKind query, SpSide side,
	const SpBatch *batch, SpStatement statement)
{
	const SpSetup *setup = queries->setup;
	SpSavedRole saved;

	statement.slot = (int) query;
	statement.cursor_options = cursor_options(queries, side, batch);
	statement.params = makeParamList(SP_PLAN_PARAMS);
	set_param(&statement.params->params[0], setup->group_type, batch->keys,
			  batch->count);
	set_param(&statement.params->params[1], queries->value_type, batch->values,
			  batch->count);

	saved = sp_become_owner(sp_setup_table(setup, side), setup->schema,
							side == SP_SOURCE || queries->restricted);
	sp_plan_execute(setup, &statement);
	sp_restore_role(saved);
}

/* A bigint in the first column of the last result; 0 for NULL. */
static int64
result_at(uint64 row)
{
	bool isnull;
	Datum value = SPI_getbinval(SPI_tuptable->vals[row], SPI_tuptable->tupdesc,
								1, &isnull);

	return isnull ? 0 : DatumGetInt64(value);
}

static uint64
mark_groups_with_rows(bool *has_row, int count)
{
	uint64 rows = SPI_processed;

	memset(has_row, 0, count * sizeof(bool));
	for (uint64 i = 0; i < rows; i++)
		has_row[result_at(i) - 1] = true;
	SPI_freetuptable(SPI_tuptable);
	return rows;
}

uint64
sp_query_find_rows(const SpQueries *queries, const SpBatch *batch,
				   bool *has_row)
{
	char *sql =
		psprintf("SELECT u.n FROM %s", joined(queries, SP_TARGET, batch));

	run(queries, FIND_ROWS, SP_TARGET, batch,
		(SpStatement){.sql = sql, .latest = true});
	return mark_groups_with_rows(has_row, batch->count);
}

/* NO KEY UPDATE does not conflict with the lock that a foreign key takes. */
uint64
sp_query_lock_rows(const SpQueries *queries, const SpBatch *batch,
				   bool *has_row)
{
	char *sql =
		psprintf("SELECT u.n FROM %s ORDER BY u.n%s FOR NO KEY UPDATE OF t",
				 joined(queries, SP_TARGET, batch), queries->row_order);

	run(queries, LOCK_ROWS, SP_TARGET, batch, (SpStatement){.sql = sql});
	return mark_groups_with_rows(has_row, batch->count);
}

bool
sp_query_edges_moved_on(const SpQueries *queries, const SpBatch *batch)
{
	char *sql =
		psprintf("SELECT pg_catalog.bit_xor(pg_catalog.hashtidextended("
				 "s.ctid, s.tableoid::pg_catalog.int8)) FROM %s",
				 joined(queries, SP_SOURCE, batch));
	int64 seen;

	run(queries, FINGERPRINT, SP_SOURCE, batch, (SpStatement){.sql = sql});
	seen = result_at(0);
	run(queries, FINGERPRINT, SP_SOURCE, batch,
		(SpStatement){.sql = sql, .latest = true});
	return result_at(0) != seen;
}

void
sp_query_edges(const SpQueries *queries, const SpBatch *batch,
			   DestReceiver *dest)
{
	char *sql = psprintf(
		"SELECT u.n, " SP_PARENT_MARKER ", " SP_CHILD_MARKER " FROM %s%s%s",
		joined(queries, SP_SOURCE, batch),
		queries->setup->row[SP_FILTER] != NULL ? " AND " SP_FILTER_MARKER : "",
		batch->count > 1 ? " ORDER BY u.n" : "");

	run(queries, EDGES, SP_SOURCE, batch,
		(SpStatement){.sql = sql, .latest = true, .dest = dest});
}

/*
 * A value that has not changed keeps its TOAST data, and so its place in the
 * readers' caches.
 */
uint64
sp_query_store(const SpQueries *queries, const SpBatch *batch,
			   bool only_if_changed)
{
	const char *value = "u.value";
	const char *condition = join_condition(queries, SP_TARGET, batch);
	char *sql;

	if (only_if_changed)
		condition = psprintf("%s AND %s", condition, VALUE_DIFFERS);
	else
		value = psprintf("CASE WHEN %s THEN u.value ELSE t.%s END",
						 VALUE_DIFFERS, queries->column);
	sql = psprintf("UPDATE %s t SET %s = %s FROM %s WHERE %s",
				   queries->tables[SP_TARGET], queries->column, value,
				   groups_sql(batch), condition);

	run(queries, STORE, SP_TARGET, batch, (SpStatement){.sql = sql});
	return SPI_processed;
}

bool
sp_query_all_stored(const SpQueries *queries, const SpBatch *batch)
{
	char *sql = psprintf("SELECT pg_catalog.count(*) FROM %s AND %s",
						 joined(queries, SP_TARGET, batch), VALUE_DIFFERS);

	run(queries, FIND_UNSTORED, SP_TARGET, batch, (SpStatement){.sql = sql});
	return result_at(0) == 0;
}
