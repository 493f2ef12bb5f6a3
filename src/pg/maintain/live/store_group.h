/*
 * Storing changes to one group: in its smallest patch, in a larger one when
 * that is full, and in a new base when all are.
 */
#ifndef SUCCPOSET_LIVE_STORE_GROUP_H
#define SUCCPOSET_LIVE_STORE_GROUP_H

#include "pg/runtime/live/change.h"

/* A base that was built from one version of a row, with no lock held. */
typedef struct LiveFold
{
	Datum base; /* 0 if no row is left */
	SpOptions options;
	uint8 identity[SP_IDENTITY_BYTES]; /* of the version's own base */
	SpChanges since; /* so far, the opposite of its patches */
	uint64 missing;
} LiveFold;

/* "changes" go into the base too; they may be NULL. */
extern LiveFold *sp_live_fold(const LiveRow *row, SpChanges *changes,
							  SpOptions options);

/*
 * Stores a fold, with whatever was committed since as its patch.  Returns
 * false if the group has got another base meanwhile.  Hold the group's lock.
 */
extern bool sp_live_store_fold(Relation table, const LiveGroup *group,
							   const LiveRow *newest, LiveFold *fold);

/* Locks the group, and applies changes to its newest version. */
extern void sp_live_store_changes(Relation table, const LiveGroup *group,
								  SpChanges *changes, SpOptions options);

#endif
