/*
 * What a choice is made from while its query is planned.
 */
#ifndef SUCCPOSET_CHOICE_OFFER_H
#define SUCCPOSET_CHOICE_OFFER_H

#include "pg/planner/choice.h"
#include "pg/planner/choice_goal.h"

#include "optimizer/cost.h"

/* A table, with the columns of some others at hand as parameters. */
typedef struct Offer
{
	PlannerInfo *root;
	RelOptInfo *table;
	Relids outer;
	List *listing; /* the paths that list keys */
	List *testing; /* the server's own */
	PathTarget *columns;
	ScanGoal goal; /* all zero if there is none */

	/* Set from the scan of all rows, in any order. */
	Cost startup_cost;
	Cost total_cost;
	bool is_seen; /* the estimate is for the very start that will be used */
	bool is_cautious;
} Offer;

static inline bool
is_disabled(const Path *path)
{
#if PG_VERSION_NUM >= 180000
	return path->disabled_nodes > 0;
#else
	return path->startup_cost >= disable_cost;
#endif
}

/*
 * A choice among the paths of the ways, of which the walking one may be NULL.
 * It has the costs of listing, which the caller corrects.
 */
extern Path *succposet_make_choice(const Offer *offer, Path *const *ways,
								   const ScanGoal *goal, Choice *choice);

#endif
