/*
 * How the rows of a column are spread over its keys, by its statistics.
 *
 * A few keys may be known to be common.  The rest of the rows are taken to be
 * spread evenly.  The column may be an array, whose items are then its keys.
 */
#ifndef SUCCPOSET_SPREAD_H
#define SUCCPOSET_SPREAD_H

#include "pg/planner/planner.h"

typedef struct KeySpread
{
	double distinct; /* keys, or 0 if that is not known */
	double items;    /* keys in an average row: at most 1 unless an array */
	double common;   /* the part of "items" that is the common keys' */
} KeySpread;

/*
 * Examines a column of table "relid", or of any if that is 0.  Unless "common"
 * is NULL, it gets two constant arrays, of the common keys and of the share of
 * the rows that has each, in descending order; or NIL if there are none.
 */
extern KeySpread succposet_key_spread(PlannerInfo *root, Node *key, int relid,
									  List **common);

/* How often a row has one of so many keys, none of which is a common one. */
extern double succposet_spread_hits(const KeySpread *spread, double keys,
									double elements);

/* The share of rows in which an array has an item among those estimated. */
extern Selectivity succposet_array_selectivity(PlannerInfo *root, Node *array,
											   int relid, ReachEstimate reach);

#endif
