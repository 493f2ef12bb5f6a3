/*
 * Puts a choice together: first its path, and from that its plan; see
 * choice.h.
 */
#include "pg/planner/choice_offer.h"

#include "access/sysattr.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"

#include "pg/planner/runs.h"

/* A path to stand below a choice.  It is a copy, as add_path() frees paths. */
static Path *
make_child(const Offer *offer, Path *path, PathTarget *columns, List *order)
{
	Size size = IsA(path, IndexPath)        ? sizeof(IndexPath)
				: IsA(path, BitmapHeapPath) ? sizeof(BitmapHeapPath)
											: sizeof(Path);

	if (bms_equal(PATH_REQ_OUTER(path), offer->outer))
		path = memcpy(palloc(size), path, size);
	else
		path = reparameterize_path(offer->root, path, offer->outer, 1);
	path->pathtarget = columns;
	path = succposet_with_runs(offer->root, path);
	if (pathkeys_contained_in(order, path->pathkeys))
		return path;
	return (Path *) create_sort_path(offer->root, offer->table, path, order,
									 offer->root->limit_tuples);
}

static List *
clauses_of(const Path *path)
{
	return list_concat_copy(
		path->parent->baserestrictinfo,
		path->param_info != NULL ? path->param_info->ppi_clauses : NIL);
}

/*
 * The server's own check does not look into a subquery that it has planned.
 * Those within one are not listed apart, so any of the statement's counts.
 */
static bool
may_be_volatile(const PlannerInfo *root, List *clauses)
{
	ListCell *cell;

	if (contain_volatile_functions((Node *) clauses))
		return true;
	if (!contain_subplans((Node *) extract_actual_clauses(clauses, false)))
		return false;
	foreach(cell, root->glob->subroots)
	{
		const PlannerInfo *inner = lfirst(cell);

		if (inner != NULL && contain_volatile_functions((Node *) inner->parse))
			return true;
	}
	return false;
}

static double
count_candidates(const Offer *offer, const Path *path)
{
	List *others = NIL;
	ListCell *cell;

	foreach(cell, clauses_of(path))
	{
		if (!succposet_holds_test(lfirst(cell)))
			others = lappend(others, lfirst(cell));
	}
	return offer->table->tuples *
		   clauselist_selectivity(offer->root, others,
								  (int) offer->table->relid, JOIN_INNER, NULL);
}

static Const *
pack(const Choice *choice)
{
	bytea *bytes = palloc(VARHDRSZ + sizeof(Choice));

	SET_VARSIZE(bytes, VARHDRSZ + sizeof(Choice));
	memcpy(VARDATA(bytes), choice, sizeof(Choice));
	return makeConst(BYTEAOID, -1, InvalidOid, -1, PointerGetDatum(bytes),
					 false, false);
}

Path *
succposet_make_choice(const Offer *offer, Path *const *ways,
					  const ScanGoal *goal, Choice *choice)
{
	CustomPath *path = makeNode(CustomPath);
	PathTarget *columns = offer->columns;
	ParamPathInfo *parameters = ways[WAY_LISTING]->param_info;
	Index scanned = offer->table->relid;
	bool sorts = false;
	bool skips_heap = false;
	List *common = NIL;

	memset(choice, 0, sizeof(Choice));
	choice->candidates = count_candidates(offer, ways[WAY_LISTING]);
	choice->must_list =
		is_disabled(ways[WAY_TESTING]) && !is_disabled(ways[WAY_LISTING]);
	choice->may_walk = ways[WAY_WALKING] != NULL;
	choice->is_volatile =
		may_be_volatile(offer->root, clauses_of(ways[WAY_LISTING]));
	choice->is_bounded = choice->may_walk && goal->is_bounded;

	for (int way = 0; way < WAYS && ways[way] != NULL; way++)
	{
		sorts |= !pathkeys_contained_in(goal->order, ways[way]->pathkeys);
		skips_heap |= ways[way]->pathtype == T_IndexOnlyScan;
	}

	/*
	 * WHERE CURRENT OF asks a scan of a table where its row is.  A scan under
	 * a pseudoconstant clause would yield the table's own columns alone.
	 */
	choice->has_tid_column =
		sorts && !skips_heap && !offer->root->hasPseudoConstantQuals;
	if (choice->has_tid_column)
	{
		columns = copy_pathtarget(columns);
		add_column_to_pathtarget(
			columns,
			(Expr *) makeVar((int) scanned, SelfItemPointerAttributeNumber,
							 TIDOID, -1, InvalidOid, 0),
			0);
	}
	else if (sorts)
		scanned = 0;

	for (int way = 0; way < WAYS && ways[way] != NULL; way++)
	{
		Path *child;

		if (way == WAY_WALKING && ways[way] == ways[WAY_TESTING])
		{
			choice->ways[way] = choice->ways[WAY_TESTING];
			break;
		}
		child = make_child(offer, ways[way], columns, goal->order);
		common = list_concat(
			common, succposet_describe_way(offer->root, choice, way, child));
		if (way == WAY_LISTING)
			path->path = *child;
		path->path.parallel_safe &= child->parallel_safe;
		path->custom_paths = lappend(path->custom_paths, child);
	}

	NodeSetTag(path, T_CustomPath);
	path->path.pathtype = T_CustomScan;
	path->path.pathtarget = offer->table->reltarget;
	path->path.param_info = parameters;
	path->path.pathkeys = goal->order;
	if (choice->may_walk && path->path.parallel_safe)
		path->path.parallel_safe =
			is_parallel_safe(offer->root, (Node *) goal->wanted);
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->custom_private = list_make3(makeInteger((int) scanned),
									  choice->may_walk ? goal->wanted : NIL,
									  lcons(pack(choice), common));
	path->methods = &succposet_choice_path_methods;
	return &path->path;
}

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
