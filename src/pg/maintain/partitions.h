/*
 * Partitions that come and go.
 */
#ifndef SUCCPOSET_MAINTAIN_PARTITIONS_H
#define SUCCPOSET_MAINTAIN_PARTITIONS_H

#include "nodes/primnodes.h"

#include "pg/maintain/setup.h"
#include "pg/maintain/watch.h"

/* For the start of a command, which names the parent or the doomed table. */
extern void sp_before_concurrent_detach(const RangeVar *name);
extern void sp_before_drop(const RangeVar *name);

/* For its end, while it is still watched. */
extern void sp_drop_clones_if_detached(Oid table);

/* These return the set-up if they have left it work to do, else NULL. */
extern SpSetup *sp_partition_joined(const SpTrigger *clone);
extern SpSetup *sp_partition_left(const SpLoss *loss, const SpChanges *seen);

#endif
