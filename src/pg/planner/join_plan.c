/*
 * Makes the plan of a join on precedence; see join.h.
 *
 * To the server a custom join is a scan, all of whose expressions it rewrites
 * as references to one scan tuple.  Two things that it does for its own joins
 * are therefore done here.
 *
 * From PostgreSQL 16 on, a column in the result of an outer join is marked as
 * nullable by it, and the same column in the join's condition is not.  The
 * server insists that marks agree, so all get those of the result.
 *
 * An UPDATE of a partitioned table names each row by stand-in columns, which a
 * scan tuple may not hold.  So the join yields the table's own, and an Append
 * with one child renames them.  The server removes that node in the end.
 */
#include "pg/planner/join.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"

/* The one in a list that is the same column, marks aside; or NULL. */
static Node *
find_column(List *columns, const Node *column)
{
	const Var *var = (const Var *) column;
	ListCell *cell;

	foreach(cell, columns)
	{
		Node *other = lfirst(cell);

		if (nodeTag(other) != nodeTag(column))
			continue;
		if (IsA(column, Var) && ((Var *) other)->varno == var->varno &&
			((Var *) other)->varattno == var->varattno)
			return other;
		if (IsA(column, PlaceHolderVar) &&
			((PlaceHolderVar *) other)->phid ==
				((const PlaceHolderVar *) column)->phid)
			return other;
	}
	return NULL;
}

static bool
is_row_identity(const Node *node)
{
	return IsA(node, Var) && ((const Var *) node)->varno == ROWID_VAR;
}

/* The column of the updated table that a stand-in is for. */
static Node *
own_column(const PlannerInfo *root, Node *node)
{
	const RowIdentityVarInfo *identity;
	Var *column;

	if (!is_row_identity(node))
		return node;
	identity = list_nth(root->row_identity_vars, ((Var *) node)->varattno - 1);
	column = copyObject(identity->rowidvar);
	column->varno = root->parse->resultRelation;
	column->varnosyn = column->varno;
	column->varattnosyn = column->varattno;
	return (Node *) column;
}

/* A placeholder that neither side yields is computed here, from its parts. */
static bool
add_columns(List *inputs, List *expressions, List **columns)
{
	List *parts =
		pull_var_clause((Node *) expressions, PVC_INCLUDE_PLACEHOLDERS);

	for (int i = 0; i < list_length(parts); i++)
	{
		Node *part = list_nth(parts, i);
		const Node *known = find_column(*columns, part);

		if (known != NULL && !equal(known, part))
			return false;
		if (find_column(inputs, part) != NULL)
			*columns = lappend(*columns, part);
		else if (IsA(part, Var))
			return false;
		else
			parts = list_concat(
				parts,
				pull_var_clause((Node *) ((PlaceHolderVar *) part)->phexpr,
								PVC_INCLUDE_PLACEHOLDERS));
	}
	return true;
}

bool
succposet_join_columns(PlannerInfo *root, RelOptInfo *join, JoinWay *way)
{
	List *inputs = list_concat_copy(way->probe->reltarget->exprs,
									way->table->reltarget->exprs);
	ListCell *cell;

	foreach(cell, inputs)
	{
		Node *input = lfirst(cell);

		if (!IsA(input, Var) && !IsA(input, PlaceHolderVar))
			return false;

		/* A foreign partition's row goes whole, under a type of its own. */
		if (is_row_identity(input) &&
			((Var *) own_column(root, input))->varattno >= 0)
			return false;
	}
	way->columns = NIL;
	return add_columns(inputs, join->reltarget->exprs, &way->columns);
}

Path *
succposet_join_wrap(PlannerInfo *root, JoinWayPath *way_path)
{
	Path *path = &way_path->path.path;
	PathTarget *target = NULL;
	ListCell *cell;

	foreach(cell, path->pathtarget->exprs)
	{
		if (!is_row_identity(lfirst(cell)))
			continue;
		if (target == NULL)
			target = copy_pathtarget(path->pathtarget);
		lfirst(list_nth_cell(target->exprs, foreach_current_index(cell))) =
			own_column(root, lfirst(cell));
	}
	if (target == NULL)
		return path;
	path->pathtarget = target;
	path->pathkeys = NIL;
	return (Path *) create_append_path(root, path->parent, list_make1(path),
									   NIL, NIL, NULL, 0, false, -1);
}

