/*
 * Records are in the order of their writes.  That is nearly the order of their
 * commands: a statement goes on writing after the statements of its triggers.
 * So a snapshot sees the records up to some place, and seldom a few more.
 */
#include "pg/runtime/live/ledger.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/snapmgr.h"

#define HAS_PARENT 1
#define HAS_CHILD 2
#define EMPTIED 4

struct LiveRecord
{
	CommandId command;
	CommandId latest; /* of this record and all before it */
	uint32 start;     /* the position after the last restart */
	int8 count;       /* 0 for a restart */
	uint8 flags;
	uint8 keys;
	uint8 options;

	/* An integer, or the place in LiveLog.keys of a length and bytes. */
	int64 parent;
	int64 child;
};

/* A record that a rollback to a savepoint may have to take back. */
typedef struct Undo
{
	LiveLog *log;
	SubTransactionId subtransaction;
} Undo;

uint64 succposet_ledger_changes;

/* All of these are in TopTransactionContext. */
static HTAB *logs_by_group;
static List *logs;
static SpBuffer undos;
static Snapshot pinned;

List *
succposet_ledger_logs(void)
{
	return logs;
}

LiveLog *
succposet_ledger_find(const LiveGroup *group)
{
	return logs == NIL ? NULL
					   : hash_search(logs_by_group, group, HASH_FIND, NULL);
}

LiveLog *
succposet_ledger_provide(const LiveGroup *group)
{
	LiveLog *log = succposet_ledger_find(group);
	LiveGroup own = *group;
	MemoryContext outer;

	if (log != NULL)
		return log;
	outer = MemoryContextSwitchTo(TopTransactionContext);
	if (logs_by_group == NULL)
		logs_by_group = succposet_live_group_table(
			"succposet recorded rows", sizeof(LiveLog), TopTransactionContext);
	succposet_live_copy_key(&own);
	log = hash_search(logs_by_group, &own, HASH_ENTER, NULL);
	*log = (LiveLog){.group = own};
	logs = lappend(logs, log);
	MemoryContextSwitchTo(outer);
	return log;
}

/* Call it in TopTransactionContext. */
static void
append(LiveLog *log, LiveRecord record)
{
	const LiveRecord *before;

	if (log->count == log->capacity)
	{
		if (log->count >= SP_MAX_ROWS / 2)
			ereport(
				ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg(
					"a transaction cannot change more than %u rows of a live hierarchy",
					SP_MAX_ROWS / 2));
		log->records = sp_realloc(log->records, (2 * (Size) log->count + 2) *
													sizeof(LiveRecord));
		log->capacity = 2 * log->count + 2;
	}
	if (IsSubTransaction())
		sp_buffer_add(&undos, &(Undo){log, GetCurrentSubTransactionId()},
					  sizeof(Undo));

	before = log->count > 0 ? &log->records[log->count - 1] : NULL;
	record.latest = Max(record.command, before != NULL ? before->latest : 0);
	if (record.count == 0)
		record.start = log->count + 1;
	else if (before != NULL)
		record.start = before->start;
	if (record.command < record.latest)
		log->last_late = log->count;
	log->records[log->count++] = record;
	succposet_ledger_changes++;
}

static int64
put_key(LiveLog *log, SpKeyType type, const SpKey *key)
{
	int64 place = (int64) log->keys.length;

	if (key == NULL || type == SP_KEY_INTEGER)
		return key != NULL ? key->number : 0;
	sp_buffer_add(&log->keys, &key->length, sizeof(key->length));
	sp_buffer_add(&log->keys, key->bytes, key->length);
	return place;
}

static SpKey
get_key(const LiveLog *log, SpKeyType type, int64 place)
{
	SpKey key = {0};

	if (type == SP_KEY_INTEGER)
		return (SpKey){.number = place};
	memcpy(&key.length, log->keys.data + place, sizeof(key.length));
	key.bytes = log->keys.data + place + sizeof(key.length);
	return key;
}

/* A statement writes under the id that it began with, which is its snapshot's.
 */
static CommandId
writing_command(void)
{
	CommandId current = GetCurrentCommandId(true);

	return ActiveSnapshotSet() ? GetActiveSnapshot()->curcid : current;
}

