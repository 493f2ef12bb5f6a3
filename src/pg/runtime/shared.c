/*
 * Finding, loading and retiring shared values.
 *
 * A backend keeps a value mapped from one transaction to the next, but is its
 * user only within one.  A value with no user can be retired by anybody, and
 * its memory then goes back to the system at once: a connection that is idle
 * holds up nothing but a slot.
 *
 * No lock is held while a value is read from its table.  The loader's mapping
 * is all that keeps the slot and the segment, so both go if it fails or exits.
 */
#include "pg/runtime/shared.h"

#include "access/transam.h"
#include "miscadmin.h"
#include "storage/ipc.h"
#include "storage/latch.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"
#include "utils/wait_event.h"

#include "pg/runtime/settings.h"
#include "pg/runtime/shared_huge.h"
#include "pg/runtime/shared_sweep.h"

/* Mapping a smaller value would cost about as much as reading it. */
#define LEAST_SHARED_BYTES (256 * 1024)

/*
 * A loader that takes longer is not waited for.  It may be waiting for a lock
 * itself, and the server could not see that deadlock.
 */
#define LOAD_MS 1000
#define LOAD_BYTES_PER_MS 20000

#define POLL_MS 2

/* Rounds of waiting for a loader and trying to become one. */
#define LOAD_ATTEMPTS 3

static SharedDirectory *directory;
static bool has_left;

/* By slot. */
static SharedValue mappings[SHARED_SLOTS];
static dlist_head in_use = DLIST_STATIC_INIT(in_use);

static SharedSlot *
slot_of(const SharedValue *value)
{
	return &directory->slots[value - mappings];
}

static SharedValue *
mapping_of(const SharedSlot *slot)
{
	return &mappings[slot - directory->slots];
}

static void
lock(LWLockMode mode)
{
	LWLockAcquire(&directory->lock, mode);
}

static void
unlock(void)
{
	LWLockRelease(&directory->lock);
}

static uint64
cap(void)
{
	return (uint64) succposet_shared_cache_size * 1024;
}

static TimestampTz
used_at(SharedSlot *slot)
{
	return (TimestampTz) pg_atomic_read_u64(&slot->used_at);
}

/* The next five need the lock. */
static SharedSlot *
look_up(const varatt_external *toast)
{
	for (int i = 0; i < succposet_shared_slot_count(); i++)
	{
		SharedSlot *slot = &directory->slots[i];

		if ((slot->state == SLOT_LOADING || slot->state == SLOT_READY) &&
			slot->database == MyDatabaseId &&
			memcmp(&slot->toast, toast, sizeof(*toast)) == 0)
			return slot;
	}
	return NULL;
}

static SharedSlot *
free_slot(void)
{
	for (int i = 0; i < succposet_shared_slot_count(); i++)
	{
		if (directory->slots[i].state == SLOT_FREE)
			return &directory->slots[i];
	}
	return NULL;
}

static void
begin_use(SharedValue *value)
{
	pg_atomic_fetch_add_u32(&slot_of(value)->users, 1);
	value->is_used = true;
	dlist_push_tail(&in_use, &value->used);
}

/* These two, an exclusive one. */
static void
begin_mapping(SharedSlot *slot)
{
	slot->mappers++;
	mapping_of(slot)->is_mapped = true;
}

static void
stop_counting(SharedSlot *slot)
{
	directory->bytes -= slot->bytes;
	slot->bytes = 0;
}

static void
end_mapping(SharedValue *value)
{
	SharedSlot *slot = slot_of(value);

	if (value->segment != NULL)
	{
		succposet_huge_unmap(value->segment, value->whole);
		dsm_detach(value->segment);
	}
	*value = (SharedValue){0};
	lock(LW_EXCLUSIVE);
	if (--slot->mappers == 0 && slot->state != SLOT_READY)
	{
		stop_counting(slot);
		slot->state = SLOT_FREE;
	}
	unlock();
}

static bool
is_idle(SharedSlot *slot)
{
	return slot->state == SLOT_READY && pg_atomic_read_u32(&slot->users) == 0;
}

/* Takes an idle slot and the exclusive lock, which it releases. */
static void
retire(SharedSlot *slot)
{
	SharedValue *value = mapping_of(slot);
	bool was_mapped = value->is_mapped;
	bool others_map = slot->mappers > 0;

	slot->state = SLOT_RETIRED;
	directory->retirements++;
	if (!was_mapped)
		begin_mapping(slot);
	unlock();

	if (!was_mapped && others_map)
		value->segment = succposet_segment_attach(slot->handle);
	if (value->segment != NULL && succposet_segment_empty(value->segment))
	{
		lock(LW_EXCLUSIVE);
		stop_counting(slot);
		unlock();
	}
	dsm_unpin_segment(slot->handle);
	if (!was_mapped)
		end_mapping(value);
}

