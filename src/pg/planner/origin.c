/*
 * Finds the statistics of a value, or the live hierarchy that it is.  The
 * server does the first for a column, but a value as often comes from a scalar
 * subquery, a CTE or an outer query.
 */
#include "pg/planner/planner.h"

#include "miscadmin.h"
#include "parser/parsetree.h"
#include "utils/acl.h"
#include "utils/syscache.h"

#include "pg/planner/copies.h"
#include "pg/runtime/live/estimate.h"

/* An expression, and the query level to which it belongs. */
typedef struct Origin
{
	PlannerInfo *root;
	Node *node; /* NULL if the trail ends */
} Origin;

/* An output column of a query that has been planned. */
static Origin
query_output(PlannerInfo *inner, AttrNumber column)
{
	TargetEntry *output;

	if (inner == NULL || inner->parse->commandType != CMD_SELECT ||
		inner->parse->setOperations != NULL)
		return (Origin){0};
	output = get_tle_by_resno(inner->parse->targetList, column);
	return (Origin){inner, output != NULL ? (Node *) output->expr : NULL};
}

static Origin
subplan_output(PlannerInfo *root, int plan_id, AttrNumber column)
{
	return query_output(list_nth(root->glob->subroots, plan_id - 1), column);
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

static RelOptInfo *
table_of(PlannerInfo *root, const Var *var)
{
	return var->varno < root->simple_rel_array_size
			   ? root->simple_rel_array[var->varno]
			   : NULL;
}

/*
 * Follows an expression back for as long as it is only passed on.  A subquery
 * in FROM is entered only on request, since it may be a barrier to statistics.
 */
static Origin
follow(Origin at, bool enters_subqueries)
{
	while (at.node != NULL)
	{
		Node *node = at.node;
		Var *var = (Var *) node;

		if (IsA(node, Var) && (var->varlevelsup != 0 || var->varattno <= 0))
			return (Origin){0};
		if (IsA(node, Var))
		{
			const RangeTblEntry *table = planner_rt_fetch(var->varno, at.root);

			if (table->rtekind == RTE_CTE)
				at = cte_origin(at.root, table, var->varattno);
			else if (table->rtekind == RTE_SUBQUERY && enters_subqueries &&
					 !table->security_barrier &&
					 table_of(at.root, var) != NULL)
				at = query_output(table_of(at.root, var)->subroot,
								  var->varattno);
			else
				break;
		}
		else if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXEC)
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
	return at;
}

bool
succposet_find_value(PlannerInfo *root, Node *node, Datum *value,
					 bool *is_sample)
{
	Origin at = follow((Origin){root, node}, true);

	*is_sample = false;
	if (at.node == NULL)
		return false;
	if (succposet_known_value(root, at.node, value))
		return true;
	at = follow((Origin){at.root, succposet_live_name_of(at.node)}, true);
	return at.node != NULL &&
		   succposet_live_for_estimate(at.root, at.node, value, is_sample);
}

bool
succposet_find_statistics(PlannerInfo *root, Node *value,
						  VariableStatData *column)
{
	Origin at = follow((Origin){root, value}, false);
	Var *var = (Var *) at.node;

	memset(column, 0, sizeof(*column));
	if (var == NULL || !IsA(var, Var))
		return false;
	if (table_of(at.root, var) != NULL)
		examine_variable(at.root, at.node, 0, column);
	else
		examine_early(planner_rt_fetch(var->varno, at.root), var->varattno,
					  column);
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
