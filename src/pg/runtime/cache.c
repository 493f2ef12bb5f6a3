/*
 * Reading stored values through the cache.
 *
 * An entry is found by its TOAST pointer.  What a pointer leads to never
 * changes, so each snapshot finds its own value and an update finds a new
 * entry.  But the id of a dead value can be given out again.  So in each new
 * transaction, an entry's first use compares its fingerprint, a few stored
 * bytes that include the checksum, with the table's.
 */
#include "pg/runtime/cache.h"

#include "access/detoast.h"
#include "access/parallel.h"
#include "access/xact.h"
#include "tcop/utility.h"

#include "pg/runtime/cache_sweep.h"
#include "pg/runtime/cache_toast.h"
#include "pg/runtime/host.h"
#include "pg/runtime/settings.h"
#include "pg/runtime/shared_memory.h"

/* Rough costs in nanoseconds; only their ratios matter. */
#define COST_OF_SLICE 4000
#define COST_OF_PAGED_READ 25
#define COST_PER_PAGE_OF_WHOLE 2000

/* So many slices never lead to more, so a cold query is cheap. */
#define FREE_SLICES 32

/* If another backend is loading the value, so many come before waiting. */
#define SLICES_BEFORE_WAITING 12

/* A shared copy serves many, so it is made this much sooner. */
#define SHARING_DISCOUNT 64

/* A value this small is fetched whole at once. */
#define SMALL_VALUE_BYTES (4 * CACHE_PAGE_BYTES)

typedef union Slice
{
	struct varlena value;
	char bytes[VARHDRSZ + CACHE_PAGE_BYTES];
	int32 alignment;
} Slice;

/* What must be whole but does not fit is kept until the transaction ends. */
static bool has_oversized;
static bool warned;

static ProcessUtility_hook_type next_utility;

static bool
is_oversized(const CacheEntry *entry)
{
	return entry->whole != NULL && entry->whole_bytes == 0;
}

static bool
is_retired(const CacheEntry *entry)
{
	return entry->shared != NULL && succposet_shared_is_retired(entry->shared);
}

static void
read_flat(CacheEntry *entry, const struct varlena *whole)
{
	sp_reader_init(&entry->poset.reader, (const uint8 *) VARDATA(whole),
				   VARSIZE(whole) - VARHDRSZ, NULL);
}

static bool
use_shared(CacheEntry *entry, SharedValue *shared)
{
	if (shared == NULL)
		return false;
	entry->shared = shared;
	entry->fingerprint = shared->fingerprint;
	succposet_store_drop_pages(entry);
	read_flat(entry, shared->whole);
	return true;
}

/* From the table, or else from "compressed", which is in line. */
static void
copy_whole(CacheEntry *entry, Size bytes, const struct varlena *compressed)
{
	bool fits = succposet_store_fits(bytes);
	struct varlena *whole;

	succposet_store_drop_pages(entry);
	if (fits)
		succposet_store_make_room(bytes, succposet_store_cap(), entry);
	else
		succposet_store_drop_entries(is_oversized);
	whole = MemoryContextAlloc(succposet_store.context, bytes);
	succposet_prefer_huge_pages(whole, bytes);
	PG_TRY();
	{
		if (compressed != NULL)
			succposet_decompress(compressed, whole, bytes,
								 &entry->fingerprint);
		else
			succposet_toast_read(&entry->toast, whole, &entry->fingerprint);
	}
	PG_CATCH();
	{
		pfree(whole);
		PG_RE_THROW();
	}
	PG_END_TRY();
	entry->whole = whole;
	entry->whole_bytes = fits ? bytes : 0;
	succposet_store.bytes += entry->whole_bytes;
	has_oversized |= !fits;
	read_flat(entry, whole);
}

static bool
share(CacheEntry *entry, bool may_evict)
{
	return succposet_shared_suits(&entry->toast) &&
		   use_shared(entry, succposet_shared_load(&entry->toast, may_evict));
}

/* Whether it fits or not. */
static void
make_whole(CacheEntry *entry)
{
	if (!share(entry, true))
		copy_whole(entry, (Size) entry->toast.va_rawsize, NULL);
}

/* What must be spent on pages before a whole copy is made. */
static uint64
price_of_whole(const CacheEntry *entry, uint64 discount)
{
	return (uint64) FREE_SLICES * COST_OF_SLICE +
		   entry->poset.reader.size / CACHE_PAGE_BYTES *
			   COST_PER_PAGE_OF_WHOLE / discount;
}

