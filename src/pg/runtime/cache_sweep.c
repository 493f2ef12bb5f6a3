/*
 * Finding dead versions.
 *
 * Nothing in a TOAST pointer says which value it replaces, and asking after
 * every entry would make each miss cost as much as the cache is large.  So a
 * newcomer asks after the k youngest entries, and after k more where a hand
 * goes round, with k a little over the square root of their number.  The
 * version before it is then either young, and goes; or so old that the hand
 * has passed the one before that.
 *
 * Dropping an entry is always safe: whoever has its pointer loads it again.
 */
#include "pg/runtime/cache_sweep.h"

#include <math.h>

#include "access/transam.h"
#include "utils/snapmgr.h"

#include "pg/runtime/cache_toast.h"

#define LONGEST_STEP 64
#define REMEMBERED 16

/* Whatever was stored before this cannot replace an entry. */
static TransactionId horizon;

/* What the horizon becomes once the hand has gone round. */
static TransactionId next_horizon;

/* The last entries that were swept. */
static varatt_external swept[REMEMBERED];
static uint32 swept_count;

/* A number that changes when the active snapshot may see something else. */
static uint64
current_view(void)
{
	static uint64 last[5];
	static uint64 view;
	Snapshot snapshot = GetActiveSnapshot();
	uint64 now[lengthof(last)] = {succposet_store.epoch, snapshot->xmax,
								  snapshot->xcnt, (uint64) snapshot->subxcnt,
								  snapshot->curcid};

	if (memcmp(now, last, sizeof(last)) != 0)
		view++;
	memcpy(last, now, sizeof(last));
	return view;
}

/*
 * A value in line has no table to ask.  One that is too large for a row is a
 * variable's copy, and counts as dead.
 */
static ToastFate
fate_of(const CacheEntry *entry, TransactionId *writer)
{
	if (OidIsValid(entry->toast.va_toastrelid))
		return succposet_toast_fate(&entry->toast, GetActiveSnapshot(),
									writer);
	return entry->toast.va_extinfo > BLCKSZ ? TOAST_DEAD : TOAST_ALIVE;
}

static void
drop_if_dead(CacheEntry *entry, uint64 view)
{
	ToastFate fate;

	if (entry->seen_in == view || succposet_store_is_held(entry))
		return;
	entry->seen_in = view;
	fate = fate_of(entry, NULL);
	if (fate == TOAST_ALIVE || fate == TOAST_UNKNOWN)
		return;

	/* A cursor or a variable still leads to it. */
	if (entry->came_back && entry->item.recently_used)
	{
		entry->item.recently_used = false;
		return;
	}
	swept[swept_count++ % REMEMBERED] = entry->toast;
	if (entry->shared != NULL && fate != TOAST_REPLACED)
		succposet_shared_mark_dead(entry->shared);
	succposet_store_drop_entry(entry);
}

static void
sweep_youngest(uint32 count, uint64 view)
{
	dlist_node *end = &succposet_store.by_age.head;
	dlist_node *node = end->prev;

	while (node != end && count-- > 0)
	{
		CacheEntry *entry = dlist_container(CacheEntry, age, node);

		node = node->prev;
		drop_if_dead(entry, view);
	}
}

static void
advance_hand(uint32 count, uint64 view)
{
	dlist_node *end = &succposet_store.by_age.head;

	while (count-- > 0)
	{
		dlist_node *node = succposet_store.hand;

		succposet_store.hand = node->next;
		if (node != end)
			drop_if_dead(dlist_container(CacheEntry, age, node), view);
		else
		{
			horizon = next_horizon;
			next_horizon = TransactionXmin;
		}
	}
}

static bool
may_replace_another(const CacheEntry *newcomer)
{
	TransactionId writer = InvalidTransactionId;
	ToastFate fate = fate_of(newcomer, &writer);

	if (!TransactionIdIsNormal(writer))
		return fate != TOAST_ALIVE;

	/* A horizon that seems to lie ahead has wrapped around. */
	return !TransactionIdPrecedes(writer, horizon) ||
		   TransactionIdFollows(horizon, TransactionXmin);
}

void
succposet_sweep(CacheEntry *newcomer)
{
	uint32 step = (uint32) Min(sqrt((double) succposet_store.entry_count) + 2,
							   LONGEST_STEP);

	if (!ActiveSnapshotSet() || HistoricSnapshotActive())
		return;
	newcomer->seen_in = current_view();
	for (int i = 0; i < REMEMBERED; i++)
		newcomer->came_back |=
			memcmp(&swept[i], &newcomer->toast, sizeof(swept[i])) == 0;

	if (succposet_store.entry_count == 1)
		horizon = next_horizon = TransactionXmin;
	else if (may_replace_another(newcomer))
	{
		sweep_youngest(step, newcomer->seen_in);
		advance_hand(step, newcomer->seen_in);
		succposet_store_make_youngest(newcomer);
	}
}
