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
#include "access/htup_details.h"
#include "access/parallel.h"
#include "access/xact.h"
#include "funcapi.h"
#include "tcop/utility.h"

#include "pg/runtime/cache_sweep.h"
#include "pg/runtime/cache_toast.h"
#include "pg/runtime/host.h"
#include "pg/runtime/settings.h"

/* Rough costs in nanoseconds; only their ratios matter. */
#define COST_OF_SLICE 4000
#define COST_OF_PAGED_READ 25
#define COST_PER_PAGE_OF_WHOLE 2000

/* A value this small is fetched whole at once. */
#define SMALL_VALUE_BYTES (4 * CACHE_PAGE_BYTES)

/* Compressed data starts with its length and method. */
#define COMPRESSION_HEADER_BYTES 4

typedef union Slice
{
	struct varlena value;
	char bytes[VARHDRSZ + CACHE_PAGE_BYTES];
	int32 alignment;
} Slice;

/* What must be whole but does not fit is kept until the transaction ends. */
static bool has_oversized;
static bool warned;

static int64 misses;

static ProcessUtility_hook_type next_utility;

/* Counts entry->whole against the cap, and reads from it from now on. */
static void
use_whole(CacheEntry *entry, bool counted)
{
	entry->whole_bytes = counted ? VARSIZE(entry->whole) : 0;
	succposet_store.bytes += entry->whole_bytes;
	sp_reader_init(&entry->poset.reader, (uint8 *) VARDATA(entry->whole),
				   VARSIZE(entry->whole) - VARHDRSZ, NULL);
}

static struct varlena *
allocate_whole(CacheEntry *entry, Size bytes)
{
	struct varlena *whole;

	succposet_store_drop_pages(entry);
	if (succposet_store_fits(bytes))
		succposet_store_make_room(bytes, succposet_store_cap(), entry);
	whole = MemoryContextAlloc(succposet_store.context, bytes);
	succposet_prefer_huge_pages(whole, bytes);
	return whole;
}

static void
fetch_whole(CacheEntry *entry)
{
	int32 size = (int32) VARATT_EXTERNAL_GET_EXTSIZE(entry->toast);
	struct varlena *whole = allocate_whole(entry, VARHDRSZ + (Size) size);
	bool fits = succposet_store_fits(VARHDRSZ + (Size) size);

	entry->spent = 0;
	PG_TRY();
	{
		succposet_toast_fetch(&entry->toast, 0, size, whole);
	}
	PG_CATCH();
	{
		pfree(whole);
		PG_RE_THROW();
	}
	PG_END_TRY();
	entry->whole = whole;
	has_oversized |= !fits;
	use_whole(entry, fits);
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

	/* The first 32 slices never lead to more, so a cold query is cheap. */
	entry->spent += COST_OF_PAGED_READ;
	if (entry->spent >
			(uint64) 32 * COST_OF_SLICE +
				reader->size / CACHE_PAGE_BYTES * COST_PER_PAGE_OF_WHOLE &&
		succposet_store_fits(VARHDRSZ + reader->size))
		fetch_whole(entry);
}

/*
 * Where the fingerprint starts in compressed data.  LZ4 writes the length of
 * its first literal run as a series of 0xff bytes, before the run itself.
 */
static int32
fingerprint_offset(const uint8 *stored, int32 size)
{
	int32 offset = COMPRESSION_HEADER_BYTES + 1;

	while (offset < size && stored[offset] == 0xff)
		offset++;
	return Min(offset, size - FINGERPRINT_BYTES);
}

static void
require_fingerprint(int32 stored_size)
{
	if (stored_size < FINGERPRINT_BYTES)
		sp_raise_damaged("It is shorter than its header.");
}

static bool
is_oversized(const CacheEntry *entry)
{
	return entry->whole != NULL && entry->whole_bytes == 0;
}

static void
warn_oversized(Size bytes)
{
	if (warned || IsParallelWorker())
		return;
	warned = true;
	ereport(
		WARNING,
		errmsg(
			"compressed succposet value does not fit in succposet.cache_size"),
		errdetail(
			"Each transaction that uses it must decompress all of its %zu bytes.",
			bytes),
		errhint(
			"Use ALTER TABLE ... ALTER COLUMN ... SET STORAGE EXTERNAL and store the value again, or raise succposet.cache_size."));
}

