/*
 * Sets of elements as bounds.
 */
#include "patch/bounds.h"

#include "base/sort.h"
#include "value/runs.h"

void
sp_bounds_combine(SpVector *set, const SpVector *other,
				  SpSetOperation operation)
{
	SpVector result = {0};
	size_t i = 0;
	size_t j = 0;

	if (other->count == 0 && operation != SP_SET_AND)
		return;
	sp_vector_grow(&result, set->count + other->count + 1);
	for (uint64_t step = 1; i < set->count || j < other->count; step++)
	{
		uint32_t mine = i < set->count ? set->items[i] : SP_NONE;
		uint32_t theirs = j < other->count ? other->items[j] : SP_NONE;
		uint32_t bound = sp_min(mine, theirs);

		sp_poll(step);
		i += mine == bound;
		j += theirs == bound;
		result.items[result.count] = bound;
		result.count +=
			((operation >> (i % 2 + 2 * (j % 2))) ^ result.count) & 1;
	}
	sp_vector_free(set);
	*set = result;
}

void
sp_bounds_from_runs(SpVector *runs)
{
	size_t kept = 0;

	for (size_t i = 2; i < runs->count; i += 2)
		if (runs->items[i] <= runs->items[i - 1])
		{
			sp_runs_merge(runs);
			break;
		}
	for (size_t i = 0; i < runs->count; i += 2)
	{
		if (kept > 0 && runs->items[kept - 1] == runs->items[i])
			kept--;
		else
			runs->items[kept++] = runs->items[i];
		runs->items[kept++] = runs->items[i + 1] + 1;
	}
	runs->count = kept;
}

void
sp_bounds_from_toggles(SpVector *numbers)
{
	size_t count = numbers->count;
	uint64_t *sorted;

	if (count == 0)
		return;
	sorted = sp_new(uint64_t, count);
	for (size_t i = 0; i < count; i++)
		sorted[i] = numbers->items[i];
	sp_sort(sorted, NULL, count);
	numbers->count = 0;
	for (size_t i = 0; i < count; i++)
	{
		sp_poll(i + 1);
		if (i + 1 < count && sorted[i] == sorted[i + 1])
			i++;
		else
			sp_bounds_append(numbers, (uint32_t) sorted[i]);
	}
	sp_free(sorted);
}

void
sp_bounds_list(const SpVector *set, SpVector *out)
{
	for (size_t i = 0; i < set->count; i += 2)
		for (uint32_t number = set->items[i]; number < set->items[i + 1];
			 number++)
		{
			sp_poll(out->count + 1);
			sp_vector_add(out, number);
		}
}

uint64_t
sp_bounds_size(const SpVector *set)
{
	uint64_t size = 0;

	for (size_t i = 0; i < set->count; i += 2)
		size += set->items[i + 1] - set->items[i];
	return size;
}

size_t
sp_bounds_place(const SpVector *set, uint32_t number)
{
	size_t first = 0;
	size_t end = set->count;

	while (first < end)
	{
		size_t middle = (first + end) / 2;

		if (set->items[middle] <= number)
			first = middle + 1;
		else
			end = middle;
	}
	return first;
}
