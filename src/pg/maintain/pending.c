/*
 * Pending groups are a log that only grows, of which a prefix is done.  To
 * roll back is then to restore two counters.  A hash table over the part that
 * is not done keeps repeats out; it may be thrown away at any time.
 */
#include "postgres.h"

#include "access/xact.h"
#include "common/hashfn.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/maintain/pending.h"

typedef struct Noted
{
	Datum key;
	uint32 hash;
	bool new_row;
	char status;
} Noted;

static inline uint32
hash_key(const SpPending *pending, Datum key)
{
	return datum_image_hash(key, pending->key_by_value, pending->key_length);
}

static inline bool
same_key(const SpPending *pending, Datum a, Datum b)
{
	return datum_image_eq(a, b, pending->key_by_value, pending->key_length);
}

#define SH_PREFIX noted
#define SH_ELEMENT_TYPE Noted
#define SH_KEY_TYPE Datum
#define SH_KEY key
#define SH_HASH_KEY(table, key) hash_key((table)->private_data, key)
#define SH_EQUAL(table, a, b) same_key((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* The state before a subtransaction first changed it. */
typedef struct Savepoint
{
	SubTransactionId id;
	SpPendingState state;
} Savepoint;

uint64 sp_pending_epoch = 1;

/* In TopTransactionContext. */
static List *entries = NIL;

int
sp_trigger_depth(void)
{
	return DatumGetInt32(DirectFunctionCall1(pg_trigger_depth, (Datum) 0));
}

static void
forget_hash(SpPending *pending)
{
	if (pending->noted != NULL)
		noted_destroy(pending->noted);
	pending->noted = NULL;
}

/*
 * The last line of defence: if the trigger that acts on the notes has not
 * fired, committing would leave a wrong value behind.
 */
static void
check_nothing_left(const SpPending *pending)
{
	SpSetup *setup;

	/* The commit of a live hierarchy looks for cycles by itself. */
	if (sp_pending_is_empty(pending) ||
		(!OidIsValid(pending->group_type) && !pending->state.everything))
		return;
	setup = sp_setup_open(pending->target, pending->number);
	if (setup != NULL && setup->group_type == pending->group_type)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("%s was not rebuilt after a write", sp_setup_name(setup)),
			errhint(
				"Enable or disable all of the triggers named succposet_%d_* together.",
				setup->number));
}

static void
at_transaction_end(XactEvent event, void *arg)
{
	ListCell *cell;

	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE)
	{
		foreach(cell, entries)
			check_nothing_left(lfirst(cell));
	}
	else
	{
		entries = NIL;
		sp_pending_epoch++;
	}
}

static void
end_savepoint(SpPending *pending, bool committed, SubTransactionId id,
			  SubTransactionId parent)
{
	List *savepoints = pending->savepoints;
	int depth = list_length(savepoints);
	Savepoint *last = depth > 0 ? llast(savepoints) : NULL;

	if (last == NULL || last->id != id)
		return;

	if (!committed)
	{
		pending->state = last->state;
		pending->deepest = PG_INT32_MAX;
		sp_pending_epoch++;
		forget_hash(pending);
	}
	else if (parent != TopSubTransactionId &&
			 (depth == 1 ||
			  ((Savepoint *) list_nth(savepoints, depth - 2))->id != parent))
	{
		/* The parent had changed nothing, so this is its state too. */
		last->id = parent;
		return;
	}
	pending->savepoints = list_delete_last(savepoints);
	pfree(last);
}

static void
at_subtransaction_end(SubXactEvent event, SubTransactionId id,
					  SubTransactionId parent, void *arg)
{
	ListCell *cell;

	if (event != SUBXACT_EVENT_COMMIT_SUB && event != SUBXACT_EVENT_ABORT_SUB)
		return;
	foreach(cell, entries)
		end_savepoint(lfirst(cell), event == SUBXACT_EVENT_COMMIT_SUB, id,
					  parent);
}

/* Must come before every change of pending->state. */
static void
save_state(SpPending *pending)
{
	SubTransactionId id = GetCurrentSubTransactionId();
	MemoryContext caller;
	Savepoint *savepoint;

	if (id == TopSubTransactionId ||
		(pending->savepoints != NIL &&
		 ((Savepoint *) llast(pending->savepoints))->id == id))
		return;

	caller = MemoryContextSwitchTo(TopTransactionContext);
	savepoint = palloc(sizeof(Savepoint));
	savepoint->id = id;
	savepoint->state = pending->state;
	pending->savepoints = lappend(pending->savepoints, savepoint);
	MemoryContextSwitchTo(caller);
}

