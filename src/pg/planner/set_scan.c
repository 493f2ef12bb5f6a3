/*
 * A scan that streams the long sets when they are called in FROM.
 *
 * The server's function scan copies every row into a tuplestore, and past
 * work_mem to disk, before it returns the first.  That costs twice what making
 * the rows does, and a LIMIT cannot stop it.  This scan instead asks for a row
 * at a time, as a select list does.  Wherever it does not apply, the function
 * scan remains, and gives the same rows.
 *
 * The library need not be preloaded: the planner loads it to call the
 * function's support function, before it looks for paths.
 */
#include "pg/planner/set_scan.h"

#include "access/htup_details.h"
#include "access/sysattr.h"
#include "commands/explain.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/extensible.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

#include "pg/functions/set_call.h"

#define SCAN_NAME "succposet"

/* The most that the arguments may cost, in operators. */
#define CHEAP_ARGUMENTS 10

typedef struct SetScanState
{
	CustomScanState scan;
	SetExprState *call;
	MemoryContext arguments;
	bool finished;
} SetScanState;

static set_rel_pathlist_hook_type next_pathlist_hook;

static FuncExpr *
planned_call(const CustomScanState *node)
{
	return linitial_node(FuncExpr,
						 castNode(CustomScan, node->ss.ps.plan)->custom_exprs);
}

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	SetScanState *state = (SetScanState *) node;

	state->call = ExecInitFunctionResultSet(
		(Expr *) planned_call(node), node->ss.ps.ps_ExprContext, &node->ss.ps);
	state->arguments = AllocSetContextCreate(
		CurrentMemoryContext, "succposet arguments", ALLOCSET_SMALL_SIZES);
}

static TupleTableSlot *
next_row(ScanState *node)
{
	SetScanState *state = (SetScanState *) node;
	ExprContext *econtext = node->ps.ps_ExprContext;
	TupleTableSlot *slot = ExecClearTuple(node->ss_ScanTupleSlot);
	MemoryContext outer;
	ExprDoneCond done;

	/* A further call would start the set again. */
	if (state->finished)
		return slot;

	outer = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	slot->tts_values[0] = ExecMakeFunctionResultSet(
		state->call, econtext, state->arguments, &slot->tts_isnull[0], &done);
	MemoryContextSwitchTo(outer);
	state->finished = done == ExprEndResult;
	if (state->finished)
		return slot;

	if (slot->tts_tupleDescriptor->natts > 1)
	{
		HeapTupleHeader record = DatumGetHeapTupleHeader(slot->tts_values[0]);
		HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(record),
							   .t_data = record};

		heap_deform_tuple(&tuple, slot->tts_tupleDescriptor, slot->tts_values,
						  slot->tts_isnull);
	}
	return ExecStoreVirtualTuple(slot);
}

/*
 * This cannot be left to ExecScan().  When a writer checks an updated row
 * again (EvalPlanQual), that takes a scan with no table for a join, and skips
 * it.
 */
static TupleTableSlot *
exec_scan(CustomScanState *node)
{
	PlanState *plan = &node->ss.ps;
	ExprContext *econtext = plan->ps_ExprContext;

	for (;;)
	{
		TupleTableSlot *slot;

		CHECK_FOR_INTERRUPTS();
		ResetExprContext(econtext);
		slot = next_row(&node->ss);
		if (TTS_EMPTY(slot))
			return NULL;
		econtext->ecxt_scantuple = slot;
		if (ExecQual(plan->qual, econtext))
			return plan->ps_ProjInfo ? ExecProject(plan->ps_ProjInfo) : slot;
		InstrCountFiltered1(node, 1);
	}
}

static void
end_scan(CustomScanState *node)
{
	MemoryContextDelete(((SetScanState *) node)->arguments);
}

/* The executor has already shut down the call, through its ExprContext. */
static void
restart_scan(CustomScanState *node)
{
	SetScanState *state = (SetScanState *) node;

	ExecClearTuple(node->ss.ss_ScanTupleSlot);
	MemoryContextReset(state->arguments);
	state->finished = false;
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	FuncExpr *call = planned_call(node);

	ExplainPropertyText("Function Name", get_func_name(call->funcid), es);
	if (es->verbose)
	{
		List *context = set_deparse_context_plan(es->deparse_cxt,
												 node->ss.ps.plan, ancestors);

		ExplainPropertyText(
			"Function Call",
			deparse_expression((Node *) call, context, true, false), es);
	}
}

