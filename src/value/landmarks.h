/*
 * The guides of a large graph that is far from a forest, and the search that
 * they prune.  A guide is a few whole words, which are compared as they are.
 *
 * - Marks above and below.  Each of a few well-connected nodes, the landmarks,
 *   has a bit of its own, as in O'Reach.  All
 *   nodes share the other bits, as in the Bloom filters of BFL.  A node has
 *   the marks of all its ancestors, and of all its descendants.
 * - Coordinates, none of which falls along a cover.  Two are places in linear
 *   extensions that disagree as much as they can, as in
 *   FELINE.  Two are places on a longest chain, the spine: the last that
 *   is above the node, and the first that is below it.  A low order has room
 *   for the longest paths up and down as well.
 * - The node's subtrees, in a spanning forest of each direction.
 *
 * Marks that are not nested, or a coordinate that falls, rule a path out.  A
 * landmark or a node of the spine between the two, or a subtree, proves one.
 *
 * Space: 32 bytes a node, or 48 with two words of marks in each direction.
 * Time: two guides for most pairs; at worst each cover once from either end.
 *
 * Stored as the words of marks, the number of landmarks and the width of a
 * place on the spine (fields), and the guides (a region).  docs/formats.md has
 * the bits.
 */
#ifndef SP_LANDMARKS_H
#define SP_LANDMARKS_H

#include "bits/reader.h"
#include "bits/writer.h"
#include "graph/graph.h"

#define SP_MAX_MARK_WORDS 2

/*
 * The word of coordinates has, from its lowest bit: the two places on the
 * spine; if those are narrow, the two levels; and the two extensions.  The top
 * bit of each is zero, so that one subtraction compares them all.
 */
#define SP_WIDE_COORDINATE 16
#define SP_NARROW_COORDINATE 8

/*
 * The word of subtrees has the nodes under this one in the downward forest,
 * which numbers the stored nodes, and in the upward forest, both cut off at
 * the greatest that fits; and then its number in the upward forest.
 */
#define SP_SUBTREE_BITS 20
#define SP_LANDMARKS_MAX_NODES (1U << 23)

typedef struct SpLandmarks
{
	uint64_t guides; /* byte offset */
	uint32_t mark_words;
	uint32_t spine_bits;
	uint64_t spine_mask;
	uint64_t landmarks; /* their bits, in the first word of marks */
	uint64_t top_bits;  /* of the coordinates */
	uint64_t rising;    /* a one in each coordinate that must rise */
} SpLandmarks;

struct SpPoset;

/* A search of a smaller graph is short with any guides.  Tests lower this. */
extern uint32_t sp_landmarks_least_nodes;

/* Are they worth their size, and does the build have room for them? */
extern bool sp_landmarks_pay(const SpDag *dag);

/* The nodes must be stored under the numbers of sp_forest(dag, SP_DOWN). */
extern void sp_landmarks_write(SpWriter *writer, const SpDag *dag);
extern void sp_landmarks_open(SpLandmarks *landmarks, SpCursor *cursor,
							  uint32_t nodes);

/* "a" and "b" are distinct nodes, and the covers are lists. */
extern bool sp_landmarks_precede(struct SpPoset *poset, uint32_t a,
								 uint32_t b);

SP_INLINE uint64_t
sp_guide_bytes(uint32_t mark_words)
{
	return 16 + (uint64_t) 16 * mark_words;
}

#endif
