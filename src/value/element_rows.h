/*
 * A value's rows, key by key.  Under edges=keep they are the bag that went in.
 * Otherwise they are its reduction: covers between the least keys of nodes, a
 * ring in key order for each cycle, and a row with no parent for a lone key.
 */
#ifndef SP_ELEMENT_ROWS_H
#define SP_ELEMENT_ROWS_H

#include "value/poset.h"

/*
 * Appends the children or parents that an element has by its rows: each once,
 * in no particular order, and the element itself if it has a self-loop.
 */
extern void sp_element_neighbours(SpPoset *poset, uint32_t element,
								  SpDirection direction, SpVector *out);

/* How often the value has a row.  The parent SP_NONE stands for NULL. */
extern uint32_t sp_row_count(SpPoset *poset, uint32_t parent, uint32_t child);

#endif
