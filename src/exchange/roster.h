/*
 * What the text and binary forms have in common: a list of keys, and for each
 * a row of the positions in that list to which it has an edge.
 *
 * The least key of each node comes first, in the order of the nodes, so that
 * the covers between two antichains fall close together.  The other keys of
 * cycles follow.  The edges are the value's rows.  A position that no edge
 * touches stands for the row (NULL, key), so the list ends by naming a key
 * again for each further such row.  A reader relies on none of this order,
 * since conversion to another encoding can change the order of keys.
 *
 * Space: 8 bytes per key, and 16 more if the rows are not the reduction.
 */
#ifndef SP_ROSTER_H
#define SP_ROSTER_H

#include "order/order.h"

/* More than either form spends on anything but keys and rows. */
#define SP_HEADER_BOUND 128

typedef struct SpRoster
{
	const SpOrder *order;
	uint32_t count;
	uint32_t *rank_at;   /* by position */
	uint32_t *ring_next; /* by position: the next on its cycle, or SP_NONE */

	/* By rank, if the order's bag has amendments. */
	uint32_t *position_of;
	uint32_t *amendments; /* the first of each parent, and the end */
	int64_t *more_ends;

	/* Set by sp_roster_load_row(). */
	SpVector row;     /* ascending and distinct */
	SpVector repeats; /* a position for each further row */
} SpRoster;

/* How many positions a roster would have. */
extern uint64_t sp_roster_count(const SpOrder *order);

extern void sp_roster_init(SpRoster *roster, const SpOrder *order);
extern void sp_roster_free(SpRoster *roster);
extern void sp_roster_load_row(SpRoster *roster, uint32_t position);

/* How many ends of edges are at a position. */
extern uint64_t sp_roster_ends(const SpRoster *roster, uint32_t position);

/*
 * How many positions of the loaded row, from its entry "first" on, lie close
 * enough together that a bit row might hold them more cheaply than a list.
 */
extern size_t sp_roster_cluster(const SpRoster *roster, size_t first);

/*
 * Appends a bit row that starts at positions[0], in bytes of which the lowest
 * "width" bits are used, the highest of them first.
 */
extern void sp_roster_add_bits(SpBuffer *out, const uint32_t *positions,
							   size_t count, uint32_t width);

SP_INLINE SpKey
sp_roster_key(const SpRoster *roster, uint32_t position)
{
	return sp_key_list_get(&roster->order->keys, roster->rank_at[position]);
}

/*
 * The way back: turns keys and edges between their positions into rows, no
 * more of them than the value was first built from.  Start one as
 * {.rows = ...}.
 */
typedef struct SpRosterReader
{
	SpRows *rows;
	uint32_t count;
	SpBuffer numbers; /* int64_t: the key itself, or its number in "rows" */
	SpBuffer linked;  /* a byte per position: does an edge touch it? */
	uint64_t edges;
} SpRosterReader;

extern void sp_roster_add_key(SpRosterReader *reader, const SpKey *key);

/* Both positions must be under reader->count. */
extern void sp_roster_add_edge(SpRosterReader *reader, uint32_t parent,
							   uint32_t child);

/*
 * Adds the edges of one unit of a bit row, whose highest bit stands for
 * position "first".  Returns false if a one is past the last key.
 */
extern bool sp_roster_add_edges(SpRosterReader *reader, uint32_t parent,
								uint64_t first, uint32_t bits, uint32_t width);

/* Adds the rows that have no parent, and frees all but the rows. */
extern void sp_roster_finish(SpRosterReader *reader);

#endif