static pg_noinline void
try_whole(CacheEntry *entry)
{
	uint64 price = price_of_whole(entry, 1);
	bool is_paid = entry->spent > price;

	entry->patience = is_paid ? entry->spent + price : price;
	if (is_paid && succposet_store_fits((Size) entry->toast.va_rawsize))
		make_whole(entry);
	else
		(void) share(entry, is_paid);
}

static pg_noinline CachePage *
fetch_page(CacheEntry *entry, uint32 number)
{
	uint64 offset = (uint64) number * CACHE_PAGE_BYTES;
	Size length = Min(CACHE_PAGE_BYTES, entry->poset.reader.size - offset);
	Slice slice;

	succposet_toast_fetch(&entry->toast, (int32) offset, (int32) length,
						  &slice.value);
	entry->spent += COST_OF_SLICE;
	return succposet_store_add_page(entry, number, slice.bytes + VARHDRSZ,
									length);
}

/* The reader's way to a value that is not whole in memory. */
static void
read_pages(SpReader *reader, uint64_t offset, size_t length, uint8_t *out)
{
	CacheEntry *entry =
		(CacheEntry *) ((char *) reader - offsetof(CacheEntry, poset.reader));

	while (length > 0)
	{
		uint32 number = (uint32) (offset / CACHE_PAGE_BYTES);
		size_t within = offset % CACHE_PAGE_BYTES;
		size_t piece = Min(length, CACHE_PAGE_BYTES - within);
		CachePage *page = succposet_store_page(entry, number);

		if (page == NULL)
			page = fetch_page(entry, number);
		page->item.recently_used = true;
		memcpy(out, page->bytes + within, piece);
		out += piece;
		offset += piece;
		length -= piece;
	}

	entry->spent += COST_OF_PAGED_READ;
	if (entry->spent > entry->patience)
		try_whole(entry);
}

static void
warn_if_oversized(const CacheEntry *entry)
{
	if (!is_oversized(entry) || warned || IsParallelWorker())
		return;
	warned = true;
	ereport(
		WARNING,
		errmsg(
			"compressed succposet value does not fit in succposet.cache_size"),
		errdetail(
			"Each transaction that uses it must decompress all of its %zu bytes.",
			(Size) VARSIZE(entry->whole)),
		errhint(
			"Use ALTER TABLE ... ALTER COLUMN ... SET STORAGE EXTERNAL and store the value again, or raise succposet.cache_size."));
}

static void
load_external(CacheEntry *entry)
{
	int32 size = (int32) VARATT_EXTERNAL_GET_EXTSIZE(entry->toast);
	bool suits = succposet_shared_suits(&entry->toast);
	bool is_coming = false;

	succposet_require_fingerprint(size);
	if (suits &&
		use_shared(entry, succposet_shared_find(&entry->toast, &is_coming)))
		return;
	if (VARATT_EXTERNAL_IS_COMPRESSED(entry->toast) ||
		size <= SMALL_VALUE_BYTES)
	{
		make_whole(entry);
		return;
	}
	sp_reader_init(&entry->poset.reader, NULL, (uint64) size, read_pages);
	entry->patience =
		is_coming ? (uint64) SLICES_BEFORE_WAITING * COST_OF_SLICE
				  : price_of_whole(entry, suits ? SHARING_DISCOUNT : 1);
	sp_read_bytes(&entry->poset.reader, 0, FINGERPRINT_BYTES,
				  entry->fingerprint.bytes);
}

uint64
succposet_cache_serial(void)
{
	static uint64 serial;

	return ++serial;
}

static pg_noinline void
open_value(CacheEntry *entry)
{
	sp_poset_open(&entry->poset);
	entry->poset.serial = succposet_cache_serial();
	entry->is_value = true;
}

/*
 * Replaces "stale", if any; one that is held stays behind the new entry in its
 * bucket.  An error leaves the new entry in epoch 0.
 */
static pg_noinline CacheEntry *
load(CacheEntry *stale, const varatt_external *toast,
	 const struct varlena *value, bool is_value)
{
	CacheEntry *entry;

	succposet_store.misses++;
	if (stale != NULL && succposet_store_is_held(stale))
		stale->checked_in = 0;
	else if (stale != NULL)
		succposet_store_drop_entry(stale);
	entry = succposet_store_add_entry(toast);
	succposet_sweep(entry);
	if (VARATT_IS_EXTERNAL(value))
		load_external(entry);
	else
		copy_whole(entry, toast_raw_datum_size(PointerGetDatum(value)), value);
	warn_if_oversized(entry);
	if (is_value)
		open_value(entry);
	else
		entry->poset.serial = succposet_cache_serial();
	entry->checked_in = succposet_store.epoch;
	return entry;
}

