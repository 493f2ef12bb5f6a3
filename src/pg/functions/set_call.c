/*
 * Returning keys from SQL functions.
 */
#include "pg/functions/set_call.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "nodes/supportnodes.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/multirangetypes.h"

#include "pg/runtime/key_array.h"
#include "pg/runtime/value.h"
#include "query/arrange.h"

/* The SQL type in which keys are returned. */
typedef struct ResultType
{
	Oid type;
	KeyType key;
	bool is_domain;
	int32 typmod;   /* of a domain's base type */
	Oid fit_length; /* the function that applies it, if any */
	void *domain_cache;
	MemoryContext domain_context;
	int16 length;
	bool by_value;
	char alignment;
} ResultType;

/* In fn_extra, for all the sets that one call in a query returns. */
typedef struct SetCall
{
	KeyType arguments[2];
	ResultType result;
	TupleDesc row_type;
	MemoryContext context; /* holds what "state" points to */
	bool running;
	size_t taken; /* of state.rows */
	SetState state;
} SetCall;

static ResultType
result_type(Oid type, Oid collation, MemoryContext context)
{
	ResultType result = {.type = type,
						 .key = succposet_key_type(type, collation),
						 .typmod = -1,
						 .domain_context = context};
	Oid base = getBaseTypeAndTypmod(type, &result.typmod);

	result.is_domain = base != type;
	get_typlenbyvalalign(type, &result.length, &result.by_value,
						 &result.alignment);
	if (result.typmod >= 0)
		(void) find_typmod_coercion_function(base, &result.fit_length);
	return result;
}

static SP_NORETURN void
report_unfit_key(SpPoset *poset, uint32 element, const ResultType *result)
{
	SpBuffer scratch = {0};
	SpBuffer printed = {0};
	SpKey key = sp_poset_key(poset, element, &scratch);
	bool is_number = result->key.keys == SP_KEY_INTEGER;

	sp_key_print(&printed, poset->keys.type, &key);
	ereport(ERROR,
			(errcode(is_number ? ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE
							   : ERRCODE_STRING_DATA_RIGHT_TRUNCATION),
			 errmsg("key \"%s\" does not fit in type %s",
					sp_buffer_string(&printed), format_type_be(result->type)),
			 errhint("Pass NULL::%s as the second argument.",
					 is_number ? "bigint" : "text")));
}

/*
 * The coercion may round a number or cut off spaces, which makes another key.
 * Text is not looked up, since it may show a key that text cannot stand for.
 */
static Datum
fit_length(SpPoset *poset, uint32 element, Datum datum,
		   const ResultType *result)
{
	Datum fitted =
		OidFunctionCall3(result->fit_length, datum,
						 Int32GetDatum(result->typmod), BoolGetDatum(false));
	bool is_same = result->key.base == TEXTOID
					   ? datum_image_eq(fitted, datum, false, -1)
					   : succposet_find(poset, fitted, result->key) == element;

	if (!is_same)
		report_unfit_key(poset, element, result);
	return fitted;
}

/* SP_NONE gives a datum for the caller to mark as NULL. */
static inline Datum
key_datum(SpPoset *poset, uint32 element, ResultType *result)
{
	Datum datum = (Datum) 0;

	if (element == SP_NONE)
		return datum;
	if (!succposet_key_datum(poset, element, result->key, &datum))
		report_unfit_key(poset, element, result);
	if (unlikely(OidIsValid(result->fit_length)))
		datum = fit_length(poset, element, datum, result);
	return datum;
}

/* This may run any SQL, after which an opened value is no longer valid. */
static inline void
check_domain(Datum datum, bool is_null, ResultType *result)
{
	if (unlikely(result->is_domain))
		domain_check(datum, is_null, result->type, &result->domain_cache,
					 result->domain_context);
}

