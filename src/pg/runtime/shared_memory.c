/*
 * Getting shared memory, or doing without.
 *
 * A preloaded library has the directory in the server's main segment.  From
 * PostgreSQL 17 on, one that is loaded later finds it by name.
 */
#include "pg/runtime/shared_memory.h"

#include <sys/mman.h>
#include <sys/statvfs.h>

#include "miscadmin.h"
#include "storage/ipc.h"
#include "storage/shmem.h"
#include "utils/resowner.h"
#if PG_VERSION_NUM >= 170000
#include "storage/dsm_registry.h"
#endif

#define NAME "succposet shared cache"

static SharedDirectory *directory;

static shmem_request_hook_type next_request;
static shmem_startup_hook_type next_startup;

/*
 * The server reports a lack of shared memory by an error, and a parallel query
 * cannot start a subtransaction to catch it.  The calls made here hold nothing
 * but segments and lightweight locks, so those are released by hand.
 */
static void *
attempt(void *(*body)(uint64), uint64 argument)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner outer = CurrentResourceOwner;
	uint32 holdoffs = InterruptHoldoffCount;
	uint32 cancel_holdoffs = QueryCancelHoldoffCount;
	void *volatile result = NULL;

	if (outer == NULL)
		return NULL;
	HOLD_INTERRUPTS();
	PG_TRY();
	{
		CurrentResourceOwner = ResourceOwnerCreate(outer, NAME);
		result = body(argument);
	}
	PG_CATCH();
	{
		ErrorData *error;

		InterruptHoldoffCount = holdoffs + 1;
		QueryCancelHoldoffCount = cancel_holdoffs;

		/* A caller that held such a lock would have held off interrupts. */
		if (holdoffs == 0)
			LWLockReleaseAll();
		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
		ereport(LOG, errmsg("succposet cannot share a value between sessions"),
				errdetail_internal("%s", error->message), errhidestmt(true));
		FreeErrorData(error);
	}
	PG_END_TRY();
	if (CurrentResourceOwner != outer)
	{
		ResourceOwner own = CurrentResourceOwner;

		ResourceOwnerRelease(own, RESOURCE_RELEASE_BEFORE_LOCKS, false, false);
		ResourceOwnerRelease(own, RESOURCE_RELEASE_LOCKS, false, false);
		ResourceOwnerRelease(own, RESOURCE_RELEASE_AFTER_LOCKS, false, false);
		CurrentResourceOwner = outer;
		ResourceOwnerDelete(own);
	}
	RESUME_INTERRUPTS();
	return result;
}

static void
init_directory(void *place)
{
	SharedDirectory *fresh = memset(place, 0, sizeof(SharedDirectory));

	fresh->tranche = LWLockNewTrancheId();
	LWLockInitialize(&fresh->lock, fresh->tranche);
	for (int i = 0; i < SHARED_SLOTS; i++)
	{
		pg_atomic_init_u32(&fresh->slots[i].users, 0);
		pg_atomic_init_u64(&fresh->slots[i].used_at, 0);
	}
}

static void
request_directory(void)
{
	if (next_request != NULL)
		next_request();
	RequestAddinShmemSpace(sizeof(SharedDirectory));
}

static void
place_directory(void)
{
	bool found;

	if (next_startup != NULL)
		next_startup();
	LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
	directory = ShmemInitStruct(NAME, sizeof(SharedDirectory), &found);
	if (!found)
		init_directory(directory);
	LWLockRelease(AddinShmemInitLock);
	LWLockRegisterTranche(directory->tranche, NAME);
}

void
succposet_shared_memory_init(void)
{
	if (!process_shared_preload_libraries_in_progress)
		return;
	next_request = shmem_request_hook;
	shmem_request_hook = request_directory;
	next_startup = shmem_startup_hook;
	shmem_startup_hook = place_directory;
}

#if PG_VERSION_NUM >= 170000
static void *
find_directory(uint64 unused)
{
	bool found;
	SharedDirectory *named = GetNamedDSMSegment(NAME, sizeof(SharedDirectory),
												init_directory, &found);

	LWLockRegisterTranche(named->tranche, NAME);
	return named;
}
#endif

SharedDirectory *
succposet_shared_directory(void)
{
	if (!IsUnderPostmaster)
		return NULL;
#if PG_VERSION_NUM >= 170000
	if (directory == NULL && InterruptHoldoffCount == 0)
	{
		static TimestampTz tried_at;
		TimestampTz now = GetCurrentTimestamp();

		if (!succposet_shared_is_recent(tried_at, now))
		{
			tried_at = now;
			directory = attempt(find_directory, 0);
		}
	}
#endif
	return directory;
}

/* The server allows five segments for each backend, and this takes one. */
int
succposet_shared_slot_count(void)
{
	return Min(SHARED_SLOTS, MaxBackends);
}

/* A parallel query fails if /dev/shm is full, so half is left to those. */
uint64
succposet_shared_memory_room(uint64 held)
{
#if defined(__linux__) && defined(USE_DSM_POSIX)
	struct statvfs space;

	if (dynamic_shared_memory_type == DSM_IMPL_POSIX &&
		statvfs("/dev/shm", &space) == 0 && space.f_blocks > 0)
		return ((uint64) space.f_bavail * space.f_frsize + held) / 2;
#endif
	return PG_UINT64_MAX;
}

static dsm_segment *
keep(dsm_segment *segment)
{
	if (segment != NULL)
		dsm_pin_mapping(segment);
	return segment;
}

static void *
create(uint64 bytes)
{
	return keep(dsm_create((Size) bytes, 0));
}

static void *
attach(uint64 handle)
{
	return keep(dsm_attach((dsm_handle) handle));
}

dsm_segment *
succposet_segment_create(Size bytes)
{
	return attempt(create, bytes);
}

dsm_segment *
succposet_segment_attach(dsm_handle handle)
{
	return attempt(attach, handle);
}

bool
succposet_segment_empty(dsm_segment *segment)
{
	char *start = dsm_segment_address(segment);

	/*
	 * min_dynamic_shared_memory costs the same whatever it holds.  A hole in
	 * it would give up reserved huge pages, and its next user could get
	 * SIGBUS.
	 */
	if (ShmemAddrIsValid(start))
		return true;
#ifdef MADV_REMOVE
	return madvise(start, dsm_segment_map_length(segment), MADV_REMOVE) == 0;
#else
	return false;
#endif
}
