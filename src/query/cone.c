/*
 * All that a growing set of nodes reaches in one direction.
 */
#include "query/cone.h"

void
sp_cone_init(SpCone *cone, SpPoset *poset, SpDirection direction)
{
	*cone = (SpCone){.poset = poset,
					 .direction = direction,
					 .marking = !poset->has_closure,
					 .marked.nodes = poset->nodes};
}

static void
push(SpCone *cone, uint32_t node)
{
	uint64_t entry =
		(uint64_t) sp_node_level(cone->poset, node, cone->direction) << 32 |
		node;
	size_t place = cone->heap_count;

	if (place == cone->heap_capacity)
	{
		cone->heap_capacity = 2 * place + 16;
		cone->heap =
			sp_realloc(cone->heap, cone->heap_capacity * sizeof(uint64_t));
	}
	cone->heap_count++;
	for (; place > 0 && cone->heap[(place - 1) / 2] > entry;
		 place = (place - 1) / 2)
		cone->heap[place] = cone->heap[(place - 1) / 2];
	cone->heap[place] = entry;
}

/* Takes out the node of least level. */
static uint32_t
pop(SpCone *cone)
{
	uint64_t *heap = cone->heap;
	uint32_t node = (uint32_t) heap[0];
	uint64_t entry = heap[--cone->heap_count];
	size_t place = 0;

	for (size_t child = 1; child < cone->heap_count; child = 2 * place + 1)
	{
		if (child + 1 < cone->heap_count && heap[child + 1] < heap[child])
			child++;
		if (heap[child] >= entry)
			break;
		heap[place] = heap[child];
		place = child;
	}
	heap[place] = entry;
	return node;
}

static void
mark(SpCone *cone, uint32_t node)
{
	if (!sp_node_set_add(&cone->marked, node))
		return;
	if (sp_poset_prefers_rows(cone->poset))
		sp_node_row(cone->poset, node, cone->direction,
					sp_node_set_bits(&cone->marked));
	else
		push(cone, node);
}

void
sp_cone_add(SpCone *cone, uint32_t node)
{
	if (!cone->marking)
	{
		if (cone->tip_count < SP_CONE_TESTS)
		{
			cone->tips[cone->tip_count++] = node;
			return;
		}
		cone->marking = true;
		for (uint32_t i = 0; i < cone->tip_count; i++)
			mark(cone, cone->tips[i]);
	}
	mark(cone, node);
}

bool
sp_cone_has(SpCone *cone, uint32_t node)
{
	uint32_t level;

	if (!cone->marking)
	{
		for (uint32_t i = 0; i < cone->tip_count; i++)
			if (sp_node_reaches(cone->poset, cone->tips[i], node,
								cone->direction))
				return true;
		return false;
	}

	/* Only a node of a lower level can lead to this one. */
	level = sp_node_level(cone->poset, node, cone->direction);
	while (cone->heap_count > 0 && cone->heap[0] >> 32 < level &&
		   !sp_node_set_has(&cone->marked, node))
	{
		sp_node_follow(cone->poset, pop(cone), cone->direction,
					   &cone->neighbours);
		for (size_t i = 0; i < cone->neighbours.count; i++)
			mark(cone, cone->neighbours.items[i]);
	}
	return sp_node_set_has(&cone->marked, node);
}

void
sp_cone_free(SpCone *cone)
{
	sp_node_set_free(&cone->marked);
	sp_free(cone->heap);
	sp_vector_free(&cone->neighbours);
}
