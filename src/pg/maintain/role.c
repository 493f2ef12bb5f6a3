/*
 * Our own queries qualify every name.  The search_path matters for what they
 * set off: the target's triggers and constraints, which run as its owner.
 * With the writer's path, the writer could choose what their names mean.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_namespace.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/runtime/compat.h"
#include "pg/maintain/catalog.h"
#include "pg/maintain/role.h"

/* The database's owner sets everyone's search_path as it is. */
static bool
may_act_as(Oid role, Oid owner)
{
	return role != ACL_ID_PUBLIC &&
		   (has_privs_of_role(role, owner) ||
			has_privs_of_role(role, ROLE_PG_DATABASE_OWNER));
}

/* Can only roles that "owner" has to trust anyway create objects here? */
static bool
schema_is_safe(Oid schema, Oid owner)
{
	HeapTuple tuple = SearchSysCache1(NAMESPACEOID, ObjectIdGetDatum(schema));
	Datum grants;
	bool isnull;
	bool safe;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for schema %u", schema);
	safe = may_act_as(((Form_pg_namespace) GETSTRUCT(tuple))->nspowner, owner);
	grants = SysCacheGetAttr(NAMESPACEOID, tuple, Anum_pg_namespace_nspacl,
							 &isnull);
	if (!isnull)
	{
		Acl *acl = DatumGetAclP(grants);

		for (int i = 0; safe && i < ACL_NUM(acl); i++)
		{
			AclItem item = ACL_DAT(acl)[i];

			if (ACLITEM_GET_PRIVS(item) & ACL_CREATE)
				safe = may_act_as(item.ai_grantee, owner);
		}
	}
	ReleaseSysCache(tuple);
	return safe;
}

static void
append_if_safe(StringInfo path, Oid schema, Oid owner)
{
	char *name = get_namespace_name(schema);

	/* In a path, "$user" would stand for another schema. */
	if (!isAnyTempNamespace(schema) && strcmp(name, "$user") != 0 &&
		schema_is_safe(schema, owner))
		appendStringInfo(path, "%s, ", quote_identifier(name));
}

static void
set_safe_path(Oid table, Oid schema, Oid owner)
{
	Oid table_schema = get_rel_namespace(table);
	StringInfoData path;

	initStringInfo(&path);
	appendStringInfoString(&path, "pg_catalog, ");
	append_if_safe(&path, table_schema, owner);
	if (schema != table_schema)
		append_if_safe(&path, schema, owner);
	appendStringInfoString(&path, "pg_temp");
	(void) set_config_option("search_path", path.data, PGC_USERSET,
							 PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	pfree(path.data);
}

SpSavedRole
sp_become_owner(Oid table, Oid schema, bool restricted)
{
	Oid owner = sp_table_owner(table);
	int context = SECURITY_LOCAL_USERID_CHANGE | SECURITY_NOFORCE_RLS;
	SpSavedRole saved;

	if (restricted)
		context |= SECURITY_RESTRICTED_OPERATION;
	GetUserIdAndSecContext(&saved.user, &saved.security_context);
	SetUserIdAndSecContext(owner, saved.security_context | context);
	saved.guc_level = NewGUCNestLevel();

	/*
	 * A writer who could update the table as its owner anyway keeps their
	 * path, unless they came by the role through a function or a cascade:
	 * then someone else has chosen it.
	 */
	if (saved.security_context != 0 || !has_privs_of_role(saved.user, owner))
		set_safe_path(table, schema, owner);
	return saved;
}

void
sp_restore_role(SpSavedRole saved)
{
	AtEOXact_GUC(false, saved.guc_level);
	SetUserIdAndSecContext(saved.user, saved.security_context);
}
