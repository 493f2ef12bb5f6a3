/*
 * The flips, depths and classes that follow from a change of parents.
 */
#include "patch/effect.h"

#include "base/sort.h"
#include "graph/components.h"
#include "patch/bounds.h"
#include "value/element_rows.h"

/* An entry with flips takes the room of about so many runs. */
#define RUNS_PER_OWNER 6

/* Up to so many ancestors are tested; for more, a set is quicker. */
#define FEW_ANCESTORS 128

/* The rows into the region after the change.  Its places are its vertices. */
typedef struct Region
{
	SpPatched *patched;
	SpEffect *effect;
	const SpReparenting *change;
	int64_t *budget;

	uint32_t size;
	uint32_t top;         /* the child's place */
	uint32_t *run_places; /* of the first element of each run */
	SpAdjacency inner;    /* parents within it, as places */
	SpAdjacency outer;    /* the others, as elements */
} Region;

static bool
spend(Region *region, uint64_t units)
{
	*region->budget -= (int64_t) units;
	return *region->budget >= 0;
}

static bool
is_old(const Region *region, uint32_t element)
{
	return element < region->patched->poset.elements;
}

/* Is the child at or above one of some other elements? */
static bool
is_above_any(Region *region, const SpVector *elements)
{
	uint32_t child = region->change->child;

	for (size_t i = 0; i < elements->count && is_old(region, child); i++)
	{
		sp_poll(i + 1);
		if (is_old(region, elements->items[i]) &&
			sp_poset_precedes(&region->patched->poset, child,
							  elements->items[i]))
			return true;
	}
	return false;
}

/* Adds to a set all that some elements reach before the change. */
static bool
add_reach(Region *region, const uint32_t *elements, size_t count,
		  SpDirection direction, SpVector *set)
{
	SpVector old = {0};
	SpVector reached = {0};
	bool within;

	for (size_t i = 0; i < count; i++)
		sp_vector_add(is_old(region, elements[i]) ? &old : &reached,
					  elements[i]);
	sp_bounds_from_toggles(&reached);
	sp_bounds_combine(set, &reached, SP_SET_OR);
	within =
		sp_patched_reach(region->patched, old.items, old.count, direction,
						 (uint64_t) sp_max(*region->budget, 0), &reached) &&
		spend(region, count + reached.count / 8);
	if (within)
		sp_bounds_combine(set, &reached, SP_SET_OR);
	sp_vector_free(&old);
	sp_vector_free(&reached);
	return within;
}

static uint32_t
place_of(const Region *region, uint32_t element)
{
	const SpVector *bounds = &region->effect->region_bounds;
	size_t bound = sp_bounds_place(bounds, element);

	return bound % 2 == 0 ? SP_NONE
						  : region->run_places[bound / 2] + element -
								bounds->items[bound - 1];
}

static void
list_parents(Region *region, uint32_t element, SpVector *out)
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

static bool
load_region(Region *region)
{
	SpEffect *effect = region->effect;
	const SpVector *bounds = &effect->region_bounds;
	SpVector parents = {0};
	SpVector inner = {0};
	SpVector outer = {0};

	if (region->size > 0)
		return true;
	if (!add_reach(region, &region->change->child, 1, SP_DOWN,
				   &effect->region_bounds) ||
		!spend(region, 2 * sp_bounds_size(bounds)))
		return false;
	sp_bounds_list(bounds, &effect->region);
	region->size = (uint32_t) effect->region.count;
	region->run_places = sp_new_zero(uint32_t, bounds->count / 2);
	for (size_t i = 2; i < bounds->count; i += 2)
		region->run_places[i / 2] = region->run_places[i / 2 - 1] +
									bounds->items[i - 1] -
									bounds->items[i - 2];
	region->top = place_of(region, region->change->child);
	if (region->top == SP_NONE)
		sp_raise_damaged("A patch sets an element apart from itself.");

	region->inner.start = sp_new_zero(uint32_t, (size_t) region->size + 1);
	region->outer.start = sp_new_zero(uint32_t, (size_t) region->size + 1);
	for (uint32_t place = 0; place < region->size && *region->budget >= 0;
		 place++)
	{
		sp_poll(place + 1);
		list_parents(region, effect->region.items[place], &parents);
		for (size_t i = 0; i < parents.count; i++)
		{
			uint32_t parent = place_of(region, parents.items[i]);

			if (parent == SP_NONE)
				sp_vector_add(&outer, parents.items[i]);
			else
				sp_vector_add(&inner, parent);
		}
		region->inner.start[place + 1] = (uint32_t) inner.count;
		region->outer.start[place + 1] = (uint32_t) outer.count;
		(void) spend(region, parents.count / 2);
	}
	region->inner.items = inner.items;
	region->outer.items = outer.items;
	sp_vector_free(&parents);
	return *region->budget >= 0;
}

