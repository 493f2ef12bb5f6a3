/*
 * Makes the plan of a choice from its path; see choice.h.
 */
#include "pg/planner/choice.h"

#include "executor/executor.h"
#include "optimizer/tlist.h"

/* Is a clause the test for which an index condition lists exactly the keys? */
static bool
is_listed(Node *clause, Node *condition)
{
	const FuncExpr *call = (const FuncExpr *) clause;
	TestKind kind;
	ReachTest list;
	int key;

	if (!IsA(clause, FuncExpr) || !succposet_read_condition(condition, &list))
		return false;
	kind = succposet_test_kind(call->funcid);
	key = list.direction == SP_DOWN ? 2 : 1;
	return (kind == TEST_PRECEDES || kind == TEST_ANY_PRECEDES ||
			kind == TEST_PRECEDES_ANY) &&
		   equal(linitial(call->args), list.value) &&
		   equal(list_nth(call->args, key), list.key) &&
		   equal(list_nth(call->args, 3 - key), list.start);
}

/*
 * The server leaves the test as a filter on a bitmap scan, not knowing that
 * the condition implies it.  It is needed only where the bitmap is lossy, so
 * it becomes the scan's recheck.
 */
static void
spare_test(Plan *plan)
{
	const BitmapIndexScan *index;
	ListCell *clause;
	ListCell *condition;

	while (plan != NULL && !IsA(plan, BitmapHeapScan))
		plan = IsA(plan, CustomScan)
				   ? linitial(((CustomScan *) plan)->custom_plans)
				   : outerPlan(plan);
	if (plan == NULL || !IsA(outerPlan(plan), BitmapIndexScan))
		return;
	index = (const BitmapIndexScan *) outerPlan(plan);
	foreach(clause, plan->qual)
	{
		BitmapHeapScan *heap = (BitmapHeapScan *) plan;
		bool is_implied = false;

		foreach(condition, index->indexqualorig)
			is_implied |= is_listed(lfirst(clause), lfirst(condition));
		if (!is_implied)
			continue;

		/* It goes first, as the condition of a policy must. */
		heap->bitmapqualorig = lcons(lfirst(clause), heap->bitmapqualorig);
		plan->qual = foreach_delete_current(plan->qual, clause);
	}
}

/*
 * The scans below test the clauses.  The lists are read from the path only
 * now, since a join of partitions may have changed the tables that they name.
 */
static Plan *
plan_choice(PlannerInfo *root, RelOptInfo *table, CustomPath *path,
			List *targets, List *clauses, List *children)
{
	CustomScan *plan = makeNode(CustomScan);
	Path *listing = linitial(path->custom_paths);
	bool goes_back = true;
	ListCell *cell;

	plan->scan.plan.targetlist = targets;
	plan->scan.scanrelid = intVal(linitial(path->custom_private));
	plan->custom_plans = children;
	plan->custom_scan_tlist =
		copyObject(make_tlist_from_pathtarget(listing->pathtarget));
	foreach(cell, succposet_lists_in(listing))
	{
		const ReachTest *test = lfirst(cell);

		plan->custom_exprs = lappend(plan->custom_exprs, test->value);
		plan->custom_exprs = lappend(plan->custom_exprs, test->start);
	}
	plan->custom_exprs = copyObject(
		list_concat(plan->custom_exprs, lsecond(path->custom_private)));
	plan->custom_private = lthird(path->custom_private);
	spare_test(linitial(children));
	foreach(cell, children)
		goes_back &= ExecSupportsBackwardScan(lfirst(cell));
	plan->flags =
		path->flags | (goes_back ? CUSTOMPATH_SUPPORT_BACKWARD_SCAN : 0);
	plan->methods = &succposet_choice_methods;
	return &plan->scan.plan;
}

const CustomPathMethods succposet_choice_path_methods = {
	.CustomName = CHOICE_SCAN_NAME, .PlanCustomPath = plan_choice};
