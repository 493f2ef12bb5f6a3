/*
 * Finds the statistics of a value.  The server does that for a column, but a
 * value as often comes from a scalar subquery, a CTE or an outer query.
 */
#include "pg/planner/planner.h"

#include "miscadmin.h"
#include "parser/parsetree.h"
#include "utils/acl.h"
#include "utils/syscache.h"

/* An expression, and the query level to which it belongs. */
typedef struct Origin
{
	PlannerInfo *root;
	Node *node; /* NULL if the trail ends */
} Origin;

/* An output column of a subquery or CTE that has been planned. */
static Origin
subplan_output(PlannerInfo *root, int plan_id, AttrNumber column)
{
	PlannerInfo *inner = list_nth(root->glob->subroots, plan_id - 1);
	TargetEntry *output;

	if (inner == NULL || inner->parse->commandType != CMD_SELECT ||
		inner->parse->setOperations != NULL)
		return (Origin){0};
	output = get_tle_by_resno(inner->parse->targetList, column);
	return (Origin){inner, output != NULL ? (Node *) output->expr : NULL};
}

static Origin
parameter_origin(PlannerInfo *root, const Param *parameter)
{
	ListCell *cell;

	for (; root != NULL && parameter->paramkind == PARAM_EXEC;
		 root = root->parent_root)
	{
		foreach(cell, root->init_plans)
		{
			SubPlan *plan = lfirst_node(SubPlan, cell);

			if (plan->subLinkType == EXPR_SUBLINK &&
				list_member_int(plan->setParam, parameter->paramid))
				return subplan_output(root, plan->plan_id, 1);
		}
		foreach(cell, root->plan_params)
		{
			PlannerParamItem *outer = lfirst(cell);

			if (outer->paramId == parameter->paramid)
				return (Origin){root, outer->item};
		}
	}
	return (Origin){0};
}

static Origin
cte_origin(PlannerInfo *root, const RangeTblEntry *table, AttrNumber column)
{
	ListCell *cte;
	ListCell *plan_id;

	for (Index up = 0; up < table->ctelevelsup && root != NULL; up++)
		root = root->parent_root;
	if (root == NULL || table->self_reference)
		return (Origin){0};

	forboth(cte, root->parse->cteList, plan_id, root->cte_plan_ids)
	{
		if (strcmp(lfirst_node(CommonTableExpr, cte)->ctename,
				   table->ctename) == 0 &&
			lfirst_int(plan_id) > 0)
			return subplan_output(root, lfirst_int(plan_id), column);
	}
	return (Origin){0};
}

/*
 * The server's own lookup needs the query's tables to be set up, and a
 * subquery in an expression is planned before they are.
 */
static void
examine_early(const RangeTblEntry *table, AttrNumber number,
			  VariableStatData *column)
{
	if (table->rtekind != RTE_RELATION || table->securityQuals != NIL)
		return;
	column->acl_ok = pg_class_aclcheck(table->relid, GetUserId(),
									   ACL_SELECT) == ACLCHECK_OK ||
					 pg_attribute_aclcheck(table->relid, number, GetUserId(),
										   ACL_SELECT) == ACLCHECK_OK;
	column->statsTuple =
		SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(table->relid),
						Int16GetDatum(number), BoolGetDatum(table->inh));
	column->freefunc = ReleaseSysCache;
}

/* Examines a column and ends the trail, or follows it into a CTE. */
static Origin
examine_column(PlannerInfo *root, Var *var, VariableStatData *column)
{
	const RangeTblEntry *table;

	if (var->varlevelsup != 0 || var->varattno <= 0)
		return (Origin){0};
	table = planner_rt_fetch(var->varno, root);
	if (table->rtekind == RTE_CTE)
		return cte_origin(root, table, var->varattno);

	if (var->varno < root->simple_rel_array_size &&
		root->simple_rel_array[var->varno] != NULL)
		examine_variable(root, (Node *) var, 0, column);
	else
		examine_early(table, var->varattno, column);
	return (Origin){0};
}

bool
succposet_find_statistics(PlannerInfo *root, Node *value,
						  VariableStatData *column)
{
	Origin at = {root, value};

	memset(column, 0, sizeof(*column));
	while (at.node != NULL)
	{
		Node *node = at.node;

		if (IsA(node, Var))
			at = examine_column(at.root, (Var *) node, column);
		else if (IsA(node, Param))
			at = parameter_origin(at.root, (Param *) node);
		else if (IsA(node, SubPlan) &&
				 ((SubPlan *) node)->subLinkType == EXPR_SUBLINK)
			at = subplan_output(at.root, ((SubPlan *) node)->plan_id, 1);
		else if (IsA(node, RelabelType))
			at.node = (Node *) ((RelabelType *) node)->arg;
		else if (IsA(node, PlaceHolderVar))
			at.node = (Node *) ((PlaceHolderVar *) node)->phexpr;
		else
			break;
	}

	if (!HeapTupleIsValid(column->statsTuple))
		return false;

	/* An estimate would tell the size of a subtree in a value not to be read.
	 */
	if (!column->acl_ok)
	{
		ReleaseVariableStats(*column);
		return false;
	}
	return true;
}
