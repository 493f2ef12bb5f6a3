/*
 * The region under a child that gets other parents: its rows, depths and
 * nodes.
 */
#include "patch/affected.h"

#include "patch/bounds.h"
#include "value/element_rows.h"

/* What a reach of up to so many steps takes is in the price of every step. */
#define FREE_STEPS 128

bool
sp_affected_reach(SpAffected *region, const uint32_t *elements, size_t count,
				  SpDirection direction, SpVector *set)
{
	SpVector old = {0};
	SpVector reached = {0};
	uint64_t steps = 0;
	bool within;

	for (size_t i = 0; i < count; i++)
		sp_vector_add(sp_affected_is_old(region, elements[i]) ? &old
															  : &reached,
					  elements[i]);
	sp_bounds_from_toggles(&reached);
	sp_bounds_combine(set, &reached, SP_SET_OR);
	within =
		sp_patched_reach(region->patched, old.items, old.count, direction,
						 (uint64_t) sp_max(*region->budget, 0), &reached,
						 &steps) &&
		sp_affected_spend(region, count + reached.count / 8 +
									  (steps > FREE_STEPS ? steps / 2 : 0));
	if (within)
		sp_bounds_combine(set, &reached, SP_SET_OR);
	sp_vector_free(&old);
	sp_vector_free(&reached);
	return within;
}

uint32_t
sp_affected_place(const SpAffected *region, uint32_t element)
{
	const SpVector *bounds = &region->effect->region_bounds;
	size_t bound = sp_bounds_place(bounds, element);

	return bound % 2 == 0 ? SP_NONE
						  : region->run_places[bound / 2] + element -
								bounds->items[bound - 1];
}

static void
list_parents(SpAffected *region, uint32_t element, SpVector *out)
{
	const SpReparenting *change = region->change;

	out->count = 0;
	if (element != change->child)
	{
		sp_element_neighbours(&region->patched->poset, element, SP_UP, out);
		return;
	}
	for (size_t i = 0; i < change->kept.count; i++)
		sp_vector_add(out, change->kept.items[i]);
	for (size_t i = 0; i < change->added.count; i++)
		sp_vector_add(out, change->added.items[i]);
}

bool
sp_affected_load(SpAffected *region)
{
	SpEffect *effect = region->effect;
	const SpVector *bounds = &effect->region_bounds;
	SpVector parents = {0};
	SpVector inner = {0};
	SpVector outer = {0};

	if (region->size > 0)
		return true;
	if (!sp_affected_reach(region, &region->change->child, 1, SP_DOWN,
						   &effect->region_bounds) ||
		!sp_affected_spend(region, 2 * sp_bounds_size(bounds)))
		return false;
	sp_bounds_list(bounds, &effect->region);
	region->size = (uint32_t) effect->region.count;
	region->run_places = sp_new_zero(uint32_t, bounds->count / 2);
	for (size_t i = 2; i < bounds->count; i += 2)
		region->run_places[i / 2] = region->run_places[i / 2 - 1] +
									bounds->items[i - 1] -
									bounds->items[i - 2];
	region->top = sp_affected_place(region, region->change->child);
	if (region->top == SP_NONE)
		sp_raise_damaged("A patch sets an element apart from itself.");

	sp_vector_grow(&inner, region->size);
	sp_vector_grow(&outer, 1);
	region->inner.start = sp_new_zero(uint32_t, (size_t) region->size + 1);
	region->outer.start = sp_new_zero(uint32_t, (size_t) region->size + 1);
	for (uint32_t place = 0; place < region->size && *region->budget >= 0;
		 place++)
	{
		sp_poll(place + 1);
		list_parents(region, effect->region.items[place], &parents);
		for (size_t i = 0; i < parents.count; i++)
		{
			uint32_t parent = sp_affected_place(region, parents.items[i]);

			if (parent == SP_NONE)
				sp_vector_add(&outer, parents.items[i]);
			else
				sp_vector_add(&inner, parent);
		}
		region->inner.start[place + 1] = (uint32_t) inner.count;
		region->outer.start[place + 1] = (uint32_t) outer.count;
		(void) sp_affected_spend(region, parents.count / 2);
	}
	region->inner.items = inner.items;
	region->outer.items = outer.items;
	sp_vector_free(&parents);
	return *region->budget >= 0;
}

void
sp_affected_depths(SpAffected *region, const SpComponents *components,
				   const uint32_t *order)
{
	SpPoset *poset = &region->patched->poset;
	SpEffect *effect = region->effect;
	uint32_t *depths = sp_new_zero(uint32_t, components->count);

	for (uint32_t i = 0; i < region->size; i++)
	{
		uint32_t place = order[i];
		uint32_t *depth = &depths[components->of[place]];

		sp_poll(i + 1);
		for (uint32_t j = region->inner.start[place];
			 j < region->inner.start[place + 1]; j++)
		{
			uint32_t *above = &depths[components->of[region->inner.items[j]]];

			if (above != depth)
				*depth = sp_max(*depth, *above + 1);
		}
		for (uint32_t j = region->outer.start[place];
			 j < region->outer.start[place + 1]; j++)
		{
			uint32_t parent = region->outer.items[j];
			uint32_t above = sp_affected_is_old(region, parent)
								 ? sp_node_depth(poset, parent)
								 : 0;

			*depth = sp_max(*depth, above + 1);
		}
		effect->height = sp_max(effect->height, *depth + 1);
	}
	effect->depth_changes = sp_new(uint32_t, region->size);
	for (uint32_t place = 0; place < region->size; place++)
	{
		uint32_t element = effect->region.items[place];

		sp_poll(place + 1);
		effect->depth_changes[place] = depths[components->of[place]] -
									   (sp_affected_is_old(region, element)
											? sp_node_depth(poset, element)
											: 0);
	}
	sp_free(depths);
}

/* Only an element that was there before can be on a cycle with others. */
void
sp_affected_nodes(SpAffected *region, const SpComponents *components)
{
	SpPoset *poset = &region->patched->poset;
	const uint32_t *elements = region->effect->region.items;
	uint32_t *least = sp_new(uint32_t, components->count);
	uint32_t *changes = sp_new(uint32_t, region->size);
	SpBuffer scratch[2] = {0};

	memset(least, 0xff, components->count * sizeof(uint32_t));
	for (uint32_t place = 0; place < region->size; place++)
	{
		uint32_t *node = &least[components->of[place]];

		sp_poll(place + 1);
		if (*node != SP_NONE)
		{
			SpKey held = sp_poset_key(poset, *node, &scratch[0]);
			SpKey key = sp_poset_key(poset, elements[place], &scratch[1]);

			if (sp_key_compare(poset->keys.type, &held, &key) < 0)
				continue;
		}
		*node = elements[place];
	}
	for (uint32_t place = 0; place < region->size; place++)
	{
		sp_poll(place + 1);
		changes[place] = least[components->of[place]] ^
						 sp_poset_node(poset, elements[place]);
	}
	region->effect->node_changes = changes;
	sp_free(least);
	sp_buffer_free(&scratch[0]);
	sp_buffer_free(&scratch[1]);
}
