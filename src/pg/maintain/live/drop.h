/*
 * Like an index, a live hierarchy is dropped with its source.
 */
#ifndef SUCCPOSET_LIVE_DROP_H
#define SUCCPOSET_LIVE_DROP_H

#include "nodes/parsenodes.h"

#include "pg/maintain/watch.h"

/* For a table that DROP TABLE names. */
extern void sp_live_before_drop(const RangeVar *name);

/* Adds IF EXISTS if all that DROP TABLE would miss has gone with a source. */
extern void sp_live_excuse_drop(DropStmt *command);

/* Drops the hierarchy, if it is still there and has lost its source. */
extern void sp_live_side_lost(const SpLoss *loss, DropBehavior behavior);

#endif
