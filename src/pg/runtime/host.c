/*
 * The server as the core's host: memory, errors and interrupts.
 */
#include "pg/runtime/host.h"

#include <sys/mman.h>

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "pg/runtime/progress.h"
#include "pg/runtime/settings.h"

#define PAGE_BYTES 4096
#define HUGE_PAGE_BYTES ((uintptr_t) 2 << 20)
#define LARGE_BLOCK_BYTES ((size_t) 128 << 20)

/*
 * A build is known by the name of its memory context, so an error leaves no
 * state to reset.  Builds do not nest, but an attempt has a context of the
 * same name under its build's.
 */
static const char build_name[] = "succposet build";
static uint64 held_outside;

static const char unpacking_name[] = "succposet unpacking";

/* The build has run into its limit. */
static bool over_limit;

/* An interrupt is being served, or has raised the error in hand. */
static bool is_interrupted;

static bool
is_building(void)
{
	return CurrentMemoryContext->name == build_name;
}

static bool
is_unpacking(void)
{
	return CurrentMemoryContext->name == unpacking_name;
}

uint64_t
sp_memory_limit(void)
{
	if (is_unpacking())
		return UINT64_MAX;
	return (uint64) succposet_build_memory_limit * 1024;
}

uint64_t
sp_memory_left(void)
{
	uint64 used = is_building() ? held_outside : 0;

	for (MemoryContext context = CurrentMemoryContext;
		 context != NULL && context->name == build_name;
		 context = context->parent)
		used += MemoryContextMemAllocated(context, false);
	return sp_memory_limit() - Min(used, sp_memory_limit());
}

void
sp_raise_memory(const char *advice)
{
	over_limit = true;
	ereport(
		ERROR, errcode(ERRCODE_OUT_OF_MEMORY),
		errmsg("not enough memory to build this succposet value"),
		errdetail(
			"It needs more than succposet.build_memory_limit, which is %s.",
			GetConfigOptionByName("succposet.build_memory_limit", NULL,
								  false)),
		advice != NULL
			? errhint("%s Or raise succposet.build_memory_limit.", advice)
			: errhint("Raise succposet.build_memory_limit."));
}

/*
 * Builds and queries jump all over large arrays.  Huge pages save them most
 * of their page faults and TLB misses.  It is only advice, and may fail.
 */
void
succposet_prefer_huge_pages(void *block, Size size)
{
#ifdef MADV_HUGEPAGE
	/* The whole mapping, or the kernel would split it and slow repalloc(). */
	uintptr_t before = (uintptr_t) block % PAGE_BYTES;

	if (size >= 2 * HUGE_PAGE_BYTES)
		(void) madvise((char *) block - before, size + before, MADV_HUGEPAGE);
#endif
}

static void
check_growth(size_t more)
{
	if (is_building() && more > sp_memory_left())
		sp_raise_memory(NULL);
}

/*
 * The system takes up to seconds for each gigabyte that is first touched, and
 * one copy or one short run of scattered stores can touch a whole block.  So
 * large blocks that are about to be filled are touched here, where that can be
 * cancelled.
 */
static void
touch_pages(volatile char *block, size_t from, size_t size)
{
	if (size - from < LARGE_BLOCK_BYTES || !(is_building() || is_unpacking()))
		return;
	for (size_t at = from; at < size; at += PAGE_BYTES)
	{
		sp_check_interrupts();
		block[at] = 0;
	}
}

void *
sp_alloc(size_t size)
{
	void *block;

	check_growth(size);
	block = palloc_extended(size, MCXT_ALLOC_HUGE);
	succposet_prefer_huge_pages(block, size);
	touch_pages(block, 0, size);
	return block;
}

void *
sp_alloc_zero(size_t size)
{
	const size_t step = HUGE_PAGE_BYTES;
	char *block = sp_alloc(size);

	for (; size > step; size -= step)
	{
		sp_check_interrupts();
		memset(block + size - step, 0, step);
	}
	return memset(block, 0, size);
}

void *
sp_realloc(void *pointer, size_t size)
{
	size_t held;

	if (pointer == NULL)
		return sp_alloc(size);
	held = GetMemoryChunkSpace(pointer);
	check_growth(size - Min(size, held));
	pointer = repalloc_huge(pointer, size);
	succposet_prefer_huge_pages(pointer, size);

	/* A smaller step is an array's spare room, which may never be used. */
	if (size > 2 * held)
		touch_pages(pointer, held, size);
	return pointer;
}

