/*
 * From a Datum to an opened value, and from rows to a Datum.
 */
#ifndef SUCCPOSET_VALUE_H
#define SUCCPOSET_VALUE_H

#include "pg/runtime/cache.h"

#include "build/build.h"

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

/*
 * Switches to a new memory context in which the core's allocations count
 * against succposet.build_memory_limit.  Returns the context before, which is
 * its parent.
 */
extern MemoryContext succposet_begin_build(void);

/* Counts memory that the build holds elsewhere against its limit. */
extern void succposet_count_memory(uint64 bytes);

/* Switches back, and frees all that was allocated since. */
extern void succposet_end_build(MemoryContext outer);

/* Builds the value in "outer", then calls succposet_end_build(). */
extern Datum succposet_finish_build(MemoryContext outer, const SpRows *rows,
									SpOptions options);

#endif
