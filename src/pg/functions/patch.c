/*
 * The input and output functions of succposet_patch, which are there for
 * dumps and replication.  Both forms carry rows, so what is read is bound to
 * no base.
 */
#include "pg/functions/io.h"

#include "lib/stringinfo.h"
#include "utils/memutils.h"

#include "patch/patch.h"
#include "pg/runtime/host.h"

/* As it grows, the buffer stays in the context where it began. */
static SpBuffer
begin_result(size_t header, MemoryContext *outer)
{
	SpBuffer out = {palloc(header + 1), header, header + 1};

	*outer = succposet_begin_unpacking();
	return out;
}

static Datum
end_varlena(SpBuffer *out, MemoryContext outer)
{
	MemoryContextDelete(MemoryContextSwitchTo(outer));
	if (!AllocSizeIsValid(out->length))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("succposet patch is too large"));
	SET_VARSIZE(out->data, out->length);
	return PointerGetDatum(out->data);
}

static void
open_patch(SpPatch *patch, Datum datum)
{
	struct varlena *bytes = PG_DETOAST_DATUM_PACKED(datum);

	sp_patch_open_flat(patch, (const uint8 *) VARDATA_ANY(bytes),
					   VARSIZE_ANY_EXHDR(bytes));
}

PG_FUNCTION_INFO_V1(succposet_patch_in);
Datum
succposet_patch_in(PG_FUNCTION_ARGS)
{
	const char *text = PG_GETARG_CSTRING(0);
	MemoryContext outer;
	SpBuffer out = begin_result(VARHDRSZ, &outer);

	sp_patch_text_parse(&out, text, strlen(text), succposet_decode_character);
	return end_varlena(&out, outer);
}

PG_FUNCTION_INFO_V1(succposet_patch_out);
Datum
succposet_patch_out(PG_FUNCTION_ARGS)
{
	MemoryContext outer;
	SpBuffer out = begin_result(0, &outer);
	SpPatch patch;

	open_patch(&patch, PG_GETARG_DATUM(0));
	sp_patch_text_print(&out, &patch);
	MemoryContextDelete(MemoryContextSwitchTo(outer));
	PG_RETURN_CSTRING(sp_buffer_string(&out));
}

PG_FUNCTION_INFO_V1(succposet_patch_recv);
Datum
succposet_patch_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	MemoryContext outer;
	SpBuffer out = begin_result(VARHDRSZ, &outer);

	sp_patch_binary_read(&out, (const uint8 *) message->data + message->cursor,
						 message->len - message->cursor,
						 succposet_key_from_client);
	message->cursor = message->len;
	return end_varlena(&out, outer);
}

PG_FUNCTION_INFO_V1(succposet_patch_send);
Datum
succposet_patch_send(PG_FUNCTION_ARGS)
{
	MemoryContext outer;
	SpBuffer out = begin_result(VARHDRSZ, &outer);
	SpPatch patch;

	open_patch(&patch, PG_GETARG_DATUM(0));
	sp_patch_binary_write(&out, &patch, succposet_key_to_client);
	return end_varlena(&out, outer);
}
