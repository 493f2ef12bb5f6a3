/*
 * Word-parallel transitive closure.
 */
#include "graph/closure.h"

#include "base/progress.h"
#include "bits/words.h"

uint64_t
sp_closure_bytes(uint32_t nodes)
{
	uint64_t words = sp_words_for(nodes);

	/* The last band may have fewer than 64 rows, of one word each. */
	return (32 * words * (words + 1) - (64 * words - nodes)) * 8;
}

static void
allocate(SpClosure *closure, uint32_t nodes)
{
	closure->nodes = nodes;
	closure->words = sp_words_for(nodes);
	closure->bits = sp_alloc(sp_closure_bytes(nodes));
}

/* Makes a node's row hold its children. */
static uint64_t *
start_row(SpClosure *closure, const SpAdjacency *children, uint32_t node)
{
	uint64_t *row = sp_closure_row(closure, node);

	sp_check_interrupts();
	memset(row + node / 64, 0, (closure->words - node / 64) * 8);
	for (uint32_t i = children->start[node]; i < children->start[node + 1];
		 i++)
		sp_bit_set(row, children->items[i]);
	return row;
}

/* Moves "full" back over the ones at the end of a row, down to "least". */
SP_INLINE uint32_t
start_of_ones(const uint64_t *row, uint32_t full, uint32_t least)
{
	while (full > least)
	{
		uint32_t unused = 63 - (full - 1) % 64;
		uint64_t zeros = ~row[(full - 1) / 64] << unused;

		if (zeros != 0)
			return full - (64 - sp_width(zeros));
		full -= 64 - unused;
	}
	return full;
}

void
sp_closure_build(SpClosure *closure, const SpDag *dag)
{
	const SpAdjacency *children = &dag->next[SP_DOWN];
	const SpWordKernels *kernels = sp_word_kernels();

	allocate(closure, dag->nodes);
	for (uint32_t node = dag->nodes; node-- > 0;)
	{
		uint64_t *row = start_row(closure, children, node);
		uint32_t full = dag->nodes; /* the row has every node from here on */

		sp_poll_stage(SP_STAGE_CLOSURE, dag->nodes - 1 - node, dag->nodes);
		for (uint32_t i = children->start[node]; i < children->start[node + 1];
			 i++)
		{
			uint32_t child = children->items[i];
			uint32_t deeper = dag->level_start[dag->depth[child] + 1];

			/* In a dense order a few children fill the row; the rest go by. */
			if (deeper >= full)
				break;
			if (sp_degree(children, child) == 0)
				continue;
			kernels->unite(row + deeper / 64,
						   sp_closure_row(closure, child) + deeper / 64,
						   sp_words_for(full) - deeper / 64);
			full = start_of_ones(row, full, deeper);
		}
	}
}

void
sp_closure_of_edges(SpClosure *closure, const SpDag *dag)
{
	allocate(closure, dag->nodes);
	for (uint32_t node = 0; node < dag->nodes; node++)
		start_row(closure, &dag->next[SP_DOWN], node);
}

void
sp_closure_free(SpClosure *closure)
{
	sp_free(closure->bits);
	closure->bits = NULL;
}
