/*
 * Numbers for the few elements or nodes that a query meets, from 0 in the
 * order of their arrival, so that it can keep facts about them in short
 * arrays.
 *
 * It is a hash table until a slot for every number is about as quick to clear.
 *
 * Space: at most 600 bytes per member, and 12 per number in the range.  Time:
 * expected constant.
 */
#ifndef SP_PLACES_H
#define SP_PLACES_H

#include "base/buffer.h"

/* Start one as {.range = ...}. */
typedef struct SpPlaces
{
	uint32_t range;   /* every member is less */
	SpVector members; /* by place */
	uint32_t room;    /* for members in all */
	uint32_t mask;    /* of a hash, or 0 where members are their own slots */
	uint32_t *slots;  /* place + 1, or 0 */
} SpPlaces;

/* Makes room for so many members in all, and slots for those it has. */
extern void sp_places_reserve(SpPlaces *places, size_t count);
extern void sp_places_free(SpPlaces *places);

/* The slot that holds a member, or the empty one where it belongs. */
SP_INLINE uint32_t *
sp_places_slot(const SpPlaces *places, uint32_t member)
{
	uint32_t slot = (uint32_t) ((member * 0x9e3779b97f4a7c15U) >> 32);

	if (places->mask == 0)
		return &places->slots[member];
	for (;; slot++)
	{
		uint32_t *entry = &places->slots[slot & places->mask];

		if (*entry == 0 || places->members.items[*entry - 1] == member)
			return entry;
	}
}

/* The place of a member, or SP_NONE. */
SP_INLINE uint32_t
sp_places_find(const SpPlaces *places, uint32_t member)
{
	return places->slots == NULL ? SP_NONE
								 : *sp_places_slot(places, member) - 1;
}

/* The same, but one that has no place gets the next. */
SP_INLINE uint32_t
sp_places_add(SpPlaces *places, uint32_t member)
{
	uint32_t *entry;

	if (sp_unlikely(places->members.count == places->room))
		sp_places_reserve(places, places->members.count + 1);
	entry = sp_places_slot(places, member);
	if (*entry == 0)
	{
		sp_vector_add(&places->members, member);
		*entry = (uint32_t) places->members.count;
	}
	return *entry - 1;
}

#endif
