/*
 * Asking what became of each shared value.
 *
 * A value that is wrongly taken for dead, as when a commit fails after all, is
 * only loaded again.
 */
#include "pg/runtime/shared_sweep.h"

#include "access/transam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

/* The last of this backend's transactions to set a SharedSlot.replaced_by. */
static TransactionId replacer;

/*
 * The newcomer, which "writer" stored, cannot have replaced a value that was
 * seen alive after that.  Those are asked after only now and then.
 */
static ToastFate
fate_of(const SharedSlot *copy, TransactionId writer, TimestampTz now)
{
	if (copy->database != MyDatabaseId)
		return SearchSysCacheExists1(DATABASEOID,
									 ObjectIdGetDatum(copy->database))
				   ? TOAST_UNKNOWN
				   : TOAST_GONE;
	if (succposet_shared_is_recent(copy->alive_at, now) &&
		TransactionIdPrecedes(writer, copy->alive_xmin))
		return TOAST_UNKNOWN;
	return succposet_toast_fate(&copy->toast, GetActiveSnapshot(), NULL);
}

bool
succposet_shared_sweep(SharedDirectory *directory,
					   const varatt_external *newcomer)
{
	TimestampTz now = GetCurrentTimestamp();
	TransactionId writer;
	bool found = false;

	if (!ActiveSnapshotSet() || HistoricSnapshotActive())
		return false;
	(void) succposet_toast_fate(newcomer, GetActiveSnapshot(), &writer);
	for (int i = 0; i < succposet_shared_slot_count(); i++)
	{
		SharedSlot *slot = &directory->slots[i];
		SharedSlot copy;
		ToastFate fate;

		LWLockAcquire(&directory->lock, LW_SHARED);
		copy = *slot;
		LWLockRelease(&directory->lock);
		if (copy.state != SLOT_READY || copy.is_dead)
			continue;
		fate = fate_of(&copy, writer, now);
		if (fate == TOAST_UNKNOWN ||
			!succposet_shared_lock_if_same(directory, slot, &copy))
			continue;
		slot->alive_at = now;
		slot->alive_xmin = TransactionXmin;
		if (fate == TOAST_REPLACED)
			slot->replaced_by = replacer = GetTopTransactionIdIfAny();
		else if (fate != TOAST_ALIVE)
			slot->is_dead = found = true;
		LWLockRelease(&directory->lock);
	}
	return found;
}

bool
succposet_shared_sweep_replaced(SharedDirectory *directory)
{
	bool found = false;

	if (!TransactionIdIsValid(replacer) ||
		replacer != GetTopTransactionIdIfAny())
		return false;
	LWLockAcquire(&directory->lock, LW_EXCLUSIVE);
	for (int i = 0; i < succposet_shared_slot_count(); i++)
	{
		SharedSlot *slot = &directory->slots[i];

		if (slot->state == SLOT_READY && slot->replaced_by == replacer)
			slot->is_dead = found = true;
	}
	LWLockRelease(&directory->lock);
	return found;
}
