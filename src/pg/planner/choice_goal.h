/*
 * What a query wants of a scan besides all its rows: an order, or the first
 * rows soon.
 */
#ifndef SUCCPOSET_CHOICE_GOAL_H
#define SUCCPOSET_CHOICE_GOAL_H

#include "pg/runtime/compat.h"

#include "nodes/pathnodes.h"

typedef struct ScanGoal
{
	List *order;     /* pathkeys */
	List *wanted;    /* bigint expressions that add up to the rows; or NIL */
	bool is_bounded; /* no further row can be asked for */
	bool is_certain; /* no plan has a use for the scan of all rows */
	bool is_shared;  /* the rows wanted are those of a join with others */
} ScanGoal;

/*
 * Finds the goal for a table that has the columns of "outer" as parameters.
 * The order is as much of the query's as one of "paths" has.
 */
extern ScanGoal succposet_scan_goal(PlannerInfo *root, const RelOptInfo *table,
									Relids outer, List *paths);

/* Can rows of these columns be put in an order? */
extern bool succposet_can_sort(PlannerInfo *root, const RelOptInfo *table,
							   const PathTarget *columns, List *order);

#endif
