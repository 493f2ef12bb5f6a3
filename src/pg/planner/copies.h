/*
 * Keeping the server from copying a value whole, again and again.
 */
#ifndef SUCCPOSET_COPIES_H
#define SUCCPOSET_COPIES_H

#include "pg/runtime/compat.h"

#include "nodes/pathnodes.h"

/* Sets the planner's hooks. */
extern void succposet_copies_init(void);

/* Is this the type succposet, or a domain over it? */
extern bool succposet_is_value_type(Oid type);

/* The value of a constant, or of a custom plan's parameter, unless NULL. */
extern bool succposet_known_value(PlannerInfo *root, Node *node, Datum *value);

#endif
