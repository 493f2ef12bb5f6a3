/*
 * Making the writers of a group take turns.
 *
 * A writer keeps its turn until it commits, and reads the edges only once it
 * has the turn, under a new snapshot.  So the last one to commit has seen the
 * edges of all the others.
 */
#ifndef SUCCPOSET_COLUMNS_LOCK_H
#define SUCCPOSET_COLUMNS_LOCK_H

#include "storage/lockdefs.h"

#include "pg/maintain/columns/query.h"

/* What a rebuild locks before it locks any group. */
extern void sp_lock_tables_for_rebuild(const SpQueries *queries);

/* Waits for running rebuilds and holds off new ones; for new partitions. */
extern void sp_lock_out_rebuilds(const SpSetup *setup);

/* new_row[i] says that this transaction gave group i a target row. */
extern void sp_lock_groups(const SpQueries *queries, const SpBatch *batch,
						   const bool *new_row);

#endif
