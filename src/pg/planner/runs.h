/*
 * An index scan that looks up consecutive integer keys as one range.
 *
 * Before PostgreSQL 17 a btree descends from its root for each key of an
 * array, and that is most of the time that a subtree takes.  Keys are often
 * given out in batches, so a subtree has far fewer runs than keys.
 *
 * A custom scan stands over the server's own index, index-only or bitmap scan,
 * and looks at the keys that it has listed.  If their runs are few, it lends
 * that node a scan of the index by range, and points it at one run after
 * another.  A run holds no other key, so the rows and their order are the
 * same.
 */
#ifndef SUCCPOSET_RUNS_H
#define SUCCPOSET_RUNS_H

#include "pg/runtime/compat.h"

#include "nodes/extensible.h"
#include "nodes/pathnodes.h"

/* The keys must come sorted, which index_keys.c does for 8-byte datums. */
#define SCANS_RUNS (PG_VERSION_NUM < 170000 && SIZEOF_DATUM == 8)

#define RUNS_SCAN_NAME "succposet runs"

/* The integers in the plan's "custom_private". */
typedef enum RunsField
{
	RUNS_CONDITION, /* the place of "key = ANY (...)" among the index's */
	RUNS_AT_LEAST,  /* the functions of >= and <= */
	RUNS_AT_MOST,
	RUNS_DESCENDING /* do the greatest keys come first? */
} RunsField;

extern const CustomScanMethods succposet_runs_methods;

/* Puts the scan over a path that lists keys, if it would gain from that. */
extern Path *succposet_with_runs(PlannerInfo *root, Path *path);

extern void succposet_runs_init(void);

#endif
