/*
 * From the parent and the child of one source row to its edges.
 *
 * An array stands for an edge for each item, and an empty one is like NULL.
 */
#ifndef SUCCPOSET_MAINTAIN_EDGES_H
#define SUCCPOSET_MAINTAIN_EDGES_H

#include "pg/runtime/key.h"

#include "nodes/nodes.h"

typedef struct SpEdgeTypes
{
	KeyType keys[2]; /* of one class */
	bool is_array[2];
} SpEdgeTypes;

/* Raises an error unless both expressions give keys, of a common type. */
extern SpEdgeTypes sp_edge_types(const Node *parent, const Node *child);

/* Either key may be NULL, but not both. */
typedef void (*SpEdgeSink)(void *arg, const SpKey *parent, const SpKey *child);

/* Takes the parent and the child.  It leaks, so give it a context to reset. */
extern void sp_edges_of_row(const SpEdgeTypes *types,
							const NullableDatum values[2], SpEdgeSink sink,
							void *arg);

#endif
