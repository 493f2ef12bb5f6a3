/*
 * Passing a function's privileges on to the one that replaces it.
 *
 * A GRANT or REVOKE in the extension's script would count as part of the
 * extension, so pg_dump would leave it out and a restore would lose it.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/indexing.h"
#include "catalog/pg_proc.h"
#include "commands/extension.h"
#include "fmgr.h"
#include "utils/acl.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "pg/maintain/when.h"

static HeapTuple
find_function(Oid function)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	return tuple;
}

static Oid
owner_of(HeapTuple function)
{
	return ((Form_pg_proc) GETSTRUCT(function))->proowner;
}

/* NULL for the default privileges. */
static Acl *
privileges_of(HeapTuple function)
{
	bool isnull;
	Datum acl =
		SysCacheGetAttr(PROCOID, function, Anum_pg_proc_proacl, &isnull);

	return isnull ? NULL : DatumGetAclPCopy(acl);
}

PG_FUNCTION_INFO_V1(succposet_copy_privileges);

Datum
succposet_copy_privileges(PG_FUNCTION_ARGS)
{
	HeapTuple model = find_function(PG_GETARG_OID(0));
	HeapTuple copy = find_function(PG_GETARG_OID(1));
	Acl *acl = privileges_of(model);
	int column = Anum_pg_proc_proacl;
	bool isnull = acl == NULL;
	Relation catalog;
	Datum value;
	Oid *roles[2];
	int counts[2];

	if (!creating_extension)
		sp_report_bad_call(fcinfo);
	if (acl != NULL)
		acl = aclnewowner(acl, owner_of(model), owner_of(copy));
	value = PointerGetDatum(acl);
	counts[0] = aclmembers(privileges_of(copy), &roles[0]);
	counts[1] = aclmembers(acl, &roles[1]);

	catalog = table_open(ProcedureRelationId, RowExclusiveLock);
	CatalogTupleUpdate(catalog, &copy->t_self,
					   heap_modify_tuple_by_cols(copy,
												 RelationGetDescr(catalog), 1,
												 &column, &value, &isnull));
	table_close(catalog, RowExclusiveLock);
	updateAclDependencies(ProcedureRelationId, PG_GETARG_OID(1), 0,
						  owner_of(copy), counts[0], roles[0], counts[1],
						  roles[1]);
	CommandCounterIncrement();
	PG_RETURN_VOID();
}
