/*
 * Live hierarchies for the planner, which estimates from the hierarchy itself.
 */
#ifndef SUCCPOSET_LIVE_ESTIMATE_H
#define SUCCPOSET_LIVE_ESTIMATE_H

#include "pg/runtime/compat.h"

#include "nodes/pathnodes.h"

/* The expression of type succposet_live of which "value" is the cast, or NULL.
 */
extern Node *succposet_live_name_of(Node *value);

/*
 * What an expression of type succposet_live names, as a Datum of succposet
 * that lasts as long as the current memory context.  If only the hierarchy is
 * known, it is some group of that, and "*is_sample" is set.  Returns false if
 * even that is not known, or the user may not read it.
 */
extern bool succposet_live_for_estimate(PlannerInfo *root, Node *name,
										Datum *value, bool *is_sample);

#endif
