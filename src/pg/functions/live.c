/*
 * The type succposet_live, succposet_of(), and the cast to succposet.
 */
#include "pg/runtime/live/read.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type_d.h"
#include "funcapi.h"
#include "libpq/pqformat.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "pg/runtime/live/ledger.h"
#include "pg/runtime/live/running.h"

/* What a call of succposet_of() keeps in fn_extra. */
typedef struct Naming
{
	Oid checked;
	LiveNameType group;
} Naming;

/* What a call of the cast keeps in fn_extra. */
typedef struct Site
{
	bool is_settled; /* neither the name nor the snapshot can change */
	bool has_one_snapshot;
	Datum datum;
	LiveView *view;
	LiveName *name;
	MemoryContextCallback at_end;
} Site;

static const LiveNameType no_group = {0};
static const LiveNameType text_group = {TEXTOID, -1, false};

/* Returns 0 after a soft error. */
static Datum
parse_name(const char *text, Node *escontext)
{
	const char *end = text + strlen(text);
	const char *open = text;
	bool quoted = false;
	Datum table;

	for (; open < end && (quoted || *open != '('); open++)
		quoted ^= *open == '"';
	if (open < end && end[-1] != ')')
		open = end;

#if PG_VERSION_NUM >= 160000
	if (!DirectInputFunctionCallSafe(regclassin, pnstrdup(text, open - text),
									 InvalidOid, -1, escontext, &table))
		return (Datum) 0;
#else
	table = DirectFunctionCall1(regclassin,
								CStringGetDatum(pnstrdup(text, open - text)));
#endif
	if (open == end)
		return PointerGetDatum(
			succposet_name(DatumGetObjectId(table), no_group, (Datum) 0));
	return PointerGetDatum(
		succposet_name(DatumGetObjectId(table), text_group,
					   PointerGetDatum(cstring_to_text_with_len(
						   open + 1, (int) (end - open - 2)))));
}

static char *
print_name(Datum datum)
{
	const LiveName *name = (LiveName *) DatumGetPointer(datum);

	return succposet_name_text(name->table, name->type,
							   succposet_name_group(name));
}

PG_FUNCTION_INFO_V1(succposet_live_in);
Datum
succposet_live_in(PG_FUNCTION_ARGS)
{
	return parse_name(PG_GETARG_CSTRING(0), fcinfo->context);
}

PG_FUNCTION_INFO_V1(succposet_live_out);
Datum
succposet_live_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(print_name(PG_GETARG_DATUM(0)));
}

PG_FUNCTION_INFO_V1(succposet_live_recv);
Datum
succposet_live_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int length;

	return parse_name(
		pq_getmsgtext(message, message->len - message->cursor, &length), NULL);
}

PG_FUNCTION_INFO_V1(succposet_live_send);
Datum
succposet_live_send(PG_FUNCTION_ARGS)
{
	const char *text = print_name(PG_GETARG_DATUM(0));
	StringInfoData message;

	pq_begintypsend(&message);
	pq_sendtext(&message, text, (int) strlen(text));
	PG_RETURN_BYTEA_P(pq_endtypsend(&message));
}

/*
 * A name may be stored, and nothing then ties it to its group's type.  The
 * bytes of a row mean something else once its type is altered, or, if that has
 * no name, in another session.
 */
static bool
has_lasting_bytes(Oid type)
{
	while (OidIsValid(type))
	{
		type = getBaseType(type);
		switch (get_typtype(type))
		{
			case TYPTYPE_COMPOSITE:
			case TYPTYPE_PSEUDO:
				return false;
			case TYPTYPE_RANGE:
				type = get_range_subtype(type);
				break;
			case TYPTYPE_MULTIRANGE:
				type = get_multirange_range(type);
				break;
			default:
				type = get_element_type(type);
		}
	}
	return true;
}

static pg_noinline Naming *
prepare_naming(FunctionCallInfo fcinfo, Oid table)
{
	Naming *naming = fcinfo->flinfo->fn_extra;
	Relation relation = succposet_live_open(table, AccessShareLock);

	succposet_name_check(relation, PG_NARGS() > 1);
	table_close(relation, NoLock);
	if (naming == NULL)
		naming =
			MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Naming));
	if (PG_NARGS() > 1)
	{
		LiveNameType *group = &naming->group;

		group->type = getBaseType(get_fn_expr_argtype(fcinfo->flinfo, 1));
		get_typlenbyval(group->type, &group->length, &group->by_value);
		if (!has_lasting_bytes(group->type))
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("a value of type %s cannot name a group",
						   format_type_be(group->type)));
	}
	naming->checked = table;
	fcinfo->flinfo->fn_extra = naming;
	return naming;
}

PG_FUNCTION_INFO_V1(succposet_of);
Datum
succposet_of(PG_FUNCTION_ARGS)
{
	const Naming *naming = fcinfo->flinfo->fn_extra;
	Oid table = PG_GETARG_OID(0);

	if (unlikely(naming == NULL || naming->checked != table))
		naming = prepare_naming(fcinfo, table);
	PG_RETURN_POINTER(
		succposet_name(table, naming->group,
					   PG_NARGS() > 1 ? PG_GETARG_DATUM(1) : (Datum) 0));
}

static void
end_site(void *argument)
{
	succposet_view_release(((Site *) argument)->view);
}

