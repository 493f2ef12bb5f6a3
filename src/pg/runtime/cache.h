/*
 * The session's cache of values that are stored out of line or compressed.
 *
 * A value stored out of line is read a page at a time, so a first query costs
 * a few slices whatever its size.  Once those have cost as much as fetching
 * the whole would, it is fetched whole, if it fits.  A large value is taken
 * from shared memory where that can be done; see shared.h.
 *
 * Space: at most succposet.cache_size.  Time: one probe of a hash table.
 */
#ifndef SUCCPOSET_CACHE_H
#define SUCCPOSET_CACHE_H

#include "pg/runtime/cache_store.h"

extern void succposet_cache_init(void);

/* The assign hook of succposet.cache_size. */
extern void succposet_cache_resize(int kilobytes, void *extra);

/* Each result lasts until the cache is next asked for a value. */
extern SpPoset *succposet_cache_external(const struct varlena *pointer);
extern SpPoset *succposet_cache_compressed(const struct varlena *value);

/*
 * The entry for a TOAST pointer, which lasts until it is released or the epoch
 * changes, as it does with each transaction.  Holds nest.
 *
 * Its reader works only where it stands, until it is flat.  If "is_value", its
 * poset is open.  Otherwise only the reader and the serial are set, and the
 * first FINGERPRINT_BYTES must include a checksum of the rest.
 */
extern CacheEntry *succposet_cache_hold(const struct varlena *pointer,
										bool is_value);

/*
 * The same, but it may give a dead value that had this pointer, and spare a
 * read of the table.  For a caller that knows which checksum to expect.
 */
extern CacheEntry *
succposet_cache_hold_unchecked(const struct varlena *pointer, bool is_value);

/* Does nothing unless "epoch", that of the hold, is the current one. */
extern void succposet_cache_release(CacheEntry *entry, uint64 epoch);

/* A number for SpPoset.serial that this process has not used. */
extern uint64 succposet_cache_serial(void);

static inline SpPoset *
succposet_cache_hit(CacheEntry *entry)
{
	succposet_store.hits++;
	entry->item.recently_used = true;
	return &entry->poset;
}

/*
 * The value that came last, if this TOAST pointer leads to it again; else
 * NULL. The processor can go on with the result while it checks the pointer.
 */
SP_INLINE SpPoset *
succposet_cache_again(const struct varlena *pointer)
{
	CacheEntry *entry = succposet_store.latest;

	if (likely(entry != NULL && entry->checked_in == succposet_store.epoch &&
			   memcmp(VARDATA_EXTERNAL(pointer), &entry->toast,
					  sizeof(entry->toast)) == 0))
		return succposet_cache_hit(entry);
	return NULL;
}

#endif
