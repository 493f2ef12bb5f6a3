/*
 * The SQL functions that test keys against an order.
 */
#include "pg/runtime/key_array.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "pg/runtime/value.h"
#include "value/by_key.h"

/* The arguments (p, a, b), as elements. */
typedef struct Pair
{
	SpPoset *poset;
	uint32 a;
	uint32 b;
} Pair;

SP_INLINE Pair
pair_argument(FunctionCallInfo fcinfo)
{
	const KeyType *types = succposet_argument_types(fcinfo);
	Pair pair;

	pair.poset = succposet_open(PG_GETARG_DATUM(0));
	pair.a = succposet_find(pair.poset, PG_GETARG_DATUM(1), types[0]);
	pair.b = succposet_find(pair.poset, PG_GETARG_DATUM(2), types[1]);
	return pair;
}

/*
 * succposet_precedes() runs once a row, so it is cut into functions that end
 * by jumping to the next.  Each saves only the registers that it needs, and
 * the usual row returns from one frame.  words_precede() and texts_precede()
 * need a flat value.
 */
static pg_noinline Datum
words_precede(SpPoset *poset, int64 a, int64 b)
{
	SpReader flat = sp_reader_flat(&poset->reader);

	PG_RETURN_BOOL(sp_numbers_precede(poset, &flat, a, b));
}

static pg_noinline Datum
texts_precede(SpPoset *poset, const text *a, const text *b)
{
	SpReader flat = sp_reader_flat(&poset->reader);

	PG_RETURN_BOOL(sp_bytes_precede(
		poset, &flat, (const uint8 *) VARDATA_ANY(a), VARSIZE_ANY_EXHDR(a),
		(const uint8 *) VARDATA_ANY(b), VARSIZE_ANY_EXHDR(b)));
}

static pg_noinline Datum
any_keys_precede(SpPoset *poset, FunctionCallInfo fcinfo, const KeyType *types)
{
	SpKey a = succposet_key(PG_GETARG_DATUM(1), types[0], poset->keys.type);
	SpKey b = succposet_key(PG_GETARG_DATUM(2), types[1], poset->keys.type);

	PG_RETURN_BOOL(sp_keys_precede(poset, &a, &b));
}

SP_INLINE Datum
keys_precede(SpPoset *poset, FunctionCallInfo fcinfo, const KeyType *types)
{
	Datum a = PG_GETARG_DATUM(1);
	Datum b = PG_GETARG_DATUM(2);

	if (unlikely(poset->reader.flat == NULL))
		return any_keys_precede(poset, fcinfo, types);
	if (likely(poset->keys.type == SP_KEY_INTEGER))
	{
		if (likely(types[0].base == INT8OID && types[1].base == INT8OID))
			return words_precede(poset, DatumGetInt64(a), DatumGetInt64(b));
		if (succposet_is_word(types[0]) && succposet_is_word(types[1]))
			return words_precede(poset, succposet_word(a, types[0]),
								 succposet_word(b, types[1]));
	}
	if (poset->keys.type == SP_KEY_TEXT &&
		succposet_is_plain_text(a, types[0]) &&
		succposet_is_plain_text(b, types[1]))
		return texts_precede(poset, (text *) DatumGetPointer(a),
							 (text *) DatumGetPointer(b));
	return any_keys_precede(poset, fcinfo, types);
}

static pg_noinline Datum
open_and_test(FunctionCallInfo fcinfo)
{
	const KeyType *types = succposet_argument_types(fcinfo);

	return keys_precede(succposet_open_any(PG_GETARG_DATUM(0)), fcinfo, types);
}

PG_FUNCTION_INFO_V1(succposet_precedes);
Datum
succposet_precedes(PG_FUNCTION_ARGS)
{
	const KeyType *types = fcinfo->flinfo->fn_extra;
	SpPoset *poset = likely(types != NULL)
						 ? succposet_open_again(PG_GETARG_DATUM(0))
						 : NULL;

	return likely(poset != NULL) ? keys_precede(poset, fcinfo, types)
								 : open_and_test(fcinfo);
}

/* The planner turns most calls with two keys into the function above. */
PG_FUNCTION_INFO_V1(succposet_precedes_chain);
Datum
succposet_precedes_chain(PG_FUNCTION_ARGS)
{
	KeyArray keys =
		succposet_key_array(PG_GETARG_DATUM(1), PG_GET_COLLATION());
	SpPoset *poset = succposet_open(PG_GETARG_DATUM(0));
	uint32 before = SP_NONE;
	bool holds = true;
	bool has_null = false;

	if (keys.count < 2)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("operator @< needs at least two keys"),
			errdetail_plural("The array has %d key.", "The array has %d keys.",
							 (unsigned long) keys.count, keys.count),
			errhint(
				"To ask whether a key is an element, use succposet_contains()."));
	for (int i = 0; i < keys.count; i++)
	{
		uint32 element;

		CHECK_FOR_INTERRUPTS();
		has_null |= keys.nulls[i];
		if (keys.nulls[i])
			continue;
		element = succposet_find(poset, keys.datums[i], keys.type);
		if (i > 0 && !keys.nulls[i - 1])
			holds = holds && sp_poset_precedes(poset, before, element);
		before = element;
	}
	if (holds && has_null)
		PG_RETURN_NULL();
	PG_RETURN_BOOL(holds);
}

PG_FUNCTION_INFO_V1(succposet_has_path);
Datum
succposet_has_path(PG_FUNCTION_ARGS)
{
	Pair pair = pair_argument(fcinfo);

	PG_RETURN_BOOL(sp_poset_has_path(pair.poset, pair.a, pair.b));
}

PG_FUNCTION_INFO_V1(succposet_compare);
Datum
succposet_compare(PG_FUNCTION_ARGS)
{
	Pair pair = pair_argument(fcinfo);
	const char *answer = "incomparable";

	if (pair.a == SP_NONE || pair.b == SP_NONE)
		PG_RETURN_NULL();
	if (sp_poset_node(pair.poset, pair.a) == sp_poset_node(pair.poset, pair.b))
		answer = "equivalent";
	else if (sp_poset_precedes(pair.poset, pair.a, pair.b))
		answer = "precedes";
	else if (sp_poset_precedes(pair.poset, pair.b, pair.a))
		answer = "follows";
	PG_RETURN_TEXT_P(cstring_to_text(answer));
}

PG_FUNCTION_INFO_V1(succposet_covers);
Datum
succposet_covers(PG_FUNCTION_ARGS)
{
	Pair pair = pair_argument(fcinfo);

	PG_RETURN_BOOL(pair.a != SP_NONE && pair.b != SP_NONE &&
				   sp_node_covers(pair.poset,
								  sp_poset_node(pair.poset, pair.a),
								  sp_poset_node(pair.poset, pair.b)));
}

PG_FUNCTION_INFO_V1(succposet_contains);
Datum
succposet_contains(PG_FUNCTION_ARGS)
{
	const KeyType *types = succposet_argument_types(fcinfo);

	PG_RETURN_BOOL(succposet_find(succposet_open(PG_GETARG_DATUM(0)),
								  PG_GETARG_DATUM(1), types[0]) != SP_NONE);
}
