/*
 * The groups that this transaction has touched and not yet rebuilt.
 *
 * A group is noted at the moment a row is written, so whichever trigger fires
 * first afterwards rebuilds it, and the others find nothing left to do.  The
 * notes roll back with savepoints.
 *
 * A live hierarchy has an entry too, with no group type.  Its one note stands
 * for rows that have not been checked for a cycle.
 *
 * Space: about 50 bytes a group, however many of its rows were written.
 */
#ifndef SUCCPOSET_MAINTAIN_PENDING_H
#define SUCCPOSET_MAINTAIN_PENDING_H

#include "pg/maintain/setup.h"

typedef struct SpNote
{
	Datum key;
	bool is_null; /* a target row without a key */
	bool new_row; /* a target row has joined the group */
} SpNote;

/* The part of SpPending that a savepoint restores. */
typedef struct SpPendingState
{
	int count;       /* notes made */
	int done;        /* notes handed to a rebuild */
	bool everything; /* any group may be out of date */
	bool scheduled;  /* a rebuild at commit is queued */

	/* Tables that a live hierarchy has given up, and that still have rows. */
	int emptying;
} SpPendingState;

typedef struct SpPending
{
	Oid target;
	int32 number;
	Oid group_type;
	int16 key_length;
	bool key_by_value;

	int deepest;     /* greatest trigger depth at which a note was made */
	bool rebuilding; /* further down the call stack */
	int store_depth; /* trigger depth of our own UPDATE, or -1 */

	/* Only pending.c changes these. */
	SpPendingState state;
	MemoryContext context;
	SpNote *notes;
	int capacity;
	struct noted_hash *noted;
	List *savepoints;
} SpPending;

/* While this stays the same, every note that was made is still pending. */
extern uint64 sp_pending_epoch;

/* Both create the entry if need be.  It lasts until the transaction ends. */
extern SpPending *sp_pending_find(Oid target, int32 number, Oid group_type);
extern SpPending *sp_pending_of(const SpSetup *setup);

/* Every entry, in an order that all sessions agree on. */
extern List *sp_pending_list(void);

static inline bool
sp_pending_is_empty(const SpPending *pending)
{
	return pending->state.done == pending->state.count &&
		   !pending->state.everything;
}

/* The key has the entry's group type, and is copied. */
extern void sp_pending_add(SpPending *pending, SpNote note);
extern void sp_pending_add_everything(SpPending *pending);
extern void sp_pending_set_scheduled(SpPending *pending);
extern void sp_pending_add_emptying(SpPending *pending, int tables);

/*
 * Has the statement that is ending, or one that it set off, left work?  A
 * statement that runs inside a trigger must not act on the half-made changes
 * of the one around it.
 */
extern bool sp_pending_is_due(const SpPending *pending);

/*
 * Empties the entry and returns its notes, which may repeat a key.  The keys
 * stay valid until sp_pending_release().
 */
extern SpNote *sp_pending_take(SpPending *pending, int *count);
extern void sp_pending_release(SpPending *pending);

extern int sp_trigger_depth(void);

#endif
