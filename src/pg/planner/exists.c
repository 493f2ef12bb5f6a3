/*
 * An EXISTS that the server cannot turn into a join: in a policy, or under OR.
 *
 * It would run for each row, and test each of its own.  Where only the key of
 * a test ties it to the outer row, its starts are collected once:
 *
 *	EXISTS (SELECT FROM grants WHERE ... AND p @< ARRAY[unit, doc.unit])
 *	succposet_any_precedes(p, ARRAY(SELECT unit FROM grants ...), doc.unit)
 *
 * An index can serve the second.  It may be NULL where the first is false, so
 * this is done only beneath the ANDs and ORs of a condition.  If the value is
 * a column of a table in the subquery, an EXISTS over that table alone stays.
 */
#include "pg/planner/planner.h"

#include "access/transam.h"
#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/planner.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

/* More starts than this may cost a lookup of one row more than they save. */
#define MOST_STARTS 1000

typedef struct Exists
{
	Query *query;     /* a copy, less its results and conditions */
	List *conditions; /* all but the test */
	ReachTest test;
	Oid function; /* the test of an array */
	Oid collation;
} Exists;

/* The places of all that is joined by AND, or by OR too, in a condition. */
static List *
parts_of(Node **condition, bool through_or)
{
	List *pending = *condition != NULL ? list_make1(condition) : NIL;
	List *parts = NIL;

	for (int i = 0; i < list_length(pending); i++)
	{
		Node **place = list_nth(pending, i);
		ListCell *cell;

		if (!is_andclause(*place) && !(through_or && is_orclause(*place)))
		{
			parts = lappend(parts, place);
			continue;
		}
		foreach(cell, ((BoolExpr *) *place)->args)
			pending = lappend(pending, &lfirst(cell));
	}
	return parts;
}

/* The function that a call or an operator runs, and its three arguments. */
static Oid
read_call(Node *node, List **args)
{
	Oid function = InvalidOid;
	ArrayExpr *keys;

	if (IsA(node, FuncExpr))
	{
		function = ((FuncExpr *) node)->funcid;
		*args = ((FuncExpr *) node)->args;
	}
	else if (IsA(node, OpExpr))
	{
		function = ((OpExpr *) node)->opfuncid;
		*args = ((OpExpr *) node)->args;
	}

	/* Only a superuser can give a function of the same name a support. */
	if (function < FirstNormalObjectId ||
		!OidIsValid(get_func_support(function)))
		return InvalidOid;
	if (succposet_test_kind(function) == TEST_CHAIN &&
		IsA(llast(*args), ArrayExpr))
	{
		keys = llast(*args);
		*args = lcons(linitial(*args), list_copy(keys->elements));
	}
	else if (succposet_test_kind(function) != TEST_PRECEDES)
		return InvalidOid;
	for (int i = 0; i < list_length(*args); i++)
	{
		if (IsA(list_nth(*args, i), NamedArgExpr))
			return InvalidOid;
	}
	return function;
}

static bool
read_test(Node *node, Exists *exists)
{
	ReachTest *test = &exists->test;
	List *args = NIL;
	Oid function = read_call(node, &args);
	KeyType type;
	Oid value;

	if (!OidIsValid(function) ||
		!succposet_read_test(TEST_PRECEDES, args,
							 contain_vars_of_level(llast(args), 1) ? 2 : 1,
							 test) ||
		contain_vars_of_level(test->key, 0) ||
		!succposet_is_key_type(exprType(test->start), &type) ||
		!OidIsValid(get_array_type(exprType(test->start))))
		return false;
	value = getBaseType(exprType(test->value));
	exists->collation = exprInputCollation(node);
	exists->function =
		test->direction == SP_DOWN
			? succposet_sibling_function(function, "succposet_any_precedes",
										 value, ANYCOMPATIBLEARRAYOID,
										 ANYCOMPATIBLEOID)
			: succposet_sibling_function(function, "succposet_precedes_any",
										 value, ANYCOMPATIBLEOID,
										 ANYCOMPATIBLEARRAYOID);
	return succposet_may_call(NULL, exists->function);
}

/* Has it a row exactly if its tables have one that meets its conditions? */
static bool
is_plain(const Query *query)
{
	const Const *limit =
		(Const *) eval_const_expressions(NULL, query->limitCount);

	if (limit != NULL &&
		(!IsA(limit, Const) ||
		 (!limit->constisnull && DatumGetInt64(limit->constvalue) <= 0)))
		return false;
	return query->setOperations == NULL && !query->hasAggs &&
		   !query->hasWindowFuncs && !query->hasTargetSRFs &&
		   query->groupClause == NIL && query->groupingSets == NIL &&
		   query->havingQual == NULL && query->limitOffset == NULL &&
		   query->cteList == NIL && query->rowMarks == NIL &&
		   !contain_volatile_functions((Node *) query);
}

static bool
read_exists(Query *query, Exists *exists)
{
	Node *test = NULL;
	ListCell *cell;

	foreach(cell, parts_of(&query->jointree->quals, false))
	{
		Node *part = *(Node **) lfirst(cell);

		if (!contain_vars_of_level(part, 1))
			exists->conditions = lappend(exists->conditions, part);
		else if (test != NULL || !read_test(part, exists))
			return false;
		else
			test = part;
	}
	if (test == NULL || !is_plain(query))
		return false;
	query = exists->query = copyObject(query);
	query->targetList = query->sortClause = query->distinctClause = NIL;
	query->windowClause = NIL;
	query->hasDistinctOn = false;
	query->limitCount = query->jointree->quals = NULL;
	query->limitOption = LIMIT_OPTION_COUNT;
	return true;
}

