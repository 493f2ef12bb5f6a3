/*
 * Formatting of the core's errors.
 */
#include "base/host.h"

#include <stdarg.h>
#include <stdio.h>

void
sp_raise(SpError error, const char *detail, const char *hint,
		 const char *format, ...)
{
	char message[512];
	va_list arguments;

	va_start(arguments, format);
	(void) vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	sp_host_raise(error, message, detail, hint);
}

void
sp_raise_damaged(const char *detail)
{
	sp_host_raise(
		SP_ERROR_DAMAGED, "succposet value is damaged", detail,
		"Build the value again from its edges, or restore it from a backup.");
}
