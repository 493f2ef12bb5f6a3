/*
 * Finds the index paths that gain from a scan of runs; see runs.h.
 */
#include "pg/planner/runs.h"

#if SCANS_RUNS

#include "access/stratnum.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/runtime/settings.h"
#include "pg/planner/planner.h"

/* With fewer, planning and starting another node costs what it saves. */
#define FEWEST_KEYS 100

static set_rel_pathlist_hook_type next_pathlist;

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

/* Did index.c make this clause, and for many integers? */
static bool
lists_many_integers(PlannerInfo *root, const IndexOptInfo *index,
					const IndexClause *clause, const Expr *condition)
{
	return IsA(clause->rinfo->clause, FuncExpr) &&
		   is_integer(index->opcintype[clause->indexcol]) &&
		   succposet_keys_listed(
			   root, lsecond(((const ScalarArrayOpExpr *) condition)->args)) >=
			   FEWEST_KEYS;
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
				lists_many_integers(root, index, clause, condition))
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
make_runs_path(const Path *below, List *fields)
{
	static const CustomPathMethods methods = {.CustomName = RUNS_SCAN_NAME,
											  .PlanCustomPath = plan_runs};
	Size size =
		IsA(below, IndexPath) ? sizeof(IndexPath) : sizeof(BitmapHeapPath);
	CustomPath *path = makeNode(CustomPath);

	path->path = *below;
	NodeSetTag(path, T_CustomPath);
	path->path.pathtype = T_CustomScan;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	if (IsA(below, IndexPath))
		path->flags |= CUSTOMPATH_SUPPORT_BACKWARD_SCAN;

	/* add_path() may free the original. */
	path->custom_paths = list_make1(memcpy(palloc(size), below, size));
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
yields_columns(const RelOptInfo *table)
{
	ListCell *cell;

	foreach(cell, table->reltarget->exprs)
	{
		const Node *target = lfirst(cell);

		if (!IsA(target, Var) && !IsA(target, Const) &&
			!IsA(target, PlaceHolderVar))
			return false;
	}
	return true;
}

/*
 * Each new path goes before its original and has the same cost, so it wins
 * their tie.  It cannot go back to a mark, so a merge join materializes it.
 * The original stays for reparameterize_path(), which knows no custom path.
 */
static void
offer_runs(PlannerInfo *root, RelOptInfo *table, Index number,
		   RangeTblEntry *entry)
{
	/* A pseudoconstant clause would put a Result between the two scans. */
	bool applies = succposet_enable_runs && !root->hasPseudoConstantQuals &&
				   yields_columns(table);

	for (int i = 0; applies && i < list_length(table->pathlist); i++)
	{
		Path *path = list_nth(table->pathlist, i);
		IndexPath *index = index_of(path);
		List *fields = index != NULL ? fields_for(root, index) : NIL;

		if (fields != NIL)
			table->pathlist = list_insert_nth(table->pathlist, i++,
											  make_runs_path(path, fields));
	}
	if (next_pathlist != NULL)
		next_pathlist(root, table, number, entry);
}

#endif

void
succposet_runs_init(void)
{
#if SCANS_RUNS
	RegisterCustomScanMethods(&succposet_runs_methods);
	next_pathlist = set_rel_pathlist_hook;
	set_rel_pathlist_hook = offer_runs;
#endif
}
