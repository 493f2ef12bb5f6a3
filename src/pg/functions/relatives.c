/*
 * SQL functions for the keys above and below given keys.
 */
#include "pg/functions/set_call.h"

#include "pg/runtime/value.h"
#include "query/arrange.h"
#include "query/extremes.h"
#include "value/element_rows.h"

#define REACH_BATCH 128

/* How far the planner has a walk go to count rows. */
#define ESTIMATE_CAP 1000000

static void
check_reach(FunctionCallInfo fcinfo)
{
	succposet_check_limit(fcinfo, MAX_DEPTH_ARGUMENT, "max_depth");
}

static bool
include_self(FunctionCallInfo fcinfo)
{
	return !PG_ARGISNULL(INCLUDE_SELF_ARGUMENT) &&
		   PG_GETARG_BOOL(INCLUDE_SELF_ARGUMENT);
}

static void
start_reach(const SetQuery *query, SetState *state, SpPoset *poset,
			FunctionCallInfo fcinfo)
{
	state->skipped = include_self(fcinfo) ? SP_NONE : state->a;
	sp_reach_start(&state->reach, poset, &state->a, 1, query->direction,
				   succposet_limit_argument(fcinfo, MAX_DEPTH_ARGUMENT));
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
	double rows = sp_reach_count(
		poset, &state->a, 1, query->direction,
		succposet_limit_argument(fcinfo, MAX_DEPTH_ARGUMENT), ESTIMATE_CAP);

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
	if (poset->options.keep_edges)
	{
		sp_element_neighbours(poset, state->a, query->direction, &state->rows);
		sp_nodes_sort_by_key(poset, state->rows.items, state->rows.count);
		return;
	}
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

/* As with two keys, one that is NULL or unknown has nothing in common. */
static void
start_common_of(const SetQuery *query, SetState *state, SpPoset *poset,
				FunctionCallInfo fcinfo)
{
	SpVector nodes = {0};

	if (!succposet_find_all(fcinfo, 1, poset, &nodes))
		return;
	for (size_t i = 0; i < nodes.count; i++)
		nodes.items[i] = sp_poset_node(poset, nodes.items[i]);
	sp_nearest_common_of(poset, nodes.items, nodes.count, query->direction,
						 &state->rows);
	sp_nodes_to_sorted_elements(poset, &state->rows);
}

PG_FUNCTION_INFO_V1(succposet_lowest_common_ancestors_of);

Datum
succposet_lowest_common_ancestors_of(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {
		.takes_key_array = true, .direction = SP_UP, .start = start_common_of};

	return succposet_return_set(fcinfo, &query);
}

PG_FUNCTION_INFO_V1(succposet_highest_common_descendants_of);

Datum
succposet_highest_common_descendants_of(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.takes_key_array = true,
								   .direction = SP_DOWN,
								   .start = start_common_of};

	return succposet_return_set(fcinfo, &query);
}

#define WALK_DEPTH_ARGUMENT 2
#define SIBLING_ORDER_ARGUMENT 3
#define UPWARD_ARGUMENT 4

/* A walk is often asked for a first page, which planning must not outlast. */
#define WALK_ESTIMATE_CAP 2000

static void
check_walk(FunctionCallInfo fcinfo)
{
	succposet_check_limit(fcinfo, WALK_DEPTH_ARGUMENT, "max_depth");
}

static SpDirection
walk_direction(FunctionCallInfo fcinfo)
{
	return !PG_ARGISNULL(UPWARD_ARGUMENT) && PG_GETARG_BOOL(UPWARD_ARGUMENT)
			   ? SP_UP
			   : SP_DOWN;
}

static void
start_walk(const SetQuery *query, SetState *state, SpPoset *poset,
		   FunctionCallInfo fcinfo)
{
	SpVector siblings = {0};

	sp_walk_start(&state->walk, poset, state->a, walk_direction(fcinfo),
				  succposet_limit_argument(fcinfo, WALK_DEPTH_ARGUMENT));
	if (PG_ARGISNULL(SIBLING_ORDER_ARGUMENT))
		return;
	(void) succposet_find_all(fcinfo, SIBLING_ORDER_ARGUMENT, poset,
							  &siblings);
	sp_walk_prefer(&state->walk, siblings.items, siblings.count);
}

static bool
more_walk(SetState *state, SpPoset *poset)
{
	return sp_walk_next(&state->walk, poset, &state->rows);
}

static double
estimate_walk(const SetQuery *query, const SetState *state, SpPoset *poset,
			  FunctionCallInfo fcinfo)
{
	return sp_reach_count(
		poset, &state->a, 1, walk_direction(fcinfo),
		succposet_limit_argument(fcinfo, WALK_DEPTH_ARGUMENT),
		WALK_ESTIMATE_CAP);
}

PG_FUNCTION_INFO_V1(succposet_walk);

Datum
succposet_walk(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.shape = ROW_WALK,
								   .key_arguments = 1,
								   .check = check_walk,
								   .start = start_walk,
								   .more = more_walk,
								   .estimate = estimate_walk};

	return succposet_return_set(fcinfo, &query);
}
