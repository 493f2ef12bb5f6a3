/*
 * A live hierarchy's table, for its writers: locks, and replacing a row.
 *
 * Whoever replaces a group's row holds the group's lock until the transaction
 * ends, so versions follow each other in the order of their commits.  Locks
 * are taken by table, and then by the group's hash.
 */
#ifndef SUCCPOSET_LIVE_STORE_TABLE_H
#define SUCCPOSET_LIVE_STORE_TABLE_H

#include "pg/runtime/live/table.h"

/* Raises an error if writing the table would run anyone's code. */
extern Relation sp_live_open_to_write(Oid table);

/* Comes before the locks of so many groups.  With many, it locks them all. */
extern void sp_live_lock_table(Oid table, int groups);
#define SP_ALL_GROUPS INT_MAX

extern void sp_live_lock_group(const LiveGroup *group);

/* Only for a group whose row has not been replaced under this lock. */
extern void sp_live_unlock_group(const LiveGroup *group);

/* Returns false if another writer is building the group's next base. */
extern bool sp_live_claim_fold(const LiveGroup *group);

/* The order in which to lock. */
extern int sp_live_compare_groups(const LiveGroup *a, const LiveGroup *b);

/* The version that is committed by now, or our own.  Hold the lock. */
extern LiveRow sp_live_newest(Relation table, const LiveGroup *group);

/* Has the transaction one snapshot, which does not see that version? */
extern bool sp_live_is_unseen(Relation table, const LiveGroup *group,
							  const LiveRow *newest);

/* Replaces the newest version.  With no base, the group loses its row. */
extern void sp_live_write(Relation table, const LiveGroup *group,
						  const LiveRow *newest,
						  const Datum columns[LIVE_COLUMNS]);

/* Copies of the table's rows, as HeapTuples. */
extern List *sp_live_all_rows(Relation table, Snapshot snapshot);

extern uint64 sp_live_size_of_patches(const Datum columns[LIVE_COLUMNS]);

/* Names the group in any error until error_context_stack is set back. */
extern void sp_live_push_context(ErrorContextCallback *callback,
								 const LiveGroup *group);

#endif
