/*
 * The deferred trigger that rebuilds columns under refresh => 'commit', and
 * its constraint, succposet_at_commit.
 */
#ifndef SUCCPOSET_COLUMNS_AT_COMMIT_H
#define SUCCPOSET_COLUMNS_AT_COMMIT_H

/*
 * Queues a call of succposet_maintain_at_commit().  Returns false if the
 * trigger has been dropped.  "schema" is the extension's.
 */
extern bool sp_queue_commit_trigger(Oid schema);

#endif
