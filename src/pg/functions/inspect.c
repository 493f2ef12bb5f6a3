/*
 * The SQL functions that describe and check a stored value.
 */
#include "pg/runtime/value.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/builtins.h"

typedef enum InfoColumn
{
	INFO_KEY_TYPE,
	INFO_ELEMENTS,
	INFO_HEIGHT,
	INFO_ENCODING,
	INFO_BYTES,
	INFO_KEY_BYTES,
	INFO_ORDER_BYTES,
	INFO_BOUND_RATIO,
	INFO_COVER_BYTES,
	INFO_CLASSES,
	INFO_COVERS,
	INFO_OPTIONS,
	INFO_COLUMNS
} InfoColumn;

static const char *
encoding_in_use(const SpPoset *poset)
{
	if (poset->has_closure)
		return sp_encoding_name(poset->closure.id);
	if (poset->covers.form == SP_COVERS_RELATION)
		return sp_encoding_name(poset->covers.relation.id);
	return "lists";
}

PG_FUNCTION_INFO_V1(succposet_info);
Datum
succposet_info(PG_FUNCTION_ARGS)
{
	const SpPoset *poset =
		succposet_open(succposet_flatten(PG_GETARG_DATUM(0)));
	const uint64_t *sizes = poset->section_bytes;
	uint64 order_bytes = sizes[SP_SECTION_ORDER] + sizes[SP_SECTION_CLASSES];
	double n = poset->elements;
	Datum values[INFO_COLUMNS] = {0};
	bool nulls[INFO_COLUMNS] = {0};
	SpBuffer options = {0};
	TupleDesc description;

	/* Without the closure, it is the covers that answer precedence. */
	if (!poset->has_closure)
		order_bytes += sizes[SP_SECTION_COVERS];
	sp_options_print(&options, poset->options, true);

	values[INFO_ELEMENTS] = Int64GetDatum(poset->elements);
	values[INFO_HEIGHT] = Int32GetDatum((int32) poset->covers.height);
	values[INFO_BYTES] = Int64GetDatum((int64) poset->reader.size + VARHDRSZ);
	values[INFO_KEY_BYTES] = Int64GetDatum((int64) sizes[SP_SECTION_KEYS]);
	values[INFO_ORDER_BYTES] = Int64GetDatum((int64) order_bytes);
	values[INFO_COVER_BYTES] = Int64GetDatum((int64) sizes[SP_SECTION_COVERS]);
	values[INFO_CLASSES] = Int64GetDatum(poset->nodes);
	values[INFO_COVERS] = Int64GetDatum(poset->covers.count);
	values[INFO_OPTIONS] = CStringGetTextDatum(sp_buffer_string(&options));
	if (poset->elements == 0)
		nulls[INFO_KEY_TYPE] = nulls[INFO_ENCODING] = nulls[INFO_BOUND_RATIO] =
			true;
	else
	{
		values[INFO_KEY_TYPE] =
			CStringGetTextDatum(sp_key_type_name(poset->keys.type));
		values[INFO_ENCODING] = CStringGetTextDatum(encoding_in_use(poset));
		values[INFO_BOUND_RATIO] =
			Float8GetDatum((double) order_bytes * 8 / (n * n / 4));
	}

	if (get_call_result_type(fcinfo, NULL, &description) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	PG_RETURN_DATUM(
		HeapTupleGetDatum(heap_form_tuple(description, values, nulls)));
}

/* This reads the table, not the cache, and does not trust the header. */
static bool
is_sound(Datum stored, bool (*verify)(SpReader *))
{
	struct varlena *value = PG_DETOAST_DATUM_PACKED(stored);
	SpReader reader;

	sp_reader_init(&reader, (const uint8 *) VARDATA_ANY(value),
				   VARSIZE_ANY_EXHDR(value), NULL);
	return verify(&reader);
}

/* A flattened copy would have a fresh checksum, so this checks the row. */
static bool
is_live_sound(const LiveView *view)
{
	for (int i = 0; i < LIVE_COLUMNS; i++)
	{
		const LivePiece *piece = view->stored->columns[i];

		if (piece != NULL &&
			!is_sound(PointerGetDatum(piece->bytes),
					  i == LIVE_BASE ? sp_poset_verify : sp_patch_verify))
			return false;
	}
	return true;
}

PG_FUNCTION_INFO_V1(succposet_verify);
Datum
succposet_verify(PG_FUNCTION_ARGS)
{
	Datum value = PG_GETARG_DATUM(0);

	PG_RETURN_BOOL(succposet_is_live(value)
					   ? is_live_sound(succposet_view_of_datum(value))
					   : is_sound(value, sp_poset_verify));
}
