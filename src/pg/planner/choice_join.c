/*
 * Keeps the order of a choice through a join with what should be one row.
 *
 * In "FROM issue, stored WHERE p @< ... ORDER BY id LIMIT 20" the scan of
 * issue needs p, so it is the inner side of a nested loop, and to the planner
 * such a join has the order of its outer side alone.  But if that side has one
 * row, the inner side's order is the join's.  No estimate can promise that, so
 * this scan stands over a sort of the join, and counts the outer rows as it
 * starts. If there is only one, it reads the join directly.
 */
#include "pg/planner/choice.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"

#include "pg/planner/choice_goal.h"
#include "pg/planner/copies.h"

#define SCAN_NAME "succposet order"

typedef struct OrderState
{
	CustomScanState node;
	PlanState *sort;
	MaterialState *outer; /* of the nested loop under that */
	PlanState *chosen;    /* NULL until the first row is asked for */
	bool has_run;
} OrderState;

static set_join_pathlist_hook_type next_join_pathlist;

static void
begin_order(CustomScanState *node, EState *estate, int flags)
{
	OrderState *state = (OrderState *) node;
	PlanState *below = ExecInitNode(
		linitial(castNode(CustomScan, node->ss.ps.plan)->custom_plans), estate,
		flags);

	node->custom_ps = list_make1(below);
	state->sort = below;
	while (!IsA(below, NestLoopState))
		below = outerPlanState(below);

	/* It is read twice, so it must keep its rows. */
	state->outer = castNode(MaterialState, outerPlanState(below));
	state->outer->eflags |= EXEC_FLAG_REWIND;
}

static bool
has_one_outer_row(const OrderState *state)
{
	PlanState *outer = &state->outer->ss.ps;
	int rows = 0;

	/* Each node hands changed parameters down only as it is restarted. */
	for (PlanState *node = state->sort; state->has_run;
		 node = outerPlanState(node))
	{
		ExecReScan(node);
		if (node == outer)
			break;
	}
	while (rows < 2)
	{
		TupleTableSlot *row = ExecProcNode(outer);

		if (TupIsNull(row))
			break;
		rows++;
	}
	ExecReScan(outer);
	return rows < 2;
}

static TupleTableSlot *
exec_order(CustomScanState *node)
{
	OrderState *state = (OrderState *) node;
	PlanState *plan = &node->ss.ps;
	TupleTableSlot *slot = ExecClearTuple(node->ss.ss_ScanTupleSlot);
	int columns = slot->tts_tupleDescriptor->natts;
	TupleTableSlot *row;

	if (state->chosen == NULL)
	{
		state->chosen = has_one_outer_row(state) ? outerPlanState(state->sort)
												 : state->sort;
		state->has_run = true;
	}
	row = ExecProcNode(state->chosen);
	if (TupIsNull(row))
		return NULL;
	slot_getsomeattrs(row, columns);
	memcpy(slot->tts_values, row->tts_values, columns * sizeof(Datum));
	memcpy(slot->tts_isnull, row->tts_isnull, columns * sizeof(bool));
	ExecStoreVirtualTuple(slot);

	if (plan->ps_ProjInfo == NULL)
		return slot;
	ResetExprContext(plan->ps_ExprContext);
	plan->ps_ExprContext->ecxt_scantuple = slot;
	return ExecProject(plan->ps_ProjInfo);
}

static void
end_order(CustomScanState *node)
{
	ExecEndNode(((OrderState *) node)->sort);
}

static void
restart_order(CustomScanState *node)
{
	OrderState *state = (OrderState *) node;

	ExecClearTuple(node->ss.ss_ScanTupleSlot);
	if (node->ss.ps.chgParam != NULL)
		UpdateChangedParamSet(state->sort, node->ss.ps.chgParam);
	state->chosen = NULL;
	state->has_run = true;
}

