/*
 * The shared cache's directory, and the server's dynamic shared memory.
 *
 * Nothing here raises an error or takes an interrupt: a failure is logged, and
 * the caller does without.
 */
#ifndef SUCCPOSET_SHARED_MEMORY_H
#define SUCCPOSET_SHARED_MEMORY_H

#include "pg/runtime/compat.h"

#include "storage/dsm.h"
#include "storage/lwlock.h"
#include "utils/timestamp.h"

#include "pg/runtime/cache_toast.h"

#define SHARED_SLOTS 256

/* How long a failure, a use, or a sign of life counts as recent. */
#define SHARED_RECENT_MS 10000

typedef enum SlotState
{
	SLOT_FREE,
	SLOT_LOADING,
	SLOT_READY,
	SLOT_RETIRED /* some backend has yet to unmap it */
} SlotState;

typedef struct SharedSlot
{
	SlotState state;
	Oid database;
	varatt_external toast;
	Fingerprint fingerprint;
	dsm_handle handle;
	Size bytes;     /* as counted against the cap */
	uint32 mappers; /* backends; the slot is not used again while it has any */

	/* These two may change under a shared lock. */
	pg_atomic_uint32 users;   /* transactions that may be reading it */
	pg_atomic_uint64 used_at; /* when the last ended, or loading began */

	bool is_dead;              /* so it goes with its last user */
	TransactionId replaced_by; /* it is dead once that commits */

	/* When it was last found alive, and the oldest transaction then. */
	TimestampTz alive_at;
	TransactionId alive_xmin;
} SharedSlot;

typedef struct SharedDirectory
{
	LWLock lock;
	int tranche;
	uint64 bytes;
	uint32 retirements;
	int64 loads;
	int64 refusals;
	TimestampTz failed_at; /* when the system last refused a segment */
	Size failed_bytes;
	SharedSlot slots[SHARED_SLOTS];
} SharedDirectory;

extern void succposet_shared_memory_init(void);

/* NULL where the server offers no place for it. */
extern SharedDirectory *succposet_shared_directory(void);

/* How many of the slots may be used. */
extern int succposet_shared_slot_count(void);

/* The most that segments should take, given that they take "held" now. */
extern uint64 succposet_shared_memory_room(uint64 held);

/* Each is NULL on failure, and otherwise stays until dsm_detach(). */
extern dsm_segment *succposet_segment_create(Size bytes);
extern dsm_segment *succposet_segment_attach(dsm_handle handle);

/* Frees a segment's memory although others have it mapped, where possible. */
extern bool succposet_segment_empty(dsm_segment *segment);

static inline bool
succposet_shared_is_recent(TimestampTz time, TimestampTz now)
{
	return !TimestampDifferenceExceeds(time, now, SHARED_RECENT_MS);
}

/* Takes the exclusive lock if the slot still holds what its copy does. */
static inline bool
succposet_shared_lock_if_same(SharedDirectory *directory,
							  const SharedSlot *slot, const SharedSlot *copy)
{
	LWLockAcquire(&directory->lock, LW_EXCLUSIVE);
	if (slot->state == SLOT_READY && slot->handle == copy->handle &&
		slot->database == copy->database &&
		memcmp(&slot->toast, &copy->toast, sizeof(slot->toast)) == 0)
		return true;
	LWLockRelease(&directory->lock);
	return false;
}

#endif
