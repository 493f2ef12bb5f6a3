/*
 * Numbers that rise along every edge: levels, and linear extensions.
 *
 * Space: 4 bytes a node for each result, and 8 more to make an extension.
 * Time: linear for levels; a heap's n lg n more for extensions.
 */
#ifndef SP_EXTENSIONS_H
#define SP_EXTENSIONS_H

#include "graph/graph.h"

/* A new array of the longest path to each node in a direction. */
extern uint32_t *sp_find_levels(const SpDag *dag, SpDirection direction);

/*
 * Two new arrays, of each node's place in two linear extensions that agree on
 * few unrelated pairs: on none in a grid.
 */
extern void sp_opposed_extensions(const SpDag *dag, uint32_t *places[2]);

#endif