static void
end_use(SharedValue *value)
{
	SharedSlot *slot = slot_of(value);
	TimestampTz now = GetCurrentTimestamp();
	bool must_go;

	value->is_used = false;
	dlist_delete(&value->used);
	lock(LW_SHARED);
	pg_atomic_write_u64(&slot->used_at, (uint64) now);
	must_go = pg_atomic_sub_fetch_u32(&slot->users, 1) == 0 &&
			  (slot->is_dead || directory->bytes > cap());
	unlock();
	if (!must_go)
		return;
	lock(LW_EXCLUSIVE);
	if (is_idle(slot))
		retire(slot);
	else
		unlock();
}

void
succposet_shared_unmap(SharedValue *value)
{
	if (value->is_used)
		end_use(value);
	if (value->is_mapped)
		end_mapping(value);
}

/* What follows is the transaction's abort, which reads no value. */
static void
leave(int code, Datum unused)
{
	for (int i = 0; i < SHARED_SLOTS; i++)
		succposet_shared_unmap(&mappings[i]);
	has_left = true;
}

static bool
join(void)
{
	if (directory == NULL)
	{
		directory = succposet_shared_directory();
		if (directory != NULL)
			before_shmem_exit(leave, 0);
	}
	return directory != NULL && !has_left;
}

/*
 * Retires idle values until "bytes" more are within "limit", and have a slot.
 * Those that were used lately go only if the cap is passed already.
 */
static void
make_room(Size bytes, uint64 limit)
{
	TimestampTz now = GetCurrentTimestamp();

	for (;;)
	{
		SharedSlot *oldest = NULL;
		bool lacks_slot;

		lock(LW_EXCLUSIVE);
		lacks_slot = bytes > 0 && free_slot() == NULL;
		for (int i = 0; i < SHARED_SLOTS; i++)
		{
			SharedSlot *slot = &directory->slots[i];

			if (is_idle(slot) && !(lacks_slot && slot->mappers > 0) &&
				(directory->bytes > cap() ||
				 !succposet_shared_is_recent(used_at(slot), now)) &&
				(oldest == NULL || used_at(slot) < used_at(oldest)))
				oldest = slot;
		}
		if (oldest == NULL ||
			(!lacks_slot && directory->bytes + bytes <= limit))
			break;
		retire(oldest);
	}
	unlock();
}

void
succposet_shared_trim(void)
{
	/* A stale count only puts this off. */
	if (join() && directory->bytes > cap())
		make_room(0, cap());
}

bool
succposet_shared_suits(const varatt_external *toast)
{
	if (toast->va_rawsize < LEAST_SHARED_BYTES || !join())
		return false;
	succposet_shared_trim();
	return (uint64) toast->va_rawsize <= cap() &&
		   !succposet_toast_is_temporary(toast);
}

bool
succposet_shared_use(SharedValue *value)
{
	if (value->is_used || !value->is_mapped)
		return value->is_used;
	succposet_shared_trim();
	lock(LW_SHARED);
	if (slot_of(value)->state == SLOT_READY && slot_of(value)->bytes <= cap())
		begin_use(value);
	unlock();
	return value->is_used;
}

/* While it is mapped the slot has no other state to go to, so no lock. */
bool
succposet_shared_is_retired(const SharedValue *value)
{
	return !value->is_mapped || slot_of(value)->state == SLOT_RETIRED;
}

bool
succposet_shared_end_transaction(void)
{
	static uint32 seen;
	uint32 before = seen;

	if (directory == NULL || has_left)
		return false;
	while (!dlist_is_empty(&in_use))
		end_use(dlist_head_element(SharedValue, used, &in_use));
	seen = directory->retirements;
	return seen != before;
}

/* Takes the exclusive lock, and releases it. */
static void
mark_dead(SharedSlot *slot)
{
	slot->is_dead = true;
	if (is_idle(slot))
		retire(slot);
	else
		unlock();
}

void
succposet_shared_mark_dead(const SharedValue *value)
{
	if (!value->is_mapped)
		return;
	lock(LW_EXCLUSIVE);
	mark_dead(slot_of(value));
}

/* Sets "due" to when a loader should be done, or to 0 if there is none. */
static SharedValue *
find(const varatt_external *toast, TimestampTz *due)
{
	SharedSlot copy = {.state = SLOT_FREE};
	SharedSlot *slot;
	SharedValue *value;
	bool matches;

	lock(LW_SHARED);
	slot = look_up(toast);
	if (slot != NULL)
		copy = *slot;
	unlock();
	*due = copy.state != SLOT_LOADING
			   ? 0
			   : TimestampTzPlusMilliseconds(used_at(&copy),
											 LOAD_MS + toast->va_rawsize /
														   LOAD_BYTES_PER_MS);
	if (copy.state != SLOT_READY)
		return NULL;

	matches = succposet_toast_matches(toast, &copy.fingerprint);
	if (!succposet_shared_lock_if_same(directory, slot, &copy))
		return NULL;
	if (!matches)
	{
		/* Its id was given out again. */
		slot->toast.va_valueid = InvalidOid;
		mark_dead(slot);
		return NULL;
	}
	value = mapping_of(slot);
	Assert(!value->is_mapped);
	begin_mapping(slot);
	begin_use(value);
	unlock();

	value->segment = succposet_segment_attach(copy.handle);
	if (value->segment == NULL)
	{
		succposet_shared_unmap(value);
		return NULL;
	}
	value->whole = succposet_huge_map(value->segment);
	value->fingerprint = copy.fingerprint;
	return value;
}

