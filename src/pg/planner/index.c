/*
 * Turns a test of an indexed column into "column = ANY (<keys>)".
 *
 * The server takes such a condition for ten keys, and does not notice that it
 * holds an array when it works out the order of a scan.  So it is offered only
 * where we have found it to be both right and worthwhile.
 */
#include "pg/planner/planner.h"

#include <math.h>

#include "access/stratnum.h"
#include "catalog/pg_am_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/spccache.h"
#include "utils/typcache.h"

/* Listing a key and descending the index to it, in cpu_operator_cost. */
#define KEY_COST 120

PG_FUNCTION_INFO_V1(succposet_key_array_support);

typedef struct IndexColumn
{
	IndexOptInfo *index;
	int number;
} IndexColumn;

static const char *const key_array_names[] = {
	[SP_DOWN] = "succposet_index_keys_under",
	[SP_UP] = "succposet_index_keys_over"};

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
	for (int key_argument = 1; key_argument <= 2; key_argument++)
	{
		if (succposet_read_test(kind, call->args, key_argument, test) &&
			match_index_to_operand(test->key, column.number, column.index))
			return is_pseudo_constant_for_index(root, test->value,
												column.index) &&
				   is_pseudo_constant_for_index(root, test->start,
												column.index);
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

/*
 * Does another test of the column list fewer keys?  Given two arrays, a btree
 * may try every pair.  Ties go to ancestors, and then to the first clause.
 */
static bool
has_better_rival(PlannerInfo *root, IndexColumn column, List *clauses,
				 const Node *call, const ReachTest *test, double keys)
{
	bool earlier = true;
	ListCell *cell;

	foreach(cell, clauses)
	{
		ReachTest rival;
		double rival_keys;

		if (lfirst(cell) == call)
			earlier = false;
		else if (read_index_test(root, lfirst(cell), column, &rival) &&
				 OidIsValid(key_equality(rival.key, column)))
		{
			rival_keys = succposet_estimate_reach(root, rival.value,
												  rival.start, rival.direction)
							 .keys;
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

/* Would a bitmap scan, costed for all its keys, lose to reading the table? */
static bool
scan_is_cheaper(PlannerInfo *root, RelOptInfo *table, Node *key,
				ReachEstimate reach)
{
	double pages = Max(table->pages, 1);
	double rows;
	double fetched;
	double random_cost;
	double sequential_cost;
	Cost by_index;

	if (!enable_seqscan || reach.keys <= ASSUMED_KEYS)
		return false;

	get_tablespace_page_costs(table->reltablespace, &random_cost,
							  &sequential_cost);
	rows = table->tuples *
		   succposet_key_selectivity(root, key, (int) table->relid, reach);
	fetched = Min(2 * pages * rows / (2 * pages + rows), pages);
	by_index = reach.keys * KEY_COST * cpu_operator_cost +
			   rows * (cpu_index_tuple_cost + 4 * cpu_tuple_cost) +
			   fetched * (random_cost - (random_cost - sequential_cost) *
											sqrt(fetched / pages));
	return by_index >
		   pages * sequential_cost +
			   table->tuples * (cpu_tuple_cost + 4 * cpu_operator_cost);
}

static Expr *
make_condition(const SupportRequestIndexCondition *request,
			   const ReachTest *test, Oid equality, Oid function)
{
	Oid type = request->index->opcintype[request->indexcol];
	Oid array_type = get_array_type(type);
	Oid collation = get_typcollation(type);
	Const *like =
		makeConst(array_type, -1, collation, -1,
				  PointerGetDatum(construct_empty_array(type)), false, false);
	ScalarArrayOpExpr *condition = makeNode(ScalarArrayOpExpr);

	condition->opno = equality;
	condition->opfuncid = get_opcode(equality);
	condition->useOr = true;
	condition->inputcollid = request->indexcollation;
	condition->args = list_make2(
		test->key, makeFuncExpr(function, array_type,
								list_make3(test->value, test->start, like),
								collation, InvalidOid, COERCE_EXPLICIT_CALL));
	condition->location = -1;
	return (Expr *) condition;
}

List *
succposet_index_condition(SupportRequestIndexCondition *request)
{
	PlannerInfo *root = request->root;
	IndexColumn column = {request->index, request->indexcol};
	ReachTest test;
	ReachEstimate reach;
	Oid equality;
	Oid function;
	Relids tables;
	List *clauses;

	if (!read_index_test(root, request->node, column, &test))
		return NIL;
	equality = key_equality(test.key, column);
	function = succposet_sibling_function(
		request->funcid, key_array_names[test.direction],
		getBaseType(exprType(test.value)), ANYOID, ANYARRAYOID);
	if (!OidIsValid(equality) || !succposet_may_call(root, function) ||
		!succposet_may_call(root, get_opcode(equality)))
		return NIL;

	tables = pull_varnos(root, request->node);
	clauses = companions(root, column, tables);
	if (!earlier_columns_are_pinned(root, column, tables) ||
		is_pinned(root, column, clauses, true))
		return NIL;

	reach =
		succposet_estimate_reach(root, test.value, test.start, test.direction);
	if (scan_is_cheaper(root, column.index->rel, test.key, reach) ||
		has_better_rival(root, column, clauses, request->node, &test,
						 reach.keys))
		return NIL;

	request->lossy = succposet_test_kind(request->funcid) == TEST_HAS_PATH;
	return list_make1(make_condition(request, &test, equality, function));
}

double
succposet_keys_listed(PlannerInfo *root, Node *array)
{
	const FuncExpr *call = (const FuncExpr *) array;
	FmgrInfo function;

	if (!IsA(array, FuncExpr))
		return 0;
	fmgr_info(call->funcid, &function);
	if (function.fn_addr != succposet_index_keys_under &&
		function.fn_addr != succposet_index_keys_over)
		return 0;
	return succposet_estimate_reach(
			   root, linitial(call->args), lsecond(call->args),
			   function.fn_addr == succposet_index_keys_under ? SP_DOWN
															  : SP_UP)
		.keys;
}

/*
 * Charges the array of keys for the descents that the server does not count,
 * so that the index competes fairly with other indexes and other joins.
 */
Datum
succposet_key_array_support(PG_FUNCTION_ARGS)
{
	SupportRequestCost *request = (SupportRequestCost *) PG_GETARG_POINTER(0);
	double keys;

	if (!IsA(request, SupportRequestCost) || request->root == NULL ||
		request->node == NULL)
		PG_RETURN_POINTER(NULL);

	keys = succposet_keys_listed(request->root, request->node);
	request->startup = 0;
	request->per_tuple =
		(keys + Max(keys - ASSUMED_KEYS, 0) * KEY_COST) * cpu_operator_cost;
	PG_RETURN_POINTER(request);
}
