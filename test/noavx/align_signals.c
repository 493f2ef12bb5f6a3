/*
 * Preloaded into the server under QEMU.  Version 7.2 starts a signal handler
 * on a misaligned stack, and PostgreSQL 15 forks its processes from such
 * handlers.
 */
#include <dlfcn.h>
#include <signal.h>
#include <stddef.h>

typedef int (*Sigaction)(int, const struct sigaction *, struct sigaction *);

static void (*handlers[NSIG])(int);

static __attribute__((force_align_arg_pointer)) void
call_aligned(int number)
{
	handlers[number](number);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
int
sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
	Sigaction next = (Sigaction) dlsym(RTLD_NEXT, "sigaction");
	void (*before)(int) = handlers[number];
	struct sigaction wrapped;
	int result;

	if (action != NULL && !(action->sa_flags & SA_SIGINFO) &&
		action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN)
	{
		handlers[number] = action->sa_handler;
		wrapped = *action;
		wrapped.sa_handler = call_aligned;
		action = &wrapped;
	}
	result = next(number, action, old);
	if (result == 0 && old != NULL && old->sa_handler == call_aligned)
		old->sa_handler = before;
	return result;
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
