/*
 * What lies between two nodes: all of it, a shortest chain, or a longest.
 *
 * Space and time: those of the region between them (region.h).
 */
#ifndef SP_PATHS_H
#define SP_PATHS_H

#include "value/poset.h"

/* Fills an empty vector with the nodes from a to b, by depth and then key. */
extern void sp_between(SpPoset *poset, uint32_t a, uint32_t b, SpVector *out);

/*
 * Fills an empty vector with the nodes of a shortest chain of covers from a to
 * b, if there is one.  Of several, it is the one with the least key at the
 * first place where they differ.
 */
extern void sp_path(SpPoset *poset, uint32_t a, uint32_t b, SpVector *out);

/* The covers on that chain, and on a longest one; or SP_NONE. */
extern uint32_t sp_distance(SpPoset *poset, uint32_t a, uint32_t b);
extern uint32_t sp_longest_distance(SpPoset *poset, uint32_t a, uint32_t b);

/*
 * A shortest path between two elements, and its length: by rows under
 * edges=keep.  Otherwise they are those of the elements' nodes, where each
 * node stands for its least key but the ends are as asked for.
 */
extern void sp_element_path(SpPoset *poset, uint32_t a, uint32_t b,
							SpVector *out);
extern uint32_t sp_element_distance(SpPoset *poset, uint32_t a, uint32_t b);

#endif