static Datum
key_array(SpPoset *poset, const SpVector *elements, ResultType *result)
{
	Datum *keys =
		palloc_extended(elements->count * sizeof(Datum), MCXT_ALLOC_HUGE);

	for (size_t i = 0; i < elements->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		keys[i] = key_datum(poset, elements->items[i], result);
	}
	for (size_t i = 0; i < elements->count; i++)
		check_domain(keys[i], false, result);
	return PointerGetDatum(
		construct_array(keys, (int) elements->count, result->type,
						result->length, result->by_value, result->alignment));
}

Datum
succposet_array_of_keys(SpPoset *poset, const SpVector *elements, Oid type)
{
	ResultType result = result_type(type, InvalidOid, CurrentMemoryContext);

	return key_array(poset, elements, &result);
}

static SP_NORETURN void
report_unfit_type(Oid type)
{
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("cannot list the keys of this succposet as type %s",
				   format_type_be(type)),
			errhint("Leave out the second argument to get them as text."));
}

static bool
takes_keys(const SetQuery *query)
{
	return query->key_arguments > 0 || query->takes_key_array;
}

static SetCall *
new_call(FunctionCallInfo fcinfo, const SetQuery *query)
{
	FmgrInfo *flinfo = fcinfo->flinfo;
	MemoryContext outer = MemoryContextSwitchTo(flinfo->fn_mcxt);
	SetCall *call = palloc0(sizeof(SetCall));
	Oid type = TEXTOID;

	for (int i = 0; i < query->key_arguments; i++)
		call->arguments[i] = succposet_argument_type(fcinfo, i + 1);
	if (get_fn_expr_rettype(flinfo) == RECORDOID)
	{
		if (get_call_result_type(fcinfo, NULL, &call->row_type) !=
			TYPEFUNC_COMPOSITE)
			elog(ERROR, "return type must be a row type");
		call->row_type = BlessTupleDesc(call->row_type);
	}

	if (query->shape == ROW_WALK)
		type = TupleDescAttr(call->row_type, 0)->atttypid;
	else if (query->shape == ROW_PATH)
		type = get_element_type(get_fn_expr_rettype(flinfo));
	else if (takes_keys(query))
		type = get_fn_expr_rettype(flinfo);
	else if (PG_NARGS() > 1)
	{
		type = get_fn_expr_argtype(flinfo, 1);
		if (!succposet_is_key_type(type, &call->result.key))
			report_unfit_type(type);
	}
	call->result = result_type(type, PG_GET_COLLATION(), flinfo->fn_mcxt);
	call->context = AllocSetContextCreate(flinfo->fn_mcxt, "succposet set",
										  ALLOCSET_DEFAULT_SIZES);
	MemoryContextSwitchTo(outer);
	flinfo->fn_extra = call;
	return call;
}

/* Opens the value and finds the keys, or returns NULL if there are no rows. */
static SpPoset *
read_arguments(FunctionCallInfo fcinfo, const SetQuery *query, SetCall *call)
{
	SetState *state = &call->state;
	SpPoset *poset;

	memset(state, 0, sizeof(*state));
	call->taken = 0;
	for (int i = 0; i <= query->key_arguments; i++)
		if (PG_ARGISNULL(i))
			return NULL;

	poset = succposet_open(PG_GETARG_DATUM(0));
	if (call->result.key.base != TEXTOID &&
		!succposet_stands_for(call->result.key, poset->keys.type))
	{
		if (!takes_keys(query))
			report_unfit_type(call->result.type);
		succposet_check_key_type(call->result.key, poset->keys.type);
	}
	if (query->key_arguments > 0)
		state->a =
			succposet_find(poset, PG_GETARG_DATUM(1), call->arguments[0]);
	if (query->key_arguments > 1)
		state->b =
			succposet_find(poset, PG_GETARG_DATUM(2), call->arguments[1]);
	return state->a == SP_NONE || state->b == SP_NONE ? NULL : poset;
}

/* Called at the end of a set, and by the executor if it wants no more rows. */
static void
stop_call(Datum argument)
{
	SetCall *call = (SetCall *) DatumGetPointer(argument);

	call->running = false;
	MemoryContextReset(call->context);
}

