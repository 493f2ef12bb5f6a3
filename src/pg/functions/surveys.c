/*
 * SQL functions that list a whole order.
 */
#include "pg/functions/set_call.h"

#include "query/arrange.h"
#include "query/extremes.h"

/* How many elements' descendants stand for all in the closure's estimate. */
#define CLOSURE_SAMPLE 64
#define CLOSURE_SAMPLE_CAP 10000

static bool
more_elements(SetState *state, SpPoset *poset)
{
	return sp_elements_next(&state->survey, poset, &state->rows);
}

static double
estimate_elements(const SetQuery *query, const SetState *state, SpPoset *poset,
				  FunctionCallInfo fcinfo)
{
	return poset->elements;
}

PG_FUNCTION_INFO_V1(succposet_elements);

Datum
succposet_elements(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.shape = ROW_KEY_AND_DEPTH,
								   .more = more_elements,
								   .estimate = estimate_elements};

	return succposet_return_set(fcinfo, &query);
}

static void
start_extremes(const SetQuery *query, SetState *state, SpPoset *poset,
			   FunctionCallInfo fcinfo)
{
	sp_extremes(poset, query->direction, &state->rows);
	sp_nodes_to_sorted_elements(poset, &state->rows);
}

PG_FUNCTION_INFO_V1(succposet_roots);

Datum
succposet_roots(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.direction = SP_UP,
								   .start = start_extremes};

	return succposet_return_set(fcinfo, &query);
}

PG_FUNCTION_INFO_V1(succposet_leaves);

Datum
succposet_leaves(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.direction = SP_DOWN,
								   .start = start_extremes};

	return succposet_return_set(fcinfo, &query);
}

static bool
more_reduction(SetState *state, SpPoset *poset)
{
	return sp_reduction_next(&state->survey, poset, &state->rows);
}

/* Leaves out self-loops and the row that closes each ring. */
static double
estimate_reduction(const SetQuery *query, const SetState *state,
				   SpPoset *poset, FunctionCallInfo fcinfo)
{
	/* No row names more than two elements. */
	return Max((double) poset->covers.count + poset->elements - poset->nodes,
			   poset->elements / 2.0);
}

PG_FUNCTION_INFO_V1(succposet_reduction);

Datum
succposet_reduction(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.shape = ROW_KEY_PAIR,
								   .more = more_reduction,
								   .estimate = estimate_reduction};

	return succposet_return_set(fcinfo, &query);
}

static bool
more_closure(SetState *state, SpPoset *poset)
{
	return sp_closure_next(&state->pairs, poset, &state->rows);
}

/*
 * Samples both directions and takes the greater result.  In a tree the few
 * large subtrees hold most pairs, and a sample of descendants misses them.
 */
static double
estimate_closure(const SetQuery *query, const SetState *state, SpPoset *poset,
				 FunctionCallInfo fcinfo)
{
	uint32 samples = Min(poset->elements, CLOSURE_SAMPLE);
	double reached[2] = {0, 0};

	if (samples == 0)
		return 0;
	for (uint64 i = 0; i < samples; i++)
	{
		uint32 element =
			(2 * i + 1) * poset->elements / (2 * (uint64) samples);
		uint32 node = sp_poset_node(poset, element);

		for (int direction = SP_DOWN; direction <= SP_UP; direction++)
			reached[direction] +=
				sp_reach_count(poset, &node, 1, direction, SP_NO_LIMIT,
							   CLOSURE_SAMPLE_CAP) -
				1.0;
	}
	return Max(reached[SP_DOWN], reached[SP_UP]) * poset->elements / samples;
}

PG_FUNCTION_INFO_V1(succposet_closure);

Datum
succposet_closure(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.shape = ROW_KEY_PAIR,
								   .more = more_closure,
								   .estimate = estimate_closure};

	return succposet_return_set(fcinfo, &query);
}

static void
start_cycles(const SetQuery *query, SetState *state, SpPoset *poset,
			 FunctionCallInfo fcinfo)
{
	sp_cycles(poset, &state->rows);
}

PG_FUNCTION_INFO_V1(succposet_cycles);

Datum
succposet_cycles(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.shape = ROW_KEY_ARRAY,
								   .start = start_cycles};

	return succposet_return_set(fcinfo, &query);
}
