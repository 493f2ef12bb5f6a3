/*
 * Values that are passed to a query as parameters.
 */
#ifndef SUCCPOSET_PARAMETERS_H
#define SUCCPOSET_PARAMETERS_H

#include "pg/compat.h"

#include "nodes/pathnodes.h"

/* From now on, no plan takes a copy of a large one. */
extern void succposet_parameters_init(void);

/* The value of a constant, or of a custom plan's parameter, unless NULL. */
extern bool succposet_known_value(PlannerInfo *root, Node *node, Datum *value);

#endif