static Node *
new_order_state(CustomScan *plan)
{
	static const CustomExecMethods methods = {.CustomName = SCAN_NAME,
											  .BeginCustomScan = begin_order,
											  .ExecCustomScan = exec_order,
											  .EndCustomScan = end_order,
											  .ReScanCustomScan =
												  restart_order};
	OrderState *state = palloc0(sizeof(OrderState));

	NodeSetTag(state, T_CustomScanState);
	state->node.methods = &methods;
	return (Node *) state;
}

static const CustomScanMethods scan_methods = {
	.CustomName = SCAN_NAME, .CreateCustomScanState = new_order_state};

static Plan *
plan_order(PlannerInfo *root, RelOptInfo *join, CustomPath *path,
		   List *targets, List *clauses, List *children)
{
	CustomScan *plan = makeNode(CustomScan);

	plan->scan.plan.targetlist = targets;
	plan->custom_plans = children;
	plan->custom_scan_tlist = copyObject(make_tlist_from_pathtarget(
		((Path *) linitial(path->custom_paths))->pathtarget));
	plan->flags = path->flags;
	plan->methods = &scan_methods;
	return &plan->scan.plan;
}

/* A value that is no table's column may be live, and must not be copied. */
static bool
may_be_kept(PlannerInfo *root, const RelOptInfo *outer)
{
	ListCell *cell;

	foreach(cell, outer->reltarget->exprs)
	{
		const Var *column = lfirst(cell);

		if (succposet_is_value_type(exprType(lfirst(cell))) &&
			(!IsA(column, Var) ||
			 planner_rt_fetch(column->varno, root)->rtekind != RTE_RELATION))
			return false;
	}
	return true;
}

static Path *
make_loop(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer, Path *inner,
		  JoinPathExtraData *extra)
{
	Path *kept =
		(Path *) create_material_path(outer, outer->cheapest_total_path);
	JoinCostWorkspace costs;

	initial_cost_nestloop(root, &costs, JOIN_INNER, kept, inner, extra);
	return (Path *) create_nestloop_path(root, join, JOIN_INNER, &costs, extra,
										 kept, inner, extra->restrictlist, NIL,
										 NULL);
}

static void
offer_order(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
			Path *inner, JoinPathExtraData *extra)
{
	static const CustomPathMethods methods = {.CustomName = SCAN_NAME,
											  .PlanCustomPath = plan_order};
	CustomPath *path = makeNode(CustomPath);
	Path *loop = make_loop(root, join, outer, inner, extra);

	path->path = *loop;
	NodeSetTag(path, T_CustomPath);
	path->path.pathtype = T_CustomScan;
	path->path.pathkeys = inner->pathkeys;

	/* The inner side was costed for being read to its end with no order kept.
	 */
	path->path.total_cost +=
		floatVal(lfourth(((CustomPath *) inner)->custom_private)) -
		inner->total_cost;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->custom_paths =
		list_make1(create_sort_path(root, join, loop, inner->pathkeys, -1));
	path->methods = &methods;
	add_path(join, &path->path);
}

static void
examine_join(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
			 RelOptInfo *inner, JoinType type, JoinPathExtraData *extra)
{
	bool applies = type == JOIN_INNER && outer->rows <= 1 &&
				   inner->reloptkind == RELOPT_BASEREL &&
				   outer->cheapest_total_path->param_info == NULL &&
				   bms_is_empty(join->lateral_relids);
	ListCell *cell;

	foreach(cell, applies ? inner->pathlist : NIL)
	{
		Path *path = lfirst(cell);

		if (IsA(path, CustomPath) &&
			((CustomPath *) path)->methods == &succposet_choice_path_methods &&
			path->pathkeys != NIL && path->param_info != NULL &&
			bms_is_subset(PATH_REQ_OUTER(path), outer->relids) &&
			may_be_kept(root, outer) &&
			succposet_can_sort(root, join, join->reltarget, path->pathkeys))
			offer_order(root, join, outer, path, extra);
	}
	if (next_join_pathlist != NULL)
		next_join_pathlist(root, join, outer, inner, type, extra);
}

void
succposet_choice_join_init(void)
{
	RegisterCustomScanMethods(&scan_methods);
	next_join_pathlist = set_join_pathlist_hook;
	set_join_pathlist_hook = examine_join;
}
