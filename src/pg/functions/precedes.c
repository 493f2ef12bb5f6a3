/*
 * The SQL functions that test keys against an order.
 */
#include "pg/runtime/key_array.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "pg/functions/precedes_scan.h"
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
sample_and_test(SpPoset *poset, FunctionCallInfo fcinfo, ScanCall *call)
{
	succposet_scan_sample(call, poset, fcinfo);
	return keys_precede(poset, fcinfo, call->types);
}

SP_INLINE Datum
test_pair(SpPoset *poset, FunctionCallInfo fcinfo, ScanCall *call)
{
	if (unlikely(--call->countdown == 0))
		return sample_and_test(poset, fcinfo, call);
	return keys_precede(poset, fcinfo, call->types);
}

/* The row has the scan's start, but the bits leave it open. */
static pg_noinline Datum
test_doubtful(SpPoset *poset, FunctionCallInfo fcinfo, ScanCall *call)
{
	return keys_precede(poset, fcinfo, call->types);
}

SP_INLINE Datum
answer_or_test(SpVerdict answer, SpPoset *poset, FunctionCallInfo fcinfo,
			   ScanCall *call)
{
	if (unlikely(answer == SP_UNSETTLED))
		return test_doubtful(poset, fcinfo, call);
	PG_RETURN_BOOL(answer == SP_YES);
}

static pg_noinline Datum
scan_any(SpPoset *poset, FunctionCallInfo fcinfo, ScanCall *call)
{
	SpPoset *base = sp_poset_base(poset);
	SpKeyType type = poset->keys.type;
	SpKey keys[] = {succposet_key(PG_GETARG_DATUM(1), call->types[0], type),
					succposet_key(PG_GETARG_DATUM(2), call->types[1], type)};
	const SpKey *key = &keys[1 - call->side];
	SpVerdict answer;

	if (!succposet_scan_is_start(call, type, &keys[call->side]))
		return test_pair(poset, fcinfo, call);
	if (type == SP_KEY_INTEGER)
		answer =
			sp_key_bits_number(&call->bits, base, &base->reader, key->number);
	else
		answer = sp_key_bits_bytes(&call->bits, base, &base->reader,
								   key->bytes, key->length);
	return answer_or_test(answer, poset, fcinfo, call);
}

/* With "side" a constant, the keys are loaded without waiting for it. */
SP_INLINE Datum
scan_range(SpPoset *poset, FunctionCallInfo fcinfo, ScanCall *call, int side)
{
	int64 start = succposet_word(PG_GETARG_DATUM(1 + side), call->types[side]);
	int64 key =
		succposet_word(PG_GETARG_DATUM(2 - side), call->types[1 - side]);

	if (unlikely(start != call->starts[side].number))
		return test_pair(poset, fcinfo, call);
	return answer_or_test(sp_key_bits_direct(&call->bits, key), poset, fcinfo,
						  call);
}

static pg_noinline Datum
scan_range_up(SpPoset *poset, FunctionCallInfo fcinfo, ScanCall *call)
{
	return scan_range(poset, fcinfo, call, 1);
}

static pg_noinline Datum
scan_words(SpPoset *poset, FunctionCallInfo fcinfo, ScanCall *call)
{
	int side = call->side;
	int64 start = succposet_word(PG_GETARG_DATUM(1 + side), call->types[side]);
	int64 key =
		succposet_word(PG_GETARG_DATUM(2 - side), call->types[1 - side]);
	SpPoset *base = sp_poset_base(poset);
	SpReader flat = sp_reader_flat(&base->reader);

	if (unlikely(flat.flat == NULL || start != call->starts[side].number))
		return test_pair(poset, fcinfo, call);
	return answer_or_test(sp_key_bits_number(&call->bits, base, &flat, key),
						  poset, fcinfo, call);
}

static pg_noinline Datum
scan_texts(SpPoset *poset, FunctionCallInfo fcinfo, ScanCall *call)
{
	Datum start = PG_GETARG_DATUM(1 + call->side);
	Datum datum = PG_GETARG_DATUM(2 - call->side);
	const text *key = (text *) DatumGetPointer(datum);
	SpPoset *base = sp_poset_base(poset);
	SpReader flat = sp_reader_flat(&base->reader);

	if (unlikely(flat.flat == NULL ||
				 !succposet_is_plain_text(datum, call->types[0]) ||
				 !succposet_scan_is_start_text(call, start)))
		return scan_any(poset, fcinfo, call);
	return answer_or_test(sp_key_bits_bytes(&call->bits, base, &flat,
											(const uint8 *) VARDATA_ANY(key),
											VARSIZE_ANY_EXHDR(key)),
						  poset, fcinfo, call);
}

SP_INLINE Datum
test_row(SpPoset *poset, FunctionCallInfo fcinfo, ScanCall *call)
{
	if (poset->serial != call->serial)
		return test_pair(poset, fcinfo, call);
	if (likely(call->way == SCAN_RANGE_DOWN))
		return scan_range(poset, fcinfo, call, 0);
	if (call->way == SCAN_TEXTS)
		return scan_texts(poset, fcinfo, call);
	if (call->way == SCAN_WORDS)
		return scan_words(poset, fcinfo, call);
	return call->way == SCAN_RANGE_UP ? scan_range_up(poset, fcinfo, call)
									  : scan_any(poset, fcinfo, call);
}

static pg_noinline Datum
open_and_test(FunctionCallInfo fcinfo)
{
	ScanCall *call = fcinfo->flinfo->fn_extra;

	if (call == NULL)
		call = succposet_scan_begin(fcinfo);
	return test_row(succposet_open_any(PG_GETARG_DATUM(0)), fcinfo, call);
}

PG_FUNCTION_INFO_V1(succposet_precedes);
Datum
succposet_precedes(PG_FUNCTION_ARGS)
{
	ScanCall *call = fcinfo->flinfo->fn_extra;
	SpPoset *poset =
		likely(call != NULL) ? succposet_open_again(PG_GETARG_DATUM(0)) : NULL;

	return likely(poset != NULL) ? test_row(poset, fcinfo, call)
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