/* "compressed" is in line, and the entry's fingerprint is taken from it. */
static void
load_compressed(CacheEntry *entry, const struct varlena *compressed)
{
	const uint8 *stored = (const uint8 *) VARDATA(compressed);
	struct varlena *plain =
		detoast_attr(unconstify(struct varlena *, compressed));
	bool fits = succposet_store_fits(VARSIZE(plain));

	entry->fingerprint_at =
		fingerprint_offset(stored, (int32) VARSIZE(compressed) - VARHDRSZ);
	memcpy(entry->fingerprint, stored + entry->fingerprint_at,
		   FINGERPRINT_BYTES);
	if (!fits)
	{
		warn_oversized(VARSIZE(plain));
		succposet_store_drop_entries(is_oversized);
		has_oversized = true;
	}
	entry->whole = allocate_whole(entry, VARSIZE(plain));
	memcpy(entry->whole, plain, VARSIZE(plain));
	pfree(plain);
	use_whole(entry, fits);
}

static void
load_external(CacheEntry *entry, const struct varlena *pointer)
{
	int32 size = (int32) VARATT_EXTERNAL_GET_EXTSIZE(entry->toast);

	require_fingerprint(size);
	if (VARATT_EXTERNAL_IS_COMPRESSED(entry->toast))
	{
		struct varlena *compressed =
			detoast_external_attr(unconstify(struct varlena *, pointer));

		succposet_toast_fetches++;
		load_compressed(entry, compressed);
		pfree(compressed);
		return;
	}
	if (size <= SMALL_VALUE_BYTES)
		fetch_whole(entry);
	else
		sp_reader_init(&entry->poset.reader, NULL, (uint64) size, read_pages);
	sp_read_bytes(&entry->poset.reader, 0, FINGERPRINT_BYTES,
				  entry->fingerprint);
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

/* Replaces "stale", if any.  An error leaves the new entry in epoch 0. */
static pg_noinline CacheEntry *
load(CacheEntry *stale, const varatt_external *toast,
	 const struct varlena *value, bool is_value)
{
	CacheEntry *entry;

	misses++;
	if (stale != NULL)
		succposet_store_drop_entry(stale);
	entry = succposet_store_add_entry(toast);
	succposet_sweep(entry);
	if (VARATT_IS_EXTERNAL(value))
		load_external(entry, value);
	else
		load_compressed(entry, value);
	if (is_value)
		open_value(entry);
	entry->checked_in = succposet_store.epoch;
	return entry;
}

static pg_noinline bool
is_still_current(CacheEntry *entry)
{
	Slice slice;

	if (entry->checked_in == 0)
		return false;
	succposet_toast_fetch(&entry->toast, entry->fingerprint_at,
						  FINGERPRINT_BYTES, &slice.value);
	if (memcmp(slice.bytes + VARHDRSZ, entry->fingerprint,
			   FINGERPRINT_BYTES) != 0)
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

CacheEntry *
succposet_cache_hold(const struct varlena *pointer, bool is_value)
{
	CacheEntry *entry = external_entry(pointer, is_value);

	if (!is_value && entry->poset.reader.flat == NULL)
		fetch_whole(entry);
	if (entry->held_in != succposet_store.epoch)
		entry->holds = 0;
	entry->held_in = succposet_store.epoch;
	entry->holds++;
	return entry;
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

	require_fingerprint(size);
	stored += fingerprint_offset(stored, size);
	key.va_valueid = (Oid) (sp_hash_number(sp_load64(stored + 8), 0) >> 32);
	entry = succposet_store_entry(&key);
	if (likely(entry != NULL && entry->checked_in != 0 &&
			   memcmp(entry->fingerprint, stored, FINGERPRINT_BYTES) == 0))
		return succposet_cache_hit(entry);
	return &load(entry, &key, value, true)->poset;
}

static void
at_transaction_event(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE ||
		event == XACT_EVENT_PARALLEL_PRE_COMMIT)
		return;
	succposet_store.epoch++;
	if (has_oversized)
		succposet_store_drop_entries(is_oversized);
	has_oversized = false;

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
	RegisterXactCallback(at_transaction_event, NULL);
	next_utility = ProcessUtility_hook;
	ProcessUtility_hook = empty_at_discard;
}

void
succposet_cache_resize(int kilobytes, void *extra)
{
	succposet_store_make_room(0, (uint64) kilobytes * 1024, NULL);
}

PG_FUNCTION_INFO_V1(succposet_cache_stats);
Datum
succposet_cache_stats(PG_FUNCTION_ARGS)
{
	Datum values[] = {Int64GetDatum(succposet_store.hits),
					  Int64GetDatum(misses),
					  Int64GetDatum((int64) succposet_store.bytes),
					  Int64GetDatum((int64) succposet_store.entry_count),
					  Int64GetDatum(succposet_toast_fetches)};
	bool nulls[lengthof(values)] = {0};
	TupleDesc description;

	if (get_call_result_type(fcinfo, NULL, &description) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	PG_RETURN_DATUM(
		HeapTupleGetDatum(heap_form_tuple(description, values, nulls)));
}
