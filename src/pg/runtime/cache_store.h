/*
 * The memory of the cache: entries and their pages, found by hash and evicted
 * by one clock, within succposet.cache_size.
 */
#ifndef SUCCPOSET_CACHE_STORE_H
#define SUCCPOSET_CACHE_STORE_H

#include "pg/runtime/compat.h"

#include "lib/ilist.h"

#include "pg/runtime/shared.h"
#include "value/poset.h"

#define CACHE_PAGE_BYTES 4096
#define CACHE_BUCKETS 16384

typedef struct CacheItem
{
	struct CacheItem *next; /* in its bucket */
	bool recently_used;
	bool is_page;
	uint32 bucket;
	dlist_node clock;
} CacheItem;

typedef struct CacheEntry
{
	CacheItem item;

	/* For a value compressed in line: no relation, and a hash as its id. */
	varatt_external toast;
	uint64 checked_in; /* the epoch in which it was last known to be current */
	SpPoset poset;

	Fingerprint fingerprint;
	uint64 spent; /* nanoseconds, roughly, that being whole would have saved */
	uint64 patience;     /* how much of that before it tries to become whole */
	SharedValue *shared; /* a whole value is in this, or else in "whole" */
	struct varlena *whole;
	Size whole_bytes; /* as counted against the cap */
	dlist_head pages;
	bool is_value; /* else only the reader of "poset" is set */

	uint64 held_in; /* the epoch that "holds" belongs to */
	uint32 holds;

	/* For cache_sweep.c. */
	dlist_node age;
	uint64 seen_in;
	bool came_back;
} CacheEntry;

typedef struct CachePage
{
	CacheItem item;
	CacheEntry *entry;
	uint32 number;
	dlist_node sibling;
	uint8 bytes[CACHE_PAGE_BYTES];
} CachePage;

typedef struct CacheStore
{
	CacheEntry *latest; /* the last that a TOAST pointer led to, or NULL */
	uint64 epoch; /* counts transactions; an entry not yet opened has 0 */
	int64 hits;
	int64 misses;
	MemoryContext context;
	dlist_head clock;
	dlist_head by_age; /* the entries; a new one starts as the oldest */
	dlist_node *hand;  /* the sweep's place among them */
	uint64 bytes;
	uint64 entry_count;
	uint64 item_count;
	CacheItem *entries[CACHE_BUCKETS];
	CacheItem *pages[CACHE_BUCKETS];
} CacheStore;

extern CacheStore succposet_store;

/* Could an entry hold so many bytes, with the cache to itself? */
extern bool succposet_store_fits(Size bytes);

/* Evicts until "bytes" more are within "cap"; never "keep", or a held entry.
 */
extern void succposet_store_make_room(Size bytes, uint64 cap,
									  const CacheEntry *keep);

/* Each of these makes its own room. */
extern CacheEntry *succposet_store_add_entry(const varatt_external *toast);
extern CachePage *succposet_store_add_page(CacheEntry *entry, uint32 number,
										   const void *bytes, Size length);

extern void succposet_store_drop_pages(CacheEntry *entry);
extern void succposet_store_drop_entry(CacheEntry *entry);
extern void succposet_store_make_youngest(CacheEntry *entry);
extern uint64 succposet_store_cap(void);
extern void succposet_store_init(void);

/* Drops each entry that is not held and passes the test, if there is one. */
extern void succposet_store_drop_entries(bool (*test)(const CacheEntry *));

static inline bool
succposet_store_is_held(const CacheEntry *entry)
{
	return entry->holds > 0 && entry->held_in == succposet_store.epoch;
}

static inline CacheEntry *
succposet_store_entry(const varatt_external *toast)
{
	CacheItem *item =
		succposet_store.entries[toast->va_valueid % CACHE_BUCKETS];

	while (item != NULL &&
		   memcmp(&((CacheEntry *) item)->toast, toast, sizeof(*toast)) != 0)
		item = item->next;
	return (CacheEntry *) item;
}

static inline uint32
succposet_store_page_bucket(const CacheEntry *entry, uint32 number)
{
	return (entry->toast.va_valueid * 2654435761U + number) % CACHE_BUCKETS;
}

static inline CachePage *
succposet_store_page(const CacheEntry *entry, uint32 number)
{
	CacheItem *item =
		succposet_store.pages[succposet_store_page_bucket(entry, number)];

	while (item != NULL && (((CachePage *) item)->entry != entry ||
							((CachePage *) item)->number != number))
		item = item->next;
	return (CachePage *) item;
}

#endif
