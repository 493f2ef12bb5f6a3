/*
 * From rows to stored bytes, and from stored bytes back to rows.
 */
#ifndef SP_BUILD_H
#define SP_BUILD_H

#include "order/order.h"
#include "value/poset.h"

/*
 * Appends the stored form of the order that "rows" imply to "out".  Returns
 * the value's options, which have index=reduction if no closure fitted.
 */
extern SpOptions sp_build(SpBuffer *out, const SpRows *rows,
						  SpOptions options);

/* Adds the value's rows, from which sp_build() makes an equal value. */
extern void sp_poset_rows(SpPoset *poset, SpRows *rows);

/* The same but for one copy of a row of elements, which the value has. */
extern void sp_poset_rows_without(SpPoset *poset, SpRow row, SpRows *rows);

/*
 * Adds rows for the order among the elements whose bits are set in "keep".
 * Under edges=keep they are its own rows among those, and the fewest more.
 */
extern void sp_poset_rows_among(SpPoset *poset, const uint64_t *keep,
								SpRows *rows);

/* The canonical form of a stored value. */
extern void sp_poset_order(SpPoset *poset, SpOrder *order);

/* Same keys, same order and same rows, whatever the options. */
extern bool sp_poset_equal(SpPoset *a, SpPoset *b);

#endif
