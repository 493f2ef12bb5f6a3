/*
 * Word-parallel transitive closure.
 */
#include "graph/closure.h"

#include "bits/words.h"

uint64_t
sp_closure_bytes(uint32_t nodes)
{
	uint64_t words = sp_words_for(nodes);

	/* The last band may have fewer than 64 rows, of one word each. */
	return (32 * words * (words + 1) - (64 * words - nodes)) * 8;
}

SP_INLINE void
fill_rows(SpClosure *closure, const SpDag *dag, bool transitive)
{
	const SpAdjacency *children = &dag->next[SP_DOWN];
	const SpWordKernels *kernels = sp_word_kernels();

	closure->nodes = dag->nodes;
	closure->words = sp_words_for(dag->nodes);
	closure->bits = sp_alloc(sp_closure_bytes(dag->nodes));

	for (uint32_t node = dag->nodes; node-- > 0;)
	{
		uint64_t *row = sp_closure_row(closure, node);

		sp_check_interrupts();
		memset(row + node / 64, 0, (closure->words - node / 64) * 8);
		for (uint32_t i = children->start[node]; i < children->start[node + 1];
			 i++)
		{
			uint32_t child = children->items[i];
			size_t first;

			sp_bit_set(row, child);
			if (!transitive || sp_degree(children, child) == 0)
				continue;
			/* No descendant comes before the first child. */
			first = children->items[children->start[child]] / 64;
			kernels->unite(row + first, sp_closure_row(closure, child) + first,
						   closure->words - first);
		}
	}
}

void
sp_closure_build(SpClosure *closure, const SpDag *dag)
{
	fill_rows(closure, dag, true);
}

void
sp_closure_of_edges(SpClosure *closure, const SpDag *dag)
{
	fill_rows(closure, dag, false);
}

void
sp_closure_free(SpClosure *closure)
{
	sp_free(closure->bits);
	closure->bits = NULL;
}
