/*
 * A group's lock is the lock on its target rows.  An application that locks
 * or updates such a row before it writes edges then holds the right lock
 * already, and cannot deadlock with us over a second one.
 *
 * A group that has no row is claimed instead.  Whoever adds a row claims the
 * group as well, so no row can appear under a writer who holds a claim.  Any
 * two writers of a group thus meet at a row or at the claim.
 *
 * Claims come first, in hash order, then rows, in key order.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "pg/maintain/columns/claim.h"
#include "pg/maintain/columns/lock.h"

static void
lock_partition_list(const SpSetup *setup, LOCKMODE mode)
{
	LockDatabaseObject(TriggerRelationId, setup->target,
					   (uint16) setup->number, mode);
}

void
sp_lock_tables_for_rebuild(const SpQueries *queries)
{
	const SpSetup *setup = queries->setup;
	bool source_partitioned =
		get_rel_relkind(setup->source) == RELKIND_PARTITIONED_TABLE;

	/*
	 * Waiting for a partition's TRUNCATE while we hold a group that it is
	 * going to rebuild would be a deadlock.  Where each partition has groups
	 * of its own, the others are none of our business.
	 */
	if (source_partitioned && !queries->source_pruned)
		(void) find_all_inheritors(setup->source, AccessShareLock, NULL);

	/*
	 * ATTACH PARTITION lets writers run, and a row lock can be had a moment
	 * before its last holder has announced a change to the catalogs.  This
	 * lock cannot, so our plans will cover every partition.
	 */
	if (source_partitioned || queries->target_partitioned)
		lock_partition_list(setup, ShareLock);
}

void
sp_lock_out_rebuilds(const SpSetup *setup)
{
	lock_partition_list(setup, ExclusiveLock);
}

/* Claims the groups that need it and are not claimed yet, if there are any. */
static bool
claim_groups(const SpSetup *setup, const SpBatch *batch, const bool *has_row,
			 const bool *new_row, bool *claimed)
{
	Datum *keys = palloc(batch->count * sizeof(Datum));
	int count = 0;

	for (int i = 0; i < batch->count; i++)
	{
		if (claimed[i] || (has_row[i] && !new_row[i]))
			continue;
		keys[count++] = batch->keys[i];
		claimed[i] = true;
	}
	if (count > 0)
		sp_claim_groups(setup, keys, count);
	pfree(keys);
	return count > 0;
}

static void
report_concurrent_change(Oid table)
{
	ereport(
		ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
		errmsg("could not serialize access due to concurrent update"),
		errdetail(
			"Another transaction has changed the same group in table \"%s\".",
			get_rel_name(table)));
}

void
sp_lock_groups(const SpQueries *queries, const SpBatch *batch,
			   const bool *new_row)
{
	const SpSetup *setup = queries->setup;
	bool *has_row = palloc(batch->count * sizeof(bool));
	bool *claimed = palloc0(batch->count * sizeof(bool));
	bool any_claimed;
	uint64 rows;

	/* A lone group cannot be locked out of order, so we skip the look. */
	has_row[0] = true;
	if (batch->count > 1)
		(void) sp_query_find_rows(queries, batch, has_row);
	any_claimed = claim_groups(setup, batch, has_row, new_row, claimed);

	/* Rows may come and go while we wait. */
	for (;;)
	{
		rows = sp_query_lock_rows(queries, batch, has_row);
		if (!claim_groups(setup, batch, has_row, new_row, claimed))
			break;
		any_claimed = true;
	}

	/*
	 * Every rebuild updates its rows, so locking them has failed already if
	 * someone else has rebuilt these groups since our snapshot.  That leaves
	 * rows that we cannot see, and edges written while a group had no row.
	 */
	if (IsolationUsesXactSnapshot())
	{
		if (sp_query_find_rows(queries, batch, has_row) != rows)
			report_concurrent_change(setup->target);
		if (any_claimed && rows > 0 && sp_query_edges_moved_on(queries, batch))
			report_concurrent_change(setup->source);
	}
	pfree(claimed);
	pfree(has_row);
}
