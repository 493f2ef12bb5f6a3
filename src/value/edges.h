/*
 * The stored rows of a value with edges=keep.
 */
#ifndef SP_EDGES_H
#define SP_EDGES_H

#include "graph/graph.h"

typedef struct SpEdges
{
	uint64_t rows; /* all of them, with repeats */
} SpEdges;

struct SpPoset;

/* What element_rows.h asks of a stored value. */
extern void sp_edges_neighbours(struct SpPoset *poset, uint32_t element,
								SpDirection direction, SpVector *out);
extern uint32_t sp_edges_count(struct SpPoset *poset, uint32_t parent,
							   uint32_t child);

#endif
