/*
 * What turning a stored value back into rows needs, whole or in part.
 */
#ifndef SP_UNPACK_H
#define SP_UNPACK_H

#include "build/build.h"

/*
 * Adds the elements whose bits are set in "keep" (all, if it is NULL), with
 * the rows that make their cycles and self-loops.  Returns for each node the
 * number in "rows" of one of its members, or SP_NONE if none is kept.
 */
extern uint32_t *sp_unpack_elements(SpPoset *poset, const uint64_t *keep,
									SpRows *rows);

/* Every node's parents. */
extern SpAdjacency sp_unpack_parents(SpPoset *poset);

#endif
