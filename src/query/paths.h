/*
 * What lies between two nodes: all of it, or a shortest chain of covers.
 *
 * Space: 8 bytes per cover among the nodes between.  Time: with the closure,
 * the covers that touch those nodes; without it, a search from one end as far
 * as the depth of the other.
 */
#ifndef SP_PATHS_H
#define SP_PATHS_H

#include "value/poset.h"

/* Fills an empty vector with the nodes from a to b, by depth and then key. */
extern void sp_between(SpPoset *poset, uint32_t a, uint32_t b, SpVector *out);

/*
 * Fills an empty vector with the nodes of a shortest chain from a to b, if
 * there is one.  Of several, it is the one with the least key at the first
 * place where they differ.
 */
extern void sp_path(SpPoset *poset, uint32_t a, uint32_t b, SpVector *out);

/* The covers on that chain, or SP_NONE. */
extern uint32_t sp_distance(SpPoset *poset, uint32_t a, uint32_t b);

#endif
