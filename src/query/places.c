/*
 * Numbers in the order of arrival.
 */
#include "query/places.h"

#define LEAST_CAPACITY 64

void
sp_places_reserve(SpPlaces *places, size_t count)
{
	SpVector *members = &places->members;
	uint32_t capacity = sp_max(places->capacity, LEAST_CAPACITY);

	while (capacity < 2 * count)
		capacity *= 2;
	if (capacity == places->capacity)
		return;
	sp_free(places->slots);
	places->slots = sp_new_zero(uint32_t, capacity);
	places->capacity = capacity;
	sp_vector_grow(members, capacity / 2 - members->count);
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
	*places = (SpPlaces){0};
}