/* The child's ancestors to be, where its cycle may have lost a row. */
static bool
add_ancestors_by_region(Region *region, SpVector *set)
{
	uint64_t *seen = sp_new_zero(uint64_t, sp_words_for(region->size));
	SpVector found = {0};
	SpVector outside = {0};
	bool within;

	sp_bit_set(seen, region->top);
	sp_vector_add(&found, region->top);
	for (size_t i = 0; i < found.count; i++)
	{
		uint32_t place = found.items[i];

		sp_poll(i + 1);
		for (uint32_t j = region->inner.start[place];
			 j < region->inner.start[place + 1]; j++)
			if (!sp_bit_test(seen, region->inner.items[j]))
			{
				sp_bit_set(seen, region->inner.items[j]);
				sp_vector_add(&found, region->inner.items[j]);
			}
		for (uint32_t j = region->outer.start[place];
			 j < region->outer.start[place + 1]; j++)
			sp_vector_add(&outside, region->outer.items[j]);
		found.items[i] = region->effect->region.items[place];
	}
	sp_bounds_from_toggles(&found);
	sp_bounds_combine(set, &found, SP_SET_OR);
	within = add_reach(region, outside.items, outside.count, SP_UP, set);
	sp_free(seen);
	sp_vector_free(&found);
	sp_vector_free(&outside);
	return within;
}

/* Finds the ancestors that the child gains or loses. */
static bool
find_ancestors(Region *region, bool stays_in_cycle)
{
	const SpReparenting *change = region->change;
	SpVector *set = &region->effect->ancestor_bounds;
	SpVector before = {0};
	bool within = add_reach(region, &change->child, 1, SP_UP, &before);

	if (change->removed.count == 0)
		sp_bounds_combine(set, &before, SP_SET_OR);
	else
		sp_bounds_append(set, change->child);

	if (change->removed.count > 0 && stays_in_cycle)
		within = within && load_region(region) &&
				 add_ancestors_by_region(region, set);
	else
		within = within &&
				 add_reach(region, change->added.items, change->added.count,
						   SP_UP, set) &&
				 (change->removed.count == 0 ||
				  add_reach(region, change->kept.items, change->kept.count,
							SP_UP, set));
	sp_bounds_combine(set, &before, SP_SET_XOR);
	sp_vector_free(&before);
	return within;
}

/* A new array of the places, each component after all that lead to it. */
static uint32_t *
order_places(const Region *region, const SpComponents *components)
{
	uint64_t *depths = sp_new(uint64_t, region->size);
	uint32_t *order = sp_new(uint32_t, region->size);

	for (uint32_t place = 0; place < region->size; place++)
	{
		depths[place] = components->depth[components->of[place]];
		order[place] = place;
	}
	sp_sort(depths, order, region->size);
	sp_free(depths);
	return order;
}

static void
find_depths(Region *region, const SpComponents *components,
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
			uint32_t above =
				is_old(region, parent) ? sp_node_depth(poset, parent) : 0;

			*depth = sp_max(*depth, above + 1);
		}
		effect->height = sp_max(effect->height, *depth + 1);
	}
	effect->depth_changes = sp_new(uint32_t, region->size);
	for (uint32_t place = 0; place < region->size; place++)
	{
		uint32_t element = effect->region.items[place];

		sp_poll(place + 1);
		effect->depth_changes[place] =
			depths[components->of[place]] -
			(is_old(region, element) ? sp_node_depth(poset, element) : 0);
	}
	sp_free(depths);
}

/* Only an element that was there before can be on a cycle with others. */
static void
find_nodes(Region *region, const SpComponents *components)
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

/* Sets the bits of the gained and lost ancestors that are in a set. */
static void
mark_set(const SpEffect *effect, const SpVector *set, uint64_t *mask)
{
	for (size_t i = 0; i < set->count; i += 2)
	{
		size_t first = set->items[i] == 0 ? 0
										  : sp_bounds_place(&effect->ancestors,
															set->items[i] - 1);
		size_t end =
			sp_bounds_place(&effect->ancestors, set->items[i + 1] - 1);

		if (first < end)
			sp_bit_set_range(mask, first, end - 1);
	}
}

