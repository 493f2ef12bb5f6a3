/*
 * What DDL on its tables means to a live hierarchy.  Like an index, it follows
 * its source through new types and new persistence.
 */
#ifndef SUCCPOSET_LIVE_ALTER_H
#define SUCCPOSET_LIVE_ALTER_H

#include "nodes/parsenodes.h"

/*
 * The first takes down the links that would forbid the command, and returns a
 * list in TopTransactionContext from which the second puts them back.
 */
extern List *sp_live_before_alter(const AlterTableStmt *command);
extern void sp_live_after_alter(const AlterTableStmt *command,
								List *suspended);

#endif
