/*
 * SPI quotes the statement in every error, and cannot be told not to.  So the
 * error is caught, and raised again without that line.
 */
#include "postgres.h"

#include "executor/spi.h"

#include "pg/maintain/sql.h"

/* The words around the statement depend on the server's language. */
static void
remove_line(char *context, const char *sql)
{
	char *start = strstr(context, sql);
	char *end;

	if (start == NULL)
		return;
	end = strchr(start + strlen(sql), '\n');
	while (start > context && start[-1] != '\n')
		start--;
	if (end != NULL)
		memmove(start, end + 1, strlen(end));
	else
		start[start > context ? -1 : 0] = '\0';
}

void
sp_sql_hidden(const char *sql, void (*run)(void *arg), void *arg)
{
	MemoryContext caller = CurrentMemoryContext;

	PG_TRY();
	{
		run(arg);
	}
	PG_CATCH();
	{
		ErrorData *error;

		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
		if (error->context != NULL)
		{
			remove_line(error->context, sql);
			if (error->context[0] == '\0')
				error->context = NULL;
		}
		if (error->internalquery != NULL &&
			strcmp(error->internalquery, sql) == 0)
		{
			error->internalquery = NULL;
			error->internalpos = 0;
		}
		ReThrowError(error);
	}
	PG_END_TRY();
}

static void
run_utility(void *sql)
{
	if (SPI_execute(sql, false, 0) != SPI_OK_UTILITY)
		elog(ERROR, "could not run a utility statement");
}

void
sp_sql_run(const char *sql)
{
	SPI_connect();
	sp_sql_hidden(sql, run_utility, unconstify(char *, sql));
	SPI_finish();
}
