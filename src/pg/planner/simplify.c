/*
 * Rewrites a test into the form that runs fastest, matches an index, and that
 * postgres_fdw will send to another server.
 */
#include "pg/planner/planner.h"

#include "catalog/pg_collation_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "pg/runtime/live/estimate.h"

/* A longer chain is left to one call, which opens the value once. */
#define LONGEST_SPLIT_CHAIN 8

/* The expression under a cast between numbers that loses nothing, or NULL. */
static Node *
before_widening(Node *node)
{
	if (!IsA(node, FuncExpr))
		return NULL;
	switch (((FuncExpr *) node)->funcid)
	{
		case F_INT4_INT2:
		case F_INT8_INT2:
		case F_INT8_INT4:
		case F_NUMERIC_INT2:
		case F_NUMERIC_INT4:
		case F_NUMERIC_INT8:
			return linitial(((FuncExpr *) node)->args);
		default:
			return NULL;
	}
}

/* The type of a key, or of the keys in an array. */
static Oid
key_base_type(Node *node)
{
	Oid element = get_base_element_type(exprType(node));

	return getBaseType(OidIsValid(element) ? element : exprType(node));
}

static bool
is_plain_text(Node *node)
{
	Oid type = key_base_type(node);

	return type == TEXTOID || type == VARCHAROID;
}

/*
 * Drops the casts that do not change which key is meant.  On a column they
 * would hide its index, and on an array they would copy it for each row.
 *
 * A foreign server gets the call as text, and casts the arguments to a common
 * type of its own choice.  That must not be one that loses something, as name,
 * char(n) and oid do.  Between text types it prefers the first argument's, so
 * only the second may go back to being a name or a char(n).
 */
static Node *
strip_key_casts(Node *node, Node *other, bool is_second)
{
	FuncExpr *cast;

	while (before_widening(node) != NULL)
		node = before_widening(node);
	cast = (FuncExpr *) node;
	if (IsA(node, FuncExpr) && is_second &&
		((cast->funcid == F_TEXT_BPCHAR && is_plain_text(other)) ||
		 (cast->funcid == F_TEXT_NAME && key_base_type(other) == TEXTOID)))
		return linitial(cast->args);
	return node;
}

/* The same for a key or an array. */
static Node *
strip_casts(Node *node, Node *other, bool is_second)
{
	if (IsA(node, ArrayCoerceExpr))
	{
		ArrayCoerceExpr *cast = (ArrayCoerceExpr *) node;
		Node *each = (Node *) cast->elemexpr;

		if (IsA(each, RelabelType) && is_plain_text(node) &&
			is_plain_text((Node *) cast->arg) && is_plain_text(other))
			return (Node *) cast->arg;

		/* Otherwise the items' cast goes if it would go from a single key. */
		each = strip_key_casts(each, other, is_second);
		if (IsA(each, RelabelType) &&
			key_base_type(each) == key_base_type((Node *) cast->arg))
			each = (Node *) ((RelabelType *) each)->arg;
		if (IsA(each, CaseTestExpr))
			return (Node *) cast->arg;
	}
	return strip_key_casts(node, other, is_second);
}

/* Makes postgres_fdw spell out a cast that it would leave to be inferred. */
static Node *
show_cast(Node *node)
{
	if (IsA(node, FuncExpr) &&
		((FuncExpr *) node)->funcformat == COERCE_IMPLICIT_CAST)
	{
		node = copyObject(node);
		((FuncExpr *) node)->funcformat = COERCE_EXPLICIT_CAST;
	}
	else if (IsA(node, RelabelType) &&
			 ((RelabelType *) node)->relabelformat == COERCE_IMPLICIT_CAST &&
			 exprType((Node *) ((RelabelType *) node)->arg) != exprType(node))
	{
		node = copyObject(node);
		((RelabelType *) node)->relabelformat = COERCE_EXPLICIT_CAST;
	}
	return node;
}

/* Does anything refer to a query that is "*depth" or more levels up? */
static bool
looks_outside(Node *node, Index *depth)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return ((Var *) node)->varlevelsup >= *depth;
	if (IsA(node, Param))
		return ((Param *) node)->paramkind != PARAM_EXTERN &&
			   ((Param *) node)->paramkind != PARAM_SUBLINK;
	if (IsA(node, PlaceHolderVar))
		return true;
	if (IsA(node, RangeTblEntry))
		return ((RangeTblEntry *) node)->rtekind == RTE_CTE &&
			   ((RangeTblEntry *) node)->ctelevelsup >= *depth;
	if (IsA(node, Query))
	{
		Index inner = *depth + 1;

		return query_tree_walker((Query *) node, looks_outside, &inner,
								 QTW_EXAMINE_RTES_BEFORE);
	}
	return expression_tree_walker(node, looks_outside, depth);
}

