/*
 * All that one node reaches, straight from the value's index: as runs of
 * numbers, or as a row of the closure.
 */
#ifndef SP_RUNS_H
#define SP_RUNS_H

#include "value/poset.h"

/*
 * Appends the first and last node of each run that "node" reaches, in any
 * order.  Returns false if the value does not hold them that way.
 */
extern bool sp_node_runs(SpPoset *poset, uint32_t node, SpDirection direction,
						 SpVector *runs);

/* Does that return true for the nodes of a stored value? */
extern bool sp_poset_has_runs(const SpPoset *poset, SpDirection direction);

/* Sorts runs and joins those that overlap. */
extern void sp_runs_merge(SpVector *runs);

/* Sets the bits of a node and all that it reaches.  Needs the closure. */
extern void sp_node_row(SpPoset *poset, uint32_t node, SpDirection direction,
						uint64_t *bits);

/* Are the covers stored as lists, which are cheap to follow? */
SP_INLINE bool
sp_poset_has_lists(const SpPoset *poset)
{
	return poset->covers.form == SP_COVERS_LISTS;
}

/* Are rows of the closure a better way to a set of nodes than covers are? */
SP_INLINE bool
sp_poset_prefers_rows(const SpPoset *poset)
{
	return poset->has_closure && !sp_poset_has_lists(poset) &&
		   poset->overlay == NULL;
}

#endif
