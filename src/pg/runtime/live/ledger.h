/*
 * The rows that this transaction has added to and removed from its live
 * hierarchies, and has yet to store: a log for each group.
 *
 * A record carries the command id of its source row, so a snapshot sees both
 * or neither.  A savepoint that is rolled back takes its records with it.
 *
 * Space: 32 bytes per record and its keys' bytes, and 16 more in a savepoint.
 */
#ifndef SUCCPOSET_LIVE_LEDGER_H
#define SUCCPOSET_LIVE_LEDGER_H

#include "pg/runtime/live/change.h"

#include "nodes/pg_list.h"

/* A command id that sees every record. */
#define LIVE_ALL_COMMANDS InvalidCommandId

typedef struct LiveRecord LiveRecord;

/* A view with recorded rows, of which those before "valid" still stand. */
typedef struct LiveMemo
{
	LiveView *view;
	uint32 start;
	uint32 valid;
	bool is_pinned; /* what it has out of line lasts until the commit */
} LiveMemo;

typedef struct LiveLog
{
	LiveGroup group;
	LiveRecord *records;
	uint32 count;
	uint32 capacity;
	SpBuffer keys;

	/* The last record that came after one of a later command, or 0. */
	uint32 last_late;

	LiveMemo memos[2]; /* for readers of all records, and of fewer */
	LiveView *stored;  /* of the row that was read last, or NULL */

	/* The writers' own. */
	uint32 checked; /* how many records are known to close no cycle */
	bool awaits_check;
	struct parents_hash *parents; /* of those records, and perhaps more */
	struct LiveFold *fold;
} LiveLog;

/* The records that a command sees on top of the stored row. */
typedef struct LiveSpan
{
	uint32 start;
	uint32 end;
	CommandId command;
	bool has_late;    /* it sees some after "end" too */
	bool ignores_row; /* they go on an empty group instead */
	SpKeyType keys;   /* these two only if there are any */
	SpOptions options;
} LiveSpan;

/* Changes whenever a record comes or goes, or a savepoint is rolled back. */
extern uint64 succposet_ledger_changes;

extern void succposet_ledger_init(void);

/* The first returns NULL if there is none; the second makes one. */
extern LiveLog *succposet_ledger_find(const LiveGroup *group);
extern LiveLog *succposet_ledger_provide(const LiveGroup *group);

/* All logs.  The list is the ledger's own. */
extern List *succposet_ledger_logs(void);

extern void succposet_log_add(LiveLog *log, SpKeyType keys, SpOptions options,
							  const SpKey *parent, const SpKey *child,
							  int count);

/*
 * Says that the current command has stored the group anew, or emptied it, so
 * that whoever sees that must ignore the records so far.
 */
extern void succposet_log_restart(LiveLog *log, bool emptied);

extern LiveSpan succposet_log_span(const LiveLog *log, CommandId command);

static inline bool
succposet_span_is_empty(const LiveSpan *span)
{
	return span->start == span->end && !span->has_late;
}

/* Has a hierarchy any record that a command does not see? */
extern bool succposet_ledger_is_ahead(Oid table, CommandId command);

/* Adds the span's records from position "first" on to "changes". */
extern void succposet_log_changes(const LiveLog *log, const LiveSpan *span,
								  uint32 first, SpChanges *changes);

/* A record as a row that is added.  Returns false for any other. */
extern bool succposet_log_addition(const LiveLog *log, uint32 position,
								   SpKey *parent, SpKey *child);

/* Keeps what the active snapshot sees from being vacuumed until the commit. */
extern void succposet_ledger_pin_snapshot(void);

/* To pass the ledger to a parallel worker. */
extern void succposet_ledger_serialize(SpBuffer *out);
extern void succposet_ledger_restore(char *bytes);

#endif
