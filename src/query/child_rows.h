/*
 * The bag of a value's rows, child by child.
 *
 * Time: that of a child's parents, and with patches of a count for each.
 */
#ifndef SP_CHILD_ROWS_H
#define SP_CHILD_ROWS_H

#include "value/poset.h"

/*
 * Appends a parent and the child for each row that has this child, as often as
 * the value has the row: those with the parent SP_NONE, then the rest by key.
 */
extern void sp_child_rows(SpPoset *poset, uint32_t child, SpVector *out);

#endif
