/*
 * The keys under or over some keys, as the array that an index scan looks up.
 */
#include "pg/planner/planner.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "base/sort.h"
#include "pg/functions/any.h"
#include "pg/runtime/value.h"
#include "query/reach.h"

#define BATCH 256

PG_FUNCTION_INFO_V1(succposet_index_keys_under);
PG_FUNCTION_INFO_V1(succposet_index_keys_over);

/* What is the same for every call at one place in a query. */
typedef struct KeyArrayCall
{
	KeyType start; /* unless it is an array */
	bool start_is_array;
	Oid element; /* of the result */
	KeyType result;
	int16 length;
	bool by_value;
	char align;
} KeyArrayCall;

static const KeyArrayCall *
describe_call(FunctionCallInfo fcinfo)
{
	KeyArrayCall call = {0};

	if (fcinfo->flinfo->fn_extra != NULL)
		return fcinfo->flinfo->fn_extra;

	call.start_is_array =
		type_is_array_domain(get_fn_expr_argtype(fcinfo->flinfo, 1));
	if (!call.start_is_array)
		call.start = succposet_argument_type(fcinfo, 1);
	call.element = get_element_type(get_fn_expr_rettype(fcinfo->flinfo));
	call.result = succposet_key_type(call.element, PG_GET_COLLATION());

	/* Such as oidvector, which has a layout of its own. */
	if (get_fn_expr_rettype(fcinfo->flinfo) != get_array_type(call.element))
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("cannot list keys as type %s",
						format_type_be(get_fn_expr_rettype(fcinfo->flinfo)))));

	/* Nothing here would check a domain's constraints. */
	if (call.element != getBaseType(call.element))
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("cannot list keys as a domain"),
						errhint("Pass an array of %s.",
								format_type_be(call.result.base))));
	get_typlenbyvalalign(call.result.base, &call.length, &call.by_value,
						 &call.align);

	fcinfo->flinfo->fn_extra =
		MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(call));
	return memcpy(fcinfo->flinfo->fn_extra, &call, sizeof(call));
}

/* A btree sorts its keys, far more slowly unless they are sorted already. */
static void
presort(Datum *keys, size_t count, const KeyArrayCall *call)
{
#if SIZEOF_DATUM == 8
	const uint64_t sign = (uint64_t) 1 << 63;

	if (!call->by_value)
		return;
	for (size_t i = 0; i < count; i++)
		keys[i] ^= sign;
	sp_sort((uint64_t *) keys, NULL, count);
	for (size_t i = 0; i < count; i++)
		keys[i] ^= sign;
#endif
}

static Datum
key_array(FunctionCallInfo fcinfo, SpDirection direction)
{
	const KeyArrayCall *call = describe_call(fcinfo);
	MemoryContext outer = MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "succposet key array", ALLOCSET_DEFAULT_SIZES));
	SpPoset *poset = succposet_open(PG_GETARG_DATUM(0));
	SpVector starts = {0};
	SpBuffer keys = {0};
	SpReach reach;
	uint32 batch[BATCH];
	size_t count;
	MemoryContext scratch;
	ArrayType *array;

	succposet_check_key_type(call->result, poset->keys.type);
	succposet_find_starts(poset, PG_GETARG_DATUM(1),
						  call->start_is_array ? NULL : &call->start, &starts);
	if (starts.count > 0)
	{
		sp_reach_start(&reach, poset, starts.items, starts.count, direction,
					   SP_NO_LIMIT);
		while ((count = sp_reach_next(&reach, poset, batch, BATCH)) > 0)
		{
			CHECK_FOR_INTERRUPTS();
			for (size_t i = 0; i < count; i++)
			{
				Datum key;

				/* No row can hold a key that its type cannot. */
				if (succposet_key_datum(poset, batch[i], call->result, &key))
					sp_buffer_add(&keys, &key, sizeof(key));
			}
		}
	}

	count = keys.length / sizeof(Datum);
	presort((Datum *) keys.data, count, call);
	scratch = MemoryContextSwitchTo(outer);
	array = construct_array((Datum *) keys.data, (int) count, call->element,
							call->length, call->by_value, call->align);
	MemoryContextDelete(scratch);
	PG_RETURN_ARRAYTYPE_P(array);
}

Datum
succposet_index_keys_under(PG_FUNCTION_ARGS)
{
	return key_array(fcinfo, SP_DOWN);
}

Datum
succposet_index_keys_over(PG_FUNCTION_ARGS)
{
	return key_array(fcinfo, SP_UP);
}
