/*
 * Writing the rows that the order does not tell.
 */
#include "value/edges.h"

#include "base/sort.h"
#include "order/order.h"

typedef struct Lists
{
	const SpOrder *order;
	const uint32_t *element_of;
	uint64_t *pairs;     /* an owner and an item, as elements */
	uint32_t *amendment; /* that each pair came from */
	size_t count;
} Lists;

static void
add_pair(Lists *lists, uint32_t owner, uint32_t item, size_t amendment)
{
	lists->pairs[lists->count] = sp_pair(owner, item);
	lists->amendment[lists->count++] = (uint32_t) amendment;
}

/* Where the pairs of one owner end. */
static size_t
list_end(const Lists *lists, size_t first)
{
	size_t end = first + 1;

	sp_check_interrupts();
	while (end < lists->count && sp_pair_first(lists->pairs[end]) ==
									 sp_pair_first(lists->pairs[first]))
		end++;
	return end;
}

static void
add_items(SpSparseDraft *draft, const uint64_t *pairs, size_t count)
{
	for (size_t i = 0; i < count; i++)
		sp_vector_add(&draft->items, sp_pair_second(pairs[i]));
}

/* Adds the elements that are in "ranks" or among the pairs, but not both. */
static void
add_difference(SpSparseDraft *draft, const Lists *lists, size_t first,
			   size_t end, const SpVector *ranks)
{
	uint64_t *all = sp_new(uint64_t, ranks->count + end - first);
	size_t count = 0;

	for (size_t i = 0; i < ranks->count; i++)
		all[count++] = lists->element_of[ranks->items[i]];
	for (size_t i = first; i < end; i++)
		all[count++] = sp_pair_second(lists->pairs[i]);
	sp_sort(all, NULL, count);
	for (size_t i = 0; i < count; i++)
		if (i + 1 < count && all[i] == all[i + 1])
			i++;
		else
			sp_vector_add(&draft->items, (uint32_t) all[i]);
	sp_free(all);
}

static void
add_list(SpSparseDraft *draft, const Lists *lists, size_t first, size_t end,
		 SpDirection direction, SpVector *reduction)
{
	const SpBag *bag = &lists->order->bag;
	uint64_t row = bag->rows[lists->amendment[first]];
	size_t absent = 0;
	bool in_full;

	for (size_t i = first; i < end; i++)
		absent += bag->times[lists->amendment[i]] == 0;
	reduction->count = 0;
	if (absent > 0)
		sp_reduction_neighbours(lists->order,
								direction == SP_DOWN ? sp_pair_first(row)
													 : sp_pair_second(row),
								direction, reduction);
	in_full = reduction->count < 2 * absent;
	sp_sparse_begin(draft, sp_pair_first(lists->pairs[first]), in_full);
	if (in_full)
		add_difference(draft, lists, first, end, reduction);
	else
		add_items(draft, lists->pairs + first, end - first);
}

static void
write_neighbours(SpWriter *writer, Lists *lists, SpDirection direction)
{
	SpSparseDraft draft = {0};
	SpVector reduction = {0};

	sp_sort(lists->pairs, lists->amendment, lists->count);
	for (size_t first = 0, end; first < lists->count; first = end)
	{
		end = list_end(lists, first);
		add_list(&draft, lists, first, end, direction, &reduction);
	}
	sp_vector_free(&reduction);
	sp_sparse_write(writer, &draft, lists->order->keys.count);
}

/* The rows that are in the bag or the reduction, but not both. */
static void
write_differences(SpWriter *writer, Lists *lists)
{
	const SpBag *bag = &lists->order->bag;

	lists->count = 0;
	for (size_t i = 0; i < bag->count; i++)
	{
		uint32_t parent = sp_pair_first(bag->rows[i]);
		uint32_t child = sp_pair_second(bag->rows[i]);

		sp_poll(i + 1);
		if (parent != SP_NONE &&
			(bag->times[i] < 2 ||
			 !sp_reduction_has(lists->order, parent, child)))
			add_pair(lists, lists->element_of[parent],
					 lists->element_of[child], i);
	}
	write_neighbours(writer, lists, SP_DOWN);
	for (size_t i = 0; i < lists->count; i++)
		lists->pairs[i] = sp_pair(sp_pair_second(lists->pairs[i]),
								  sp_pair_first(lists->pairs[i]));
	write_neighbours(writer, lists, SP_UP);
}

static void
write_counts(SpWriter *writer, Lists *lists)
{
	const SpBag *bag = &lists->order->bag;
	SpSparseDraft draft = {0};

	lists->count = 0;
	for (size_t i = 0; i < bag->count; i++)
	{
		uint32_t parent = sp_pair_first(bag->rows[i]);

		sp_poll(i + 1);
		if (parent == SP_NONE || bag->times[i] > 1)
			add_pair(lists, lists->element_of[sp_pair_second(bag->rows[i])],
					 parent == SP_NONE ? 0 : lists->element_of[parent] + 1, i);
	}
	sp_sort(lists->pairs, lists->amendment, lists->count);
	for (size_t first = 0, end; first < lists->count; first = end)
	{
		end = list_end(lists, first);
		sp_sparse_begin(&draft, sp_pair_first(lists->pairs[first]), false);
		add_items(&draft, lists->pairs + first, end - first);
	}
	sp_sparse_write(writer, &draft, lists->order->keys.count);

	for (size_t i = 0; i < lists->count; i++)
		lists->pairs[i] = bag->times[lists->amendment[i]];
	if (lists->count > 0)
		sp_packed_write64(writer, lists->pairs, lists->count);
}

void
sp_edges_write(SpWriter *writer, const SpOrder *order,
			   const uint32_t *element_of)
{
	Lists lists = {order, element_of, sp_new(uint64_t, order->bag.count),
				   sp_new(uint32_t, order->bag.count), 0};

	write_differences(writer, &lists);
	write_counts(writer, &lists);
	sp_free(lists.pairs);
	sp_free(lists.amendment);
}
