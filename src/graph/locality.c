/*
 * Numbering for locality.
 */
#include "graph/locality.h"

/* Puts the start's component in "queue", flips its bits, and counts it. */
static uint32_t
search(const SpDag *dag, uint32_t start, uint64_t *seen, uint32_t *queue)
{
	bool unseen = sp_bit_test(seen, start);
	uint32_t count = 1;

	queue[0] = start;
	seen[start / 64] ^= (uint64_t) 1 << start % 64;
	for (uint32_t done = 0; done < count; done++)
	{
		sp_poll(done + 1);
		for (int direction = SP_DOWN; direction <= SP_UP; direction++)
		{
			const SpAdjacency *next = &dag->next[direction];

			for (uint32_t i = next->start[queue[done]];
				 i < next->start[queue[done] + 1]; i++)
			{
				uint32_t node = next->items[i];
				uint64_t is_new = sp_bit_test(seen, node) == unseen;

				seen[node / 64] ^= is_new << node % 64;
				queue[count] = node;
				count += (uint32_t) is_new;
			}
		}
	}
	return count;
}

void
sp_local_dag_build(SpLocalDag *local, const SpDag *dag)
{
	uint64_t *seen = sp_new_zero(uint64_t, sp_words_for(dag->nodes));
	uint32_t *queue = sp_new(uint32_t, dag->nodes + 1);
	uint32_t *taken = sp_new_zero(uint32_t, dag->height);
	uint32_t *number = memset(sp_new(uint32_t, dag->nodes), 0xff,
							  dag->nodes * sizeof(uint32_t));

	for (uint32_t start = 0; start < dag->nodes; start++)
	{
		uint32_t count;

		sp_poll(start + 1);
		if (number[start] != SP_NONE)
			continue;
		/* The second search starts from a far end, and so has one front. */
		count = search(dag, start, seen, queue);
		(void) search(dag, queue[count - 1], seen, queue);
		for (uint32_t i = 0; i < count; i++)
		{
			uint32_t depth = dag->depth[queue[i]];

			number[queue[i]] = dag->level_start[depth] + taken[depth]++;
		}
	}
	sp_free(seen);
	sp_free(queue);
	sp_free(taken);

	local->node_at = sp_invert(number, dag->nodes);
	local->dag = *dag;
	local->dag.next[SP_DOWN] = sp_adjacency_reverse(
		&dag->next[SP_UP], dag->nodes, number, local->node_at);
	local->dag.next[SP_UP] = sp_adjacency_reverse(&local->dag.next[SP_DOWN],
												  dag->nodes, NULL, NULL);
	sp_free(number);
}

void
sp_local_dag_free(SpLocalDag *local)
{
	sp_adjacency_free(&local->dag.next[SP_DOWN]);
	sp_adjacency_free(&local->dag.next[SP_UP]);
	sp_free(local->node_at);
}