static Node *
new_scan_state(CustomScan *plan)
{
	static const CustomExecMethods methods = {.CustomName = SCAN_NAME,
											  .BeginCustomScan = begin_scan,
											  .ExecCustomScan = exec_scan,
											  .EndCustomScan = end_scan,
											  .ReScanCustomScan = restart_scan,
											  .ExplainCustomScan =
												  explain_scan};
	SetScanState *state = palloc0(sizeof(SetScanState));

	NodeSetTag(state, T_CustomScanState);
	state->scan.methods = &methods;
	return (Node *) state;
}

static const CustomScanMethods scan_methods = {
	.CustomName = SCAN_NAME, .CreateCustomScanState = new_scan_state};

static Node *
call_in(const RangeTblEntry *entry)
{
	return linitial_node(RangeTblFunction, entry->functions)->funcexpr;
}

static Plan *
plan_scan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets,
		  List *clauses, List *children)
{
	CustomScan *plan = makeNode(CustomScan);

	/* With a scanrelid, the executor would try to open a table. */
	plan->scan.plan.targetlist = targets;
	plan->scan.plan.qual = extract_actual_clauses(clauses, false);
	plan->custom_scan_tlist = build_physical_tlist(root, rel);
	plan->custom_exprs =
		list_make1(call_in(planner_rt_fetch(rel->relid, root)));
	plan->flags = path->flags;
	plan->methods = &scan_methods;
	return &plan->scan.plan;
}

/*
 * The scan makes its call anew each time it is restarted, so the call must
 * cost about what its rows do, and give the same rows again.  Paths can be
 * too many to collect, which outweighs any cost.
 */
static bool
is_streamed(PlannerInfo *root, Node *node)
{
	FuncExpr *call = (FuncExpr *) node;
	FmgrInfo function;
	QualCost cost;

	if (!IsA(node, FuncExpr) || !OidIsValid(get_func_support(call->funcid)))
		return false;
	fmgr_info(call->funcid, &function);
	if (!succposet_is_streamed(function.fn_addr))
		return false;
	cost_qual_eval(&cost, call->args, root);
	return (cost.per_tuple <= CHEAP_ARGUMENTS * cpu_operator_cost ||
			function.fn_addr == succposet_paths) &&
		   !contain_volatile_functions(node);
}

/* The scan yields columns alone.  Row marks too ask for the whole row. */
static bool
needs_whole_row(const RelOptInfo *rel)
{
	Bitmapset *columns = NULL;
	ListCell *cell;

	pull_varattnos((Node *) rel->reltarget->exprs, rel->relid, &columns);
	foreach(cell, rel->baserestrictinfo)
		pull_varattnos((Node *) lfirst_node(RestrictInfo, cell)->clause,
					   rel->relid, &columns);
	return bms_is_member(-FirstLowInvalidHeapAttributeNumber, columns);
}

static void
offer_scan(PlannerInfo *root, RelOptInfo *rel, Index index,
		   RangeTblEntry *entry)
{
	static const CustomPathMethods methods = {.CustomName = SCAN_NAME,
											  .PlanCustomPath = plan_scan};

	if (entry->rtekind == RTE_FUNCTION && !entry->funcordinality &&
		list_length(entry->functions) == 1 && rel->pathlist != NIL &&
		((Path *) linitial(rel->pathlist))->pathtype == T_FunctionScan &&
		is_streamed(root, call_in(entry)) && !needs_whole_row(rel))
	{
		CustomPath *path = makeNode(CustomPath);

		/* Like the function scan, without writing and reading each row. */
		path->path = *(Path *) linitial(rel->pathlist);
		NodeSetTag(path, T_CustomPath);
		path->path.pathtype = T_CustomScan;
		path->path.total_cost -= path->path.rows * cpu_tuple_cost / 2;
		path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
		path->methods = &methods;
		add_path(rel, &path->path);
	}
	if (next_pathlist_hook != NULL)
		next_pathlist_hook(root, rel, index, entry);
}

void
succposet_set_scan_init(void)
{
	RegisterCustomScanMethods(&scan_methods);
	next_pathlist_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = offer_scan;
}