void
succposet_log_add(LiveLog *log, SpKeyType keys, SpOptions options,
				  const SpKey *parent, const SpKey *child, int count)
{
	MemoryContext outer = MemoryContextSwitchTo(TopTransactionContext);
	LiveRecord record = {.command = writing_command(),
						 .count = (int8) count,
						 .flags = (parent != NULL ? HAS_PARENT : 0) |
								  (child != NULL ? HAS_CHILD : 0),
						 .keys = (uint8) keys,
						 .options = sp_options_pack(options)};

	Assert(count == 1 || count == -1);
	record.parent = put_key(log, keys, parent);
	record.child = put_key(log, keys, child);
	append(log, record);
	MemoryContextSwitchTo(outer);
}

void
succposet_log_restart(LiveLog *log, bool emptied)
{
	MemoryContext outer = MemoryContextSwitchTo(TopTransactionContext);

	append(log, (LiveRecord){.command = GetCurrentCommandId(true),
							 .flags = emptied ? EMPTIED : 0});
	MemoryContextSwitchTo(outer);
}

static bool
is_seen(const LiveRecord *record, CommandId command)
{
	return record->command < command && record->count != 0;
}

LiveSpan
succposet_log_span(const LiveLog *log, CommandId command)
{
	LiveSpan span = {.command = command};
	const LiveRecord *last = NULL;

	for (uint32 high = log->count; span.end < high;)
	{
		uint32 middle = span.end + (high - span.end) / 2;

		if (log->records[middle].latest < command)
			span.end = middle + 1;
		else
			high = middle;
	}
	if (span.end > 0)
	{
		last = &log->records[span.end - 1];
		span.start = last->start;
		span.ignores_row =
			span.start > 0 && (log->records[span.start - 1].flags & EMPTIED);
	}
	for (uint32 i = span.end;
		 i <= log->last_late && i < log->count && !span.has_late; i++)
	{
		span.has_late = is_seen(&log->records[i], command);
		if (span.has_late)
			last = &log->records[i];
	}
	if (last != NULL && last->count != 0)
	{
		span.keys = last->keys;
		(void) sp_options_unpack(last->options, &span.options);
	}
	return span;
}

bool
succposet_ledger_is_ahead(Oid table, CommandId command)
{
	ListCell *cell;

	foreach(cell, logs)
	{
		const LiveLog *log = lfirst(cell);

		if (log->group.table == table && log->count > 0 &&
			log->records[log->count - 1].latest >= command)
			return true;
	}
	return false;
}

void
succposet_log_changes(const LiveLog *log, const LiveSpan *span, uint32 first,
					  SpChanges *changes)
{
	uint32 end = span->has_late ? log->count : span->end;

	for (uint32 i = first; i < end; i++)
	{
		const LiveRecord *record = &log->records[i];
		bool has_parent = record->flags & HAS_PARENT;
		bool has_child = record->flags & HAS_CHILD;
		SpKey parent;
		SpKey child;

		CHECK_FOR_INTERRUPTS();
		if (!is_seen(record, span->command))
			continue;
		sp_changes_require_type(changes, record->keys);
		if (has_parent)
			parent = get_key(log, record->keys, record->parent);
		if (has_child)
			child = get_key(log, record->keys, record->child);
		sp_changes_add(changes, has_parent ? &parent : NULL,
					   has_child ? &child : NULL, record->count);
	}
}

bool
succposet_log_addition(const LiveLog *log, uint32 position, SpKey *parent,
					   SpKey *child)
{
	const LiveRecord *record = &log->records[position];

	if (record->count <= 0 || record->flags != (HAS_PARENT | HAS_CHILD))
		return false;
	*parent = get_key(log, record->keys, record->parent);
	*child = get_key(log, record->keys, record->child);
	return true;
}

static void
unpin_snapshot(void)
{
	if (pinned != NULL)
		UnregisterSnapshotFromOwner(pinned, TopTransactionResourceOwner);
	pinned = NULL;
}

