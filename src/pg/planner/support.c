/*
 * The planner support function of the tests.
 */
#include "pg/planner/planner.h"

#include "catalog/pg_proc.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

/* A test, in units of cpu_operator_cost. */
#define TEST_COST 2

PG_FUNCTION_INFO_V1(succposet_precedes_support);

TestKind
succposet_test_kind(Oid function)
{
	static const char *const names[] = {
		[TEST_CHAIN] = "succposet_precedes_chain",
		[TEST_PRECEDES] = "succposet_precedes",
		[TEST_HAS_PATH] = "succposet_has_path",
		[TEST_ANY_PRECEDES] = "succposet_any_precedes",
		[TEST_PRECEDES_ANY] = "succposet_precedes_any"};
	const char *name = get_func_name(function);

	for (size_t kind = TEST_CHAIN; name != NULL && kind < lengthof(names);
		 kind++)
	{
		if (strcmp(name, names[kind]) == 0)
			return (TestKind) kind;
	}
	return TEST_OTHER;
}

bool
succposet_read_test(TestKind kind, List *args, int key_argument,
					ReachTest *test)
{
	if (kind == TEST_OTHER || kind == TEST_CHAIN || list_length(args) != 3 ||
		key_argument < 1 || (kind == TEST_ANY_PRECEDES && key_argument == 1) ||
		(kind == TEST_PRECEDES_ANY && key_argument == 2))
		return false;
	test->value = linitial(args);
	test->key = list_nth(args, key_argument);
	test->start = list_nth(args, 3 - key_argument);
	test->direction = key_argument == 2 ? SP_DOWN : SP_UP;
	return true;
}

/* By the exact signature, so that nothing else in the schema can stand in. */
Oid
succposet_sibling_function(Oid sibling, const char *name, Oid first,
						   Oid second, Oid third)
{
	Oid types[] = {first, second, third};

	return GetSysCacheOid3(
		PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
		PointerGetDatum(buildoidvector(types, lengthof(types))),
		ObjectIdGetDatum(get_func_namespace(sibling)));
}

/* The tables that make an expression vary among the rows being estimated. */
static Relids
varies_with(const SupportRequestSelectivity *request, Node *node)
{
	Relids tables = pull_varnos(request->root, node);

	if (request->varRelid == 0)
		return tables;
	return bms_intersect(tables, bms_make_singleton(request->varRelid));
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

		request->selectivity = succposet_key_selectivity(
			request->root, test.key, request->varRelid,
			succposet_estimate_reach(request->root, test.value, test.start,
									 test.direction));
		return true;
	}
	return false;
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