/* The signature is that of a mutator. */
static Node *
mark_as_in(Node *node, List *columns)
{
	Node *column = node != NULL ? find_column(columns, node) : NULL;

	if (column != NULL)
		return copyObject(column);
	return expression_tree_mutator(node, mark_as_in, columns);
}

static List *
scan_tuple(const PlannerInfo *root, List *inputs, List *result_columns)
{
	List *entries = NIL;
	ListCell *cell;

	foreach(cell, inputs)
	{
		Node *input = lfirst(cell);
		Node *column = find_column(result_columns, input);

		column = own_column(root, column != NULL ? column : input);
		entries = lappend(
			entries, makeTargetEntry((Expr *) copyObject(column),
									 (AttrNumber) (list_length(entries) + 1),
									 NULL, false));
	}
	return entries;
}

static List *
expressions(List *clauses, List *scanned)
{
	return (List *) mark_as_in((Node *) extract_actual_clauses(clauses, false),
							   scanned);
}

static Plan *
plan_join(PlannerInfo *root, RelOptInfo *join, CustomPath *path, List *targets,
		  List *no_clauses, List *children)
{
	const JoinWayPath *own = (JoinWayPath *) path;
	const JoinWay *way = own->way;
	List *arguments = NIL;
	CustomScan *plan = makeNode(CustomScan);
	const Plan *probe = list_nth(children, CHILD_PROBE);
	const Plan *table = list_nth(children, CHILD_TABLE);
	List *scanned;
	ListCell *cell;

	plan->custom_scan_tlist =
		scan_tuple(root,
				   list_concat(get_tlist_exprs(probe->targetlist, true),
							   get_tlist_exprs(table->targetlist, true)),
				   way->columns);
	scanned = get_tlist_exprs(plan->custom_scan_tlist, true);

	plan->scan.plan.targetlist = targets;
	plan->scan.plan.qual = expressions(way->filters, scanned);
	plan->custom_exprs =
		list_make3(expressions(list_make1(way->clause), scanned),
				   expressions(way->equalities, scanned),
				   expressions(way->others, scanned));
	foreach(cell, way->equalities)
		arguments = lappend_int(
			arguments,
			bms_is_subset(lfirst_node(RestrictInfo, cell)->right_relids,
						  way->table->relids));
	plan->custom_private = list_make3(
		list_concat(list_make5_int(way->type, way->table_is_outer,
								   way->value_side, way->table_argument,
								   way->is_lossy),
					list_make3_int(own->most_keys, own->loop_is_exact,
								   own->loop_is_alone)),
		arguments, own->order);
	plan->custom_plans = children;
	plan->flags = path->flags;
	plan->methods = &succposet_join_methods;
	return &plan->scan.plan;
}

/* The table's own scan has tested the clauses. */
static Plan *
plan_feed(PlannerInfo *root, RelOptInfo *table, CustomPath *path,
		  List *targets, List *clauses, List *children)
{
	CustomScan *plan = makeNode(CustomScan);

	/* The loop takes its parameters from here, and never a row's stand-in. */
	plan->custom_scan_tlist = scan_tuple(root, table->reltarget->exprs, NIL);
	plan->scan.plan.targetlist = copyObject(plan->custom_scan_tlist);
	plan->flags = path->flags;
	plan->methods = &succposet_feed_methods;
	return &plan->scan.plan;
}

const CustomPathMethods succposet_join_path_methods = {
	.CustomName = JOIN_SCAN_NAME, .PlanCustomPath = plan_join};

const CustomPathMethods succposet_feed_path_methods = {
	.CustomName = JOIN_FEED_NAME, .PlanCustomPath = plan_feed};
