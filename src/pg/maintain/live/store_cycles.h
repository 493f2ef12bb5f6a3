/*
 * Refusing cycles under cycles=error.  store.h has the call for a statement.
 */
#ifndef SUCCPOSET_LIVE_STORE_CYCLES_H
#define SUCCPOSET_LIVE_STORE_CYCLES_H

#include "pg/runtime/live/ledger.h"

/* Lists a log for the next sp_live_check_cycles(). */
extern void sp_live_await_check(LiveLog *log);

/* For the end of a transaction. */
extern void sp_live_forget_checks(void);

/* Raises 23514 if a view's layers from "first" on have closed a cycle. */
extern void sp_live_refuse_cycles(LiveView *view, int first);

#endif
