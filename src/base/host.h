/*
 * What the core needs from the program around it: memory, errors and
 * interrupts.  The server's side is pg/runtime/host.c; tests have their own.
 *
 * Any of these calls may leave by longjmp.  The core therefore keeps no state
 * outside memory from sp_alloc(), and the host frees that memory wholesale
 * after an error.
 */
#ifndef SP_HOST_H
#define SP_HOST_H

#include "base/base.h"

typedef enum SpError
{
	SP_ERROR_SYNTAX,      /* 22P02: malformed text */
	SP_ERROR_BINARY,      /* 22P03: malformed binary input */
	SP_ERROR_PARAMETER,   /* 22023: bad option or argument */
	SP_ERROR_RANGE,       /* 22003: number out of range */
	SP_ERROR_KEY_TYPE,    /* 42804: keys of the wrong type */
	SP_ERROR_CYCLE,       /* 23514: cycle under cycles=error */
	SP_ERROR_LIMIT,       /* 54000: past a fixed limit */
	SP_ERROR_UNSUPPORTED, /* 0A000: format of a later release */
	SP_ERROR_DAMAGED      /* XX001: stored bytes make no sense */
} SpError;

/* Supplied by the host.  Allocation never returns NULL, even for size 0. */
extern void *sp_alloc(size_t size);
extern void *sp_alloc_zero(size_t size);
extern void *sp_realloc(void *pointer, size_t size); /* accepts NULL */
extern void sp_free(void *pointer);                  /* accepts NULL */
extern void sp_check_interrupts(void);

/* The most that one build may take, and how much of it is still free. */
extern uint64_t sp_memory_limit(void);
extern uint64_t sp_memory_left(void);

/* Raises 53200, naming the limit; "advice" is a further hint, or NULL. */
extern SP_NORETURN void sp_raise_memory(const char *advice);

/*
 * Calls body(argument).  If that runs out of memory or passes a fixed limit,
 * frees all that it had allocated, and returns false.  Other errors pass.
 */
extern bool sp_attempt(void (*body)(void *), void *argument);

/* "detail" and "hint" may be NULL. */
extern SP_NORETURN void sp_host_raise(SpError error, const char *message,
									  const char *detail, const char *hint);

/* Built on those, in error.c. */
extern SP_NORETURN void sp_raise(SpError error, const char *detail,
								 const char *hint, const char *format, ...)
	SP_PRINTF(4, 5);

/* "detail" is a sentence that says what was wrong with the stored bytes. */
extern SP_NORETURN void sp_raise_damaged(const char *detail);

#define sp_new(type, count)                                                   \
	((type *) sp_alloc(sizeof(type) * (size_t) (count)))
#define sp_new_zero(type, count)                                              \
	((type *) sp_alloc_zero(sizeof(type) * (size_t) (count)))

/* For loops whose steps are short: checks for interrupts now and then. */
SP_INLINE void
sp_poll(uint64_t step)
{
	if (sp_unlikely(step % 4096 == 0))
		sp_check_interrupts();
}

#endif