SpPending *
sp_pending_find(Oid target, int32 number, Oid group_type)
{
	static bool registered = false;
	MemoryContext caller;
	SpPending *pending;
	ListCell *cell;

	foreach(cell, entries)
	{
		pending = lfirst(cell);
		if (pending->target == target && pending->number == number &&
			pending->group_type == group_type)
			return pending;
	}

	if (!registered)
	{
		RegisterXactCallback(at_transaction_end, NULL);
		RegisterSubXactCallback(at_subtransaction_end, NULL);
		registered = true;
	}

	caller = MemoryContextSwitchTo(TopTransactionContext);
	pending = palloc0(sizeof(SpPending));
	pending->target = target;
	pending->number = number;
	pending->group_type = group_type;
	if (OidIsValid(group_type))
		get_typlenbyval(group_type, &pending->key_length,
						&pending->key_by_value);
	pending->store_depth = -1;
	pending->context = AllocSetContextCreate(TopTransactionContext,
											 "succposet pending groups",
											 ALLOCSET_DEFAULT_SIZES);
	entries = lappend(entries, pending);
	MemoryContextSwitchTo(caller);
	return pending;
}

SpPending *
sp_pending_of(const SpSetup *setup)
{
	return sp_pending_find(setup->target, setup->number, setup->group_type);
}

static int
compare_entries(const ListCell *left, const ListCell *right)
{
	const SpPending *a = lfirst(left);
	const SpPending *b = lfirst(right);

	if (a->target != b->target)
		return a->target < b->target ? -1 : 1;
	return (a->number > b->number) - (a->number < b->number);
}

List *
sp_pending_list(void)
{
	List *sorted = list_copy(entries);

	list_sort(sorted, compare_entries);
	return sorted;
}

static bool
already_noted(const SpPending *pending, SpNote note)
{
	const Noted *noted;

	if (pending->state.done < pending->state.count)
	{
		const SpNote *last = &pending->notes[pending->state.count - 1];

		/* Most often a row belongs to the same group as the one before. */
		if (note.is_null
				? last->is_null
				: !last->is_null && last->key == note.key &&
					  pending->key_by_value && last->new_row == note.new_row)
			return true;
	}
	if (note.is_null || pending->noted == NULL)
		return false;
	noted = noted_lookup(pending->noted, note.key);
	return noted != NULL && (noted->new_row || !note.new_row);
}

static void
append_note(SpPending *pending, SpNote note)
{
	MemoryContext caller;

	save_state(pending);
	caller = MemoryContextSwitchTo(pending->context);
	if (pending->notes == NULL)
	{
		pending->notes = palloc(16 * sizeof(SpNote));
		pending->capacity = 16;
	}
	else if (pending->state.count == pending->capacity)
	{
		pending->notes = repalloc(
			pending->notes, 2 * sizeof(SpNote) * (Size) pending->capacity);
		pending->capacity *= 2;
	}

	if (!note.is_null)
	{
		bool found;

		note.key =
			datumCopy(note.key, pending->key_by_value, pending->key_length);
		if (pending->noted == NULL)
			pending->noted = noted_create(pending->context, 16, pending);
		noted_insert(pending->noted, note.key, &found)->new_row = note.new_row;
	}
	pending->notes[pending->state.count++] = note;
	MemoryContextSwitchTo(caller);
}

static void
record_depth(SpPending *pending)
{
	int depth = sp_trigger_depth();

	if (sp_pending_is_empty(pending) || depth > pending->deepest)
		pending->deepest = depth;
}

void
sp_pending_add(SpPending *pending, SpNote note)
{
	record_depth(pending);
	if (!already_noted(pending, note))
		append_note(pending, note);
}

void
sp_pending_add_everything(SpPending *pending)
{
	record_depth(pending);
	save_state(pending);
	pending->state.everything = true;
}

void
sp_pending_set_scheduled(SpPending *pending)
{
	save_state(pending);
	pending->state.scheduled = true;
}

void
sp_pending_add_emptying(SpPending *pending, int tables)
{
	save_state(pending);
	pending->state.emptying = Max(pending->state.emptying + tables, 0);
}

bool
sp_pending_is_due(const SpPending *pending)
{
	return !sp_pending_is_empty(pending) && !pending->rebuilding &&
		   !pending->state.scheduled &&
		   pending->deepest >= sp_trigger_depth() - 1;
}

SpNote *
sp_pending_take(SpPending *pending, int *count)
{
	SpPendingState *state = &pending->state;
	SpNote *notes;

	*count = state->count - state->done;
	notes = palloc(*count * sizeof(SpNote));
	if (*count > 0)
		memcpy(notes, pending->notes + state->done, *count * sizeof(SpNote));

	save_state(pending);
	state->done = state->count;
	state->everything = false;
	state->scheduled = false;
	sp_pending_epoch++;
	forget_hash(pending);
	return notes;
}

/* Frees the log, unless a rollback could bring part of it back to life. */
void
sp_pending_release(SpPending *pending)
{
	ListCell *cell;

	if (pending->state.done < pending->state.count)
		return;
	foreach(cell, pending->savepoints)
	{
		const Savepoint *savepoint = lfirst(cell);

		if (savepoint->state.done < savepoint->state.count)
			return;
	}

	foreach(cell, pending->savepoints)
	{
		Savepoint *savepoint = lfirst(cell);

		savepoint->state.count = savepoint->state.done = 0;
	}
	pending->state.count = pending->state.done = 0;
	pending->notes = NULL;
	pending->noted = NULL;
	MemoryContextReset(pending->context);
}
