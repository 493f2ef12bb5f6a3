/*
 * A large value travels as a TOAST pointer, also in a parameter, which
 * copies.c keeps from being copied into the plan.  In two places the pointer
 * would be useless, and the executor gets the value itself.
 *
 * A parallel worker cannot read a temporary table.  So a Gather node replaces
 * such parameters before it sends them.
 *
 * A cursor can outlive the function that opened it, and with that the snapshot
 * that kept a variable's value from being vacuumed, or the function's
 * temporary table.
 */
#include "pg/runtime/compat.h"

#include "pg/planner/pointers.h"

#include "access/detoast.h"
#include "catalog/namespace.h"
#include "executor/executor.h"
#include "executor/nodeSubplan.h"
#include "nodes/nodeFuncs.h"
#include "tcop/pquery.h"

#include "pg/planner/copies.h"
#include "pg/runtime/cache_toast.h"

/* A list that stands in for another, with some of its values copied. */
typedef struct Substitute
{
	ParamListInfo original;
	MemoryContext context;
	Datum *copies;          /* by parameter, or 0 */
	ParamListInfoData list; /* must be last */
} Substitute;

static ExecutorStart_hook_type next_start;
static ExecutorRun_hook_type next_run;

/* The server's functions for Gather and for Gather Merge. */
static ExecProcNodeMtd gather_methods[2];

static bool
is_pointer(Datum value, bool is_null, Oid type, varatt_external *toast)
{
	if (is_null || !succposet_is_value_type(type) ||
		!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(value)))
		return false;
	VARATT_EXTERNAL_GET_POINTER(*toast, DatumGetPointer(value));
	return true;
}

static bool
is_temporary(Datum value, bool is_null, Oid type)
{
	varatt_external toast;

	return is_pointer(value, is_null, type, &toast) &&
		   succposet_toast_is_temporary(&toast);
}

static Datum
copy_value(Datum pointer, MemoryContext context)
{
	MemoryContext outer = MemoryContextSwitchTo(context);
	struct varlena *copy =
		detoast_attr((struct varlena *) DatumGetPointer(pointer));

	MemoryContextSwitchTo(outer);
	return PointerGetDatum(copy);
}

static ParamExternData *
fetch_substitute(ParamListInfo list, int id, bool speculative,
				 ParamExternData *workspace)
{
	Substitute *substitute =
		(Substitute *) ((char *) list - offsetof(Substitute, list));
	ParamListInfo original = substitute->original;
	ParamExternData *given =
		original->paramFetch != NULL
			? original->paramFetch(original, id, speculative, workspace)
			: &original->params[id - 1];
	Datum *copy = &substitute->copies[id - 1];

	if (!is_temporary(given->value, given->isnull, given->ptype))
		return given;
	if (*copy == (Datum) 0)
		*copy = copy_value(given->value, substitute->context);
	*workspace = (ParamExternData){*copy, false, given->pflags, given->ptype};
	return workspace;
}

/*
 * Expressions that were compiled for the original may be run with this list,
 * so it differs in the fetch hook alone.
 */
static ParamListInfo
make_substitute(ParamListInfo original, MemoryContext context)
{
	Size count = (Size) original->numParams;
	Size bytes =
		offsetof(ParamListInfoData, params) +
		(original->paramFetch == NULL ? count : 0) * sizeof(ParamExternData);
	Substitute *substitute =
		MemoryContextAlloc(context, offsetof(Substitute, list) + bytes);

	substitute->original = original;
	substitute->context = context;
	substitute->copies =
		MemoryContextAllocZero(context, count * sizeof(Datum));
	memcpy(&substitute->list, original, bytes);
	substitute->list.paramFetch = fetch_substitute;
	return &substitute->list;
}

static void
copy_temporary_results(PlanState *node, const Bitmapset *sent)
{
	EState *state = node->state;

	ExecSetParamPlanMulti(sent, GetPerTupleExprContext(state));
	for (int id = -1; (id = bms_next_member(sent, id)) >= 0;)
	{
		ParamExecData *result = &state->es_param_exec_vals[id];

		if (is_temporary(
				result->value, result->isnull,
				list_nth_oid(state->es_plannedstmt->paramExecTypes, id)))
			result->value = copy_value(result->value, state->es_query_cxt);
	}
}

