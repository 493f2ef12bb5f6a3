/*
 * Keeping the cache within its cap.
 */
#include "pg/runtime/cache_store.h"

#include "utils/memutils.h"

#include "pg/runtime/settings.h"

/* What the allocator adds to a block of its own. */
#define BLOCK_OVERHEAD 96

#define ENTRY_COST (sizeof(CacheEntry) + BLOCK_OVERHEAD)
#define PAGE_COST (sizeof(CachePage) + BLOCK_OVERHEAD)

CacheStore succposet_store;

void
succposet_store_init(void)
{
	succposet_store.epoch = 1;
	dlist_init(&succposet_store.clock);
	dlist_init(&succposet_store.by_age);
	succposet_store.hand = &succposet_store.by_age.head;
}

uint64
succposet_store_cap(void)
{
	return (uint64) succposet_cache_size * 1024;
}

bool
succposet_store_fits(Size bytes)
{
	return bytes + ENTRY_COST <= succposet_store_cap();
}

static void
link_item(CacheItem *item, CacheItem **table, uint32 bucket, Size cost)
{
	item->bucket = bucket;
	item->recently_used = true;
	item->next = table[bucket];
	table[bucket] = item;
	dlist_push_tail(&succposet_store.clock, &item->clock);
	succposet_store.bytes += cost;
	succposet_store.item_count++;
}

static void
free_item(CacheItem *item, CacheItem **table, Size cost)
{
	CacheItem **link = &table[item->bucket];

	while (*link != item)
		link = &(*link)->next;
	*link = item->next;
	dlist_delete(&item->clock);
	succposet_store.bytes -= cost;
	succposet_store.item_count--;
	pfree(item);
}

static void
drop_page(CachePage *page)
{
	dlist_delete(&page->sibling);
	free_item(&page->item, succposet_store.pages, PAGE_COST);
}

void
succposet_store_drop_pages(CacheEntry *entry)
{
	while (!dlist_is_empty(&entry->pages))
		drop_page(dlist_head_element(CachePage, sibling, &entry->pages));
}

static void
unlink_age(CacheEntry *entry)
{
	if (succposet_store.hand == &entry->age)
		succposet_store.hand = entry->age.next;
	dlist_delete(&entry->age);
}

void
succposet_store_make_youngest(CacheEntry *entry)
{
	unlink_age(entry);
	dlist_push_tail(&succposet_store.by_age, &entry->age);
}

void
succposet_store_drop_entry(CacheEntry *entry)
{
	if (succposet_store.latest == entry)
		succposet_store.latest = NULL;
	succposet_store_drop_pages(entry);
	if (entry->whole != NULL)
		pfree(entry->whole);
	if (entry->shared != NULL)
		succposet_shared_unmap(entry->shared);
	unlink_age(entry);
	succposet_store.entry_count--;
	free_item(&entry->item, succposet_store.entries,
			  ENTRY_COST + entry->whole_bytes);
}

void
succposet_store_drop_entries(bool (*test)(const CacheEntry *))
{
	dlist_mutable_iter place;

	dlist_foreach_modify(place, &succposet_store.by_age)
	{
		CacheEntry *entry = dlist_container(CacheEntry, age, place.cur);

		if (!succposet_store_is_held(entry) && (test == NULL || test(entry)))
			succposet_store_drop_entry(entry);
	}
}

void
succposet_store_make_room(Size bytes, uint64 cap, const CacheEntry *keep)
{
	dlist_head *clock = &succposet_store.clock;

	/* Two rounds of the clock evict all that can be. */
	for (uint64 steps = 2 * succposet_store.item_count;
		 steps > 0 && succposet_store.bytes + bytes > cap &&
		 !dlist_is_empty(clock);
		 steps--)
	{
		CacheItem *item = dlist_head_element(CacheItem, clock, clock);

		if (item->recently_used || item == (const CacheItem *) keep ||
			(!item->is_page && succposet_store_is_held((CacheEntry *) item)))
		{
			item->recently_used = false;
			dlist_move_tail(clock, &item->clock);
		}
		else if (item->is_page)
			drop_page((CachePage *) item);
		else
			succposet_store_drop_entry((CacheEntry *) item);
	}
}

CacheEntry *
succposet_store_add_entry(const varatt_external *toast)
{
	CacheEntry *entry;

	/*
	 * With small blocks, every entry, page and value gets a block of its own:
	 * nothing is rounded up, and what is evicted is really freed.
	 */
	if (succposet_store.context == NULL)
		succposet_store.context = AllocSetContextCreate(
			TopMemoryContext, "succposet cache", 0, 1024, 1024);
	succposet_store_make_room(ENTRY_COST, succposet_store_cap(), NULL);
	entry =
		MemoryContextAllocZero(succposet_store.context, sizeof(CacheEntry));
	entry->toast = *toast;
	dlist_init(&entry->pages);
	dlist_push_head(&succposet_store.by_age, &entry->age);
	link_item(&entry->item, succposet_store.entries,
			  toast->va_valueid % CACHE_BUCKETS, ENTRY_COST);
	succposet_store.entry_count++;
	return entry;
}

CachePage *
succposet_store_add_page(CacheEntry *entry, uint32 number, const void *bytes,
						 Size length)
{
	CachePage *page;

	succposet_store_make_room(PAGE_COST, succposet_store_cap(), entry);
	page = MemoryContextAlloc(succposet_store.context, sizeof(CachePage));
	page->item.is_page = true;
	page->entry = entry;
	page->number = number;
	memcpy(page->bytes, bytes, length);
	dlist_push_tail(&entry->pages, &page->sibling);
	link_item(&page->item, succposet_store.pages,
			  succposet_store_page_bucket(entry, number), PAGE_COST);
	return page;
}
