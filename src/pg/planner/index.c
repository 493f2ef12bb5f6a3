/*
 * Turns a test of an indexed column into a list of keys to look up:
 * "column = ANY (<keys>)" for a btree, "column && <keys>" for a GIN index.
 *
 * The server would put such a condition into every path on the index, however
 * few rows the path's other conditions leave.  So it is not told of it while
 * it makes its own paths, and choice_path.c has it make a second set.
 *
 * It also does not notice that the condition holds an array when it works out
 * the order of a scan, so it gets one only where we have found that right.
 */
#include "pg/planner/planner.h"

#include <math.h>

#include "access/stratnum.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_operator_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/runtime/settings.h"

/* Listing a key and descending the index to it, in cpu_operator_cost. */
#define KEY_COST 60

PG_FUNCTION_INFO_V1(succposet_key_array_support);

typedef struct IndexColumn
{
	IndexOptInfo *index;
	int number;
} IndexColumn;

static const char *const key_array_names[] = {
	[SP_DOWN] = "succposet_index_keys_under",
	[SP_UP] = "succposet_index_keys_over"};

/* A making of paths in which lists are offered. */
typedef struct Round
{
	const RelOptInfo *table;
	List *served; /* the indexes that have been given one */
} Round;

static Round *current_round;

static bool
tests_column(PlannerInfo *root, const ReachTest *test, IndexColumn column)
{
	return match_index_to_operand(test->key, column.number, column.index) &&
		   is_pseudo_constant_for_index(root, test->value, column.index) &&
		   is_pseudo_constant_for_index(root, test->start, column.index);
}

/* Reads a call as a test of the column against values fixed for a scan. */
static bool
read_index_test(PlannerInfo *root, Node *node, IndexColumn column,
				ReachTest *test)
{
	FuncExpr *call = (FuncExpr *) node;
	TestKind kind;

	if (!IsA(node, FuncExpr) || !succposet_is_deterministic(call->inputcollid))
		return false;
	kind = succposet_test_kind(call->funcid);
	if (column.index->relam == GIN_AM_OID)
		return succposet_read_array_test(kind, call->args, test) &&
			   tests_column(root, test, column);
	for (int key_argument = 1; key_argument <= 2; key_argument++)
	{
		if (succposet_read_test(kind, call->args, key_argument, test) &&
			tests_column(root, test, column))
			return true;
	}
	return false;
}

/*
 * The column's equality operator, if it tells apart just what keys do.  It
 * does not if the column was relabelled, as from text to char(n), or if the
 * operator class has an equality of its own.
 */
static Oid
key_equality(Node *key, IndexColumn column)
{
	IndexOptInfo *index = column.index;
	Oid indexed = index->opcintype[column.number];
	KeyType type;
	Oid equality;

	if (index->relam != BTREE_AM_OID ||
		!succposet_is_key_type(exprType(key), &type) || indexed != type.base ||
		!succposet_is_deterministic(index->indexcollations[column.number]))
		return InvalidOid;
	equality = get_opfamily_member(index->opfamily[column.number], indexed,
								   indexed, BTEqualStrategyNumber);
	if (equality != lookup_type_cache(indexed, TYPECACHE_EQ_OPR)->eq_opr)
		return InvalidOid;
	return equality;
}

static bool
collation_fits(IndexColumn column, Oid collation)
{
	Oid wanted = column.index->indexcollations[column.number];

	return !OidIsValid(wanted) || wanted == collation;
}

/* The signature is that of ec_matches_callback_type. */
static bool
member_is_column(PlannerInfo *root, RelOptInfo *table,
				 EquivalenceClass *equals, EquivalenceMember *member,
				 void *argument)
{
	const IndexColumn *column = argument;

	return list_member_oid(equals->ec_opfamilies,
						   column->index->opfamily[column->number]) &&
		   collation_fits(*column, equals->ec_collation) &&
		   match_index_to_operand((Node *) member->em_expr, column->number,
								  column->index);
}

/*
 * The clauses that are at hand in every index scan in which a clause on these
 * tables is.
 */
static List *
companions(PlannerInfo *root, IndexColumn column, Relids tables)
{
	RelOptInfo *table = column.index->rel;
	List *candidates = list_copy(column.index->indrestrictinfo);
	List *clauses = NIL;
	ListCell *cell;

	foreach(cell, table->joininfo)
	{
		if (join_clause_is_movable_to(lfirst(cell), table))
			candidates = lappend(candidates, lfirst(cell));
	}
	if (table->has_eclass_joins)
		candidates =
			list_concat(candidates, generate_implied_equalities_for_column(
										root, table, member_is_column, &column,
										table->lateral_referencers));
	foreach(cell, candidates)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);

		if (!clause->pseudoconstant &&
			bms_is_subset(clause->clause_relids, tables) &&
			restriction_is_securely_promotable(clause, table))
			clauses = lappend(clauses, clause->clause);
	}
	return clauses;
}

