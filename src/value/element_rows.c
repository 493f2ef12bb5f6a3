/*
 * A value's rows, key by key.
 */
#include "value/element_rows.h"

void
sp_element_neighbours(SpPoset *poset, uint32_t element, SpDirection direction,
					  SpVector *out)
{
	if (sp_unlikely(poset->overlay != NULL))
		poset->overlay->neighbours(poset, element, direction, out);
	else
		sp_edges_neighbours(poset, element, direction, out);
}

uint32_t
sp_row_count(SpPoset *poset, uint32_t parent, uint32_t child)
{
	if (sp_unlikely(poset->overlay != NULL))
		return poset->overlay->row_count(poset, parent, child);
	return sp_edges_count(poset, parent, child);
}
