/*
 * From the source's rows to the values of some groups.
 *
 * Space: the rows of one group, and a tuplestore of the values.
 */
#ifndef SUCCPOSET_COLUMNS_BUILD_H
#define SUCCPOSET_COLUMNS_BUILD_H

#include "utils/tuplestore.h"

#include "pg/maintain/columns/query.h"

/* Casts a parent and a child, unless one is an array, as succposet_agg would.
 */
extern void sp_build_unify_types(Node *edge[2]);

/* Raises an error unless the set-up's columns can be keys. */
extern void sp_build_check_types(const SpSetup *setup);

/* The rows of the result: an integer position in the batch, and a value. */
extern TupleDesc sp_build_row_type(const SpQueries *queries);

/*
 * A group without edges has no row in the result.  For the sake of errors,
 * *current is the position of the group that is being built, or -1.
 */
extern Tuplestorestate *sp_build_groups(const SpQueries *queries,
										const SpBatch *batch, int *current);

#endif
