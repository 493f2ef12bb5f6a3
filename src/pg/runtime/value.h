/*
 * From a Datum to an opened value.
 */
#ifndef SUCCPOSET_VALUE_H
#define SUCCPOSET_VALUE_H

#include "pg/runtime/cache.h"

extern SpPoset *succposet_open_any(Datum value);

/* The value that was opened last, if this leads to it again; else NULL. */
SP_INLINE SpPoset *
succposet_open_again(Datum value)
{
	const struct varlena *datum = (struct varlena *) DatumGetPointer(value);

	return VARATT_IS_EXTERNAL_ONDISK(datum) ? succposet_cache_again(datum)
											: NULL;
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

#endif
