/*
 * Stored edges of a sparse graph: the children and the parents of each node.
 *
 * Space: each edge twice, in blocked arrays.  Time: four reads to find a list,
 * and two for each node on it.
 *
 * With the optional index, the test for one edge takes constant time too.  It
 * scans the shorter of the two lists that would hold the edge, if that has at
 * most SP_LISTS_SCAN nodes.  The remaining edges are in a perfect hash table,
 * which gives their place among the parent's children.
 */
#ifndef SP_LISTS_H
#define SP_LISTS_H

#include "bits/blocked.h"
#include "graph/graph.h"
#include "keys/perfect_hash.h"

#define SP_LISTS_SCAN 7

/* Two lists found, then a binary search; the hash table takes fewer. */
#define SP_LISTS_MAX_READS (2 * 4 + 3 * 2)

typedef struct SpLists
{
	uint32_t nodes;
	uint32_t edges;
	uint32_t slope;      /* starts[v] is stored less v * slope */
	SpBlocked starts[2]; /* by SpDirection */
	SpBlocked items[2];
	bool has_hash;
	SpPerfectHash hash;
} SpLists;

/* Places in one direction's items, from "first" up to "end". */
typedef struct SpSpan
{
	uint32_t first;
	uint32_t end;
} SpSpan;

/* Node v of "dag" is stored as number[v]. */
extern void sp_lists_write(SpWriter *writer, const SpDag *dag,
						   const uint32_t *number, bool indexed,
						   uint32_t seed);
extern void sp_lists_open(SpLists *lists, SpCursor *cursor, uint32_t nodes);

/* Without the index this is a binary search of the shorter list. */
extern bool sp_lists_test(const SpLists *lists, SpReader *reader,
						  uint32_t parent, uint32_t child);

/* Keeps a start from going negative when the slope is taken off. */
#define SP_LISTS_BIAS 0x80000000U

SP_INLINE SpSpan
sp_lists_span(const SpLists *lists, SpReader *reader, uint32_t node,
			  SpDirection direction)
{
	const SpBlocked *starts = &lists->starts[direction];
	uint32_t base = node * lists->slope - SP_LISTS_BIAS;
	SpSpan span = {base + sp_blocked_get(starts, reader, node),
				   base + lists->slope +
					   sp_blocked_get(starts, reader, (uint64_t) node + 1)};

	if (sp_unlikely(span.first > span.end || span.end > lists->edges))
		sp_raise_damaged("A list of covers is out of range.");
	return span;
}

/* Each list ascends. */
SP_INLINE uint32_t
sp_lists_item(const SpLists *lists, SpReader *reader, uint32_t place,
			  SpDirection direction)
{
	uint32_t node = sp_blocked_get(&lists->items[direction], reader, place);

	if (sp_unlikely(node >= lists->nodes))
		sp_raise_damaged("A cover names a node that does not exist.");
	return node;
}

#endif
