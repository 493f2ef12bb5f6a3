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

/* Every node's parents, ascending. */
extern SpAdjacency sp_unpack_parents(SpPoset *poset);

/*
 * The value's rows: for each element the parent of every row that has it as
 * its child, with repeats, and SP_NONE for NULL.
 */
extern SpAdjacency sp_unpack_rows(SpPoset *poset);

/* Adds such rows, and of the value's keys only those that they name. */
extern void sp_add_unpacked_rows(SpPoset *poset, const SpAdjacency *parents,
								 SpRows *rows);

#endif
