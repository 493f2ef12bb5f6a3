/*
 * What the planner learns about the tests of a value.
 *
 *	recognize.c	 tells which test a call is
 *	simplify.c	 p @< ARRAY[a, b]  becomes  succposet_precedes(p, a, b)
 *	exists.c	 makes an EXISTS in a policy a test against an array
 *	index.c		 which becomes  b = ANY (<the keys under a>)  on a btree,
 *				 or for an array  b && <those keys>  on a GIN index
 *	index_keys.c makes those keys when the scan starts
 *	choice_*.c	 choose at run time between that and testing each row
 *	runs_*.c	 look up consecutive keys as one range
 *	analyze.c	 records which keys have the most under and over them
 *	estimate.c	 reads that, or has sample.c count in the value itself
 *	spread.c	 tells how a column's rows are spread over its keys
 *	origin.c	 finds the column or the hierarchy that a value comes from
 *	copies.c	 keeps a plan from copying a value again and again
 *	support.c	 is what the server calls
 *
 * None of it raises an error for a bad key while planning, since the test may
 * never be run.
 */
#ifndef SUCCPOSET_PLANNER_H
#define SUCCPOSET_PLANNER_H

#include "pg/runtime/key.h"

#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "utils/selfuncs.h"

/* What the server assumes for the length of an array that it cannot see. */
#define ASSUMED_KEYS 10

typedef enum TestKind
{
	TEST_OTHER, /* no index helps it */
	TEST_CHAIN,
	TEST_PRECEDES,
	TEST_HAS_PATH,
	TEST_ANY_PRECEDES,
	TEST_PRECEDES_ANY
} TestKind;

/* A test read as: "key" is among the keys that "start" reaches in "value". */
typedef struct ReachTest
{
	Node *value;
	Node *start; /* a key, or an array of them */
	Node *key;
	SpDirection direction;
} ReachTest;

typedef struct ReachEstimate
{
	bool known;      /* if not, "keys" is ASSUMED_KEYS and the rest is 0 */
	double keys;     /* how many are reached */
	double fraction; /* and their share of the value's elements */
	double elements; /* of the value, or 0 if it may be one of several */
} ReachEstimate;

/* recognize.c */
extern TestKind succposet_test_kind(Oid function);

/* Reads a test with argument 1 or 2 as its key.  False for an array. */
extern bool succposet_read_test(TestKind kind, List *args, int key_argument,
								ReachTest *test);

/* Reads a test with its array as the key: any item may be the one reached. */
extern bool succposet_read_array_test(TestKind kind, List *args,
									  ReachTest *test);

/* Is this a test that an index might serve, or an OR with one in it? */
extern bool succposet_holds_test(const RestrictInfo *clause);

/* The function of three arguments in the schema of "sibling", if any. */
extern Oid succposet_sibling_function(Oid sibling, const char *name, Oid first,
									  Oid second, Oid third);

/*
 * May a plan call a function that its query does not name?  The executor asks
 * for EXECUTE on it all the same.  If the answer depends on the role, so does
 * the plan from then on.
 */
extern bool succposet_may_call(PlannerInfo *root, Oid function);

/* simplify.c */
extern Node *succposet_simplify(SupportRequestSimplify *request);

/* Does a subquery refer to anything outside itself? */
extern bool succposet_looks_outside(Node *node);

/* exists.c.  Changes a query that is about to be planned. */
extern void succposet_rewrite_exists(Query *top, ParamListInfo parameters);

/* index.c */
extern List *succposet_index_condition(SupportRequestIndexCondition *request);

/*
 * Makes a table's paths on some of its indexes anew, this time with conditions
 * that list keys.  Returns the best, whether they have such a condition or
 * not, and cuts "indexes" to those that got one.  The table keeps its paths.
 */
extern List *succposet_paths_with_lists(PlannerInfo *root, RelOptInfo *table,
										List **indexes);

/* These read a condition that lists keys, and return false for any other. */
extern bool succposet_read_condition(Node *condition, ReachTest *test);
extern bool succposet_read_list(const IndexClause *clause, ReachTest *test);

/* For how many of a list's keys the server's cost of its path allows. */
extern double succposet_keys_charged(const ReachTest *test, double keys);

/* index_keys.c */
extern PGDLLEXPORT Datum succposet_index_keys_under(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum succposet_index_keys_over(PG_FUNCTION_ARGS);

/* estimate.c */
extern ReachEstimate succposet_estimate_reach(PlannerInfo *root, Node *value,
											  Node *start,
											  SpDirection direction);

/* The share of rows in which "key" is one of those estimated. */
extern Selectivity succposet_key_selectivity(PlannerInfo *root, Node *key,
											 int relid, ReachEstimate reach);

/* origin.c */

/*
 * The value itself, if it is a constant, a parameter or a live hierarchy.  If
 * the group of that is not known, it is some group, and "*is_sample" is set.
 */
extern bool succposet_find_value(PlannerInfo *root, Node *node, Datum *value,
								 bool *is_sample);

/* False if there are none, or the user may not see them. */
extern bool succposet_find_statistics(PlannerInfo *root, Node *value,
									  VariableStatData *column);

#endif
