/*
 * What DDL on its tables means to a live hierarchy.  Like an index, it follows
 * its source through new types and new persistence, and is dropped with it.
 */
#ifndef SUCCPOSET_LIVE_ALTER_H
#define SUCCPOSET_LIVE_ALTER_H

#include "nodes/parsenodes.h"

#include "pg/maintain/watch.h"

/*
 * The first takes down the links that would forbid the command, and returns a
 * list in TopTransactionContext from which the second puts them back.
 */
extern List *sp_live_before_alter(const AlterTableStmt *command);
extern void sp_live_after_alter(const AlterTableStmt *command,
								List *suspended);

/* Follows the creation of one of a live hierarchy's triggers. */
extern void sp_live_trigger_created(const SpTrigger *trigger);

/* For a table that DROP TABLE names. */
extern void sp_live_before_drop(const RangeVar *name);

/* Drops the hierarchy, if it is still there and has lost its source. */
extern void sp_live_side_lost(const SpLoss *loss, DropBehavior behavior);

#endif
