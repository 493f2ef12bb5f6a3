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

void
succposet_store_drop_entry(CacheEntry *entry)
{
	if (succposet_store.latest == entry)
		succposet_store.latest = NULL;
	succposet_store_drop_pages(entry);
	if (entry->whole != NULL)
		pfree(entry->whole);
	succposet_store.entry_count--;
	free_item(&entry->item, succposet_store.entries,
			  ENTRY_COST + entry->whole_bytes);
}

void
succposet_store_make_room(Size bytes, uint64 cap, const CacheEntry *keep)
{
	dlist_head *clock = &succposet_store.clock;
	uint64 kept = keep != NULL ? ENTRY_COST + keep->whole_bytes : 0;

	while (succposet_store.bytes + bytes > cap && succposet_store.bytes > kept)
	{
		CacheItem *item = dlist_head_element(CacheItem, clock, clock);

		if (item->recently_used || item == (const CacheItem *) keep)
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
	{
		succposet_store.context = AllocSetContextCreate(
			TopMemoryContext, "succposet cache", 0, 1024, 1024);
		dlist_init(&succposet_store.clock);
	}
	succposet_store_make_room(ENTRY_COST, succposet_store_cap(), NULL);
	entry =
		MemoryContextAllocZero(succposet_store.context, sizeof(CacheEntry));
	entry->toast = *toast;
	dlist_init(&entry->pages);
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
