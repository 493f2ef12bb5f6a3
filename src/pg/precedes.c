/*
 * The SQL functions that test keys against an order.
 */
#include "pg/key_array.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "pg/value.h"
#include "poset/by_key.h"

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

static pg_noinline bool
texts_precede(SpPoset *poset, const text *a, const text *b)
{
	return sp_bytes_precede(
		poset, (const uint8 *) VARDATA_ANY(a), VARSIZE_ANY_EXHDR(a),
		(const uint8 *) VARDATA_ANY(b), VARSIZE_ANY_EXHDR(b));
}

static pg_noinline bool
any_keys_precede(SpPoset *poset, FunctionCallInfo fcinfo, const KeyType *types)
{
	SpKey a = succposet_key(PG_GETARG_DATUM(1), types[0], poset->keys.type);
	SpKey b = succposet_key(PG_GETARG_DATUM(2), types[1], poset->keys.type);

	return sp_keys_precede(poset, &a, &b);
}

PG_FUNCTION_INFO_V1(succposet_precedes);
Datum
succposet_precedes(PG_FUNCTION_ARGS)
{
	const KeyType *types = succposet_argument_types(fcinfo);
	SpPoset *poset = succposet_open(PG_GETARG_DATUM(0));
	Datum a = PG_GETARG_DATUM(1);
	Datum b = PG_GETARG_DATUM(2);

	if (poset->keys.type == SP_KEY_INTEGER && succposet_is_word(types[0]) &&
		succposet_is_word(types[1]))
		PG_RETURN_BOOL(sp_numbers_precede(poset, succposet_word(a, types[0]),
										  succposet_word(b, types[1])));
	if (poset->keys.type == SP_KEY_TEXT &&
		succposet_is_plain_text(a, types[0]) &&
		succposet_is_plain_text(b, types[1]))
		PG_RETURN_BOOL(texts_precede(poset, (text *) DatumGetPointer(a),
									 (text *) DatumGetPointer(b)));
	PG_RETURN_BOOL(any_keys_precede(poset, fcinfo, types));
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
