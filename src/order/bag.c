/*
 * How a bag of rows differs from the reduction of its order.
 */
#include "order/bag.h"

#include "base/sort.h"
#include "order/order.h"

typedef struct Comparison
{
	const SpOrder *order;
	uint32_t *tally; /* by rank; all zero between children */
	SpVector expected;
	SpBuffer rows;
	SpVector times;
} Comparison;

static uint32_t
least_member(const SpOrder *order, uint32_t node)
{
	return order->members.items[order->members.start[node]];
}

/* The next key on the ring of a looped node. */
static uint32_t
ring_step(const SpOrder *order, uint32_t rank, SpDirection direction)
{
	uint32_t node = order->node_of[rank];
	const uint32_t *members =
		order->members.items + order->members.start[node];
	size_t count = sp_degree(&order->members, node);
	size_t place = sp_lower_bound(members, count, rank);

	return members[(place + (direction == SP_DOWN ? 1 : count - 1)) % count];
}

void
sp_reduction_neighbours(const SpOrder *order, uint32_t rank,
						SpDirection direction, SpVector *out)
{
	const SpAdjacency *next = &order->covers.next[direction];
	uint32_t node = order->node_of[rank];

	if (least_member(order, node) == rank)
		for (uint32_t i = next->start[node]; i < next->start[node + 1]; i++)
			sp_vector_add(out, least_member(order, next->items[i]));
	if (sp_bit_test(order->looped, node))
		sp_vector_add(out, ring_step(order, rank, direction));
}

bool
sp_reduction_has(const SpOrder *order, uint32_t parent, uint32_t child)
{
	const SpAdjacency *parents = &order->covers.next[SP_UP];
	uint32_t node = order->node_of[child];
	const uint32_t *above = parents->items + parents->start[node];
	size_t count = sp_degree(parents, node);
	uint32_t upper;
	size_t place;

	if (parent == SP_NONE)
		return count == 0 && !sp_bit_test(order->looped, node) &&
			   sp_degree(&order->covers.next[SP_DOWN], node) == 0;
	upper = order->node_of[parent];
	if (upper == node)
		return sp_bit_test(order->looped, node) &&
			   ring_step(order, parent, SP_DOWN) == child;
	place = sp_lower_bound(above, count, upper);
	return place < count && above[place] == upper &&
		   least_member(order, upper) == parent &&
		   least_member(order, node) == child;
}

static void
amend(Comparison *comparison, uint32_t parent, uint32_t child, uint32_t times)
{
	uint64_t row = sp_pair(parent, child);

	sp_buffer_add(&comparison->rows, &row, sizeof(row));
	sp_vector_add(&comparison->times, times);
}

static void
amend_surplus(Comparison *comparison, uint32_t parent, uint32_t child)
{
	if (comparison->tally[parent] > 0)
		amend(comparison, parent, child, comparison->tally[parent]);
	comparison->tally[parent] = 0;
}

static void
compare_parents(Comparison *comparison, const SpAdjacency *parents,
				uint32_t child, uint32_t self_loops)
{
	SpVector *expected = &comparison->expected;
	uint32_t *tally = comparison->tally;

	if (tally == NULL)
		tally = comparison->tally =
			sp_new_zero(uint32_t, comparison->order->keys.count);
	tally[child] = self_loops;
	for (uint32_t i = parents->start[child]; i < parents->start[child + 1];
		 i++)
	{
		sp_poll(i + 1);
		tally[parents->items[i]]++;
	}

	expected->count = 0;
	sp_reduction_neighbours(comparison->order, child, SP_UP, expected);
	for (size_t i = 0; i < expected->count; i++)
	{
		uint32_t parent = expected->items[i];

		if (tally[parent] != 1)
			amend(comparison, parent, child, tally[parent]);
		tally[parent] = 0;
	}

	amend_surplus(comparison, child, child);
	for (uint32_t i = parents->start[child]; i < parents->start[child + 1];
		 i++)
	{
		sp_poll(i + 1);
		amend_surplus(comparison, parents->items[i], child);
	}
}

/* Without cycles every cover is a row, so it is enough to count them. */
static bool
has_only_covers(const SpOrder *order, uint32_t child, uint32_t rows)
{
	return order->covers.nodes == order->keys.count &&
		   (rows < 2 || rows == sp_degree(&order->covers.next[SP_UP],
										  order->node_of[child]));
}

void
sp_bag_build(SpOrder *order, const SpRanked *ranked, bool ignore_self_loops)
{
	Comparison comparison = {.order = order};
	SpBag *bag = &order->bag;

	for (uint32_t child = 0; child < order->keys.count; child++)
	{
		uint32_t loops = ranked->loop_rows[child];
		uint32_t nulls = ranked->null_rows[child];

		sp_poll(child + 1);
		if (ignore_self_loops)
		{
			nulls += loops;
			loops = 0;
		}
		if (nulls > 1 ||
			(nulls == 1 && !sp_reduction_has(order, SP_NONE, child)))
			amend(&comparison, SP_NONE, child, nulls);
		if (loops > 1 ||
			!has_only_covers(order, child, sp_degree(&ranked->parents, child)))
			compare_parents(&comparison, &ranked->parents, child, loops);
	}
	sp_free(comparison.tally);
	sp_vector_free(&comparison.expected);

	*bag = (SpBag){comparison.times.count,
				   (uint64_t *) (void *) comparison.rows.data,
				   comparison.times.items};
	sp_sort(bag->rows, bag->times, bag->count);
}

void
sp_bag_free(SpBag *bag)
{
	sp_free(bag->rows);
	sp_free(bag->times);
	*bag = (SpBag){0};
}
