/*
 * How a value with patches (patch/patch.h) answers as an SpPoset.
 *
 * Nothing is renumbered when rows change, so its numbers have gaps:
 *
 * - An element whose last row is gone keeps its number and its key, but no
 *   search finds it.  sp_poset_has_element() tells.
 * - There are as many node numbers as elements.  A node has the number of its
 *   least key, so the other members' numbers stand for no node.
 * - Runs and rows of the closure hold every member of a node, and a node has
 *   no extras.  sp_node_elements() lists the members.
 *
 * Of the structure's fields, keys.type and options are exact, covers.height is
 * an upper bound, and covers.count an estimate.  The reader has an identity
 * and nothing else, and there is no digest.
 */
#ifndef SP_OVERLAY_H
#define SP_OVERLAY_H

#include "graph/graph.h"
#include "keys/key.h"

struct SpPoset;

/* Precedence and runs go through SpPoset.closure, as an encoding's do. */
typedef struct SpOverlay
{
	struct SpPoset *(*base)(struct SpPoset *poset);

	uint32_t (*find)(struct SpPoset *poset, const SpKey *key);
	SpKey (*key)(struct SpPoset *poset, uint32_t element, SpBuffer *scratch);
	bool (*has_element)(struct SpPoset *poset, uint32_t element);
	uint32_t (*node)(struct SpPoset *poset, uint32_t element);
	uint32_t (*depth)(struct SpPoset *poset, uint32_t element);

	/* As in by_key.h. */
	bool (*numbers_precede)(struct SpPoset *poset, int64_t a, int64_t b);
	bool (*bytes_precede)(struct SpPoset *poset, const uint8_t *a,
						  size_t a_length, const uint8_t *b, size_t b_length);

	/* As in element_rows.h. */
	void (*neighbours)(struct SpPoset *poset, uint32_t element,
					   SpDirection direction, SpVector *out);
	uint32_t (*row_count)(struct SpPoset *poset, uint32_t parent,
						  uint32_t child);

	/* Appends the nodes of several elements within some runs; with repeats. */
	void (*cycles)(struct SpPoset *poset, const SpVector *runs, SpVector *out);
} SpOverlay;

/* These follow from the rows.  The first appends the node, then the rest. */
extern void sp_overlay_members(struct SpPoset *poset, uint32_t node,
							   SpVector *out);
extern bool sp_overlay_looped(struct SpPoset *poset, uint32_t node);
extern bool sp_overlay_covers(struct SpPoset *poset, uint32_t a, uint32_t b);
extern void sp_overlay_neighbours(struct SpPoset *poset, uint32_t node,
								  SpDirection direction, SpVector *out);

#endif
