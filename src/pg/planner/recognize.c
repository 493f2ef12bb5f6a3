/*
 * Tells which test a call is, and finds the extension's other functions.
 */
#include "pg/planner/planner.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_language_d.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/planmain.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

/* Anyone may give a function such a name, but only a superuser one in C. */
TestKind
succposet_test_kind(Oid function)
{
	static const char *const names[] = {
		[TEST_CHAIN] = "succposet_precedes_chain",
		[TEST_PRECEDES] = "succposet_precedes",
		[TEST_HAS_PATH] = "succposet_has_path",
		[TEST_ANY_PRECEDES] = "succposet_any_precedes",
		[TEST_PRECEDES_ANY] = "succposet_precedes_any"};
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	TestKind found = TEST_OTHER;
	Form_pg_proc entry;

	if (!HeapTupleIsValid(tuple))
		return TEST_OTHER;
	entry = (Form_pg_proc) GETSTRUCT(tuple);
	for (size_t kind = TEST_CHAIN; kind < lengthof(names); kind++)
	{
		if (entry->prolang == ClanguageId &&
			strcmp(NameStr(entry->proname), names[kind]) == 0)
			found = (TestKind) kind;
	}
	ReleaseSysCache(tuple);
	return found;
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

bool
succposet_read_array_test(TestKind kind, List *args, ReachTest *test)
{
	return (kind == TEST_ANY_PRECEDES || kind == TEST_PRECEDES_ANY) &&
		   succposet_read_test(TEST_PRECEDES, args,
							   kind == TEST_ANY_PRECEDES ? 1 : 2, test);
}

/* Every clause of every query comes here, so the catalog is asked last. */
static bool
is_test(const Node *node)
{
	const FuncExpr *call = (const FuncExpr *) node;

	return IsA(node, FuncExpr) && call->funcid >= FirstNormalObjectId &&
		   list_length(call->args) == 3 &&
		   succposet_test_kind(call->funcid) != TEST_OTHER;
}

bool
succposet_holds_test(const RestrictInfo *clause)
{
	List *parts;

	if (!is_orclause(clause->clause))
		return is_test((Node *) clause->clause);
	parts = list_make1(clause->clause);
	for (int i = 0; i < list_length(parts); i++)
	{
		Node *part = list_nth(parts, i);

		if (is_andclause(part) || is_orclause(part))
			parts = list_concat(parts, ((BoolExpr *) part)->args);
		else if (is_test(part))
			return true;
	}
	return false;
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

static bool
may_execute(Oid role, Oid function)
{
#if PG_VERSION_NUM >= 160000
	return object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE) ==
		   ACLCHECK_OK;
#else
	return pg_proc_aclcheck(function, role, ACL_EXECUTE) == ACLCHECK_OK;
#endif
}

bool
succposet_may_call(PlannerInfo *root, Oid function)
{
	if (!OidIsValid(function))
		return false;
	if (may_execute(ACL_ID_PUBLIC, function))
		return true;

	/* An expression outside a query, as of an index, serves every role. */
	if (root == NULL)
		return false;
	root->glob->dependsOnRole = true;
	record_plan_function_dependency(root, function);
	return may_execute(GetUserId(), function);
}
