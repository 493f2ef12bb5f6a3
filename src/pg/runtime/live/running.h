/*
 * What readers of live hierarchies need from the executor: to know which query
 * is running, and to have the recorded rows reach its parallel workers.
 */
#ifndef SUCCPOSET_LIVE_RUNNING_H
#define SUCCPOSET_LIVE_RUNNING_H

#include "pg/runtime/compat.h"

extern void succposet_running_init(void);

/*
 * A number for this run of the innermost query, if a call belongs to that
 * query's own expressions, and so has one snapshot for good.  Otherwise 0, as
 * for an expression of PL/pgSQL, which outlives many.
 */
extern uint64 succposet_query_of_call(const FmgrInfo *call);

/* In a parallel worker, fills the ledger from the leader's, once. */
extern void succposet_receive_ledger(void);

/* Workers cannot read a temporary table, so none start while this one exists.
 */
extern void succposet_note_temporary_hierarchy(Oid table);

#endif
