/*
 * SQL functions that list a whole order.
 */
#include "pg/functions/set_call.h"

#include "build/build.h"
#include "pg/runtime/value.h"
#include "query/arrange.h"
#include "query/child_rows.h"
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
more_edges(SetState *state, SpPoset *poset)
{
	SpVector *children = &state->edges.children;

	if (!poset->options.keep_edges)
		return sp_reduction_next(&state->edges.survey, poset, &state->rows);
	children->count = 0;
	if (!sp_elements_next(&state->edges.survey, poset, children))
		return false;
	for (size_t i = 0; i < children->count; i += 2)
		sp_child_rows(poset, children->items[i], &state->rows);
	return true;
}

/* Takes each stored difference from the reduction for one row more. */
static double
estimate_edges(const SetQuery *query, const SetState *state, SpPoset *poset,
			   FunctionCallInfo fcinfo)
{
	const SpEdges *edges = &sp_poset_base(poset)->edges;

	return estimate_reduction(query, state, poset, fcinfo) +
		   edges->next[SP_UP].count + edges->counted.count;
}

PG_FUNCTION_INFO_V1(succposet_edges);

Datum
succposet_edges(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {
		.shape = ROW_KEY_PAIR, .more = more_edges, .estimate = estimate_edges};

	return succposet_return_set(fcinfo, &query);
}

/* Opening the value whole ends the life of "poset", so it is opened again. */
static void
start_labels(const SetQuery *query, SetState *state, SpPoset *poset,
			 FunctionCallInfo fcinfo)
{
	SpOrder order;

	sp_poset_order(succposet_open_whole(PG_GETARG_DATUM(0)), &order);
	sp_labels_build(&state->labels.all, &order);
	state->labels.element_of = sp_new(uint32, order.keys.count);
	poset = succposet_open(PG_GETARG_DATUM(0));
	for (uint32 rank = 0; rank < order.keys.count; rank++)
	{
		SpKey key = sp_key_list_get(&order.keys, rank);

		sp_poll(rank + 1);
		state->labels.element_of[rank] = sp_poset_find(poset, &key);
		if (state->labels.element_of[rank] == SP_NONE)
			sp_raise_damaged("One of its own keys cannot be found.");
	}
	sp_order_free(&order);
}

static bool
more_labels(SetState *state, SpPoset *poset)
{
	const SpLabels *labels = &state->labels.all;
	uint32 number = state->labels.taken++;

	if (number >= labels->count)
		return false;
	sp_vector_add(&state->rows,
				  state->labels.element_of[labels->rank_at[number]]);
	sp_vector_add(&state->rows, number);
	sp_labels_reach(labels, number, &state->rows);
	return true;
}

PG_FUNCTION_INFO_V1(succposet_labels);

Datum
succposet_labels(PG_FUNCTION_ARGS)
{
	static const SetQuery query = {.shape = ROW_LABEL,
								   .start = start_labels,
								   .more = more_labels,
								   .estimate = estimate_elements};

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

		if (!sp_poset_has_element(poset, element))
			continue;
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