static pg_noinline bool
is_still_current(CacheEntry *entry)
{
	if (entry->checked_in == 0 ||
		(entry->shared != NULL && !succposet_shared_use(entry->shared)) ||
		!succposet_toast_matches(&entry->toast, &entry->fingerprint))
		return false;
	entry->checked_in = succposet_store.epoch;
	return true;
}

SP_INLINE CacheEntry *
external_entry(const struct varlena *pointer, bool is_value)
{
	varatt_external toast;
	CacheEntry *entry;

	VARATT_EXTERNAL_GET_POINTER(toast, pointer);
	entry = succposet_store_entry(&toast);
	if (unlikely(entry == NULL) ||
		(unlikely(entry->checked_in != succposet_store.epoch) &&
		 !is_still_current(entry)))
		return load(entry, &toast, pointer, is_value);
	if (is_value && unlikely(!entry->is_value))
		open_value(entry);
	(void) succposet_cache_hit(entry);
	return entry;
}

SpPoset *
succposet_cache_external(const struct varlena *pointer)
{
	succposet_store.latest = external_entry(pointer, true);
	return &succposet_store.latest->poset;
}

static CacheEntry *
hold(CacheEntry *entry)
{
	if (entry->held_in != succposet_store.epoch)
		entry->holds = 0;
	entry->held_in = succposet_store.epoch;
	entry->holds++;
	return entry;
}

CacheEntry *
succposet_cache_hold(const struct varlena *pointer, bool is_value)
{
	return hold(external_entry(pointer, is_value));
}

/* One that is in pieces could come to mix two values, so it is checked. */
CacheEntry *
succposet_cache_hold_unchecked(const struct varlena *pointer, bool is_value)
{
	varatt_external toast;
	CacheEntry *entry;

	VARATT_EXTERNAL_GET_POINTER(toast, pointer);
	entry = succposet_store_entry(&toast);
	if (entry == NULL || entry->checked_in == 0 ||
		entry->poset.reader.flat == NULL || (is_value && !entry->is_value) ||
		(entry->shared != NULL && !succposet_shared_use(entry->shared)))
		return succposet_cache_hold(pointer, is_value);
	(void) succposet_cache_hit(entry);
	return hold(entry);
}

void
succposet_cache_release(CacheEntry *entry, uint64 epoch)
{
	if (epoch != succposet_store.epoch)
		return;
	Assert(succposet_store_is_held(entry));
	entry->holds--;
}

SpPoset *
succposet_cache_compressed(const struct varlena *value)
{
	const uint8 *stored = (const uint8 *) VARDATA(value);
	int32 size = (int32) VARSIZE(value) - VARHDRSZ;
	varatt_external key = {.va_extinfo = (uint32) size};
	CacheEntry *entry;

	stored += succposet_fingerprint_offset(value);
	key.va_valueid = (Oid) (sp_hash_number(sp_load64(stored + 8), 0) >> 32);
	entry = succposet_store_entry(&key);
	if (likely(entry != NULL && entry->checked_in != 0 &&
			   memcmp(entry->fingerprint.bytes, stored, FINGERPRINT_BYTES) ==
				   0))
		return succposet_cache_hit(entry);
	return &load(entry, &key, value, true)->poset;
}

static void
at_transaction_event(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_PRE_COMMIT)
		succposet_shared_before_commit();
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE ||
		event == XACT_EVENT_PARALLEL_PRE_COMMIT)
		return;
	succposet_store.epoch++;
	if (has_oversized)
		succposet_store_drop_entries(is_oversized);
	has_oversized = false;
	if (succposet_shared_end_transaction())
		succposet_store_drop_entries(is_retired);

	/* Held entries may have kept it over the cap. */
	succposet_store_make_room(0, succposet_store_cap(), NULL);
}

static void
empty_at_discard(PlannedStmt *plan, const char *text, bool read_only,
				 ProcessUtilityContext context, ParamListInfo parameters,
				 QueryEnvironment *environment, DestReceiver *receiver,
				 QueryCompletion *completion)
{
	bool discards = IsA(plan->utilityStmt, DiscardStmt) &&
					((DiscardStmt *) plan->utilityStmt)->target == DISCARD_ALL;

	(next_utility != NULL ? next_utility : standard_ProcessUtility)(
		plan, text, read_only, context, parameters, environment, receiver,
		completion);
	if (discards)
		succposet_store_drop_entries(NULL);
}

void
succposet_cache_init(void)
{
	succposet_store_init();
	succposet_shared_memory_init();
	RegisterXactCallback(at_transaction_event, NULL);
	next_utility = ProcessUtility_hook;
	ProcessUtility_hook = empty_at_discard;
}

void
succposet_cache_resize(int kilobytes, void *extra)
{
	succposet_store_make_room(0, (uint64) kilobytes * 1024, NULL);
}
