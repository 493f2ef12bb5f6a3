/*
 * Rows that are inserted for a side effect and deleted at once, so that the
 * extension's two tables are always empty and there is nothing to dump.
 */
#ifndef SUCCPOSET_COLUMNS_TRANSIENT_H
#define SUCCPOSET_COLUMNS_TRANSIENT_H

#include "pg/maintain/setup.h"

/*
 * Claims groups until the (sub)transaction ends, waiting for whoever has
 * claimed them before.  A claim is an entry in a unique index: unlike an
 * advisory lock it takes no shared memory, so there can be any number.
 */
extern void sp_claim_groups(const SpSetup *setup, const Datum *keys,
							int count);

/*
 * Queues a call of succposet_maintain_at_commit().  Deferring a trigger on
 * the source itself would forbid TRUNCATE and ALTER TABLE until commit.
 */
extern void sp_queue_commit_trigger(Oid schema);

#endif
