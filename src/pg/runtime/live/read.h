/*
 * From a name to the view that the active snapshot sees.
 *
 * Time: a few microseconds for a query's first use of a name, and a probe of a
 * hash table after that.
 */
#ifndef SUCCPOSET_LIVE_READ_H
#define SUCCPOSET_LIVE_READ_H

#include "pg/runtime/live/name.h"
#include "pg/runtime/live/view.h"

extern void succposet_live_init(void);

/*
 * Checks the user's rights.  "query" is from succposet_query_of_call().  The
 * result must be retained before the next call.
 */
extern LiveView *succposet_live_read(const LiveName *name, uint64 query);

#endif
