/*
 * What the files behind an opened patched value share.
 */
#ifndef SP_PATCHED_H
#define SP_PATCHED_H

#include "patch/patch.h"

SP_INLINE SpPatched *
sp_patched_of(const SpPoset *poset)
{
	return (SpPatched *) poset;
}

SP_INLINE SpPatched *
sp_patched_of_closure(const SpRelation *closure)
{
	return (SpPatched *) ((const char *) closure -
						  offsetof(SpPatched, poset.closure));
}

/* patched.c: the number of a key, even one whose last row is gone. */
extern uint32_t sp_patched_number(SpPatched *patched, const SpKey *key);

/* patched_rows.c: for the overlay. */
extern void sp_patched_neighbours(SpPoset *poset, uint32_t element,
								  SpDirection direction, SpVector *out);
extern uint32_t sp_patched_row_count(SpPoset *poset, uint32_t parent,
									 uint32_t child);

/*
 * Has an element a child other than that one?  Seldom looks at them all, and
 * takes what it reads off a budget as of sp_effect_find().
 */
extern bool sp_patched_has_other_child(SpPatched *patched, uint32_t element,
									   uint32_t child, int64_t *budget);

/* patched_sets.c: the closure as an encoding, and the overlay's "cycles". */
extern const SpEncoding sp_patched_encoding;
extern void sp_patched_cycles(SpPoset *poset, const SpVector *runs,
							  SpVector *out);

/* The steps of a walk that take as long as a row of the base's closure. */
extern uint64_t sp_patched_steps_per_row(const SpPoset *poset);

/*
 * Replaces "bounds" by all that some elements reach, themselves included.
 * Returns false if that takes longer than a walk through "most" elements.
 * Adds to "*steps" how many of a walk's it did take as long as, but for the
 * runs that it read.
 */
extern bool sp_patched_reach(SpPatched *patched, const uint32_t *elements,
							 size_t count, SpDirection direction,
							 uint64_t most, SpVector *bounds, uint64_t *steps);

#endif