/* The same for those above a parent that is outside the region. */
static bool
mark_above(Region *region, uint32_t parent, uint64_t *mask)
{
	const SpVector *ancestors = &region->effect->ancestors;
	SpVector above = {0};
	bool within;

	if (ancestors->count <= FEW_ANCESTORS)
	{
		for (size_t i = 0; i < ancestors->count; i++)
			if (!sp_bit_test(mask, i) && is_old(region, ancestors->items[i]) &&
				sp_poset_precedes(&region->patched->poset, ancestors->items[i],
								  parent))
				sp_bit_set(mask, i);
		return spend(region, 1 + ancestors->count / 4);
	}
	within = add_reach(region, &parent, 1, SP_UP, &above) &&
			 spend(region, FEW_ANCESTORS / 4);
	if (within)
		mark_set(region->effect, &above, mask);
	sp_vector_free(&above);
	return within;
}

/* "components" are those of the region without the rows into the child. */
static bool
find_masks(Region *region, const SpComponents *components,
		   const uint32_t *order)
{
	SpEffect *effect = region->effect;
	size_t words = effect->words;
	uint64_t *joined = sp_new_zero(uint64_t, components->count * words);
	bool within = true;

	for (size_t i = 0; i < effect->ancestors.count; i++)
	{
		uint32_t place = place_of(region, effect->ancestors.items[i]);

		sp_poll(i + 1);
		if (place != SP_NONE)
			sp_bit_set(joined + components->of[place] * words, i);
	}
	for (uint32_t i = 0; i < region->size && within; i++)
	{
		uint32_t place = order[i];
		uint64_t *mask = joined + components->of[place] * words;

		sp_poll(i + 1);
		if (place == region->top)
			continue;
		for (uint32_t j = region->inner.start[place];
			 j < region->inner.start[place + 1]; j++)
		{
			const uint64_t *above =
				joined + components->of[region->inner.items[j]] * words;

			for (size_t word = 0; word < words; word++)
				mask[word] |= above[word];
		}
		for (uint32_t j = region->outer.start[place];
			 j < region->outer.start[place + 1] && within; j++)
			within = mark_above(region, region->outer.items[j], mask);
	}

	effect->masks = sp_new(uint64_t, region->size * words);
	for (uint32_t place = 0; place < region->size; place++)
		for (size_t word = 0; word < words; word++)
			effect->masks[place * words + word] =
				~joined[components->of[place] * words + word] &
				sp_mask((uint32_t) sp_min(effect->ancestors.count - 64 * word,
										  64));
	sp_free(joined);
	return within;
}

/* Makes the child's own rows lead from itself, which is to say nowhere. */
static void
cut_rows_into_child(Region *region)
{
	for (uint32_t j = region->inner.start[region->top];
		 j < region->inner.start[region->top + 1]; j++)
		region->inner.items[j] = region->top;
}

static void
free_components(SpComponents *components, uint32_t *order)
{
	sp_free(components->of);
	sp_free(components->depth);
	sp_free(order);
}

static bool
study_region(Region *region, bool has_cycle)
{
	SpEffect *effect = region->effect;
	uint64_t ancestors = sp_bounds_size(&effect->ancestor_bounds);
	SpComponents components = sp_components(&region->inner, region->size);
	uint32_t *order = order_places(region, &components);
	bool within = true;

	find_depths(region, &components, order);
	if (has_cycle)
	{
		find_nodes(region, &components);
		free_components(&components, order);
		cut_rows_into_child(region);
		components = sp_components(&region->inner, region->size);
		order = order_places(region, &components);
	}
	if (has_cycle || region->outer.start[region->size] >
						 sp_degree(&region->outer, region->top))
	{
		effect->words = sp_words_for(ancestors);
		within =
			spend(region, ancestors / 16 +
							  effect->words *
								  (region->size +
								   region->inner.start[region->size] / 16));
		if (within)
		{
			sp_bounds_list(&effect->ancestor_bounds, &effect->ancestors);
			within = find_masks(region, &components, order);
		}
	}
	free_components(&components, order);
	return within;
}

