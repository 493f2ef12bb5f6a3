/*
 * Using the room of dead versions again, with no wait for VACUUM.
 *
 * Each commit leaves a few kilobytes dead, so a busy hierarchy would grow by
 * hundreds of megabytes between two visits of autovacuum.  A session notes the
 * pages where it has left something, and its later commits prune them and
 * enter them in the free space map.  VACUUM still has to clear the line
 * pointers and index entries, and whatever a session forgets.
 */
#ifndef SUCCPOSET_LIVE_STORE_SPACE_H
#define SUCCPOSET_LIVE_STORE_SPACE_H

#include "pg/runtime/live/table.h"

/* Call it before a row is replaced by these columns. */
extern void sp_live_note_garbage(Relation table, const LiveRow *row,
								 const Datum columns[LIVE_COLUMNS]);

/* Frees some of what no snapshot needs any more.  It waits for nothing. */
extern void sp_live_recycle(Relation table);

#endif
