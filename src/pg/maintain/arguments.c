/*
 * None of these functions is strict, so that a NULL gets an error.
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/maintain/arguments.h"
#include "pg/maintain/catalog.h"

const char *
sp_argument_name(FunctionCallInfo fcinfo, int argument)
{
	Oid function = fcinfo->flinfo->fn_oid;
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Oid *types;
	char **names;
	char *modes;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	(void) get_func_arg_info(tuple, &types, &names, &modes);
	ReleaseSysCache(tuple);
	return names != NULL ? names[argument] : "argument";
}

Datum
sp_required_argument(FunctionCallInfo fcinfo, int argument)
{
	if (PG_ARGISNULL(argument))
		ereport(
			ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
			errmsg("%s must not be null", sp_argument_name(fcinfo, argument)));
	return PG_GETARG_DATUM(argument);
}

Oid
sp_owned_table_argument(FunctionCallInfo fcinfo, int argument)
{
	Oid table = DatumGetObjectId(sp_required_argument(fcinfo, argument));

	sp_require_ownership(table);
	return table;
}

char *
sp_text_argument(FunctionCallInfo fcinfo, int argument)
{
	if (argument >= PG_NARGS() || PG_ARGISNULL(argument))
		return NULL;
	return text_to_cstring(PG_GETARG_TEXT_PP(argument));
}

Oid
sp_schema_of_call(FunctionCallInfo fcinfo)
{
	return get_func_namespace(fcinfo->flinfo->fn_oid);
}