/* A Gather node starts its workers in the first call of each scan. */
static TupleTableSlot *
gather_with_copies(PlanState *node)
{
	bool merges = IsA(node, GatherMergeState);
	EState *state = node->state;
	ParamListInfo original = state->es_param_list_info;

	if (!state->es_use_parallel_mode ||
		(merges ? ((GatherMergeState *) node)->initialized
				: ((GatherState *) node)->initialized))
		return gather_methods[merges](node);

	copy_temporary_results(node, merges
									 ? ((GatherMerge *) node->plan)->initParam
									 : ((Gather *) node->plan)->initParam);
	if (original != NULL && original->paramFetch != fetch_substitute)
		state->es_param_list_info =
			make_substitute(original, state->es_query_cxt);
	return gather_methods[merges](node);
}

static bool
watch_gathers(PlanState *node, void *unused)
{
	if (IsA(node, GatherState) || IsA(node, GatherMergeState))
	{
		ExecProcNodeMtd *method = &gather_methods[IsA(node, GatherMergeState)];

		if (*method == NULL)
			*method = node->ExecProcNodeReal;
		if (*method == node->ExecProcNodeReal)
			ExecSetExecProcNode(node, gather_with_copies);
	}
	return planstate_tree_walker(node, watch_gathers, NULL);
}

static void
watch_parallel_plan(QueryDesc *query)
{
	Oid temporary_schema;
	Oid temporary_toast_schema;

	if (!query->plannedstmt->parallelModeNeeded)
		return;
	GetTempNamespaceState(&temporary_schema, &temporary_toast_schema);
	if (OidIsValid(temporary_schema))
		(void) watch_gathers(query->planstate, NULL);
}

/* Not at the start, which may itself be what loads the library. */
#if PG_VERSION_NUM >= 180000
static void
run_executor(QueryDesc *query, ScanDirection direction, uint64 count)
{
	watch_parallel_plan(query);
	(next_run != NULL ? next_run : standard_ExecutorRun)(query, direction,
														 count);
}
#else
static void
run_executor(QueryDesc *query, ScanDirection direction, uint64 count,
			 bool once)
{
	watch_parallel_plan(query);
	(next_run != NULL ? next_run : standard_ExecutorRun)(query, direction,
														 count, once);
}
#endif

/* The cursor's own snapshot keeps whatever it sees. */
static void
copy_endangered(Portal cursor, Snapshot snapshot)
{
	for (int i = 0; i < cursor->portalParams->numParams; i++)
	{
		ParamExternData *given = &cursor->portalParams->params[i];
		varatt_external toast;
		ToastFate fate;

		if (!is_pointer(given->value, given->isnull, given->ptype, &toast))
			continue;
		fate = succposet_toast_fate(&toast, snapshot, NULL);
		if (fate != TOAST_GONE &&
			(fate != TOAST_ALIVE || succposet_toast_is_temporary(&toast)))
			given->value = copy_value(given->value, cursor->portalContext);
	}
}

/* The portal of a FOR loop, which ends with the loop, wants no fast start. */
static void
start_executor(QueryDesc *query, int flags)
{
	if (query->params != NULL && query->params->paramFetch == NULL &&
		query->snapshot != NULL && ActivePortal != NULL &&
		ActivePortal->portalParams == query->params &&
		(ActivePortal->cursorOptions & CURSOR_OPT_FAST_PLAN))
		copy_endangered(ActivePortal, query->snapshot);
	(next_start != NULL ? next_start : standard_ExecutorStart)(query, flags);
}

void
succposet_pointers_init(void)
{
	next_start = ExecutorStart_hook;
	ExecutorStart_hook = start_executor;
	next_run = ExecutorRun_hook;
	ExecutorRun_hook = run_executor;
}