SharedValue *
succposet_shared_find(const varatt_external *toast, bool *is_coming)
{
	TimestampTz due;
	SharedValue *value = find(toast, &due);

	*is_coming = due != 0;
	return value;
}

/* Those that are in use go with their last user. */
static void
retire_dead(void)
{
	for (int i = 0; i < succposet_shared_slot_count(); i++)
	{
		SharedSlot *slot = &directory->slots[i];

		lock(LW_EXCLUSIVE);
		if (slot->is_dead && is_idle(slot))
			retire(slot);
		else
			unlock();
	}
}

void
succposet_shared_before_commit(void)
{
	if (directory != NULL && !has_left &&
		succposet_shared_sweep_replaced(directory))
		retire_dead();
}

/* Sets "is_taken" if another backend was first. */
static SharedValue *
claim(const varatt_external *toast, bool may_evict, bool *is_taken)
{
	Size bytes = succposet_huge_size((Size) toast->va_rawsize);
	uint64 limit = succposet_shared_memory_room(directory->bytes);
	TimestampTz now = GetCurrentTimestamp();
	SharedSlot *slot = NULL;

	limit = Min(limit, cap());
	if (bytes > limit)
		bytes = (Size) toast->va_rawsize;
	if (may_evict && bytes <= limit)
		make_room(bytes, limit);

	lock(LW_EXCLUSIVE);
	*is_taken = look_up(toast) != NULL;
	if (!*is_taken && directory->bytes + bytes <= limit &&
		!(bytes >= directory->failed_bytes &&
		  succposet_shared_is_recent(directory->failed_at, now)))
		slot = free_slot();
	if (slot != NULL)
	{
		slot->state = SLOT_LOADING;
		slot->database = MyDatabaseId;
		slot->toast = *toast;
		slot->bytes = bytes;
		slot->is_dead = false;
		slot->replaced_by = InvalidTransactionId;
		slot->alive_at = now;
		slot->alive_xmin = TransactionXmin;
		pg_atomic_write_u64(&slot->used_at, (uint64) now);
		directory->bytes += bytes;
		begin_mapping(slot);
	}
	else if (!*is_taken && may_evict)
		directory->refusals++;
	unlock();
	return slot != NULL ? mapping_of(slot) : NULL;
}

/* Fills a slot that was claimed, or gives it up. */
static SharedValue *
fill(SharedValue *value, const varatt_external *toast)
{
	SharedSlot *slot = slot_of(value);

	value->segment = succposet_segment_create(slot->bytes);
	if (value->segment == NULL)
	{
		lock(LW_EXCLUSIVE);
		directory->failed_at = GetCurrentTimestamp();
		directory->failed_bytes = slot->bytes;
		directory->refusals++;
		unlock();
		end_mapping(value);
		return NULL;
	}
	value->whole = succposet_huge_map(value->segment);
	PG_TRY();
	{
		succposet_toast_read(toast, value->whole, &value->fingerprint);
		succposet_huge_gather(value->segment, value->whole);
		dsm_pin_segment(value->segment);
	}
	PG_CATCH();
	{
		end_mapping(value);
		PG_RE_THROW();
	}
	PG_END_TRY();

	lock(LW_EXCLUSIVE);
	slot->fingerprint = value->fingerprint;
	slot->handle = dsm_segment_handle(value->segment);
	slot->state = SLOT_READY;
	directory->loads++;
	begin_use(value);
	unlock();
	return value;
}

SharedValue *
succposet_shared_load(const varatt_external *toast, bool may_evict)
{
	bool is_taken = true;

	for (int i = 0; i < LOAD_ATTEMPTS && is_taken; i++)
	{
		SharedValue *value;
		TimestampTz due;

		while ((value = find(toast, &due)) == NULL &&
			   due > GetCurrentTimestamp())
		{
			(void) WaitLatch(MyLatch,
							 WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
							 POLL_MS, PG_WAIT_EXTENSION);
			ResetLatch(MyLatch);
			CHECK_FOR_INTERRUPTS();
		}
		if (value != NULL || due != 0)
			return value;
		if (succposet_shared_sweep(directory, toast))
			retire_dead();
		value = claim(toast, may_evict, &is_taken);
		if (value != NULL)
			return fill(value, toast);
	}
	return NULL;
}
