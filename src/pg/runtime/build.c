/*
 * From rows to a Datum.
 */
#include "pg/runtime/build.h"

#include "mb/pg_wchar.h"

#define MAX_KEY_CHARACTERS (SP_MAX_KEY_BYTES / MAX_MULTIBYTE_CHAR_LEN)

bool succposet_builds_yield = false;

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

		sp_check_interrupts();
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
	if (options->encoding == SP_ENCODING_AUTO ||
		options->index == SP_INDEX_REDUCTION)
		errhint("Split the hierarchy into several values.");
	else
		errhint(
			"Build with encoding=auto, or with index=reduction, which stores the covers without the closure.");
}

typedef struct Build
{
	SpBuffer out;
	const SpRows *rows;
	SpOptions options;
} Build;

static void
run_build(void *argument)
{
	Build *build = argument;

	build->options = sp_build(&build->out, build->rows, build->options);
}

/*
 * The builder passes over a closure that it can tell will not fit.  But one
 * may fit and leave no room for the rest, or the system may refuse memory.
 */
static void
build_or_give_way(Build *build)
{
	SpOptions *options = &build->options;

	if (succposet_builds_yield && options->encoding != SP_ENCODING_AUTO)
	{
		if (sp_attempt(run_build, build))
			return;
		options->encoding = SP_ENCODING_AUTO;
	}
	if (options->encoding == SP_ENCODING_AUTO &&
		options->index != SP_INDEX_REDUCTION)
	{
		if (sp_attempt(run_build, build))
			return;
		options->index = SP_INDEX_REDUCTION;
	}
	run_build(build);
}

/* One warning for a value that is not stored as its options asked. */
static void
warn_of_fallback(SpOptions asked, SpOptions stored)
{
	if (stored.index != asked.index)
		ereport(
			WARNING,
			errmsg(
				"succposet value is stored without its closure, and answers by search"),
			errdetail(
				"No closure fits succposet.build_memory_limit and the 1 GB of a value."),
			errhint(
				"Build with index=reduction to choose this outright. A higher succposet.build_memory_limit may make room for the closure."));
	else if (stored.encoding != asked.encoding)
		ereport(
			WARNING, errmsg("succposet value is stored with encoding=auto"),
			errdetail(
				"With encoding=%s it does not fit succposet.build_memory_limit and the 1 GB of a value.",
				sp_encoding_name(asked.encoding)),
			errhint("Use encoding=auto to choose this outright."));
}

Datum
succposet_finish_build(MemoryContext outer, const SpRows *rows,
					   SpOptions options)
{
	/* As it grows, the buffer stays in the context where it began. */
	Build build = {{MemoryContextAlloc(outer, 2 * (Size) VARHDRSZ), VARHDRSZ,
					2 * (Size) VARHDRSZ},
				   rows,
				   options};
	ErrorContextCallback callback = {error_context_stack,
									 hint_at_smaller_build, &build.options};

	check_text_keys(&rows->table.keys);
	error_context_stack = &callback;
	build_or_give_way(&build);
	error_context_stack = callback.previous;
	succposet_end_build(outer);
	warn_of_fallback(options, build.options);
	SET_VARSIZE(build.out.data, build.out.length);
	return PointerGetDatum(build.out.data);
}