bool
succposet_looks_outside(Node *node)
{
	Index depth = 0;

	return looks_outside(node, &depth);
}

/* Is this a subquery that is run once in a query, or the result of one? */
static bool
is_run_once(PlannerInfo *root, Node *node)
{
	ListCell *cell;

	if (IsA(node, SubLink))
		return !succposet_looks_outside(node);
	if (root == NULL || !IsA(node, Param) ||
		((Param *) node)->paramkind != PARAM_EXEC)
		return false;

	/* Quals are simplified again for each partition. */
	while (root->parent_root != NULL)
		root = root->parent_root;
	foreach(cell, root->init_plans)
	{
		SubPlan *plan = lfirst_node(SubPlan, cell);

		if (list_member_int(plan->setParam, ((Param *) node)->paramid))
			return true;
	}
	return false;
}

/*
 * A running function cannot tell a subquery that is run once from one that is
 * run again for each outer row: both are a Param.  So the first kind gets a
 * relabelling that changes nothing.  No query can forge this mark, because the
 * planner removes all such nodes before it asks us.
 */
static Node *
mark_if_fixed(PlannerInfo *root, Node *array)
{
	if (!is_run_once(root, array))
		return array;
	return (Node *) makeRelabelType((Expr *) array, exprType(array),
									exprTypmod(array), exprCollation(array),
									COERCE_IMPLICIT_CAST);
}

/*
 * A call like "model", but with no input collation.  Keys are compared byte by
 * byte, and postgres_fdw keeps a call that seems to need a collation.
 */
static Node *
make_call(const FuncExpr *model, Oid function, List *args)
{
	FuncExpr *call =
		makeFuncExpr(function, model->funcresulttype, args, model->funccollid,
					 InvalidOid, COERCE_EXPLICIT_CALL);
	ListCell *cell;

	/* Without the call's collation, such a key's own would be refused. */
	foreach(cell, args)
	{
		if (!succposet_is_deterministic(exprCollation(lfirst(cell))))
			call->inputcollid = model->inputcollid;
	}
	call->location = model->location;
	return (Node *) call;
}

/* The kinds of expression that grouping sets hold, as bits. */
#define GROUPS_KEYS 1
#define GROUPS_ARRAYS 2
#define GROUPS_TESTS 4

/*
 * An expression in a grouping set is NULL in the rows of the other sets, but
 * its parts are not, and the server finds its uses by comparing expressions.
 * So it must stay whole, and no other may come to look like it.  This goes by
 * types, since the planner changes the expressions as it works, and every copy
 * of a call in the query must come out the same.
 */
static int
grouped_kinds(const PlannerInfo *root)
{
	int kinds = 0;
	ListCell *cell;

	if (root == NULL || root->parse == NULL ||
		root->parse->groupingSets == NIL)
		return 0;
	foreach(cell, root->parse->groupClause)
	{
		Node *grouped = get_sortgroupclause_expr(
			lfirst_node(SortGroupClause, cell), root->parse->targetList);
		KeyType type;

		if (getBaseType(exprType(grouped)) == BOOLOID)
			kinds |= GROUPS_TESTS;
		else if (succposet_is_key_type(key_base_type(grouped), &type))
			kinds |= type_is_array_domain(exprType(grouped)) ? GROUPS_ARRAYS
															 : GROUPS_KEYS;
	}
	return kinds;
}

static List *
make_arguments(const PlannerInfo *root, Node *value, Node *first, Node *second)
{
	if (grouped_kinds(root) == 0)
	{
		first = strip_casts(first, second, false);
		second = strip_casts(second, first, true);
	}
	return list_make3(value, show_cast(first), show_cast(second));
}

/* Each copy of a subquery is run, so it must do no more than look a row up. */
static bool
is_plain_lookup(const SubLink *link)
{
	const Query *query = castNode(Query, link->subselect);
	const Node *result =
		(Node *) linitial_node(TargetEntry, query->targetList)->expr;
	KeyType type;
	ListCell *cell;

	if (query->hasAggs || query->hasSubLinks || query->limitCount != NULL ||
		query->limitOffset != NULL || query->distinctClause != NIL ||
		query->rowMarks != NIL)
		return false;
	foreach(cell, query->rtable)
	{
		const RangeTblEntry *table = lfirst_node(RangeTblEntry, cell);

		if (table->rtekind == RTE_RELATION ? table->tablesample != NULL
										   : table->rtekind != RTE_JOIN)
			return false;
	}
	return IsA(result, Var) || succposet_is_key_type(exprType(result), &type);
}

