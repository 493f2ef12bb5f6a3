/*
 * From rows to a Datum.
 */
#include "pg/runtime/build.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#define MAX_KEY_CHARACTERS (SP_MAX_KEY_BYTES / MAX_MULTIBYTE_CHAR_LEN)

/* SQL_ASCII declares nothing, and UTF-8 is the likeliest. */
static uint32
count_characters(SpKey key)
{
	uint32 count = 0;

	if (GetDatabaseEncoding() != PG_SQL_ASCII)
		return pg_mbstrlen_with_len((const char *) key.bytes,
									(int) key.length);
	for (uint32 i = 0; i < key.length; i++)
		count += (key.bytes[i] & 0xc0) != 0x80;
	return count;
}

/* Counted in characters, a key that is taken here is taken in any encoding. */
static void
check_text_keys(const SpKeyList *keys)
{
	if (keys->type != SP_KEY_TEXT || keys->data.length <= MAX_KEY_CHARACTERS)
		return;
	for (uint32 i = 0; i < keys->count; i++)
	{
		SpKey key = sp_key_list_get(keys, i);

		CHECK_FOR_INTERRUPTS();
		if (key.length > MAX_KEY_CHARACTERS &&
			count_characters(key) > MAX_KEY_CHARACTERS)
			ereport(
				ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg(
					"key of %u characters is longer than the limit of %u characters",
					count_characters(key), MAX_KEY_CHARACTERS),
				errhint("Use a digest or a serial number as the key."));
	}
}

/* For when the system refuses memory before our own limit does. */
static void
hint_at_smaller_build(void *argument)
{
	const SpOptions *options = argument;

	if (geterrcode() != ERRCODE_OUT_OF_MEMORY ||
		succposet_build_is_over_limit())
		return;
	if (options->index == SP_INDEX_REDUCTION)
		errhint("Split the hierarchy into several values.");
	else
		errhint(
			"Build with %sindex=reduction, which stores the covers without the closure.",
			options->encoding == SP_ENCODING_AUTO ? ""
												  : "encoding=auto, or with ");
}

Datum
succposet_finish_build(MemoryContext outer, const SpRows *rows,
					   SpOptions options)
{
	ErrorContextCallback callback = {error_context_stack,
									 hint_at_smaller_build, &options};

	/* As it grows, the buffer stays in the context where it began. */
	SpBuffer out = {MemoryContextAlloc(outer, 2 * (Size) VARHDRSZ), VARHDRSZ,
					2 * (Size) VARHDRSZ};

	check_text_keys(&rows->table.keys);
	error_context_stack = &callback;
	sp_build(&out, rows, options);
	error_context_stack = callback.previous;
	succposet_end_build(outer);
	SET_VARSIZE(out.data, out.length);
	return PointerGetDatum(out.data);
}