/* About how many runs the flips take, by the direction of their owners. */
static void
measure(const SpEffect *effect, uint64_t runs[2])
{
	const uint32_t *region = effect->region.items;
	uint64_t ancestors = sp_bounds_size(&effect->ancestor_bounds);
	uint64_t ancestor_runs = effect->ancestor_bounds.count / 2;

	runs[SP_DOWN] = ancestors * RUNS_PER_OWNER;
	runs[SP_UP] = 0;
	if (effect->masks == NULL)
	{
		runs[SP_DOWN] += ancestors * (effect->region_bounds.count / 2);
		runs[SP_UP] = effect->region.count * (RUNS_PER_OWNER + ancestor_runs);
		return;
	}
	for (size_t place = 0; place < effect->region.count; place++)
	{
		const uint64_t *mask = effect->masks + place * effect->words;
		bool follows = place > 0 && region[place - 1] + 1 == region[place];
		uint64_t ones = 0;
		uint64_t starts = 0;

		sp_poll(place + 1);
		for (size_t word = 0; word < effect->words; word++)
		{
			uint64_t before = follows ? (mask - effect->words)[word] : 0;

			ones += sp_popcount(mask[word]);
			starts += sp_popcount(mask[word] & ~(mask[word] << 1));
			runs[SP_DOWN] += sp_popcount(mask[word] & ~before);
		}
		if (ones > 0)
			runs[SP_UP] +=
				RUNS_PER_OWNER + sp_min(ones, starts + ancestor_runs);
	}
}

static bool
choose_owners(Region *region)
{
	SpEffect *effect = region->effect;
	uint64_t runs[2];

	measure(effect, runs);
	effect->direction = runs[SP_UP] <= runs[SP_DOWN] ? SP_UP : SP_DOWN;
	if (!spend(region, runs[effect->direction] / 2))
		return false;
	sp_bounds_list(effect->direction == SP_UP ? &effect->region_bounds
											  : &effect->ancestor_bounds,
				   &effect->owners);
	return true;
}

bool
sp_effect_find(SpEffect *effect, SpPatched *patched,
			   const SpReparenting *change, int64_t *budget)
{
	Region region = {patched, effect, change, budget};
	bool stays_in_cycle;
	bool within;

	*effect = (SpEffect){0};
	if (change->added.count + change->removed.count == 0)
		return true;
	stays_in_cycle =
		is_above_any(&region, &change->added) ||
		(patched->has_cycles && is_above_any(&region, &change->kept));
	within = spend(&region, change->kept.count / 4) &&
			 find_ancestors(&region, stays_in_cycle);
	if (within && effect->ancestor_bounds.count > 0)
		within = load_region(&region) &&
				 study_region(&region,
							  stays_in_cycle ||
								  (patched->has_cycles &&
								   is_above_any(&region, &change->removed))) &&
				 choose_owners(&region);
	else
		effect->region.count = 0;
	sp_free(region.run_places);
	sp_adjacency_free(&region.inner);
	sp_adjacency_free(&region.outer);
	return within;
}

const SpVector *
sp_effect_flips(SpEffect *effect, size_t owner)
{
	const uint64_t *masks = effect->masks;
	size_t words = effect->words;

	if (masks == NULL)
		return effect->direction == SP_UP ? &effect->ancestor_bounds
										  : &effect->region_bounds;
	effect->flips.count = 0;
	sp_check_interrupts();
	if (effect->direction == SP_DOWN)
	{
		for (size_t place = 0; place < effect->region.count; place++)
			if (sp_bit_test(masks + place * words, owner))
				sp_bounds_append(&effect->flips, effect->region.items[place]);
		return &effect->flips;
	}
	for (size_t word = 0; word < words; word++)
		for (uint64_t left = masks[owner * words + word]; left != 0;
			 left &= left - 1)
			sp_bounds_append(
				&effect->flips,
				effect->ancestors.items[64 * word + sp_lowest_bit(left)]);
	return &effect->flips;
}

void
sp_effect_free(SpEffect *effect)
{
	sp_vector_free(&effect->owners);
	sp_vector_free(&effect->region);
	sp_free(effect->depth_changes);
	sp_free(effect->node_changes);
	sp_vector_free(&effect->region_bounds);
	sp_vector_free(&effect->ancestors);
	sp_vector_free(&effect->ancestor_bounds);
	sp_free(effect->masks);
	sp_vector_free(&effect->flips);
}
