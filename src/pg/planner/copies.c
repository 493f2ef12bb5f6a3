/*
 * The two places where the server would detoast a value again and again.
 *
 * The planner turns a parameter into a constant by copying it, and a cached
 * statement may be planned anew for each execution, as in a PL/pgSQL loop.  So
 * it is told that a large parameter is not known, which leaves it to the
 * executor.  Our own estimates still read it, in place.
 *
 * A Memoize node hashes and compares every byte of a LATERAL reference for
 * each outer row, and is costed as if that were free.  So a table or function
 * that refers to a value in this way is not memoized.
 */
#include "pg/planner/copies.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/planner/planner.h"
#include "pg/runtime/settings.h"
#include "pg/runtime/value.h"

/* Copying up to this much costs little beside planning. */
#define LARGEST_COPIED 8192

static planner_hook_type next_planner;
static set_rel_pathlist_hook_type next_pathlist;

static ParamExternData *
fetch(ParamListInfo list, int id, bool speculative, ParamExternData *workspace)
{
	if (list->paramFetch != NULL)
		return list->paramFetch(list, id, speculative, workspace);
	return &list->params[id - 1];
}

/* The name will do: mistaking another type for ours changes no answer. */
bool
succposet_is_value_type(Oid type)
{
	HeapTuple tuple;
	Form_pg_type base;
	bool is_ours;

	if (type < FirstNormalObjectId)
		return false;
	tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(getBaseType(type)));
	if (!HeapTupleIsValid(tuple))
		return false;
	base = (Form_pg_type) GETSTRUCT(tuple);
	is_ours =
		base->typlen == -1 && strcmp(NameStr(base->typname), "succposet") == 0;
	ReleaseSysCache(tuple);
	return is_ours;
}

static bool
is_large_value(const ParamExternData *parameter)
{
	return !parameter->isnull && succposet_is_value_type(parameter->ptype) &&
		   (succposet_is_live(parameter->value) ||
			toast_raw_datum_size(parameter->value) > LARGEST_COPIED);
}

/* The fetch hook of a list that stands in front of the caller's. */
static ParamExternData *
fetch_unless_large(ParamListInfo front, int id, bool speculative,
				   ParamExternData *workspace)
{
	ParamExternData *parameter =
		fetch(front->paramFetchArg, id, speculative, workspace);

	if (!speculative || !is_large_value(parameter))
		return parameter;
	*workspace = (ParamExternData){.isnull = true, .ptype = InvalidOid};
	return workspace;
}

/* A list with a hook of its own may be asked only for what the query uses. */
static bool
may_hold_large_value(const ParamListInfoData *list)
{
	if (list->paramFetch != NULL)
		return true;
	for (int i = 0; i < list->numParams; i++)
	{
		if (is_large_value(&list->params[i]))
			return true;
	}
	return false;
}

static PlannedStmt *
plan_without_copies(Query *query, const char *text, int options,
					ParamListInfo list)
{
	if (list != NULL && may_hold_large_value(list))
	{
		ParamListInfo front = makeParamList(0);

		front->paramFetch = fetch_unless_large;
		front->paramFetchArg = list;
		front->parserSetup = list->parserSetup;
		front->parserSetupArg = list->parserSetupArg;
		front->numParams = list->numParams;
		list = front;
	}
	if (succposet_enable_join)
		succposet_rewrite_exists(query, list);
	return (next_planner != NULL ? next_planner : standard_planner)(
		query, text, options, list);
}

bool
succposet_known_value(PlannerInfo *root, Node *node, Datum *value)
{
	ParamListInfo front = root->glob->boundParams;
	ParamExternData workspace;
	const ParamExternData *given;
	const Param *parameter;

	if (IsA(node, Const))
	{
		*value = ((Const *) node)->constvalue;
		return !((Const *) node)->constisnull;
	}
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	parameter = (const Param *) node;
	if (!IsA(node, Param) || parameter->paramkind != PARAM_EXTERN ||
		front == NULL || front->paramFetch != fetch_unless_large ||
		parameter->paramid < 1 || parameter->paramid > front->numParams)
		return false;
	given = fetch(front->paramFetchArg, parameter->paramid, true, &workspace);
	*value = given->value;
	return given->ptype == parameter->paramtype && !given->isnull;
}

/*
 * What may become Memoize's key for a table: its own references to other
 * tables and, from PostgreSQL 18 on, those of the placeholders that are
 * computed in its scan.
 */
static List *
lateral_references(PlannerInfo *root, const RelOptInfo *table)
{
	List *references = table->lateral_vars;
#if PG_VERSION_NUM >= 180000
	ListCell *cell;

	foreach(cell, root->placeholder_list)
	{
		const PlaceHolderInfo *holder = lfirst_node(PlaceHolderInfo, cell);
		ListCell *part;

		if (holder->ph_lateral == NULL ||
			!bms_equal(holder->ph_eval_at, table->relids))
			continue;
		references =
			list_concat_copy(references, list_make1(holder->ph_var->phexpr));
		foreach(part, pull_vars_of_level((Node *) holder->ph_var->phexpr, 0))
		{
			if (bms_overlap(pull_varnos(root, lfirst(part)),
							holder->ph_lateral))
				references = lappend(references, lfirst(part));
		}
	}
#endif
	return references;
}

/*
 * By now "lateral_vars" serves only as Memoize's key, and a key with a part
 * that cannot be hashed, as json cannot, rules that node out.
 */
static void
prevent_memoizing(PlannerInfo *root, RelOptInfo *table, Index number,
				  RangeTblEntry *entry)
{
	bool has_value = false;
	ListCell *cell;

	foreach(cell, lateral_references(root, table))
		has_value |= succposet_is_value_type(exprType(lfirst(cell)));
	if (has_value)
		table->lateral_vars = lappend(list_copy(table->lateral_vars),
									  makeNullConst(JSONOID, -1, InvalidOid));
	if (next_pathlist != NULL)
		next_pathlist(root, table, number, entry);
}

void
succposet_copies_init(void)
{
	next_planner = planner_hook;
	planner_hook = plan_without_copies;
	next_pathlist = set_rel_pathlist_hook;
	set_rel_pathlist_hook = prevent_memoizing;
}
