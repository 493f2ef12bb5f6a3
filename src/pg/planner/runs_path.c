/*
 * Finds the index paths that gain from a scan of runs; see runs.h.
 */
#include "pg/planner/runs.h"

#if SCANS_RUNS

#include "access/stratnum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/runtime/settings.h"
#include "pg/planner/planner.h"

/* With fewer, planning and starting another node costs what it saves. */
#define FEWEST_KEYS 100

/* The one index that a path reads, or NULL. */
static IndexPath *
index_of(Path *path)
{
	if (IsA(path, BitmapHeapPath))
		path = ((BitmapHeapPath *) path)->bitmapqual;
	return IsA(path, IndexPath) ? (IndexPath *) path : NULL;
}

static bool
is_integer(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

/* Did index.c make this clause, and for what may be many integers? */
static bool
lists_many_integers(PlannerInfo *root, const IndexOptInfo *index,
					const IndexClause *clause)
{
	ReachTest test;

	if (!is_integer(index->opcintype[clause->indexcol]) ||
		!succposet_read_list(clause, &test))
		return false;
	return (!IsA(test.start, Const) && test.direction == SP_DOWN) ||
		   succposet_estimate_reach(root, test.value, test.start,
									test.direction)
				   .keys >= FEWEST_KEYS;
}

/*
 * The plan's fields, or NIL if it does not apply.  A range would make a
 * condition on a later column a mere filter, and repeat the work of any other
 * array.
 */
static List *
fields_for(PlannerInfo *root, const IndexPath *path)
{
	const IndexOptInfo *index = path->indexinfo;
	int column = -1;
	int place = -1;
	int conditions = 0;
	Oid type;
	Oid family;

	for (int i = 0; i < list_length(path->indexclauses); i++)
	{
		IndexClause *clause = list_nth(path->indexclauses, i);
		ListCell *cell;

		if (column >= 0 && clause->indexcol > column)
			return NIL;
		foreach(cell, clause->indexquals)
		{
			Expr *condition = lfirst_node(RestrictInfo, cell)->clause;

			if (IsA(condition, ScalarArrayOpExpr) && column < 0 &&
				lists_many_integers(root, index, clause))
			{
				column = clause->indexcol;
				place = conditions;
			}
			else if (!IsA(condition, OpExpr) && !IsA(condition, NullTest))
				return NIL;
			conditions++;
		}
	}
	if (column < 0)
		return NIL;

	/* A run is a range only in the type's own order. */
	type = index->opcintype[column];
	family = index->opfamily[column];
	if (family != lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf)
		return NIL;
	return list_make4_int(
		place,
		(int) get_opcode(get_opfamily_member(family, type, type,
											 BTGreaterEqualStrategyNumber)),
		(int) get_opcode(get_opfamily_member(family, type, type,
											 BTLessEqualStrategyNumber)),
		index->reverse_sort[column] !=
			ScanDirectionIsBackward(path->indexscandir));
}

/* The scan below tests the clauses; this one only passes its rows on. */
static Plan *
plan_runs(PlannerInfo *root, RelOptInfo *table, CustomPath *path,
		  List *targets, List *clauses, List *children)
{
	CustomScan *plan = makeNode(CustomScan);

	plan->scan.plan.targetlist = targets;
	plan->scan.scanrelid = table->relid;
	plan->custom_plans = children;
	plan->custom_scan_tlist =
		copyObject(((Plan *) linitial(children))->targetlist);
	plan->custom_private = path->custom_private;
	plan->flags = path->flags;
	plan->methods = &succposet_runs_methods;
	return &plan->scan.plan;
}

static Path *
make_runs_path(Path *below, List *fields)
{
	static const CustomPathMethods methods = {.CustomName = RUNS_SCAN_NAME,
											  .PlanCustomPath = plan_runs};
	CustomPath *path = makeNode(CustomPath);

	path->path = *below;
	NodeSetTag(path, T_CustomPath);
	path->path.pathtype = T_CustomScan;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	if (IsA(below, IndexPath))
		path->flags |= CUSTOMPATH_SUPPORT_BACKWARD_SCAN;
	path->custom_paths = list_make1(below);
	path->custom_private = fields;
	path->methods = &methods;
	return &path->path;
}

/*
 * A branch of UNION ALL may yield expressions, and a partition its row under
 * the parent's type.  A Merge Append could then ask for a column inside one,
 * which the scan below does not pass on.
 */
static bool
yields_columns(const Path *path)
{
	ListCell *cell;

	foreach(cell, path->pathtarget->exprs)
	{
		const Node *target = lfirst(cell);

		if (!IsA(target, Var) && !IsA(target, Const) &&
			!IsA(target, PlaceHolderVar))
			return false;
	}
	return true;
}

#endif

Path *
succposet_with_runs(PlannerInfo *root, Path *path)
{
#if SCANS_RUNS
	IndexPath *index = index_of(path);
	List *fields;

	/* A pseudoconstant clause would put a Result between the two scans. */
	if (!succposet_enable_runs || root->hasPseudoConstantQuals ||
		index == NULL || !yields_columns(path))
		return path;
	fields = fields_for(root, index);
	if (fields != NIL)
		return make_runs_path(path, fields);
#endif
	return path;
}

void
succposet_runs_init(void)
{
#if SCANS_RUNS
	RegisterCustomScanMethods(&succposet_runs_methods);
#endif
}