/* Can the index use "left <operator> right" to look up the column? */
static bool
is_lookup(PlannerInfo *root, IndexColumn column, Node *left, Oid operator,
		  Node * right, Oid collation)
{
	return OidIsValid(operator) &&
		   get_op_opfamily_strategy(operator,
									column.index->opfamily[column.number]) ==
			   BTEqualStrategyNumber &&
		   collation_fits(column, collation) &&
		   match_index_to_operand(left, column.number, column.index) &&
		   is_pseudo_constant_for_index(root, right, column.index);
}

/* Does one of the clauses hold the column to one value, or to a list? */
static bool
is_pinned(PlannerInfo *root, IndexColumn column, List *clauses, bool or_listed)
{
	ListCell *cell;

	foreach(cell, clauses)
	{
		OpExpr *one = lfirst(cell);
		ScalarArrayOpExpr *list = lfirst(cell);

		if (IsA(one, OpExpr) && list_length(one->args) == 2 &&
			(is_lookup(root, column, linitial(one->args), one->opno,
					   lsecond(one->args), one->inputcollid) ||
			 is_lookup(root, column, lsecond(one->args),
					   get_commutator(one->opno), linitial(one->args),
					   one->inputcollid)))
			return true;
		if (or_listed && IsA(list, ScalarArrayOpExpr) && list->useOr &&
			is_lookup(root, column, linitial(list->args), list->opno,
					  lsecond(list->args), list->inputcollid))
			return true;
	}
	return false;
}

/*
 * Unless each earlier column is held to one value, a btree runs through the
 * index once per key, and its rows do not come in the order that the planner
 * will count on.
 */
static bool
earlier_columns_are_pinned(PlannerInfo *root, IndexColumn column,
						   Relids tables)
{
	while (column.number-- > 0)
	{
		if (!is_pinned(root, column, companions(root, column, tables), false))
			return false;
	}
	return true;
}

static double
estimated_keys(PlannerInfo *root, const ReachTest *test)
{
	return succposet_estimate_reach(root, test->value, test->start,
									test->direction)
		.keys;
}

/*
 * Does another test of the column list fewer keys?  Given two arrays, a btree
 * may try every pair.  Ties go to ancestors, and then to the first clause.
 */
static bool
has_better_rival(PlannerInfo *root, IndexColumn column, List *clauses,
				 const Node *call, const ReachTest *test)
{
	bool earlier = true;
	ListCell *cell;

	foreach(cell, clauses)
	{
		ReachTest rival;

		if (lfirst(cell) == call)
			earlier = false;
		else if (read_index_test(root, lfirst(cell), column, &rival) &&
				 OidIsValid(key_equality(rival.key, column)))
		{
			double keys = estimated_keys(root, test);
			double rival_keys = estimated_keys(root, &rival);

			if (rival_keys < keys)
				return true;
			if (rival_keys == keys && (rival.direction == test->direction
										   ? earlier
										   : rival.direction == SP_UP))
				return true;
		}
	}
	return false;
}

/* The call that lists a test's keys as an array of "type", or NULL. */
static Expr *
make_list(const SupportRequestIndexCondition *request, const ReachTest *test,
		  Oid type)
{
	Oid array_type = get_array_type(type);
	Oid collation = get_typcollation(type);
	Oid function = succposet_sibling_function(
		request->funcid, key_array_names[test->direction],
		getBaseType(exprType(test->value)), ANYOID, ANYARRAYOID);
	Const *like;

	if (!succposet_may_call(request->root, function))
		return NULL;
	like =
		makeConst(array_type, -1, collation, -1,
				  PointerGetDatum(construct_empty_array(type)), false, false);
	return (Expr *) makeFuncExpr(function, array_type,
								 list_make3(test->value, test->start, like),
								 collation, InvalidOid, COERCE_EXPLICIT_CALL);
}

static Expr *
btree_condition(const SupportRequestIndexCondition *request,
				IndexColumn column, const ReachTest *test)
{
	PlannerInfo *root = request->root;
	Oid equality = key_equality(test->key, column);
	ScalarArrayOpExpr *condition;
	Relids tables;
	List *clauses;
	Expr *list;

	if (!OidIsValid(equality) ||
		!succposet_may_call(root, get_opcode(equality)))
		return NULL;
	tables = pull_varnos(root, request->node);
	clauses = companions(root, column, tables);
	if (!earlier_columns_are_pinned(root, column, tables) ||
		is_pinned(root, column, clauses, true) ||
		has_better_rival(root, column, clauses, request->node, test))
		return NULL;
	list = make_list(request, test, column.index->opcintype[column.number]);
	if (list == NULL)
		return NULL;

	condition = makeNode(ScalarArrayOpExpr);
	condition->opno = equality;
	condition->opfuncid = get_opcode(equality);
	condition->useOr = true;
	condition->inputcollid = request->indexcollation;
	condition->args = list_make2(test->key, list);
	condition->location = -1;
	return (Expr *) condition;
}

