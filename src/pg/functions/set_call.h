/*
 * Returning keys from SQL functions: as sets, one row per call, and as arrays.
 *
 * This stands in for funcapi.h's macros, which make a memory context and look
 * up types for every set.  In a lateral join most sets are a few rows long, so
 * that would be most of their cost.
 */
#ifndef SUCCPOSET_SET_CALL_H
#define SUCCPOSET_SET_CALL_H

#include "pg/runtime/key.h"

#include "query/all_paths.h"
#include "query/labels.h"
#include "query/survey.h"
#include "query/walk.h"

/* What the numbers in a row stand for. */
typedef enum RowShape
{
	ROW_KEY,           /* an element */
	ROW_KEY_AND_DEPTH, /* an element and an integer */
	ROW_KEY_PAIR,      /* two elements; SP_NONE is NULL */
	ROW_KEY_ARRAY,     /* a node, for an array of its keys */
	ROW_WALK,          /* two elements, as in a pair, and an integer */

	/* Such a row takes all the numbers that were appended at once. */
	ROW_PATH, /* elements, for an array */
	ROW_LABEL /* an element, an integer, and the bounds of some ranges */
} RowShape;

/* One set on its way out.  It starts as zeros but for the arguments. */
typedef struct SetState
{
	uint32 a; /* the elements that the key arguments name */
	uint32 b;
	SpVector rows;
	uint32 skipped;
	union
	{
		SpReach reach;
		SpSurvey survey;
		SpPairs pairs;
		SpAllPaths paths;
		SpWalk walk;
		struct
		{
			SpSurvey survey;
			SpVector children;
		} edges;
		struct
		{
			SpLabels all;
			uint32 *element_of; /* by rank */
			uint32 taken;
		} labels;
	};
} SetState;

typedef struct SetQuery
{
	RowShape shape;

	/*
	 * How many keys follow the value among the arguments.  If one is NULL or
	 * unknown, there are no rows.  With none, a second argument gives the type
	 * of the result.
	 */
	int key_arguments;
	bool takes_key_array; /* in place of those; "start" reads it */
	SpDirection direction;

	/* Raises an error for a bad further argument.  May be NULL. */
	void (*check)(FunctionCallInfo fcinfo);

	/* Appends the first rows, or all of them.  May be NULL. */
	void (*start)(const struct SetQuery *query, SetState *state,
				  SpPoset *poset, FunctionCallInfo fcinfo);

	/* Appends more rows, or returns false at the end.  May be NULL. */
	bool (*more)(SetState *state, SpPoset *poset);

	/* For the planner, in place of "start", where there is "more".  May be
	 * NULL. */
	double (*estimate)(const struct SetQuery *query, const SetState *state,
					   SpPoset *poset, FunctionCallInfo fcinfo);
} SetQuery;

/*
 * The whole body of a set-returning function.  Called with a
 * SupportRequestRows as its context, it instead returns the number of rows, as
 * a float8, or -1 if it cannot tell or the call would fail.
 */
extern Datum succposet_return_set(FunctionCallInfo fcinfo,
								  const SetQuery *query);

/* The keys of some elements, as an array of a type that can hold them. */
extern Datum succposet_array_of_keys(SpPoset *poset, const SpVector *elements,
									 Oid type);

/*
 * Appends the elements that the keys in an array argument name.  Returns false
 * if it left out a key that is NULL or unknown.
 */
extern bool succposet_find_all(FunctionCallInfo fcinfo, int argument,
							   SpPoset *poset, SpVector *out);

/* A limit on steps, as SP_NO_LIMIT if it is NULL; and the check of one. */
extern uint32 succposet_limit_argument(FunctionCallInfo fcinfo, int argument);
extern void succposet_check_limit(FunctionCallInfo fcinfo, int argument,
								  const char *name);

/* The sets that the planner treats specially. */
extern PGDLLEXPORT Datum succposet_descendants(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum succposet_ancestors(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum succposet_closure(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum succposet_paths(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum succposet_walk(PG_FUNCTION_ARGS);

/* Is this a set that can be long, and whose first rows come early? */
static inline bool
succposet_is_streamed(PGFunction function)
{
	return function == succposet_descendants ||
		   function == succposet_ancestors || function == succposet_closure ||
		   function == succposet_paths || function == succposet_walk;
}

/* The last arguments of the first two. */
#define INCLUDE_SELF_ARGUMENT 2
#define MAX_DEPTH_ARGUMENT 3

#endif
