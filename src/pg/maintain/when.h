/*
 * The WHEN clause of a row trigger, which does its work as each row is written
 * and also holds the set-up's expressions.  It is one call:
 *
 *	source of a column	note_edge(target, number, ROW [, ROW])
 *	its target			note_row(target, number, column, key [, column, key])
 *	live source			note_live(target, tableoid, ROW [, ROW])
 *
 * ROW is parent, child, group and, if there is one, the filter.  UPDATE passes
 * the old row and the new.  With no groups, 0 stands for the group or key.
 */
#ifndef SUCCPOSET_MAINTAIN_WHEN_H
#define SUCCPOSET_MAINTAIN_WHEN_H

#include "fmgr.h"

#include "pg/maintain/setup.h"

#define SP_FIRST_VALUE 2

/* The clause for one of a set-up's triggers; NULL if the kind has none. */
extern char *sp_when_print(const SpSetup *setup, const SpTriggerKind *kind);

/* Fills in trigger->row.  Returns false unless we could have made the call. */
extern bool sp_when_read(SpTrigger *trigger, const SpTriggerKind *kind,
						 const FuncExpr *call);

/* What one call passes. */
typedef struct SpCall
{
	int nvalues; /* for each row */
	bool is_update;
	struct
	{
		Oid base_type;
		int16 length;
		bool by_value;
	} values[SP_ROW_VALUES];
} SpCall;

/* Anyone can call the functions, so this checks the arguments' shape. */
extern void sp_call_describe(SpCall *call, FunctionCallInfo fcinfo,
							 SpSide side);
extern void sp_report_bad_call(FunctionCallInfo fcinfo);

/* Did an UPDATE change value i?  Or any? */
extern bool sp_call_changed(const SpCall *call, FunctionCallInfo fcinfo,
							int i);
extern bool sp_call_changed_any(const SpCall *call, FunctionCallInfo fcinfo);

/* Does the filter, if any, let this row of the source through? */
static inline bool
sp_call_passes(const SpCall *call, const NullableDatum *row)
{
	return call->nvalues <= SP_FILTER ||
		   (!row[SP_FILTER].isnull && DatumGetBool(row[SP_FILTER].value));
}

#endif
