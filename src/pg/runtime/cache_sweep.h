/*
 * Dropping the dead versions of values from the session's cache.
 */
#ifndef SUCCPOSET_CACHE_SWEEP_H
#define SUCCPOSET_CACHE_SWEEP_H

#include "pg/runtime/cache_store.h"

/*
 * To be called for each new entry, before it takes memory.  Among up to 3,800
 * entries, that leaves at most two versions of a value.
 *
 * Time: one probe of a TOAST index; for a value that was stored lately, about
 * 2 * sqrt(entries) more.
 */
extern void succposet_sweep(CacheEntry *newcomer);

#endif
