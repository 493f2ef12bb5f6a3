/*
 * The flips that follow from a change of parents.
 */
#include "patch/effect.h"

#include "base/sort.h"
#include "patch/affected.h"
#include "patch/bounds.h"

/* An entry with flips takes the room of about so many runs. */
#define RUNS_PER_OWNER 6

/* Up to so many ancestors are tested; for more, a set is quicker. */
#define FEW_ANCESTORS 128

/* Is the child at or above one of some other elements? */
static bool
is_above_any(SpAffected *region, const SpVector *elements)
{
	uint32_t child = region->change->child;

	for (size_t i = 0;
		 i < elements->count && sp_affected_is_old(region, child); i++)
	{
		sp_poll(i + 1);
		if (sp_affected_is_old(region, elements->items[i]) &&
			sp_poset_precedes(&region->patched->poset, child,
							  elements->items[i]))
			return true;
	}
	return false;
}

/* The child's ancestors to be, where its cycle may have lost a row. */
static bool
add_ancestors_by_region(SpAffected *region, SpVector *set)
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
	within =
		sp_affected_reach(region, outside.items, outside.count, SP_UP, set);
	sp_free(seen);
	sp_vector_free(&found);
	sp_vector_free(&outside);
	return within;
}

/* Finds the ancestors that the child gains or loses. */
static bool
find_ancestors(SpAffected *region, bool stays_in_cycle)
{
	const SpReparenting *change = region->change;
	SpVector *set = &region->effect->ancestor_bounds;
	SpVector before = {0};
	bool within = sp_affected_reach(region, &change->child, 1, SP_UP, &before);

	if (change->removed.count == 0)
		sp_bounds_combine(set, &before, SP_SET_OR);
	else
		sp_bounds_append(set, change->child);

	if (change->removed.count > 0 && stays_in_cycle)
		within = within && sp_affected_load(region) &&
				 add_ancestors_by_region(region, set);
	else
		within = within &&
				 sp_affected_reach(region, change->added.items,
								   change->added.count, SP_UP, set) &&
				 (change->removed.count == 0 ||
				  sp_affected_reach(region, change->kept.items,
									change->kept.count, SP_UP, set));
	sp_bounds_combine(set, &before, SP_SET_XOR);
	sp_vector_free(&before);
	return within;
}

/* A new array of the places, each component after all that lead to it. */
static uint32_t *
order_places(const SpAffected *region, const SpComponents *components)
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
mark_above(SpAffected *region, uint32_t parent, uint64_t *mask)
{
	const SpVector *ancestors = &region->effect->ancestors;
	SpVector above = {0};
	bool within;

	if (ancestors->count <= FEW_ANCESTORS)
	{
		for (size_t i = 0; i < ancestors->count; i++)
			if (!sp_bit_test(mask, i) &&
				sp_affected_is_old(region, ancestors->items[i]) &&
				sp_poset_precedes(&region->patched->poset, ancestors->items[i],
								  parent))
				sp_bit_set(mask, i);
		return sp_affected_spend(region, 1 + ancestors->count / 4);
	}
	within = sp_affected_reach(region, &parent, 1, SP_UP, &above) &&
			 sp_affected_spend(region, FEW_ANCESTORS / 4);
	if (within)
		mark_set(region->effect, &above, mask);
	sp_vector_free(&above);
	return within;
}

/* "components" are those of the region without the rows into the child. */
static bool
find_masks(SpAffected *region, const SpComponents *components,
		   const uint32_t *order)
{
	SpEffect *effect = region->effect;
	size_t words = effect->words;
	uint64_t *joined = sp_new_zero(uint64_t, components->count * words);
	bool within = true;

	for (size_t i = 0; i < effect->ancestors.count; i++)
	{
		uint32_t place = sp_affected_place(region, effect->ancestors.items[i]);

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
cut_rows_into_child(SpAffected *region)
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
study_region(SpAffected *region, bool has_cycle)
{
	SpEffect *effect = region->effect;
	uint64_t ancestors = sp_bounds_size(&effect->ancestor_bounds);
	SpComponents components = sp_components(&region->inner, region->size);
	uint32_t *order = order_places(region, &components);
	bool within = true;

	sp_affected_depths(region, &components, order);
	if (has_cycle)
	{
		sp_affected_nodes(region, &components);
		free_components(&components, order);
		cut_rows_into_child(region);
		components = sp_components(&region->inner, region->size);
		order = order_places(region, &components);
	}
	if (has_cycle || region->outer.start[region->size] >
						 sp_degree(&region->outer, region->top))
	{
		effect->words = sp_words_for(ancestors);
		within = sp_affected_spend(
			region,
			ancestors / 16 +
				effect->words *
					(region->size + region->inner.start[region->size] / 16));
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
choose_owners(SpAffected *region)
{
	SpEffect *effect = region->effect;
	uint64_t runs[2];

	measure(effect, runs);
	effect->direction = runs[SP_UP] <= runs[SP_DOWN] ? SP_UP : SP_DOWN;
	if (!sp_affected_spend(region, runs[effect->direction] / 2))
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
	SpAffected region = {patched, effect, change, budget};
	bool stays_in_cycle;
	bool within;

	*effect = (SpEffect){0};
	if (change->added.count + change->removed.count == 0)
		return true;
	stays_in_cycle =
		is_above_any(&region, &change->added) ||
		(patched->has_cycles && is_above_any(&region, &change->kept));
	within = sp_affected_spend(&region, change->kept.count / 4) &&
			 find_ancestors(&region, stays_in_cycle);
	if (within && effect->ancestor_bounds.count > 0)
		within = sp_affected_load(&region) &&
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
