/*
 * Writing to a live hierarchy.
 *
 * A statement only records its rows, in memory, where the transaction's later
 * queries see them.  They follow savepoints and command ids.  Just before the
 * transaction commits or is prepared, after its last deferred trigger, the
 * groups are locked in order and each is stored once.
 *
 * The table is written beneath the executor: no trigger, rule, privilege or
 * policy of it applies, and no user's code runs.  runtime/live/table.h has its
 * columns.  NULL is not a group, so the caller leaves out such rows.
 */
#ifndef SUCCPOSET_LIVE_STORE_H
#define SUCCPOSET_LIVE_STORE_H

#include "pg/runtime/compat.h"

#include "nodes/primnodes.h"

#include "keys/key.h"
#include "order/options.h"

/* What the writers must know besides the table.  The callee keeps a copy. */
typedef struct SpLive
{
	Oid table;
	SpKeyType keys;
	SpOptions options; /* edges=keep is implied */
} SpLive;

extern void sp_live_store_init(void);

/* One row of the bag. */
typedef struct SpLiveRow
{
	Datum group;         /* ignored if the hierarchy has no groups */
	const SpKey *parent; /* either may be NULL */
	const SpKey *child;
} SpLiveRow;

/*
 * Makes the empty table, as the current user and with the persistence that
 * "name" asks for.  "group_type" is InvalidOid for a hierarchy with no groups.
 * "schema" is the extension's.
 */
extern Oid sp_live_create_table(RangeVar *name, Oid group_type,
								Oid group_collation, Oid schema);

/* Are a table's columns and key those that the call above would make? */
extern bool sp_live_table_fits(Oid table, Oid group_type, Oid group_collation,
							   Oid schema);

/*
 * Records that the current command has added a row (count 1) or removed one
 * (count -1).  Call it as the source's row is written, so that each snapshot
 * sees both or neither.  Runs no query.
 */
extern void sp_live_record(const SpLive *live, SpLiveRow row, int count);

/*
 * Raises 23514 if the rows recorded since the last call have closed a cycle
 * under cycles=error.  For the end of a statement; commit checks as well.
 */
extern void sp_live_check_cycles(Oid table);

/*
 * Replaces the whole contents, recorded rows included, by rows that come in
 * any order.  The caller has locked out the source's writers.  The last call
 * returns how many groups were out of date.
 */
typedef struct SpLiveRebuild SpLiveRebuild;

extern SpLiveRebuild *sp_live_rebuild_begin(const SpLive *live);
extern void sp_live_rebuild_add(SpLiveRebuild *rebuild, SpLiveRow row);
extern int64 sp_live_rebuild_end(SpLiveRebuild *rebuild);

/* The bytes of all patches that the active snapshot sees; checks no rights. */
extern int64 sp_live_patch_bytes(Oid table);

#endif
