/*
 * Recording what a DDL command does to tables and triggers while it runs.
 *
 * Partitions that come and go, and dropped tables and columns, all show as our
 * triggers being cloned or dropped.  So we need not interpret the commands,
 * and in a database without set-ups there is nothing to act on.
 */
#ifndef SUCCPOSET_MAINTAIN_WATCH_H
#define SUCCPOSET_MAINTAIN_WATCH_H

#include "pg/maintain/catalog.h"

/* A table that has lost its links of one set-up. */
typedef struct SpLoss
{
	Oid table;
	int32 number;
	bool live;
	SpSide side;
	Oid other_table;
	AttrNumber column; /* on the target, the maintained one */
	bool cloned;
} SpLoss;

/*
 * The record lasts until the transaction ends.  It may include work that was
 * rolled back, so it only says where to look.
 */
typedef struct SpChanges
{
	List *new_triggers; /* OIDs, of any but the server's internal ones */
	List *tables;       /* OIDs of those altered or inherited from */
	List *children;     /* OIDs of those that gained or lost a parent */
	List *losses;

	/* OIDs of tables whose groups were noted beforehand, and when. */
	List *noted;
	uint64 noted_epoch;

	List *suspended; /* see live/alter.h */
} SpChanges;

/* "commits" says that the command ends a transaction half way through. */
extern void sp_watch_start(bool commits, List *suspended);

/* Records that the groups of a table that is about to go have been noted. */
extern void sp_watch_noted(Oid table);

/* What has been recorded of the innermost command so far. */
extern SpChanges sp_watch_peek(void);

/* Ends the innermost command's watch, and hands over the record. */
extern SpChanges sp_watch_end(void);

#endif
