/*
 * Keeping other writers out of a live hierarchy's table.
 */
#ifndef SUCCPOSET_LIVE_GUARD_H
#define SUCCPOSET_LIVE_GUARD_H

#include "commands/trigger.h"

/* The result of its BEFORE row trigger.  "source" is InvalidOid if it has
 * none. */
extern HeapTuple sp_live_guard_row(const TriggerData *data, Oid source);

#endif
