/*
 * Reading the rows of one table beneath the executor, where no privilege or
 * policy hides any.
 */
#ifndef SUCCPOSET_MAINTAIN_SCAN_H
#define SUCCPOSET_MAINTAIN_SCAN_H

#include "nodes/pg_list.h"

typedef struct SpScan
{
	Oid root;          /* the table whose columns the expressions use */
	List *expressions; /* what to compute for each row */
	Node *filter;      /* NULL for all rows */

	/* Runs in a context that is reset after each row. */
	void (*visit)(const NullableDatum *values, void *arg);
	void *arg;
} SpScan;

/*
 * Visits what is committed by now, or our own, in the root or in a table that
 * is or was a partition of it; but not in that table's partitions.  Returns
 * false, having visited nothing, if the table lacks one of the columns.
 */
extern bool sp_scan_table(const SpScan *scan, Oid table);

/* Has it no pages, and so not even dead rows? */
extern bool sp_table_is_empty(Oid table);

#endif
