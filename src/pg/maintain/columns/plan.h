/*
 * Running a rebuild's SQL through SPI, with plans kept for the session.
 *
 * A plan is reused for as long as the statement's text stays the same.  The
 * text is written afresh each time, so a rename needs no invalidation.
 */
#ifndef SUCCPOSET_COLUMNS_PLAN_H
#define SUCCPOSET_COLUMNS_PLAN_H

#include "nodes/params.h"
#include "tcop/dest.h"

#include "pg/maintain/setup.h"

/*
 * In a statement that calls the source "s", these names stand for the set-up's
 * expressions.
 */
#define SP_PARENT_MARKER "succposet_parent"
#define SP_CHILD_MARKER "succposet_child"
#define SP_FILTER_MARKER "succposet_filter"

/*
 * In one that calls the target "t" and the new values "u", this name is true
 * if t's column and u.value differ in any byte, and NULL if the column is.
 */
#define SP_DIFFERS_MARKER "succposet_differs"

#define SP_PLAN_PARAMS 2

typedef struct SpStatement
{
	int slot; /* tells apart the statements of one set-up */
	const char *sql;
	ParamListInfo params; /* SP_PLAN_PARAMS of them */
	int cursor_options;

	/* Read what is committed now, whatever the isolation level. */
	bool latest;
	DestReceiver *dest; /* NULL for SPI_tuptable */
} SpStatement;

/* The caller is connected to SPI, and finds the results there. */
extern void sp_plan_execute(const SpSetup *setup,
							const SpStatement *statement);

#endif