void
sp_free(void *pointer)
{
	if (pointer != NULL)
		pfree(pointer);
}

void
sp_check_interrupts(void)
{
	if (!INTERRUPTS_PENDING_CONDITION())
		return;
	is_interrupted = true;
	CHECK_FOR_INTERRUPTS();
	is_interrupted = false;
}

/* Other work uses parts of the builder too, and has no end to report. */
void
sp_progress(SpStage stage, uint64_t done, uint64_t total)
{
	if (is_building())
		succposet_show_progress(stage, done, total);
}

/* This needs no subtransaction, since the core holds nothing but memory. */
bool
sp_attempt(void (*body)(void *), void *argument)
{
	MemoryContext outer = CurrentMemoryContext;
	MemoryContext work = AllocSetContextCreateInternal(
		outer, is_building() ? build_name : "succposet attempt",
		ALLOCSET_DEFAULT_SIZES);
	uint32 interrupt_holdoff = InterruptHoldoffCount;
	uint32 cancel_holdoff = QueryCancelHoldoffCount;
	volatile bool finished = false;

	PG_TRY();
	{
		MemoryContextSwitchTo(work);
		body(argument);
		finished = true;
	}
	PG_CATCH();
	{
		if (is_interrupted || (geterrcode() != ERRCODE_OUT_OF_MEMORY &&
							   geterrcode() != ERRCODE_PROGRAM_LIMIT_EXCEEDED))
			PG_RE_THROW();
		MemoryContextSwitchTo(outer);
		FlushErrorState();
		MemoryContextDelete(work);
		InterruptHoldoffCount = interrupt_holdoff;
		QueryCancelHoldoffCount = cancel_holdoff;
		over_limit = false;
	}
	PG_END_TRY();
	MemoryContextSwitchTo(outer);
	return finished;
}

/* The core cuts messages by bytes; the client must get whole characters. */
static int
whole_length(const char *text)
{
	return pg_encoding_verifymbstr(GetDatabaseEncoding(), text,
								   (int) strlen(text));
}

void
sp_host_raise(SpError error, const char *message, const char *detail,
			  const char *hint)
{
	static const int codes[] = {
		[SP_ERROR_SYNTAX] = ERRCODE_INVALID_TEXT_REPRESENTATION,
		[SP_ERROR_BINARY] = ERRCODE_INVALID_BINARY_REPRESENTATION,
		[SP_ERROR_PARAMETER] = ERRCODE_INVALID_PARAMETER_VALUE,
		[SP_ERROR_RANGE] = ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
		[SP_ERROR_KEY_TYPE] = ERRCODE_DATATYPE_MISMATCH,
		[SP_ERROR_CYCLE] = ERRCODE_CHECK_VIOLATION,
		[SP_ERROR_LIMIT] = ERRCODE_PROGRAM_LIMIT_EXCEEDED,
		[SP_ERROR_UNSUPPORTED] = ERRCODE_FEATURE_NOT_SUPPORTED,
		[SP_ERROR_DAMAGED] = ERRCODE_DATA_CORRUPTED};

	ereport(ERROR, errcode(codes[error]),
			errmsg_internal("%.*s", whole_length(message), message),
			detail ? errdetail_internal("%.*s", whole_length(detail), detail)
				   : 0,
			hint ? errhint("%.*s", whole_length(hint), hint) : 0);
}

MemoryContext
succposet_begin_unpacking(void)
{
	return MemoryContextSwitchTo(AllocSetContextCreateInternal(
		CurrentMemoryContext, unpacking_name, ALLOCSET_DEFAULT_SIZES));
}

MemoryContext
succposet_begin_build(void)
{
	held_outside = 0;
	is_interrupted = false;
	over_limit = false;
	return MemoryContextSwitchTo(AllocSetContextCreateInternal(
		CurrentMemoryContext, build_name, ALLOCSET_DEFAULT_SIZES));
}

void
succposet_count_memory(uint64 bytes)
{
	held_outside += bytes;
}

bool
succposet_build_is_over_limit(void)
{
	return over_limit;
}

bool
succposet_build_is_interrupted(void)
{
	return is_interrupted;
}

void
succposet_end_build(MemoryContext outer)
{
	Assert(is_building());
	succposet_hide_progress();
	MemoryContextDelete(MemoryContextSwitchTo(outer));
}