static Query *
select_from(const Exists *exists, List *tables, List *conditions)
{
	Query *query = copyObject(exists->query);

	query->jointree = copyObject(makeFromExpr(
		tables,
		conditions != NIL ? (Node *) make_ands_explicit(conditions) : NULL));
	return query;
}

/* The test against the starts in some tables, or NULL if that will not do. */
static Node *
test_all(const Exists *exists, List *tables, List *conditions,
		 ParamListInfo parameters)
{
	const ReachTest *test = &exists->test;
	Query *query = select_from(exists, tables, conditions);
	SubLink *starts = makeNode(SubLink);

	query->targetList = list_make1(
		makeTargetEntry(copyObject((Expr *) test->start), 1, NULL, false));
	starts->subLinkType = ARRAY_SUBLINK;
	starts->subselect = (Node *) query;
	starts->location = -1;
	if (succposet_looks_outside((Node *) starts) ||
		standard_planner(copyObject(query), NULL, 0, parameters)
				->planTree->plan_rows > MOST_STARTS)
		return NULL;
	return (Node *) copyObject(
		makeFuncExpr(exists->function, BOOLOID,
					 test->direction == SP_DOWN
						 ? list_make3(test->value, starts, test->key)
						 : list_make3(test->value, test->key, starts),
					 InvalidOid, exists->collation, COERCE_EXPLICIT_CALL));
}

static bool
refers_to(Node *node, int table)
{
	return rangeTableEntry_used(node, table, 0);
}

/* The value's table stays in the subquery, if nothing ties it to the rest. */
static bool
split_tables(SubLink *link, const Exists *exists, ParamListInfo parameters)
{
	const Var *value = (Var *) exists->test.value;
	List *tables[2] = {NIL, NIL}; /* the rest, and the value's */
	List *conditions[2] = {NIL, NIL};
	ListCell *cell;
	Query *query;
	Node *test;

	if (!IsA(value, Var) || refers_to(exists->test.start, value->varno))
		return false;
	foreach(cell, exists->query->rtable)
	{
		if (lfirst_node(RangeTblEntry, cell)->lateral)
			return false;
	}
	foreach(cell, exists->query->jointree->fromlist)
	{
		const RangeTblRef *table = lfirst(cell);
		bool is_own =
			IsA(table, RangeTblRef) && table->rtindex == value->varno;

		tables[is_own] = lappend(tables[is_own], lfirst(cell));
	}
	foreach(cell, exists->conditions)
	{
		bool is_own = refers_to(lfirst(cell), value->varno);

		if (is_own && bms_num_members(pull_varnos(NULL, lfirst(cell))) > 1)
			return false;
		conditions[is_own] = lappend(conditions[is_own], lfirst(cell));
	}
	if (tables[false] == NIL || tables[true] == NIL)
		return false;
	test = test_all(exists, tables[false], conditions[false], parameters);
	if (test == NULL)
		return false;
	query = select_from(exists, tables[true], lappend(conditions[true], test));
	query->hasSubLinks = true;

	/* Its joins have gone, and the server would miss an outer one. */
	foreach(cell, query->rtable)
		lfirst_node(RangeTblEntry, cell)->jointype = JOIN_INNER;
	link->subselect = (Node *) query;
	return true;
}

static void
rewrite(Node **place, ParamListInfo parameters)
{
	SubLink *link = (SubLink *) *place;
	Exists exists = {0};
	Node *test;

	if (!IsA(link, SubLink) || link->subLinkType != EXISTS_SUBLINK ||
		!read_exists(castNode(Query, link->subselect), &exists))
		return;
	if (contain_vars_of_level(exists.test.value, 0))
	{
		(void) split_tables(link, &exists, parameters);
		return;
	}
	test = test_all(&exists, exists.query->jointree->fromlist,
					exists.conditions, parameters);
	if (test == NULL)
		return;
	IncrementVarSublevelsUp(test, -1, 1);
	*place = test;
}

static void
rewrite_all(Node **condition, ParamListInfo parameters)
{
	ListCell *cell;

	foreach(cell, parts_of(condition, true))
		rewrite(lfirst(cell), parameters);
}

void
succposet_rewrite_exists(Query *top, ParamListInfo parameters)
{
	List *queries = list_make1(top);

	for (int i = 0; i < list_length(queries); i++)
	{
		Query *query = list_nth(queries, i);
		ListCell *cell;
		ListCell *policy;

		foreach(cell, query->cteList)
			queries =
				lappend(queries, lfirst_node(CommonTableExpr, cell)->ctequery);
		foreach(cell, query->rtable)
		{
			RangeTblEntry *table = lfirst_node(RangeTblEntry, cell);

			if (table->rtekind == RTE_SUBQUERY)
				queries = lappend(queries, table->subquery);
			foreach(policy, table->securityQuals)
				rewrite_all((Node **) &lfirst(policy), parameters);
		}
		if (!query->hasSubLinks || query->jointree == NULL)
			continue;
		foreach(cell, parts_of(&query->jointree->quals, false))
		{
			Node **place = lfirst(cell);

			if (is_orclause(*place))
				rewrite_all(place, parameters);
			else if (IsA(*place, SubLink))
				queries = lappend(queries, ((SubLink *) *place)->subselect);
		}
	}
}