/* Gets more rows into the state.  Returns false at the end of the set. */
static bool
refill(FunctionCallInfo fcinfo, const SetQuery *query, SetCall *call)
{
	ExprContext *econtext = ((ReturnSetInfo *) fcinfo->resultinfo)->econtext;
	SetState *state = &call->state;
	MemoryContext outer = MemoryContextSwitchTo(call->context);
	SpPoset *poset = NULL;

	if (!call->running)
	{
		if (query->check != NULL)
			query->check(fcinfo);
		poset = read_arguments(fcinfo, query, call);
		if (poset != NULL && query->start != NULL)
			query->start(query, state, poset, fcinfo);
		RegisterExprContextCallback(econtext, stop_call,
									PointerGetDatum(call));
		call->running = true;
	}
	else
	{
		state->rows.count = call->taken = 0;
		if (query->more != NULL)
			poset = succposet_open(PG_GETARG_DATUM(0));
	}
	if (poset != NULL && query->more != NULL)
		while (state->rows.count == 0 && query->more(state, poset))
			CHECK_FOR_INTERRUPTS();
	MemoryContextSwitchTo(outer);

	if (state->rows.count > 0)
		return true;
	UnregisterExprContextCallback(econtext, stop_call, PointerGetDatum(call));
	stop_call(PointerGetDatum(call));
	return false;
}

/* Takes the lower bound of each range, and the number after its last. */
static Datum
multirange_of(const uint32 *bounds, int count)
{
	TypeCacheEntry *type =
		lookup_type_cache(INT4RANGEOID, TYPECACHE_RANGE_INFO);
	RangeType **ranges = palloc(count * sizeof(RangeType *));

	for (int i = 0; i < count; i++, bounds += 2)
	{
		RangeBound lower = {.val = Int32GetDatum((int32) bounds[0]),
							.inclusive = true,
							.lower = true};
		RangeBound upper = {.val = Int32GetDatum((int32) bounds[1])};

		CHECK_FOR_INTERRUPTS();
#if PG_VERSION_NUM >= 160000
		ranges[i] = range_serialize(type, &lower, &upper, false, NULL);
#else
		ranges[i] = range_serialize(type, &lower, &upper, false);
#endif
	}
	return PointerGetDatum(
		make_multirange(INT4MULTIRANGEOID, type, count, ranges));
}

/* A record has one or two keys, and may then have an integer and ranges. */
static Datum
take_record(SpPoset *poset, RowShape shape, SetCall *call)
{
	const SpVector *rows = &call->state.rows;
	int keys = shape == ROW_KEY_PAIR || shape == ROW_WALK ? 2 : 1;
	Datum values[3];
	bool nulls[3] = {0};

	for (int i = 0; i < keys; i++)
	{
		uint32 element = rows->items[call->taken++];

		nulls[i] = element == SP_NONE;
		values[i] = key_datum(poset, element, &call->result);
	}
	if (shape != ROW_KEY_PAIR)
		values[keys] = Int32GetDatum((int32) rows->items[call->taken++]);
	if (shape == ROW_LABEL)
	{
		values[2] = multirange_of(rows->items + call->taken,
								  (int) (rows->count - call->taken) / 2);
		call->taken = rows->count;
	}
	for (int i = 0; i < keys; i++)
		check_domain(values[i], nulls[i], &call->result);
	return HeapTupleGetDatum(heap_form_tuple(call->row_type, values, nulls));
}

static Datum
take_row(SpPoset *poset, RowShape shape, SetCall *call)
{
	const uint32 *rows = call->state.rows.items;

	if (shape == ROW_KEY)
	{
		Datum key = key_datum(poset, rows[call->taken++], &call->result);

		check_domain(key, false, &call->result);
		return key;
	}
	if (shape == ROW_KEY_ARRAY)
	{
		SpVector members = {0};

		sp_node_elements(poset, rows[call->taken++], &members);
		return key_array(poset, &members, &call->result);
	}
	if (shape == ROW_PATH)
	{
		call->taken = call->state.rows.count;
		return key_array(poset, &call->state.rows, &call->result);
	}
	return take_record(poset, shape, call);
}

