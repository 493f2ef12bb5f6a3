/*
 * The core's host for tests, fuzzers and benchmarks: malloc and longjmp.
 */
#ifndef TEST_HOST_H
#define TEST_HOST_H

#include <setjmp.h>

#include "base/progress.h"

typedef struct TestError
{
	char sqlstate[6]; /* 53200 for memory, 57014 for an interrupt */
	char message[512];
	char detail[2048];
	char hint[512];
} TestError;

/* The last error that was raised. */
extern TestError test_error;

/*
 * Calls body(argument).  If that raises an error, frees what it had allocated,
 * as the server would, and returns false.  An error outside it aborts.
 */
extern bool test_try(void (*body)(void *), void *argument);

/* Bytes held from sp_alloc() now, and the most that ever were. */
extern uint64_t test_memory_used;
extern uint64_t test_memory_peak;
extern uint64_t test_memory_limit;

/* Counts down at each check for interrupts, and cancels when it gets to 0. */
extern uint64_t test_checks_until_cancel;

/* Called with each report of progress, unless it is NULL. */
extern void (*test_on_progress)(SpStage stage, uint64_t done, uint64_t total);

extern void test_free_all(void);

#endif
