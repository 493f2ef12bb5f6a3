/*
 * Bringing the pending groups of a set-up up to date: lock, build, store.
 *
 * Time: one succposet_agg over the edges of each pending group.
 */
#ifndef SUCCPOSET_COLUMNS_REBUILD_H
#define SUCCPOSET_COLUMNS_REBUILD_H

#include "pg/maintain/setup.h"

typedef enum SpRebuildCause
{
	SP_AFTER_WRITE, /* the user wrote to one of the tables */
	SP_ON_REQUEST   /* the user called a function, or ran DDL */
} SpRebuildCause;

/* Returns the number of target rows that it updated. */
extern uint64 sp_rebuild_pending(const SpSetup *setup, SpRebuildCause cause);

/* Rebuilds every group, and returns the number of rows that were wrong. */
extern uint64 sp_rebuild_everything(const SpSetup *setup);

/* Refuses to go on if the set-up's own rebuild has led here. */
extern void sp_check_not_rebuilding(const SpSetup *setup);

/* '{}' under the set-up's options; an error if they are not valid. */
extern Datum sp_empty_value(const SpSetup *setup);

#endif