static Site *
provide_site(FmgrInfo *call)
{
	Site *site = call->fn_extra;

	if (site != NULL)
		return site;
	site = MemoryContextAllocZero(call->fn_mcxt, sizeof(Site));
	site->at_end.func = end_site;
	site->at_end.arg = site;
	MemoryContextRegisterResetCallback(call->fn_mcxt, &site->at_end);
	call->fn_extra = site;
	return site;
}

/*
 * PL/pgSQL converts the result of RETURN, INTO or a variable's default after
 * the expression's snapshot is gone, under that of the function's caller. That
 * is right for a stable function and stale for a volatile one, and a cast is
 * not told which it serves.
 */
static void
refuse_stale_conversion(const FmgrInfo *call, const LiveName *name)
{
	const FuncExpr *cast = (const FuncExpr *) call->fn_expr;
	const Node *source;

	if (cast == NULL || !IsA(cast, FuncExpr))
		return;
	source = strip_implicit_coercions(linitial(cast->args));
	if (IsA(source, CaseTestExpr) &&
		succposet_ledger_is_ahead(name->table, GetActiveSnapshot()->curcid))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("cannot convert live hierarchy \"%s\" implicitly here",
				   get_rel_name(name->table)),
			errdetail(
				"The conversion would miss what was written since the calling statement began."),
			errhint(
				"Add ::succposet to the expression, or use the type succposet_live."));
}

static pg_noinline Datum
read_order(FmgrInfo *call, const LiveName *name)
{
	Site *site = provide_site(call);
	uint64 query;
	LiveView *view;

	if (site->has_one_snapshot && succposet_names_equal(site->name, name))
		return site->datum;
	query = succposet_query_of_call(call);
	view = succposet_live_read(name, query);
	if (query == 0)
		refuse_stale_conversion(call, name);

	/* The last result may be in use for as long as the caller's memory. */
	site->has_one_snapshot = false;
	if (view != site->view)
	{
		if (site->view != NULL)
			succposet_view_release_later(site->view);
		site->view = succposet_view_retain(view);
		site->datum = succposet_view_datum(view);
	}
	if (query == 0)
		return site->datum;

	if (site->name == NULL)
	{
		site->name = MemoryContextAlloc(call->fn_mcxt, VARSIZE(name));
		site->is_settled = get_fn_expr_arg_stable(call, 0);
	}
	else if (VARSIZE(site->name) < VARSIZE(name))
		site->name = repalloc(site->name, VARSIZE(name));
	memcpy(site->name, name, VARSIZE(name));
	site->has_one_snapshot = true;
	return site->datum;
}

/* The cast, which runs once a row.  A second argument is ignored. */
PG_FUNCTION_INFO_V1(succposet_order);
Datum
succposet_order(PG_FUNCTION_ARGS)
{
	const Site *site = fcinfo->flinfo->fn_extra;

	if (likely(site != NULL && site->is_settled))
		return site->datum;
	return read_order(fcinfo->flinfo, (LiveName *) PG_GETARG_POINTER(0));
}

/* Returns a row of no columns. */
PG_FUNCTION_INFO_V1(succposet_at_run_time);
Datum
succposet_at_run_time(PG_FUNCTION_ARGS)
{
	static Datum row;

	if (unlikely(row == (Datum) 0))
	{
		MemoryContext outer = MemoryContextSwitchTo(TopMemoryContext);
		TupleDesc columns = BlessTupleDesc(CreateTemplateTupleDesc(0));

		row = HeapTupleGetDatum(heap_form_tuple(columns, NULL, NULL));
		MemoryContextSwitchTo(outer);
	}
	return row;
}

static Oid
sibling_function(Oid sibling, const char *name, const Oid *types, int count)
{
	return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid,
						   CStringGetDatum(name),
						   PointerGetDatum(buildoidvector(types, count)),
						   ObjectIdGetDatum(get_func_namespace(sibling)));
}

/*
 * To make an estimate, the planner runs a stable function of constants and
 * copies the result, which here would build a whole value.  It never runs one
 * that returns a record.  So the cast gets such a call as a second argument.
 */
PG_FUNCTION_INFO_V1(succposet_order_support);
Datum
succposet_order_support(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);
	const FuncExpr *cast;
	FuncExpr *call;
	Oid types[2];
	Oid barrier;
	Oid function;

	if (!IsA(request, SupportRequestSimplify))
		PG_RETURN_POINTER(NULL);
	cast = ((SupportRequestSimplify *) request)->fcall;
	types[0] = getBaseType(exprType(linitial(cast->args)));
	types[1] = RECORDOID;
	barrier = sibling_function(cast->funcid, "succposet_at_run_time", NULL, 0);
	function = sibling_function(cast->funcid, "succposet_order", types, 2);
	if (!OidIsValid(barrier) || !OidIsValid(function))
		PG_RETURN_POINTER(NULL);

	call = makeFuncExpr(barrier, RECORDOID, NIL, InvalidOid, InvalidOid,
						COERCE_EXPLICIT_CALL);
	PG_RETURN_POINTER(makeFuncExpr(
		function, cast->funcresulttype, list_make2(linitial(cast->args), call),
		InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL));
}

PG_FUNCTION_INFO_V1(succposet_flattenings);
Datum
succposet_flattenings(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(succposet_view_flattenings);
}
