/*
 * The core's host outside the server.
 */
#include "host.h"

#include <stdio.h>
#include <stdlib.h>

/* Blocks form a ring, oldest first. */
typedef struct Block
{
	struct Block *older;
	struct Block *newer;
	uint64_t size;
	uint64_t serial;
} Block;

TestError test_error;
uint64_t test_memory_used;
uint64_t test_memory_peak;
uint64_t test_memory_limit = (uint64_t) 4 << 30;
uint64_t test_checks_until_cancel;
void (*test_on_progress)(SpStage stage, uint64_t done, uint64_t total);

static Block ring = {&ring, &ring, 0, 0};
static uint64_t serial;
static jmp_buf *handler;

static SP_NORETURN void
throw_error(const char *sqlstate, const char *message, const char *detail,
			const char *hint)
{
	(void) snprintf(test_error.sqlstate, sizeof(test_error.sqlstate), "%s",
					sqlstate);
	(void) snprintf(test_error.message, sizeof(test_error.message), "%s",
					message);
	(void) snprintf(test_error.detail, sizeof(test_error.detail), "%s",
					detail ? detail : "");
	(void) snprintf(test_error.hint, sizeof(test_error.hint), "%s",
					hint ? hint : "");
	if (handler != NULL)
		longjmp(*handler, 1);
	(void) fprintf(stderr, "unexpected error %s: %s %s\n", sqlstate, message,
				   test_error.detail);
	abort();
}

void
sp_host_raise(SpError error, const char *message, const char *detail,
			  const char *hint)
{
	static const char *const sqlstates[] = {
		[SP_ERROR_SYNTAX] = "22P02",    [SP_ERROR_BINARY] = "22P03",
		[SP_ERROR_PARAMETER] = "22023", [SP_ERROR_RANGE] = "22003",
		[SP_ERROR_KEY_TYPE] = "42804",  [SP_ERROR_CYCLE] = "23514",
		[SP_ERROR_LIMIT] = "54000",     [SP_ERROR_UNSUPPORTED] = "0A000",
		[SP_ERROR_DAMAGED] = "XX001"};

	throw_error(sqlstates[error], message, detail, hint);
}

void
sp_raise_memory(const char *advice)
{
	throw_error("53200", "out of memory", NULL, advice);
}

void
sp_check_interrupts(void)
{
	if (test_checks_until_cancel > 0 && --test_checks_until_cancel == 0)
		throw_error("57014", "canceled", NULL, NULL);
}

void
sp_progress(SpStage stage, uint64_t done, uint64_t total)
{
	if (test_on_progress != NULL)
		test_on_progress(stage, done, total);
}

uint64_t
sp_memory_limit(void)
{
	return test_memory_limit;
}

uint64_t
sp_memory_left(void)
{
	return test_memory_limit - sp_min(test_memory_limit, test_memory_used);
}

static void *
resize(void *pointer, size_t size, bool zero)
{
	Block *block = pointer ? (Block *) pointer - 1 : NULL;
	Block before = block ? *block : (Block){ring.older, &ring, 0, ++serial};

	if (size > before.size && size - before.size > sp_memory_left())
		sp_raise_memory(NULL);
	block = zero ? calloc(1, sizeof(Block) + size)
				 : realloc(block, sizeof(Block) + size);
	if (block == NULL)
		abort();
	*block = before;
	block->size = size;
	block->older->newer = block;
	block->newer->older = block;
	test_memory_used += size - before.size;
	test_memory_peak = sp_max(test_memory_peak, test_memory_used);
	return block + 1;
}

void *
sp_alloc(size_t size)
{
	return resize(NULL, size, false);
}

void *
sp_alloc_zero(size_t size)
{
	return resize(NULL, size, true);
}

void *
sp_realloc(void *pointer, size_t size)
{
	return resize(pointer, size, false);
}

void
sp_free(void *pointer)
{
	Block *block;

	if (pointer == NULL)
		return;
	block = (Block *) pointer - 1;
	block->older->newer = block->newer;
	block->newer->older = block->older;
	test_memory_used -= block->size;
	free(block);
}

static void
free_after(uint64_t last_kept)
{
	Block *block = ring.older;

	while (block->serial > last_kept)
	{
		Block *older = block->older;

		sp_free(block + 1);
		block = older;
	}
}

void
test_free_all(void)
{
	free_after(0);
}

bool
test_try(void (*body)(void *), void *argument)
{
	jmp_buf here;
	jmp_buf *outer = handler;
	uint64_t last_kept = serial;

	if (setjmp(here) != 0)
	{
		handler = outer;
		free_after(last_kept);
		return false;
	}
	handler = &here;
	body(argument);
	handler = outer;
	return true;
}

bool
sp_attempt(void (*body)(void *), void *argument)
{
	TestError error;

	if (test_try(body, argument))
		return true;
	error = test_error;
	if (strcmp(error.sqlstate, "53200") != 0 &&
		strcmp(error.sqlstate, "54000") != 0)
		throw_error(error.sqlstate, error.message, error.detail, error.hint);
	return false;
}
