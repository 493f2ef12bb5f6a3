/*
 * The planner support function of the tests.
 */
#include "pg/planner/join.h"

#include "optimizer/optimizer.h"

#include "pg/planner/spread.h"

/* A test, in units of cpu_operator_cost. */
#define TEST_COST 2

PG_FUNCTION_INFO_V1(succposet_precedes_support);

/* The tables that make an expression vary among the rows being estimated. */
static Relids
varies_with(const SupportRequestSelectivity *request, Node *node)
{
	Relids tables = pull_varnos(request->root, node);

	if (request->varRelid == 0)
		return tables;
	return bms_intersect(tables, bms_make_singleton(request->varRelid));
}

/* An array that varies, beside a key that does not. */
static bool
estimate_for_array(SupportRequestSelectivity *request, TestKind kind)
{
	ReachTest test;

	if (!succposet_read_array_test(kind, request->args, &test) ||
		bms_is_subset(varies_with(request, test.key),
					  varies_with(request, test.start)))
		return false;
	request->selectivity = succposet_join_selectivity(
		request, &test,
		succposet_array_selectivity(
			request->root, test.key, request->varRelid,
			succposet_estimate_reach(request->root, test.value, test.start,
									 test.direction)));
	return true;
}

static bool
estimate_selectivity(SupportRequestSelectivity *request)
{
	TestKind kind = succposet_test_kind(request->funcid);

	for (int key_argument = 2; key_argument >= 1; key_argument--)
	{
		ReachTest test;
		Relids tables;

		if (!succposet_read_test(kind, request->args, key_argument, &test))
			continue;

		/* Two keys of one row are no random pair, and we know nothing. */
		tables = varies_with(request, test.key);
		if (bms_is_subset(tables, varies_with(request, test.start)))
			continue;

		request->selectivity = succposet_join_selectivity(
			request, &test,
			succposet_key_selectivity(
				request->root, test.key, request->varRelid,
				succposet_estimate_reach(request->root, test.value, test.start,
										 test.direction)));
		return true;
	}
	return estimate_for_array(request, kind);
}

Datum
succposet_precedes_support(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	switch (nodeTag(request))
	{
		case T_SupportRequestSimplify:
			PG_RETURN_POINTER(
				succposet_simplify((SupportRequestSimplify *) request));
		case T_SupportRequestIndexCondition:
			PG_RETURN_POINTER(succposet_index_condition(
				(SupportRequestIndexCondition *) request));
		case T_SupportRequestSelectivity:
			if (!estimate_selectivity((SupportRequestSelectivity *) request))
				PG_RETURN_POINTER(NULL);
			PG_RETURN_POINTER(request);
		case T_SupportRequestCost:
			((SupportRequestCost *) request)->startup = 0;
			((SupportRequestCost *) request)->per_tuple =
				TEST_COST * cpu_operator_cost;
			PG_RETURN_POINTER(request);
		default:
			PG_RETURN_POINTER(NULL);
	}
}
