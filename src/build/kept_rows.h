/*
 * The rows of a part of a value with edges=keep: its own rows among the keys
 * of that part, and the fewest more that give those keys the order they had.
 *
 * A cover needs a row of its own, and a key with no row needs one to be there
 * at all.  What is left of a cycle is joined up again by Eswaran and Tarjan's
 * method (1976), with as many rows as its pieces have sources or sinks,
 * whichever are more.
 *
 * Space: 4 bytes per element of the value, and linear in the part.  Time: that
 * of the rows whose child is in the part.
 */
#ifndef SP_KEPT_ROWS_H
#define SP_KEPT_ROWS_H

#include "build/build.h"

/* "order" is that of the value among some of its keys. */
extern void sp_add_kept_rows(SpPoset *poset, const SpOrder *order,
							 SpRows *rows);

#endif
