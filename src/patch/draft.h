/*
 * A patch being written: the counterpart of layer.h.
 *
 * Start one as {.frame = ...}.  Add entries in the order of their elements,
 * with one for every new element, and depth changes in that order too.
 */
#ifndef SP_DRAFT_H
#define SP_DRAFT_H

#include "patch/layer.h"

typedef struct SpDraft
{
	SpFrame frame;
	uint32_t changes;
	uint32_t owners[2];
	uint32_t toggles;
	uint32_t node_changes;

	SpVector numbers;
	SpVector starts;
	SpBuffer records;
	SpVector key_places; /* where each new key begins and ends in those */
	SpBuffer hashes;     /* for the filter */
	SpVector step_places;
	SpVector step_amounts;

	/* The entry in hand, but for its key. */
	SpBuffer parts[SP_PART_KEY];
	uint32_t last_other[2];
} SpDraft;

/* These two add to the entry in hand; rows in the order of sp_links_next(). */
extern void sp_draft_flips(SpDraft *draft, SpDirection direction,
						   const SpVector *bounds);
extern void sp_draft_link(SpDraft *draft, SpDirection direction, SpLink link);

/* Ends the entry in hand.  That of an old element is left out if empty. */
extern void sp_draft_entry(SpDraft *draft, uint32_t element, const SpKey *key,
						   bool toggles, uint32_t node_change);

/* Adds an entry of another patch as it stands. */
extern void sp_draft_copy(SpDraft *draft, SpPatch *patch,
						  const SpEntry *entry);

/* From "place" on, depths change by "amount".  A later call there wins. */
extern void sp_draft_step(SpDraft *draft, uint32_t place, uint32_t amount);

/* Appends the stored form to "out", and frees the draft. */
extern void sp_draft_finish(SpDraft *draft, SpBuffer *out);

#endif
