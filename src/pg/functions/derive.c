/*
 * The SQL functions that make a value from other values.  Each turns them back
 * into rows and builds anew.  A NULL value counts as empty.
 */
#include "pg/runtime/key_array.h"

#include "miscadmin.h"

#include "pg/runtime/build.h"
#include "pg/runtime/value.h"

/* Adds an argument's rows, and returns its options. */
static SpOptions
add_argument(SpRows *rows, FunctionCallInfo fcinfo, int argument)
{
	SpPoset *poset;

	if (PG_ARGISNULL(argument))
		return (SpOptions){0};
	poset = succposet_open_whole(PG_GETARG_DATUM(argument));
	sp_poset_rows(poset, rows);
	return poset->options;
}

PG_FUNCTION_INFO_V1(succposet_union);
Datum
succposet_union(PG_FUNCTION_ARGS)
{
	MemoryContext outer = succposet_begin_build();
	SpRows rows = {0};
	SpOptions first = add_argument(&rows, fcinfo, 0);
	SpOptions second = add_argument(&rows, fcinfo, 1);

	return succposet_finish_build(outer, &rows,
								  PG_ARGISNULL(0) ? second : first);
}

PG_FUNCTION_INFO_V1(succposet_add);
Datum
succposet_add(PG_FUNCTION_ARGS)
{
	KeyType type = succposet_argument_types(fcinfo)[0];
	MemoryContext outer = succposet_begin_build();
	SpRows rows = {0};
	SpOptions options = add_argument(&rows, fcinfo, 0);
	EdgeArguments edge;

	if (sp_rows_type(&rows) == SP_KEY_NONE)
		sp_rows_require_type(&rows, type.keys);
	edge = succposet_edge(fcinfo, type, sp_rows_type(&rows));
	succposet_add_edge(&rows, &edge);
	return succposet_finish_build(outer, &rows, options);
}

PG_FUNCTION_INFO_V1(succposet_restrict);
Datum
succposet_restrict(PG_FUNCTION_ARGS)
{
	MemoryContext outer;
	SpRows rows = {0};
	SpPoset *poset;
	KeyArray keys;
	uint64_t *keep;

	/* NULL never erases a hierarchy. */
	if (!PG_ARGISNULL(0) && PG_ARGISNULL(1))
		PG_RETURN_DATUM(PG_GETARG_DATUM(0));
	outer = succposet_begin_build();
	if (PG_ARGISNULL(0))
		return succposet_finish_build(outer, &rows, (SpOptions){0});

	keys = succposet_key_array(PG_GETARG_DATUM(1), PG_GET_COLLATION());
	poset = succposet_open_whole(PG_GETARG_DATUM(0));
	succposet_check_key_type(keys.type, poset->keys.type);
	keep = sp_new_zero(uint64_t, sp_words_for(poset->elements));
	for (int i = 0; i < keys.count; i++)
	{
		uint32 element =
			keys.nulls[i] ? SP_NONE
						  : succposet_find(poset, keys.datums[i], keys.type);

		CHECK_FOR_INTERRUPTS();
		if (element != SP_NONE)
			sp_bit_set(keep, element);
	}
	sp_poset_rows_among(poset, keep, &rows);
	return succposet_finish_build(outer, &rows, poset->options);
}

PG_FUNCTION_INFO_V1(succposet_recode);
Datum
succposet_recode(PG_FUNCTION_ARGS)
{
	MemoryContext outer = succposet_begin_build();
	SpRows rows = {0};
	SpOptions options = {0};

	if (!PG_ARGISNULL(1))
	{
		text *given = PG_GETARG_TEXT_PP(1);

		options =
			sp_options_parse(VARDATA_ANY(given), VARSIZE_ANY_EXHDR(given));
	}
	(void) add_argument(&rows, fcinfo, 0);
	return succposet_finish_build(outer, &rows, options);
}
