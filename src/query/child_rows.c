/*
 * The rows that have one child.
 */
#include "query/child_rows.h"

#include "query/arrange.h"
#include "value/element_rows.h"

static void
add_copies(SpVector *out, uint32_t parent, uint32_t child, uint32_t copies)
{
	for (uint32_t copy = 0; copy < copies; copy++)
	{
		sp_poll(copy + 1);
		sp_vector_add(out, parent);
		sp_vector_add(out, child);
	}
}

void
sp_child_rows(SpPoset *poset, uint32_t child, SpVector *out)
{
	SpVector parents = {0};

	add_copies(out, SP_NONE, child, sp_row_count(poset, SP_NONE, child));
	sp_element_neighbours(poset, child, SP_UP, &parents);
	sp_nodes_sort_by_key(poset, parents.items, parents.count);
	for (size_t i = 0; i < parents.count; i++)
	{
		uint32_t parent = parents.items[i];

		sp_poll(i + 1);
		add_copies(out, parent, child,
				   poset->overlay != NULL
					   ? sp_row_count(poset, parent, child)
					   : sp_edges_copies(poset, parent, child));
	}
	sp_vector_free(&parents);
}
