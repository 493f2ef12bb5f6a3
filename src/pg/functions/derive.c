/*
 * The SQL functions that make a value from other values.  Each turns them back
 * into rows and builds anew.  A NULL value counts as empty.
 */
#include "pg/functions/set_call.h"

#include "pg/runtime/build.h"
#include "pg/runtime/value.h"
#include "value/element_rows.h"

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
	bool first_is_empty = sp_rows_count(&rows) == 0;
	SpOptions second = add_argument(&rows, fcinfo, 1);

	/* '{}' is also an empty live group, which must not cost the other its
	 * rows. */
	first.keep_edges |= first_is_empty && second.keep_edges;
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

/*
 * Finds the row that arguments 1 and 2 name, as the builder would have taken
 * it.  Returns false if the value does not have it.
 */
static bool
find_row(FunctionCallInfo fcinfo, SpPoset *poset, SpRow *row)
{
	const KeyType *types = succposet_argument_types(fcinfo);
	uint32 found[2] = {SP_NONE, SP_NONE};
	bool known = true;

	for (int i = 0; i < 2; i++)
		if (!PG_ARGISNULL(i + 1))
		{
			found[i] = succposet_find(poset, PG_GETARG_DATUM(i + 1), types[i]);
			known &= found[i] != SP_NONE;
		}
	*row = (SpRow){found[0], found[1]};
	if (row->child == SP_NONE ||
		(row->child == row->parent && poset->options.ignore_self_loops))
		*row = (SpRow){SP_NONE, found[0]};
	return known && row->child != SP_NONE &&
		   sp_row_count(poset, row->parent, row->child) > 0;
}

PG_FUNCTION_INFO_V1(succposet_remove);
Datum
succposet_remove(PG_FUNCTION_ARGS)
{
	MemoryContext outer;
	SpRows rows = {0};
	SpPoset *poset;
	SpRow row;

	(void) succposet_argument_types(fcinfo);
	outer = succposet_begin_build();
	if (PG_ARGISNULL(0))
		return succposet_finish_build(outer, &rows, (SpOptions){0});
	poset = succposet_open_whole(PG_GETARG_DATUM(0));
	if (!poset->options.keep_edges && poset->elements > 0)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("cannot remove a row from a succposet without edges=keep"),
			errdetail(
				"The value has dropped its implied and repeated rows, so it cannot tell what the other rows would still imply."),
			errhint("Build it from its rows with the option edges=keep."));
	if (!find_row(fcinfo, poset, &row))
	{
		succposet_end_build(outer);
		PG_RETURN_DATUM(PG_GETARG_DATUM(0));
	}
	sp_poset_rows_without(poset, row, &rows);
	return succposet_finish_build(outer, &rows, poset->options);
}

PG_FUNCTION_INFO_V1(succposet_restrict);
Datum
succposet_restrict(PG_FUNCTION_ARGS)
{
	MemoryContext outer;
	SpRows rows = {0};
	SpPoset *poset;
	SpVector kept = {0};
	uint64_t *keep;

	/* NULL never erases a hierarchy. */
	if (!PG_ARGISNULL(0) && PG_ARGISNULL(1))
		PG_RETURN_DATUM(PG_GETARG_DATUM(0));
	outer = succposet_begin_build();
	if (PG_ARGISNULL(0))
		return succposet_finish_build(outer, &rows, (SpOptions){0});

	poset = succposet_open_whole(PG_GETARG_DATUM(0));
	(void) succposet_find_all(fcinfo, 1, poset, &kept);
	keep = sp_new_zero(uint64_t, sp_words_for(poset->elements));
	for (size_t i = 0; i < kept.count; i++)
		sp_bit_set(keep, kept.items[i]);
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
