/*
 * Noting the groups that rows belong to: one row at a time, from the WHEN
 * clause of a row trigger, or a table at a time.
 */
#ifndef SUCCPOSET_COLUMNS_NOTE_H
#define SUCCPOSET_COLUMNS_NOTE_H

#include "pg/maintain/setup.h"

/*
 * Notes the group of every row stored in one table of a side, not counting
 * its partitions.  "new_rows" says that they have just joined the target.
 */
extern void sp_note_table(const SpSetup *setup, SpSide side, Oid table,
						  bool new_rows);

#endif