/* A writer's own transaction id holds vacuum back about as far. */
void
succposet_ledger_pin_snapshot(void)
{
	Snapshot snapshot = GetActiveSnapshot();

	if (pinned != NULL &&
		TransactionIdPrecedesOrEquals(pinned->xmin, snapshot->xmin))
		return;
	unpin_snapshot();

	/* The server advances the active one's command id if nobody else has it.
	 */
	PushCopiedSnapshot(snapshot);
	pinned = RegisterSnapshotOnOwner(GetActiveSnapshot(),
									 TopTransactionResourceOwner);
	PopActiveSnapshot();
}

/* It is followed by the group's key, the records, and their keys' bytes. */
typedef struct SentLog
{
	Oid table; /* InvalidOid after the last log */
	uint32 count;
	uint32 last_late;
	Size key_bytes;
} SentLog;

void
succposet_ledger_serialize(SpBuffer *out)
{
	ListCell *cell;

	foreach(cell, logs)
	{
		const LiveLog *log = lfirst(cell);
		const TypeCacheEntry *type = log->group.type;
		SentLog head = {log->group.table, log->count, log->last_late,
						log->keys.length};
		char *key;

		/* The transaction may have dropped it. */
		if (log->count == 0 || !succposet_live_is_current(&log->group))
			continue;
		sp_buffer_add(out, &head, sizeof(head));
		key = (char *) sp_buffer_extend(
			out, datumEstimateSpace(log->group.key, false, type->typbyval,
									type->typlen));
		datumSerialize(log->group.key, false, type->typbyval, type->typlen,
					   &key);
		sp_buffer_add_long(out, log->records, log->count * sizeof(LiveRecord));
		sp_buffer_add_long(out, log->keys.data, log->keys.length);
	}
	sp_buffer_add(out, &(SentLog){0}, sizeof(SentLog));
}

void
succposet_ledger_restore(char *bytes)
{
	MemoryContext outer = MemoryContextSwitchTo(TopTransactionContext);

	for (;;)
	{
		SentLog head;
		LiveGroup group;
		LiveLog *log;
		Size size;
		bool is_null;

		memcpy(&head, bytes, sizeof(head));
		bytes += sizeof(head);
		if (!OidIsValid(head.table))
			break;
		group =
			succposet_live_group(head.table, datumRestore(&bytes, &is_null));
		log = succposet_ledger_provide(&group);
		size = head.count * sizeof(LiveRecord);
		log->records = memcpy(sp_alloc(size), bytes, size);
		log->count = log->capacity = head.count;
		log->last_late = head.last_late;
		sp_buffer_add_long(&log->keys, bytes + size, head.key_bytes);
		bytes += size + head.key_bytes;
	}
	MemoryContextSwitchTo(outer);
}

static void
take_back(LiveLog *log)
{
	log->count--;
	log->checked = Min(log->checked, log->count);
	for (int i = 0; i < (int) lengthof(log->memos); i++)
		log->memos[i].valid = Min(log->memos[i].valid, log->count);
}

/* Ids only grow, so those from the savepoint's on were given within it. */
static void
at_subtransaction_event(SubXactEvent event, SubTransactionId id,
						SubTransactionId parent, void *argument)
{
	if (event != SUBXACT_EVENT_ABORT_SUB)
		return;
	succposet_ledger_changes++;
	for (; undos.length > 0; undos.length -= sizeof(Undo))
	{
		const Undo *undo = (Undo *) (void *) (undos.data + undos.length) - 1;

		if (undo->subtransaction < id)
			break;
		take_back(undo->log);
	}
}

static void
at_transaction_event(XactEvent event, void *argument)
{
	ListCell *cell;

	unpin_snapshot();
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE ||
		event == XACT_EVENT_PARALLEL_PRE_COMMIT)
		return;
	foreach(cell, logs)
	{
		LiveLog *log = lfirst(cell);

		for (int i = 0; i < (int) lengthof(log->memos); i++)
			succposet_view_release(log->memos[i].view);
		succposet_view_release(log->stored);
	}
	logs_by_group = NULL;
	logs = NIL;
	undos = (SpBuffer){0};
}

void
succposet_ledger_init(void)
{
	RegisterXactCallback(at_transaction_event, NULL);
	RegisterSubXactCallback(at_subtransaction_event, NULL);
}
