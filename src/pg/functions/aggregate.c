/*
 * The aggregates succposet_agg and succposet_union_agg.
 *
 * The state only collects rows.  The final function builds from them without
 * changing them, so it may run many times, as it does over a window.
 */
#include "pg/runtime/key.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "pg/runtime/build.h"
#include "pg/runtime/progress.h"
#include "pg/runtime/value.h"

typedef struct State
{
	SpRows rows;
	MemoryContext context;
	KeyType type;
	bool has_options;
	SpOptions options;
	text *options_text; /* the last that was parsed; NULL for the defaults */
} State;

static State *
new_state(MemoryContext context)
{
	State *state = MemoryContextAllocZero(context, sizeof(State));

	state->context = context;
	return state;
}

/* The state in argument 0, or a new one. */
static inline State *
state_argument(FunctionCallInfo fcinfo)
{
	MemoryContext context;

	if (likely(!PG_ARGISNULL(0)))
		return (State *) PG_GETARG_POINTER(0);
	if (!AggCheckCallContext(fcinfo, &context))
		elog(ERROR, "aggregate function called in non-aggregate context");
	return new_state(context);
}

/* If rows could disagree, the result would depend on their order. */
static void
require_options(State *state, SpOptions options)
{
	if (state->has_options &&
		sp_options_pack(options) != sp_options_pack(state->options))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("options of succposet_agg differ from row to row"),
				errhint("Give every row of a group the same options."));
	state->options = options;
	state->has_options = true;
}

static void
take_options(State *state, const NullableDatum *argument)
{
	text *given;
	Size length;

	if (argument->isnull)
	{
		require_options(state, (SpOptions){0});
		return;
	}
	given = DatumGetTextPP(argument->value);
	length = VARSIZE_ANY_EXHDR(given);
	if (state->options_text != NULL &&
		VARSIZE_ANY_EXHDR(state->options_text) == length &&
		memcmp(VARDATA_ANY(state->options_text), VARDATA_ANY(given), length) ==
			0)
		return;
	require_options(state, sp_options_parse(VARDATA_ANY(given), length));
	if (state->options_text != NULL)
		pfree(state->options_text);
	state->options_text =
		memcpy(MemoryContextAlloc(state->context, VARSIZE_ANY(given)), given,
			   VARSIZE_ANY(given));
}

PG_FUNCTION_INFO_V1(succposet_agg_transition);
Datum
succposet_agg_transition(PG_FUNCTION_ARGS)
{
	State *state = state_argument(fcinfo);
	bool has_both = !PG_ARGISNULL(1) && !PG_ARGISNULL(2);
	uint64 capacity = state->rows.capacity;
	MemoryContext outer;

	if (unlikely(PG_ARGISNULL(0)))
	{
		state->type = succposet_argument_types(fcinfo)[0];
		sp_rows_init(&state->rows, state->type.keys);
	}
	if (PG_NARGS() > 3)
		take_options(state, &fcinfo->args[3]);

	if (has_both && state->type.base == INT8OID)
	{
		outer = MemoryContextSwitchTo(state->context);
		sp_rows_add_integers(&state->rows, PG_GETARG_INT64(1),
							 PG_GETARG_INT64(2));
	}
	else if (has_both && state->type.base == INT4OID)
	{
		outer = MemoryContextSwitchTo(state->context);
		sp_rows_add_integers(&state->rows, PG_GETARG_INT32(1),
							 PG_GETARG_INT32(2));
	}
	else
	{
		EdgeArguments edge =
			succposet_edge(fcinfo, state->type, state->type.keys);

		outer = MemoryContextSwitchTo(state->context);
		succposet_add_edge(&state->rows, &edge);
	}
	/* The rows grow when they are full, so that is how many there were. */
	if (unlikely(state->rows.capacity != capacity))
		succposet_show_progress(SP_STAGE_COLLECTING, capacity, 0);
	MemoryContextSwitchTo(outer);
	PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(succposet_union_agg_transition);
Datum
succposet_union_agg_transition(PG_FUNCTION_ARGS)
{
	State *state = state_argument(fcinfo);

	if (!PG_ARGISNULL(1))
	{
		SpPoset *poset = succposet_open_whole(PG_GETARG_DATUM(1));
		MemoryContext outer = MemoryContextSwitchTo(state->context);

		if (!state->has_options)
			require_options(state, poset->options);
		else if (sp_rows_count(&state->rows) == 0)
			state->options.keep_edges |= poset->options.keep_edges;
		sp_poset_rows(poset, &state->rows);
		MemoryContextSwitchTo(outer);
	}
	PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(succposet_agg_combine);
Datum
succposet_agg_combine(PG_FUNCTION_ARGS)
{
	State *state;
	const State *other;
	MemoryContext outer;

	/* A worker that got no rows has no state. */
	if (PG_ARGISNULL(1))
	{
		fcinfo->isnull = PG_ARGISNULL(0);
		return PG_GETARG_DATUM(0);
	}
	state = state_argument(fcinfo);
	other = (const State *) PG_GETARG_POINTER(1);
	require_options(state, other->options);
	outer = MemoryContextSwitchTo(state->context);
	sp_rows_merge(&state->rows, &other->rows);
	MemoryContextSwitchTo(outer);
	PG_RETURN_POINTER(state);
}

/* The options in one byte, then the rows. */
PG_FUNCTION_INFO_V1(succposet_agg_serialize);
Datum
succposet_agg_serialize(PG_FUNCTION_ARGS)
{
	const State *state = (const State *) PG_GETARG_POINTER(0);
	uint64 size = VARHDRSZ + 1 + sp_rows_serialized_size(&state->rows);
	bytea *result;

	if (size > SP_MAX_VALUE_BYTES)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("too many rows for a parallel succposet_agg"),
			errdetail("One process collected more than 1 GB of them."),
			errhint(
				"Set max_parallel_workers_per_gather to 0 for this query."));
	result = palloc(size);
	SET_VARSIZE(result, size);
	VARDATA(result)[0] = (char) sp_options_pack(state->options);
	sp_rows_serialize(&state->rows, (uint8 *) VARDATA(result) + 1);
	PG_RETURN_BYTEA_P(result);
}

PG_FUNCTION_INFO_V1(succposet_agg_deserialize);
Datum
succposet_agg_deserialize(PG_FUNCTION_ARGS)
{
	const uint8 *bytes;
	State *state = new_state(CurrentMemoryContext);

	if (!AggCheckCallContext(fcinfo, NULL))
		elog(ERROR, "aggregate function called in non-aggregate context");
	bytes = (const uint8 *) VARDATA_ANY(PG_GETARG_BYTEA_PP(0));
	if (!sp_options_unpack(bytes[0], &state->options))
		elog(ERROR, "invalid state of succposet_agg");
	sp_rows_deserialize(&state->rows, bytes + 1);
	PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(succposet_agg_final);
Datum
succposet_agg_final(PG_FUNCTION_ARGS)
{
	const State *state = (const State *) PG_GETARG_POINTER(0);
	MemoryContext outer = succposet_begin_build();

	succposet_count_memory(sp_rows_memory(&state->rows));
	return succposet_finish_build(outer, &state->rows, state->options);
}
