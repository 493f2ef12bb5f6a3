/*
 * Turning writes to a source into rows that its live hierarchy gains and
 * loses: a row at a time from the WHEN clause of a row trigger, or a table at
 * a time.
 *
 * The rows go to store.h at once.  All that stays pending (pending.h) is
 * whether to look for a cycle, or to build everything again.
 */
#ifndef SUCCPOSET_LIVE_NOTE_H
#define SUCCPOSET_LIVE_NOTE_H

#include "pg/maintain/pending.h"

/* Adds (1) or removes (-1) the rows of a partition that the caller locked. */
extern void sp_live_note_table(const SpSetup *setup, Oid table, int count);

/*
 * For one of the set-up's tables that is about to be truncated or dropped.
 * When it has been, the caller takes 1 from the entry's "emptying".
 */
extern void sp_live_before_emptying(const SpSetup *setup, Oid table);

/* Does what is pending, unless a table is still to be emptied. */
extern void sp_live_catch_up(SpPending *pending);

/* Builds again from the source, and returns how many groups were wrong. */
extern int64 sp_live_refresh(const SpSetup *setup);

#endif
