/*
 * SQL functions for what lies between two keys.
 */
#include "pg/functions/set_call.h"

#include "utils/lsyscache.h"

#include "pg/runtime/value.h"
#include "query/arrange.h"
#include "query/paths.h"

#define MAX_LENGTH_ARGUMENT 3

static void
start_between(const SetQuery *query, SetState *state, SpPoset *poset,
			  FunctionCallInfo fcinfo)
{
	sp_between(poset, sp_poset_node(poset, state->a),
			   sp_poset_node(poset, state->b), &state->rows);
	sp_nodes_to_elements(poset, &state->rows);
}

PG_FUNCTION_INFO_V1(succposet_between);

Datum
succposet_between(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.key_arguments = 2, .start = start_between};

	return succposet_return_set(fcinfo, &query);
}

/* Opens the value and finds both keys, or returns NULL if one is unknown. */
static SpPoset *
find_ends(FunctionCallInfo fcinfo, uint32 *a, uint32 *b)
{
	const KeyType *types = succposet_argument_types(fcinfo);
	SpPoset *poset = succposet_open(PG_GETARG_DATUM(0));

	*a = succposet_find(poset, PG_GETARG_DATUM(1), types[0]);
	*b = succposet_find(poset, PG_GETARG_DATUM(2), types[1]);
	return *a == SP_NONE || *b == SP_NONE ? NULL : poset;
}

PG_FUNCTION_INFO_V1(succposet_path);

Datum
succposet_path(PG_FUNCTION_ARGS)
{
	uint32 a;
	uint32 b;
	SpPoset *poset = find_ends(fcinfo, &a, &b);
	SpVector path = {0};

	if (poset != NULL)
		sp_element_path(poset, a, b, &path);
	if (path.count == 0)
		PG_RETURN_NULL();
	return succposet_array_of_keys(
		poset, &path, get_element_type(get_fn_expr_rettype(fcinfo->flinfo)));
}

static Datum
return_distance(FunctionCallInfo fcinfo, bool longest)
{
	uint32 a;
	uint32 b;
	SpPoset *poset = find_ends(fcinfo, &a, &b);
	uint32 distance;

	if (poset == NULL)
		PG_RETURN_NULL();
	distance = longest ? sp_longest_distance(poset, sp_poset_node(poset, a),
											 sp_poset_node(poset, b))
					   : sp_element_distance(poset, a, b);
	if (distance == SP_NONE)
		PG_RETURN_NULL();
	PG_RETURN_INT32((int32) distance);
}

PG_FUNCTION_INFO_V1(succposet_distance);

Datum
succposet_distance(PG_FUNCTION_ARGS)
{
	return return_distance(fcinfo, false);
}

PG_FUNCTION_INFO_V1(succposet_longest_distance);

Datum
succposet_longest_distance(PG_FUNCTION_ARGS)
{
	return return_distance(fcinfo, true);
}

static void
check_paths(FunctionCallInfo fcinfo)
{
	succposet_check_limit(fcinfo, MAX_LENGTH_ARGUMENT, "max_length");
}

static void
start_paths(const SetQuery *query, SetState *state, SpPoset *poset,
			FunctionCallInfo fcinfo)
{
	sp_all_paths_start(&state->paths, poset, state->a, state->b,
					   succposet_limit_argument(fcinfo, MAX_LENGTH_ARGUMENT));
}

static bool
more_paths(SetState *state, SpPoset *poset)
{
	return sp_all_paths_next(&state->paths, poset, &state->rows);
}

PG_FUNCTION_INFO_V1(succposet_paths);

/* Paths can be past counting, so the planner is not offered an estimate. */
Datum
succposet_paths(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.shape = ROW_PATH,
								   .key_arguments = 2,
								   .check = check_paths,
								   .start = start_paths,
								   .more = more_paths};

	return succposet_return_set(fcinfo, &query);
}
