/*
 * The descendants or the ancestors of some nodes, a few at a time.
 *
 * They come from the cheapest source that the value has: runs of numbers;
 * a breadth-first walk along the covers; or rows of the closure, a word at a
 * time.  So the order depends on the options, except that equivalent elements
 * are side by side unless a limit counts rows.
 *
 * An iterator does not point into the value, which may therefore be opened
 * anew between calls.  It allocates as it goes.
 *
 * Space: up to 6 bytes per node returned, and a bit per node of the value.
 * Time: on sparse orders, that of the covers among the nodes returned, or
 * less.
 */
#ifndef SP_REACH_H
#define SP_REACH_H

#include "value/node_set.h"
#include "value/runs.h"

/* As "max_depth" or "cap". */
#define SP_NO_LIMIT UINT32_MAX

typedef enum SpReachSource
{
	SP_REACH_RUNS,
	SP_REACH_WALK,
	SP_REACH_BITS
} SpReachSource;

typedef struct SpReach
{
	SpReachSource source;
	SpDirection direction;
	SpVector found; /* the ends of each run, or the nodes met by the walk */
	size_t taken;   /* the next place in "found", or the next bit */
	SpNodeSet seen; /* by the walk; or the bits to return */

	/* For the walk.  "found" begins with the starting nodes. */
	bool by_rows; /* it meets elements, not nodes */
	size_t starts;
	size_t expanded;     /* nodes whose covers it has followed */
	size_t level_end;    /* where those of the current distance end */
	uint32_t steps_left; /* from that distance */
	uint64_t budget;     /* covers to follow before rows are cheaper */
	SpVector neighbours;

	/* Taken from the source, but not returned yet. */
	SpSpan nodes;
	SpSpan extras;
	bool nodes_have_extras;
	bool is_grouped; /* with patches: runs are split around cycles */
} SpReach;

/*
 * Starts on everything within "max_depth" covers of any of the elements, which
 * may repeat.  That includes all that are equivalent to them.  Under
 * edges=keep a limit counts rows instead, from key to key.
 */
extern void sp_reach_start(SpReach *reach, SpPoset *poset,
						   const uint32_t *elements, size_t count,
						   SpDirection direction, uint32_t max_depth);

/* Stores up to "room" more elements, and returns how many; 0 at the end. */
extern size_t sp_reach_next(SpReach *reach, SpPoset *poset, uint32_t *elements,
							size_t room);
extern void sp_reach_free(SpReach *reach);

/*
 * How many elements an iterator would return.  It may stop once it has counted
 * "cap", so a result of that or more is only a lower bound.  With runs, the
 * time does not depend on the count.
 */
extern uint32_t sp_reach_count(SpPoset *poset, const uint32_t *elements,
							   size_t count, SpDirection direction,
							   uint32_t max_depth, uint32_t cap);

/* Replaces "out" by a node's children or parents; checks for interrupts. */
extern void sp_node_follow(SpPoset *poset, uint32_t node,
						   SpDirection direction, SpVector *out);

/* A new set of bits for the nodes that two nodes both reach, by two rows. */
extern uint64_t *sp_node_rows_common(SpPoset *poset, uint32_t a,
									 SpDirection from_a, uint32_t b,
									 SpDirection from_b);

/* Does every cover join consecutive depths, so that depths give distances? */
SP_INLINE bool
sp_poset_is_graded(const SpPoset *poset)
{
	return poset->covers.longest <= 1;
}

/* Like the depth, but rising with every cover in a direction. */
SP_INLINE uint32_t
sp_node_level(SpPoset *poset, uint32_t node, SpDirection direction)
{
	uint32_t depth = sp_node_depth(poset, node);

	return direction == SP_DOWN ? depth : poset->covers.height - 1 - depth;
}

/* Is "to" the node "from", or beyond it in a direction? */
SP_INLINE bool
sp_node_reaches(SpPoset *poset, uint32_t from, uint32_t to,
				SpDirection direction)
{
	return direction == SP_DOWN ? sp_node_precedes(poset, from, to)
								: sp_node_precedes(poset, to, from);
}

#endif
