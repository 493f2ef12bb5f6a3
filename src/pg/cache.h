/*
 * The session's cache of values that are stored out of line or compressed.
 *
 * A value stored out of line is read a page at a time, so a first query costs
 * a few slices whatever its size.  Once those have cost as much as fetching
 * the whole would, it is fetched whole, if it fits.
 *
 * Space: at most succposet.cache_size.  Time: one probe of a hash table.
 */
#ifndef SUCCPOSET_CACHE_H
#define SUCCPOSET_CACHE_H

#include "pg/compat.h"

#include "poset/poset.h"

/* Each result lasts until the next call of either. */
extern SpPoset *succposet_cache_external(const struct varlena *pointer);
extern SpPoset *succposet_cache_compressed(const struct varlena *value);

#endif
