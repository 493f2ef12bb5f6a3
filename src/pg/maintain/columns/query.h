/*
 * The statements of a rebuild.  Each covers any number of groups, and runs as
 * the owner of the one table that it touches.  The caller is connected to SPI.
 */
#ifndef SUCCPOSET_COLUMNS_QUERY_H
#define SUCCPOSET_COLUMNS_QUERY_H

#include "tcop/dest.h"

#include "pg/maintain/setup.h"

typedef struct SpQueries
{
	const SpSetup *setup;
	Oid value_type;
	bool restricted; /* update the target as a security-restricted operation */
	bool source_pruned; /* the source is partitioned by the group key */
	bool target_partitioned;
	bool target_may_interfere; /* a trigger or rule may change our UPDATE */

	/* Pieces of SQL. */
	const char *tables[2];
	const char *keys[2]; /* NULL for one hierarchy */
	const char *equals;
	const char *column;
	const char *row_order;
} SpQueries;

/* Distinct groups, in key order, perhaps with a new value for each. */
typedef struct SpBatch
{
	int count;
	Datum *keys; /* NULL for the one "group" of rows without a key */
	Datum *values;
} SpBatch;

extern SpQueries *sp_queries_create(const SpSetup *setup, bool restricted);

/*
 * Both set has_row[i] if group i has a target row, and return how many rows
 * there are.  The first sees all that is committed by now.  The second locks
 * the rows in key order, under the transaction's usual snapshot.
 */
extern uint64 sp_query_find_rows(const SpQueries *queries,
								 const SpBatch *batch, bool *has_row);
extern uint64 sp_query_lock_rows(const SpQueries *queries,
								 const SpBatch *batch, bool *has_row);

/* Do the groups have other edges than the transaction's snapshot shows? */
extern bool sp_query_edges_moved_on(const SpQueries *queries,
									const SpBatch *batch);

/*
 * Sends the source's rows that are committed by now, or our own, as (bigint
 * position of the group from 1, parent, child), in the order of the groups.
 */
extern void sp_query_edges(const SpQueries *queries, const SpBatch *batch,
						   DestReceiver *dest);

/* Returns the number of rows updated. */
extern uint64 sp_query_store(const SpQueries *queries, const SpBatch *batch,
							 bool only_if_changed);

/* Does every row of these groups hold its new value? */
extern bool sp_query_all_stored(const SpQueries *queries,
								const SpBatch *batch);

#endif
