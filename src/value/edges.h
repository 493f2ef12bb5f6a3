/*
 * The stored rows of a value with edges=keep: only what the order does not
 * tell.  order/bag.h defines the reduction, from which they depart.
 *
 * An element whose children are not those of the reduction has a list of the
 * difference: each element on it is a child if the reduction says that it is
 * not, and the other way round.  Where the children themselves are fewer, as
 * they can be near a cycle, a flagged list names them instead.  Parents have
 * such lists too.  A third set of lists, by child, has the rows that need a
 * count: repeats, and the rows with no parent that the reduction lacks.
 *
 * Space: about two element numbers for each implied row and each row of a
 * cycle, and one and a count for each repeated row; three bytes for a tree.
 * Time: that of the covers, and of one sparse list.
 */
#ifndef SP_EDGES_H
#define SP_EDGES_H

#include "value/sparse_lists.h"

/* Without edges=keep all its lists are empty, which leaves the reduction. */
typedef struct SpEdges
{
	SpSparseLists next[2]; /* by SpDirection */
	SpSparseLists counted; /* each parent plus one, or 0 for NULL */
	SpPacked times;        /* for each item of those */
} SpEdges;

struct SpOrder;
struct SpPoset;

/* The key of rank r is element element_of[r].  Reads order->covers. */
extern void sp_edges_write(SpWriter *writer, const struct SpOrder *order,
						   const uint32_t *element_of);

/* "cursor" is NULL for a value that has no such section. */
extern void sp_edges_open(SpEdges *edges, SpCursor *cursor, uint32_t elements);

/* What element_rows.h asks of a stored value.  Neighbours ascend. */
extern void sp_edges_neighbours(struct SpPoset *poset, uint32_t element,
								SpDirection direction, SpVector *out);
extern uint32_t sp_edges_count(struct SpPoset *poset, uint32_t parent,
							   uint32_t child);

/* The same for a row that is known to be there, which is far quicker. */
extern uint32_t sp_edges_copies(struct SpPoset *poset, uint32_t parent,
								uint32_t child);

/*
 * Appends the parent of each row that has this child, as often as the row is
 * there, and SP_NONE for NULL.  The caller has found the child's parents by
 * covers, ascending, and whether it is a node that has no cover at all.
 */
extern void sp_edges_rows(struct SpPoset *poset, uint32_t child,
						  const uint32_t *covers, size_t count, bool is_lone,
						  SpVector *out);

#endif
