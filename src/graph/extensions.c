/*
 * Levels and linear extensions.
 */
#include "graph/extensions.h"

#include "graph/forest.h"

uint32_t *
sp_find_levels(const SpDag *dag, SpDirection direction)
{
	const SpAdjacency *before = &dag->next[sp_opposite(direction)];
	uint32_t *level = sp_new_zero(uint32_t, dag->nodes);

	for (uint32_t step = 0; step < dag->nodes; step++)
	{
		uint32_t node = sp_node_at_step(dag, direction, step);

		sp_poll(step);
		for (uint32_t i = before->start[node]; i < before->start[node + 1];
			 i++)
			level[node] = sp_max(level[node], level[before->items[i]] + 1);
	}
	return level;
}

/* The greatest is first. */
typedef struct Heap
{
	uint64_t *items;
	size_t count;
} Heap;

static void
push(Heap *heap, uint64_t item)
{
	size_t at = heap->count++;

	for (; at > 0 && heap->items[(at - 1) / 2] < item; at = (at - 1) / 2)
		heap->items[at] = heap->items[(at - 1) / 2];
	heap->items[at] = item;
}

static uint64_t
pop(Heap *heap)
{
	uint64_t *items = heap->items;
	uint64_t greatest = items[0];
	uint64_t last = items[--heap->count];
	size_t at = 0;

	for (size_t child = 1; child < heap->count; child = 2 * at + 1)
	{
		child += items[child + 1] > items[child];
		if (items[child] <= last)
			break;
		items[at] = items[child];
		at = child;
	}
	items[at] = last;
	return greatest;
}

/* Of the nodes that may come next, takes the one that "other" has last. */
static void
oppose(const SpDag *dag, const uint32_t *other, uint32_t *place)
{
	const SpAdjacency *children = &dag->next[SP_DOWN];
	Heap ready = {sp_new(uint64_t, dag->nodes), 0};

	/* Until a node has a place, this counts its parents that have none. */
	for (uint32_t node = 0; node < dag->nodes; node++)
	{
		sp_poll(node + 1);
		place[node] = sp_degree(&dag->next[SP_UP], node);
		if (place[node] == 0)
			push(&ready, (uint64_t) other[node] << 32 | node);
	}
	for (uint32_t next = 0; next < dag->nodes; next++)
	{
		uint32_t node = (uint32_t) pop(&ready);

		sp_poll(next + 1);
		place[node] = next;
		for (uint32_t i = children->start[node]; i < children->start[node + 1];
			 i++)
		{
			uint32_t child = children->items[i];

			if (--place[child] == 0)
				push(&ready, (uint64_t) other[child] << 32 | child);
		}
	}
	sp_free(ready.items);
}

/* The first, against the depths, still breaks its ties at random. */
void
sp_opposed_extensions(const SpDag *dag, uint32_t *places[2])
{
	places[0] = sp_new(uint32_t, dag->nodes);
	places[1] = sp_new(uint32_t, dag->nodes);
	oppose(dag, dag->depth, places[0]);
	oppose(dag, places[0], places[1]);
	oppose(dag, places[1], places[0]);
}