/*
 * Items of a domain are looked up as its base type.  The operator would refuse
 * that pair, but is never called: a bitmap scan checks the test itself.
 */
static Expr *
gin_condition(const SupportRequestIndexCondition *request,
			  const ReachTest *test)
{
	Oid item = get_base_element_type(exprType(test->key));
	KeyType type;
	Expr *list;

	if (!succposet_enable_gin || !OidIsValid(item) ||
		!succposet_is_key_type(item, &type) ||
		!op_in_opfamily(OID_ARRAY_OVERLAP_OP, request->opfamily) ||
		!succposet_is_deterministic(request->indexcollation))
		return NULL;
	list = make_list(request, test, getBaseType(item));
	if (list == NULL)
		return NULL;
	return make_opclause(OID_ARRAY_OVERLAP_OP, BOOLOID, false,
						 (Expr *) test->key, list, InvalidOid,
						 request->indexcollation);
}

List *
succposet_index_condition(SupportRequestIndexCondition *request)
{
	IndexColumn column = {request->index, request->indexcol};
	ReachTest test;
	Expr *condition;

	if (current_round == NULL || column.index->rel != current_round->table ||
		!read_index_test(request->root, request->node, column, &test))
		return NIL;
	condition = column.index->relam == GIN_AM_OID
					? gin_condition(request, &test)
					: btree_condition(request, column, &test);
	if (condition == NULL)
		return NIL;
	current_round->served =
		list_append_unique_ptr(current_round->served, column.index);
	request->lossy = succposet_test_kind(request->funcid) == TEST_HAS_PATH;
	return list_make1(condition);
}

List *
succposet_paths_with_lists(PlannerInfo *root, RelOptInfo *table,
						   List **indexes)
{
	Round round = {table, NIL};
	Round *outer = current_round;
	List *own = table->pathlist;
	List *own_partial = table->partial_pathlist;
	List *own_indexes = table->indexlist;
	List *made;

	table->pathlist = table->partial_pathlist = NIL;
	table->indexlist = *indexes;
	current_round = &round;
	PG_TRY();
	{
		create_index_paths(root, table);
	}
	PG_FINALLY();
	{
		current_round = outer;
	}
	PG_END_TRY();
	made = table->pathlist;
	table->pathlist = own;
	table->partial_pathlist = own_partial;
	table->indexlist = own_indexes;
	*indexes = round.served;
	return made;
}

/* Reads a call of index_keys.c, but for the key.  False for anything else. */
static bool
read_key_array(const Node *array, ReachTest *test)
{
	const FuncExpr *call = (const FuncExpr *) array;
	FmgrInfo function;

	if (!IsA(array, FuncExpr))
		return false;
	fmgr_info(call->funcid, &function);
	if (function.fn_addr != succposet_index_keys_under &&
		function.fn_addr != succposet_index_keys_over)
		return false;
	test->value = linitial(call->args);
	test->start = lsecond(call->args);
	test->direction =
		function.fn_addr == succposet_index_keys_under ? SP_DOWN : SP_UP;
	return true;
}

bool
succposet_read_condition(Node *condition, ReachTest *test)
{
	List *sides;

	if (IsA(condition, ScalarArrayOpExpr))
		sides = ((ScalarArrayOpExpr *) condition)->args;
	else if (IsA(condition, OpExpr))
		sides = ((OpExpr *) condition)->args;
	else
		return false;
	test->key = linitial(sides);
	return read_key_array(llast(sides), test);
}

bool
succposet_read_list(const IndexClause *clause, ReachTest *test)
{
	return IsA(clause->rinfo->clause, FuncExpr) &&
		   succposet_read_condition(
			   (Node *) linitial_node(RestrictInfo, clause->indexquals)
				   ->clause,
			   test);
}

/*
 * A start that is no constant may be small next time, however large it is now,
 * so its path must not look so dear that it is dropped.
 */
double
succposet_keys_charged(const ReachTest *test, double keys)
{
	if (succposet_enable_choice && !IsA(test->start, Const))
		return Min(keys, ASSUMED_KEYS + log2(keys + 1));
	return keys;
}

/*
 * The server takes any list for ten keys.  This charges it for the descents to
 * the others, so that the shorter of two lists is preferred.
 */
Datum
succposet_key_array_support(PG_FUNCTION_ARGS)
{
	SupportRequestCost *request = (SupportRequestCost *) PG_GETARG_POINTER(0);
	ReachTest test;
	double keys;

	if (!IsA(request, SupportRequestCost) || request->root == NULL ||
		request->node == NULL || !read_key_array(request->node, &test))
		PG_RETURN_POINTER(NULL);

	keys = succposet_keys_charged(&test, estimated_keys(request->root, &test));
	request->startup = 0;
	request->per_tuple =
		(keys + Max(keys - ASSUMED_KEYS, 0) * KEY_COST) * cpu_operator_cost;
	PG_RETURN_POINTER(request);
}
