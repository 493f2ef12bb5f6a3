/*
 * Counts the keys that a choice's lists would have, a step at a time.
 *
 * Where a value keeps runs, the first step gives the count.  Otherwise the
 * keys must be visited, so each step stops at a few times the last one's
 * number, and the caller can stop as soon as it knows enough.
 */
#ifndef SUCCPOSET_CHOICE_COUNT_H
#define SUCCPOSET_CHOICE_COUNT_H

#include "pg/planner/choice.h"

#include "nodes/execnodes.h"

typedef struct ListCounter
{
	ListSize sizes[MOST_LISTS]; /* lower bounds, until they are exact */
	bool is_exact;
	uint32 cap; /* of the last step; 0 before the first */

	const Choice *choice;
	ExprContext *context;
	Bitmapset *parameters; /* on which the counts depend */
	struct CountedList *lists;
} ListCounter;

/* The last two arguments are as in the plan; see choice.h. */
extern ListCounter *succposet_list_counter(PlanState *owner,
										   const Choice *choice,
										   List *expressions, List *common);

/* Takes a step.  Returns false if the sizes were exact already. */
extern bool succposet_count_further(ListCounter *counter);

/* Starts afresh if the counts depend on one of these parameters. */
extern void succposet_forget_counts(ListCounter *counter,
									const Bitmapset *changed);

#endif
