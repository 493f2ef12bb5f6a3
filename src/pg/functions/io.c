/*
 * The type's input and output functions.  exchange/exchange.h has the two
 * forms.
 */
#include "pg/functions/io.h"

#include "catalog/pg_conversion.h"
#include "catalog/pg_namespace_d.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#if PG_VERSION_NUM >= 160000
#include "nodes/miscnodes.h"
#endif

#include "pg/runtime/build.h"
#include "pg/runtime/value.h"

PG_FUNCTION_INFO_V1(succposet_in);
PG_FUNCTION_INFO_V1(succposet_out);
PG_FUNCTION_INFO_V1(succposet_recv);
PG_FUNCTION_INFO_V1(succposet_send);

StaticAssertDecl(
	SP_CONVERSION_GROWTH >= MAX_CONVERSION_GROWTH,
	"conversion can make a key longer than exchange.h allows for");

typedef enum Form
{
	FORM_TEXT,
	FORM_BINARY
} Form;

uint32_t
succposet_decode_character(const uint8_t *bytes, size_t available,
						   size_t *length)
{
	int encoding = GetDatabaseEncoding();
	unsigned char source[MAX_MULTIBYTE_CHAR_LEN + 1] = {0};
	unsigned char utf8[MAX_MULTIBYTE_CHAR_LEN * MAX_CONVERSION_GROWTH + 1] = {
		0};
	Oid conversion;

	/* SQL_ASCII declares nothing, and UTF-8 is the likeliest. */
	if (encoding == PG_UTF8 || encoding == PG_SQL_ASCII)
		return sp_decode_utf8(bytes, available, length);

	memcpy(source, bytes, Min(available, MAX_MULTIBYTE_CHAR_LEN));
	*length = pg_encoding_mblen(encoding, (const char *) source);
	*length = Min(*length, available);
	conversion =
		FindDefaultConversion(PG_CATALOG_NAMESPACE, encoding, PG_UTF8);
	if (!OidIsValid(conversion) ||
		pg_do_encoding_conversion_buf(conversion, encoding, PG_UTF8, source,
									  (int) *length, utf8, sizeof(utf8),
									  true) != (int) *length)
		return SP_UNKNOWN_CHARACTER;
	return utf8[0] < 0x80 ? SP_UNKNOWN_CHARACTER : utf8_to_unicode(utf8);
}

/* Takes a result of the server's conversions, which copy only if they must. */
static void
add_converted(SpBuffer *out, char *converted, const uint8_t *bytes,
			  size_t length)
{
	if (converted == (const char *) bytes)
		sp_buffer_add(out, bytes, length);
	else
	{
		sp_buffer_add_string(out, converted);
		pfree(converted);
	}
}

/* This validates the bytes even where the two encodings are the same. */
void
succposet_key_from_client(const uint8_t *bytes, size_t length, SpBuffer *out)
{
	add_converted(out, pg_client_to_server((const char *) bytes, (int) length),
				  bytes, length);
}

void
succposet_key_to_client(const uint8_t *bytes, size_t length, SpBuffer *out)
{
	add_converted(out, pg_server_to_client((const char *) bytes, (int) length),
				  bytes, length);
}

static Datum
read_value(Form form, const char *input, size_t length)
{
	MemoryContext outer = succposet_begin_build();
	SpOptions options;
	SpRows rows;

	if (form == FORM_TEXT)
		options =
			sp_text_parse(&rows, input, length, succposet_decode_character);
	else
		options = sp_binary_read(&rows, (const uint8_t *) input, length,
								 succposet_key_from_client);
	return succposet_finish_build(outer, &rows, options);
}

/* Returns a form of the value, after "header" bytes left for the caller. */
static SpBuffer
write_value(Form form, Datum value, size_t header)
{
	/* As it grows, the buffer stays in the context where it began. */
	SpBuffer out = {palloc(header + 1), header, header + 1};
	MemoryContext outer = succposet_begin_unpacking();
	SpPoset *poset = succposet_open_whole(value);
	SpOrder order;

	sp_poset_order(poset, &order);
	if (form == FORM_TEXT)
		sp_text_print(&out, &order, poset->options);
	else
		sp_binary_write(&out, &order, poset->options, succposet_key_to_client);
	MemoryContextDelete(MemoryContextSwitchTo(outer));
	if (!AllocSizeIsValid(out.length + 1))
		sp_raise_damaged("It holds more than the builder lets in.");
	return out;
}

#if PG_VERSION_NUM >= 160000

/* Is the input to blame, rather than the server or a cancellation? */
static bool
is_input_error(int sqlstate)
{
	return ERRCODE_TO_CATEGORY(sqlstate) == ERRCODE_DATA_EXCEPTION ||
		   sqlstate == ERRCODE_CHECK_VIOLATION ||
		   sqlstate == ERRCODE_PROGRAM_LIMIT_EXCEEDED;
}

/*
 * Reads the text form for a caller that takes soft errors.
 *
 * The core can only throw, so its errors are caught here.  That needs no
 * subtransaction, because the core holds nothing but memory when it raises one
 * of them, and all that memory is under "work".
 */
static Datum
read_text_softly(const char *text, Node *escontext)
{
	MemoryContext outer = CurrentMemoryContext;
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "succposet input", ALLOCSET_SMALL_SIZES);
	uint32 interrupt_holdoff = InterruptHoldoffCount;
	uint32 cancel_holdoff = QueryCancelHoldoffCount;
	void *volatile result = NULL;

	PG_TRY();
	{
		Pointer value;

		MemoryContextSwitchTo(work);
		value = DatumGetPointer(read_value(FORM_TEXT, text, strlen(text)));
		result = memcpy(MemoryContextAlloc(outer, VARSIZE(value)), value,
						VARSIZE(value));
	}
	PG_CATCH();
	{
		ErrorData *error;

		if (succposet_build_is_interrupted() || !is_input_error(geterrcode()))
			PG_RE_THROW();
		MemoryContextSwitchTo(work);
		error = CopyErrorData();
		FlushErrorState();
		InterruptHoldoffCount = interrupt_holdoff;
		QueryCancelHoldoffCount = cancel_holdoff;

		/* The saved error goes into the current context. */
		MemoryContextSwitchTo(outer);
		errsave(escontext,
				(errcode(error->sqlerrcode),
				 errmsg_internal("%s", error->message),
				 error->detail ? errdetail_internal("%s", error->detail) : 0,
				 error->hint ? errhint("%s", error->hint) : 0));
	}
	PG_END_TRY();

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(work);
	return PointerGetDatum(result);
}

#endif

Datum
succposet_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);

#if PG_VERSION_NUM >= 160000
	if (fcinfo->context != NULL && IsA(fcinfo->context, ErrorSaveContext))
		return read_text_softly(text, fcinfo->context);
#endif
	return read_value(FORM_TEXT, text, strlen(text));
}

Datum
succposet_out(PG_FUNCTION_ARGS)
{
	SpBuffer out = write_value(FORM_TEXT, PG_GETARG_DATUM(0), 0);

	PG_RETURN_CSTRING(sp_buffer_string(&out));
}

Datum
succposet_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	Datum value = read_value(FORM_BINARY, message->data + message->cursor,
							 message->len - message->cursor);

	message->cursor = message->len;
	return value;
}

Datum
succposet_send(PG_FUNCTION_ARGS)
{
	SpBuffer out = write_value(FORM_BINARY, PG_GETARG_DATUM(0), VARHDRSZ);

	SET_VARSIZE(out.data, out.length);
	PG_RETURN_POINTER(out.data);
}
