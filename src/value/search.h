/*
 * Precedence without the closure, for index=reduction: a search along the
 * covers from both ends, pruned by guides in the manner of Merz and Sanders's
 * PReaCH.  A large graph with lists of covers that is far from a forest gets
 * the guides of landmarks.h in place of these.
 *
 * In each direction a node's guide has its level, and three numbers from a
 * depth-first search: its own, the last in its subtree, and the least that it
 * reaches.  A node precedes its whole subtree, and nothing outside the range
 * from that least to that last.  Most pairs end there.
 *
 * Where the covers are a relation, listing a node's children costs a whole
 * row.  But such orders are dense and have many paths, so the guides keep a
 * sample of each level, and a path through the samples is tried first.  If
 * that fails, one pass over the guides finds the nodes that may lie between
 * the two ends, and the search tests for covers among those alone.
 *
 * Space: up to 6 lg n + 2 lg height bits per node, 2 lg n in a forest, and
 * none up to a height of 3; and SP_GUIDES_SAMPLE numbers for each level.
 * Time: three reads in a forest.  At worst, each cover in the lists once from
 * either end, or a cover test for each pair of nodes between the ends.
 *
 * Stored as the kind (a field), the width of each part that this kind has
 * (fields), and the guides end to end (a region).  Then, if there are samples,
 * how many (a field), where each level's begin (packed), and the nodes
 * (packed).
 */
#ifndef SP_SEARCH_H
#define SP_SEARCH_H

#include "bits/packed.h"
#include "value/covers.h"
#include "value/landmarks.h"

#define SP_GUIDES_SAMPLE 64

/* These numbers are stored. */
typedef enum SpGuidesKind
{
	/* In a forest the subtrees of that one direction tell everything. */
	SP_GUIDES_FOREST_DOWN = SP_DOWN,
	SP_GUIDES_FOREST_UP = SP_UP,
	SP_GUIDES_SHALLOW = 2, /* no path has more than two covers: no guides */
	SP_GUIDES_FULL = 3,
	SP_GUIDES_LANDMARKS = 4 /* told by SP_FEATURE_LANDMARKS, not by a field */
} SpGuidesKind;

typedef enum SpVerdict
{
	SP_NO,
	SP_YES,
	SP_UNSETTLED
} SpVerdict;

/* The parts of a guide in one direction, in stored order. */
typedef enum SpGuidePart
{
	SP_GUIDE_NUMBER,  /* exclusive-or the node, to be free if they agree */
	SP_GUIDE_SUBTREE, /* the last number less the node's own */
	SP_GUIDE_BEHIND,  /* its own number less the least */
	SP_GUIDE_LEVEL,   /* the longest path to it in this direction */
	SP_GUIDE_PARTS
} SpGuidePart;

typedef struct SpGuides
{
	SpGuidesKind kind;
	uint64_t bit;
	uint32_t width; /* of a whole guide */
	uint16_t offsets[2][SP_GUIDE_PARTS];
	uint8_t widths[2][SP_GUIDE_PARTS];

	bool has_samples;
	SpPacked sample_starts; /* by depth; the first and last level have none */
	SpPacked samples;

	SpLandmarks landmarks;
} SpGuides;

struct SpPoset;

/*
 * Node v is stored as number[v], and the covers are stored in "form".  Returns
 * whether the guides have landmarks, which the caller must tell when opening.
 */
extern bool sp_guides_write(SpWriter *writer, const SpDag *dag,
							const uint32_t *number, SpCoversForm form);
extern void sp_guides_open(SpGuides *guides, SpCursor *cursor, uint32_t nodes,
						   const SpCovers *covers, bool has_landmarks);

/* "a" and "b" are distinct nodes. */
extern bool sp_search_precedes(struct SpPoset *poset, uint32_t a, uint32_t b);

#endif