/* Does it give the same result when it is evaluated twice, at little cost? */
static bool
is_repeatable(PlannerInfo *root, Node *node)
{
	if (contain_volatile_functions(node))
		return false;
	for (;;)
	{
		if (IsA(node, RelabelType))
			node = (Node *) ((RelabelType *) node)->arg;
		else if (succposet_live_name_of(node) != NULL)
		{
			node = succposet_live_name_of(node);
			if (!contain_subplans(node))
				return true;
		}
		else if (IsA(node, FuncExpr) &&
				 ((FuncExpr *) node)->funcformat != COERCE_EXPLICIT_CALL &&
				 list_length(((FuncExpr *) node)->args) == 1)
			node = linitial(((FuncExpr *) node)->args);
		else if (IsA(node, SubLink))
			return ((SubLink *) node)->subLinkType == EXPR_SUBLINK &&
				   is_run_once(root, node) &&
				   is_plain_lookup((SubLink *) node);
		else
			return IsA(node, Var) || IsA(node, Const) || IsA(node, Param);
	}
}

/* The expressions in an ARRAY[...] or a short constant array, or NIL. */
static List *
array_items(Node *node)
{
	List *items = NIL;

	if (IsA(node, ArrayExpr) && !((ArrayExpr *) node)->multidims)
		return ((ArrayExpr *) node)->elements;
	if (IsA(node, Const) && !((Const *) node)->constisnull)
	{
		ArrayType *array = DatumGetArrayTypeP(((Const *) node)->constvalue);
		Oid type = ARR_ELEMTYPE(array);
		int16 length;
		bool by_value;
		char align;
		Datum *keys;
		bool *nulls;
		int count;

		if (ARR_NDIM(array) != 1 || ARR_DIMS(array)[0] != 2)
			return NIL;
		get_typlenbyvalalign(type, &length, &by_value, &align);
		deconstruct_array(array, type, length, by_value, align, &keys, &nulls,
						  &count);
		for (int i = 0; i < count; i++)
			items =
				lappend(items, makeConst(type, -1, exprCollation(node), length,
										 keys[i], nulls[i], by_value));
	}
	return items;
}

/* Turns a chain into a test of each link. */
static Node *
split_chain(PlannerInfo *root, const FuncExpr *call)
{
	Node *value = linitial(call->args);
	List *keys = array_items(lsecond(call->args));
	int count = list_length(keys);
	List *links = NIL;
	int grouped = grouped_kinds(root);
	Oid precedes;

	/* An AND would be merged into those around it, or turned over by a NOT. */
	if (count < 2 ||
		count > (grouped & GROUPS_TESTS ? 2 : LONGEST_SPLIT_CHAIN))
		return NULL;
	if (count > 2 && (!is_repeatable(root, value) ||
					  contain_volatile_functions((Node *) keys)))
		return NULL;
	for (int i = 1; i < count - 1; i++)
	{
		if (!is_repeatable(root, list_nth(keys, i)))
			return NULL;
	}

	precedes = succposet_sibling_function(call->funcid, "succposet_precedes",
										  getBaseType(exprType(value)),
										  ANYCOMPATIBLEOID, ANYCOMPATIBLEOID);
	if (!succposet_may_call(root, precedes))
		return NULL;

	for (int i = 0; i < count - 1; i++)
	{
		List *args = make_arguments(root, value, list_nth(keys, i),
									list_nth(keys, i + 1));

		/* The planner may write on a subquery, so no two links share one. */
		links = lappend(
			links, make_call(call, precedes, i > 0 ? copyObject(args) : args));
	}

	/* This tells it from a call of succposet_precedes() that the user wrote.
	 */
	if (grouped & GROUPS_TESTS)
		linitial_node(FuncExpr, links)->inputcollid = C_COLLATION_OID;
	return (Node *) make_ands_explicit(links);
}

Node *
succposet_simplify(SupportRequestSimplify *request)
{
	const FuncExpr *call = request->fcall;
	TestKind kind = succposet_test_kind(call->funcid);
	List *args = call->args;

	/* The function itself refuses this, if it is ever called. */
	if (!succposet_is_deterministic(call->inputcollid))
		return NULL;
	if (grouped_kinds(request->root) & GROUPS_ARRAYS)
		return NULL;

	if (kind == TEST_CHAIN)
	{
		Node *links = split_chain(request->root, call);

		if (links != NULL)
			return links;
	}
	else if (list_length(args) == 3)
		args = make_arguments(request->root, linitial(args), lsecond(args),
							  lthird(args));

	if (kind == TEST_ANY_PRECEDES)
		lsecond(args) = mark_if_fixed(request->root, lsecond(args));
	else if (kind == TEST_PRECEDES_ANY)
		lthird(args) = mark_if_fixed(request->root, lthird(args));
	return make_call(call, call->funcid, args);
}
