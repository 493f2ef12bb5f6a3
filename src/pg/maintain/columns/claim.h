/*
 * Locking a group that has no row to lock.
 */
#ifndef SUCCPOSET_COLUMNS_CLAIM_H
#define SUCCPOSET_COLUMNS_CLAIM_H

#include "pg/maintain/setup.h"

/*
 * Claims groups until the (sub)transaction ends, waiting for whoever has
 * claimed them before.  There can be any number of claims.
 */
extern void sp_claim_groups(const SpSetup *setup, const Datum *keys,
							int count);

#endif
