/*
 * Precedence without the closure, for index=reduction: a search along the
 * covers, pruned by labels.
 */
#ifndef SP_SEARCH_H
#define SP_SEARCH_H

#include "poset/covers.h"

typedef struct SpLabels
{
	uint64_t bit;
} SpLabels;

struct SpPoset;

/* Node v is stored as number[v], and the covers are stored in "form". */
extern void sp_labels_write(SpWriter *writer, const SpDag *dag,
							const uint32_t *number, SpCoversForm form);
extern void sp_labels_open(SpLabels *labels, SpCursor *cursor, uint32_t nodes,
						   const SpCovers *covers);

/* "a" and "b" are distinct nodes. */
extern bool sp_search_precedes(struct SpPoset *poset, uint32_t a, uint32_t b);

#endif
