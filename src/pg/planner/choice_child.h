/*
 * The server's scans below a choice, while they run.
 */
#ifndef SUCCPOSET_CHOICE_CHILD_H
#define SUCCPOSET_CHOICE_CHILD_H

#include "pg/runtime/compat.h"

#include "executor/executor.h"

/* A condition that names no column puts a Result over a scan. */
static inline ScanState *
scan_in(PlanState *child)
{
	return (ScanState *) (IsA(child, ResultState) ? outerPlanState(child)
												  : child);
}

/*
 * The ways share the plan of a subquery, but each hashes its rows apart, and
 * the first to do so anew clears the plan's mark of changed parameters.  So a
 * way that is left before it has heeded such a mark takes it back.
 */
static inline void
keep_changes(PlanState *child)
{
	ListCell *cell;

	for (PlanState *node = child; node != NULL;
		 node = IsA(node, CustomScanState)
					? linitial(((CustomScanState *) node)->custom_ps)
					: outerPlanState(node))
	{
		foreach(cell, node->subPlan)
			UpdateChangedParamSet(
				child, lfirst_node(SubPlanState, cell)->planstate->chgParam);
	}
}

#endif
