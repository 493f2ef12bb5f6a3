/*
 * SQL functions for the keys above, below and between given keys.
 */
#include "pg/functions/set_call.h"

#include "utils/lsyscache.h"

#include "pg/runtime/value.h"
#include "query/arrange.h"
#include "query/extremes.h"
#include "query/paths.h"

#define REACH_BATCH 128

/* How far the planner has a walk go to count rows. */
#define ESTIMATE_CAP 1000000

static void
check_reach(FunctionCallInfo fcinfo)
{
	if (!PG_ARGISNULL(MAX_DEPTH_ARGUMENT) &&
		PG_GETARG_INT32(MAX_DEPTH_ARGUMENT) < 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("max_depth must not be negative"),
						errhint("Pass NULL for no limit.")));
}

static bool
include_self(FunctionCallInfo fcinfo)
{
	return !PG_ARGISNULL(INCLUDE_SELF_ARGUMENT) &&
		   PG_GETARG_BOOL(INCLUDE_SELF_ARGUMENT);
}

static uint32
max_depth(FunctionCallInfo fcinfo)
{
	return PG_ARGISNULL(MAX_DEPTH_ARGUMENT)
			   ? SP_NO_LIMIT
			   : (uint32) PG_GETARG_INT32(MAX_DEPTH_ARGUMENT);
}

static void
start_reach(const SetQuery *query, SetState *state, SpPoset *poset,
			FunctionCallInfo fcinfo)
{
	uint32 node = sp_poset_node(poset, state->a);

	state->skipped = include_self(fcinfo) ? SP_NONE : state->a;
	sp_reach_start(&state->reach, poset, &node, 1, query->direction,
				   max_depth(fcinfo));
}

static bool
more_reach(SetState *state, SpPoset *poset)
{
	uint32 batch[REACH_BATCH];
	size_t count = sp_reach_next(&state->reach, poset, batch, REACH_BATCH);

	for (size_t i = 0; i < count; i++)
		if (batch[i] != state->skipped)
			sp_vector_add(&state->rows, batch[i]);
	return count > 0;
}

static double
estimate_reach(const SetQuery *query, const SetState *state, SpPoset *poset,
			   FunctionCallInfo fcinfo)
{
	uint32 node = sp_poset_node(poset, state->a);
	double rows = sp_reach_count(poset, &node, 1, query->direction,
								 max_depth(fcinfo), ESTIMATE_CAP);

	return include_self(fcinfo) ? rows : rows - 1;
}

PG_FUNCTION_INFO_V1(succposet_descendants);

Datum
succposet_descendants(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.key_arguments = 1,
								   .direction = SP_DOWN,
								   .check = check_reach,
								   .start = start_reach,
								   .more = more_reach,
								   .estimate = estimate_reach};

	return succposet_return_set(fcinfo, &query);
}

PG_FUNCTION_INFO_V1(succposet_ancestors);

Datum
succposet_ancestors(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.key_arguments = 1,
								   .direction = SP_UP,
								   .check = check_reach,
								   .start = start_reach,
								   .more = more_reach,
								   .estimate = estimate_reach};

	return succposet_return_set(fcinfo, &query);
}

static Datum
count_reach(FunctionCallInfo fcinfo, SpDirection direction)
{
	const KeyType *types = succposet_argument_types(fcinfo);
	SpPoset *poset = succposet_open(PG_GETARG_DATUM(0));
	uint32 element = succposet_find(poset, PG_GETARG_DATUM(1), types[0]);
	uint32 node;

	if (element == SP_NONE)
		PG_RETURN_INT64(0);
	node = sp_poset_node(poset, element);
	PG_RETURN_INT64((int64) sp_reach_count(poset, &node, 1, direction,
										   SP_NO_LIMIT, SP_NO_LIMIT) -
					1);
}

PG_FUNCTION_INFO_V1(succposet_count_descendants);

Datum
succposet_count_descendants(PG_FUNCTION_ARGS)
{
	return count_reach(fcinfo, SP_DOWN);
}

PG_FUNCTION_INFO_V1(succposet_count_ancestors);

Datum
succposet_count_ancestors(PG_FUNCTION_ARGS)
{
	return count_reach(fcinfo, SP_UP);
}

static void
start_neighbours(const SetQuery *query, SetState *state, SpPoset *poset,
				 FunctionCallInfo fcinfo)
{
	sp_node_neighbours(poset, sp_poset_node(poset, state->a), query->direction,
					   &state->rows);
	sp_nodes_to_sorted_elements(poset, &state->rows);
}

PG_FUNCTION_INFO_V1(succposet_children);

Datum
succposet_children(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {
		.key_arguments = 1, .direction = SP_DOWN, .start = start_neighbours};

	return succposet_return_set(fcinfo, &query);
}

PG_FUNCTION_INFO_V1(succposet_parents);

Datum
succposet_parents(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {
		.key_arguments = 1, .direction = SP_UP, .start = start_neighbours};

	return succposet_return_set(fcinfo, &query);
}

static void
start_common(const SetQuery *query, SetState *state, SpPoset *poset,
			 FunctionCallInfo fcinfo)
{
	sp_nearest_common(poset, sp_poset_node(poset, state->a),
					  sp_poset_node(poset, state->b), query->direction,
					  &state->rows);
	sp_nodes_to_sorted_elements(poset, &state->rows);
}

PG_FUNCTION_INFO_V1(succposet_lowest_common_ancestors);

Datum
succposet_lowest_common_ancestors(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {
		.key_arguments = 2, .direction = SP_UP, .start = start_common};

	return succposet_return_set(fcinfo, &query);
}

PG_FUNCTION_INFO_V1(succposet_highest_common_descendants);

Datum
succposet_highest_common_descendants(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {
		.key_arguments = 2, .direction = SP_DOWN, .start = start_common};

	return succposet_return_set(fcinfo, &query);
}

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

	if (poset == NULL)
		PG_RETURN_NULL();
	sp_path(poset, sp_poset_node(poset, a), sp_poset_node(poset, b), &path);
	if (path.count == 0)
		PG_RETURN_NULL();

	/* Each node stands for its least key, but the ends are as asked for. */
	if (path.count > 1 || a == b)
		path.count--;
	sp_vector_add(&path, b);
	path.items[0] = a;
	return succposet_array_of_keys(
		poset, &path, get_element_type(get_fn_expr_rettype(fcinfo->flinfo)));
}

PG_FUNCTION_INFO_V1(succposet_distance);

Datum
succposet_distance(PG_FUNCTION_ARGS)
{
	uint32 a;
	uint32 b;
	SpPoset *poset = find_ends(fcinfo, &a, &b);
	uint32 distance;

	if (poset == NULL)
		PG_RETURN_NULL();
	distance =
		sp_distance(poset, sp_poset_node(poset, a), sp_poset_node(poset, b));
	if (distance == SP_NONE)
		PG_RETURN_NULL();
	PG_RETURN_INT32((int32) distance);
}
