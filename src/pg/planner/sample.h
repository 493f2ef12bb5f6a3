/*
 * Counting in a value for the planner, which asks the same thing many times
 * and must not take long.
 */
#ifndef SUCCPOSET_SAMPLE_H
#define SUCCPOSET_SAMPLE_H

#include "pg/runtime/compat.h"

#include "value/poset.h"

/* About how many keys some nodes reach. */
extern double succposet_rough_count(SpPoset *poset, const uint32 *nodes,
									size_t count, SpDirection direction);

/* About how many a key reaches on average, if it reaches any other. */
extern double succposet_typical_count(SpPoset *poset, SpDirection direction);

#endif
