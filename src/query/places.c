/*
 * Numbers in the order of arrival.
 */
#include "query/places.h"

#define LEAST_ROOM 32

/* Clearing so many slots takes about as long as hashing a member. */
#define SLOTS_PER_MEMBER 64

void
sp_places_reserve(SpPlaces *places, size_t count)
{
	SpVector *members = &places->members;
	uint32_t room = LEAST_ROOM;
	bool is_direct;

	if (count <= places->room)
		return;
	while (room < count)
		room *= 2;
	is_direct = room >= places->range / SLOTS_PER_MEMBER;
	sp_vector_grow(members, count - members->count);
	sp_free(places->slots);
	places->slots =
		sp_new_zero(uint32_t, is_direct ? places->range : 2 * room);
	places->room = is_direct ? UINT32_MAX : room;
	places->mask = is_direct ? 0 : 2 * room - 1;
	for (size_t place = 0; place < members->count; place++)
	{
		sp_poll(place + 1);
		*sp_places_slot(places, members->items[place]) = (uint32_t) place + 1;
	}
}

void
sp_places_free(SpPlaces *places)
{
	sp_vector_free(&places->members);
	sp_free(places->slots);
	*places = (SpPlaces){.range = places->range};
}
