/*
 * From a Datum to an opened value.
 *
 * A Datum of succposet may be a live hierarchy (live/view.h).  Detoasting or
 * copying that builds a whole value, so use these calls instead.
 */
#ifndef SUCCPOSET_VALUE_H
#define SUCCPOSET_VALUE_H

#include "pg/runtime/cache.h"
#include "pg/runtime/live/view.h"

extern SpPoset *succposet_open_any(Datum value);

SP_INLINE bool
succposet_is_live(Datum value)
{
	return VARATT_IS_EXTERNAL_EXPANDED(DatumGetPointer(value));
}

/* The opened value, if that takes no work; else NULL. */
SP_INLINE SpPoset *
succposet_open_again(Datum value)
{
	const struct varlena *datum = (struct varlena *) DatumGetPointer(value);

	if (VARATT_IS_EXTERNAL_ONDISK(datum))
		return succposet_cache_again(datum);
	if (succposet_is_live(value))
	{
		const LiveView *view = succposet_view_of_datum(value);

		return likely(succposet_store.epoch <= view->open_until) ? view->poset
																 : NULL;
	}
	return NULL;
}

/*
 * Opens a value in any form, without detoasting it, in a few nanoseconds once
 * it is known.  The result lasts until the next call, so a function that
 * returns one row per call opens its argument anew each time.
 */
SP_INLINE SpPoset *
succposet_open(Datum value)
{
	SpPoset *poset = succposet_open_again(value);

	return likely(poset != NULL) ? poset : succposet_open_any(value);
}

/* Opens a detoasted copy, which lasts as long as the memory context. */
extern SpPoset *succposet_open_whole(Datum value);

/* A stored value as it is; for a live one, an equal one that lasts as long. */
extern Datum succposet_flatten(Datum value);

/* The same value, for as long as the memory context.  It detoasts nothing. */
extern Datum succposet_keep(Datum value);

#endif