/* A call that is being planned may never run, and must raise no error yet. */
static bool
would_fail(FunctionCallInfo fcinfo, const SetQuery *query)
{
	SpKeyType keys = PG_ARGISNULL(0)
						 ? SP_KEY_NONE
						 : succposet_open(PG_GETARG_DATUM(0))->keys.type;

	for (int i = 1; i <= Max(query->key_arguments, 1) && i < PG_NARGS(); i++)
	{
		Oid collation = succposet_argument_collation(fcinfo, i);
		KeyType type;

		if (!succposet_is_key_type(get_fn_expr_argtype(fcinfo->flinfo, i),
								   &type) ||
			!succposet_is_deterministic(collation) ||
			!succposet_stands_for(type, keys))
			return true;
		if (i <= query->key_arguments && !PG_ARGISNULL(i) &&
			!succposet_is_valid_key(PG_GETARG_DATUM(i), type, keys))
			return true;
	}
	return false;
}

static double
count_rows(FunctionCallInfo fcinfo, const SetQuery *query)
{
	SetCall *call;
	SpPoset *poset;

	if (query->takes_key_array ||
		(query->more != NULL && query->estimate == NULL) ||
		would_fail(fcinfo, query))
		return -1;
	call = new_call(fcinfo, query);
	poset = read_arguments(fcinfo, query, call);
	if (poset == NULL)
		return 0;
	if (query->estimate != NULL)
		return query->estimate(query, &call->state, poset, fcinfo);
	query->start(query, &call->state, poset, fcinfo);
	return (double) call->state.rows.count;
}

bool
succposet_find_all(FunctionCallInfo fcinfo, int argument, SpPoset *poset,
				   SpVector *out)
{
	KeyArray keys =
		succposet_key_array(PG_GETARG_DATUM(argument), PG_GET_COLLATION());
	bool all = true;

	succposet_check_key_type(keys.type, poset->keys.type);
	for (int i = 0; i < keys.count; i++)
	{
		uint32 element =
			keys.nulls[i] ? SP_NONE
						  : succposet_find(poset, keys.datums[i], keys.type);

		CHECK_FOR_INTERRUPTS();
		if (element != SP_NONE)
			sp_vector_add(out, element);
		else
			all = false;
	}
	return all;
}

uint32
succposet_limit_argument(FunctionCallInfo fcinfo, int argument)
{
	return PG_ARGISNULL(argument) ? SP_NO_LIMIT
								  : (uint32) PG_GETARG_INT32(argument);
}

void
succposet_check_limit(FunctionCallInfo fcinfo, int argument, const char *name)
{
	if (!PG_ARGISNULL(argument) && PG_GETARG_INT32(argument) < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s must not be negative", name),
				errhint("Pass NULL for no limit."));
}

Datum
succposet_return_set(FunctionCallInfo fcinfo, const SetQuery *query)
{
	ReturnSetInfo *info = (ReturnSetInfo *) fcinfo->resultinfo;
	SetCall *call = fcinfo->flinfo->fn_extra;

	if (unlikely(call == NULL))
	{
		if (fcinfo->context != NULL &&
			IsA(fcinfo->context, SupportRequestRows))
			PG_RETURN_FLOAT8(count_rows(fcinfo, query));
		if (info == NULL || !IsA(info, ReturnSetInfo))
			ereport(
				ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg(
					 "set-valued function called in context that cannot accept a set")));
		call = new_call(fcinfo, query);
	}

	if (unlikely(!call->running || call->taken == call->state.rows.count) &&
		!refill(fcinfo, query, call))
	{
		info->isDone = ExprEndResult;
		PG_RETURN_NULL();
	}
	info->isDone = ExprMultipleResult;
	return take_row(succposet_open(PG_GETARG_DATUM(0)), query->shape, call);
}
