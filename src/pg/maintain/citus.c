/*
 * Citus lists its tables in pg_catalog, where only a superuser can put a
 * table.  Without it, a check costs one lookup in the catalog cache.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/maintain/catalog.h"
#include "pg/maintain/citus.h"

/* A column of a Citus catalog, and the index on it. */
typedef struct Lookup
{
	const char *catalog;
	const char *column;
	const char *index;
	Oid type;
	RegProcedure equals;
} Lookup;

static const Lookup by_table = {"pg_dist_partition", "logicalrelid",
								"pg_dist_partition_logical_relid_index",
								REGCLASSOID, F_OIDEQ};
static const Lookup by_shard = {"pg_dist_shard", "shardid",
								"pg_dist_shard_shardid_index", INT8OID,
								F_INT8EQ};

/* In TopTransactionContext. */
static List *tables_to_check = NIL;

/* The table in the row that has this value, else InvalidOid. */
static Oid
listed_table(const Lookup *lookup, Datum value)
{
	Oid oid = get_relname_relid(lookup->catalog, PG_CATALOG_NAMESPACE);
	Oid table = InvalidOid;
	Oid index;
	AttrNumber column;
	AttrNumber result;
	Relation catalog;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;
	bool isnull;

	if (!OidIsValid(oid))
		return InvalidOid;
	column = get_attnum(oid, lookup->column);
	result = get_attnum(oid, by_table.column);
	if (get_atttype(oid, column) != lookup->type ||
		get_atttype(oid, result) != by_table.type)
		return InvalidOid;

	index = get_relname_relid(lookup->index, PG_CATALOG_NAMESPACE);
	catalog = table_open(oid, AccessShareLock);
	ScanKeyInit(&key, column, BTEqualStrategyNumber, lookup->equals, value);
	scan = systable_beginscan(catalog, index, OidIsValid(index), SnapshotSelf,
							  1, &key);
	if (HeapTupleIsValid(tuple = systable_getnext(scan)))
		table = DatumGetObjectId(
			heap_getattr(tuple, result, RelationGetDescr(catalog), &isnull));
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return table;
}

/* A shard is named for its table, perhaps shortened, and its number. */
static bool
is_shard(Oid table)
{
	const char *name = get_rel_name(table);
	const char *suffix = name == NULL ? NULL : strrchr(name, '_');
	const char *whole;
	char *end;
	int64 number;
	Oid listed;

	if (suffix == NULL)
		return false;
	number = strtoi64(suffix + 1, &end, 10);
	if (number <= 0 || *end != '\0')
		return false;
	listed = listed_table(&by_shard, Int64GetDatum(number));
	whole = OidIsValid(listed) ? get_rel_name(listed) : NULL;
	return whole != NULL &&
		   get_rel_namespace(listed) == get_rel_namespace(table) &&
		   strncmp(whole, name, Min(suffix - name, NAMEDATALEN / 2)) == 0;
}

bool
sp_citus_manages(Oid table)
{
	return OidIsValid(listed_table(&by_table, ObjectIdGetDatum(table))) ||
		   is_shard(table);
}

void
sp_refuse_citus_table(Oid table)
{
	if (sp_citus_manages(table))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("table \"%s\" is managed by Citus", get_rel_name(table)),
			errdetail(
				"Maintained columns and live hierarchies cannot follow writes to shards."),
			errhint(
				"Store the values of succposet_agg yourself, grouped by the distribution column in a co-located table, or as one value in a reference table. "
				"Or keep both tables local, with no foreign key to a reference table."));
}

static void
at_transaction_end(XactEvent event, void *arg)
{
	List *tables = tables_to_check;
	ListCell *cell;

	tables_to_check = NIL;
	if (event != XACT_EVENT_PRE_COMMIT && event != XACT_EVENT_PRE_PREPARE)
		return;
	foreach(cell, tables)
	{
		if (sp_triggers_on(lfirst_oid(cell)) != NIL)
			sp_refuse_citus_table(lfirst_oid(cell));
	}
}

void
sp_refuse_citus_table_at_commit(Oid table)
{
	static bool registered = false;
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	if (!registered)
		RegisterXactCallback(at_transaction_end, NULL);
	registered = true;
	tables_to_check = list_append_unique_oid(tables_to_check, table);
	MemoryContextSwitchTo(caller);
}
