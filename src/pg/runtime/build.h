/*
 * From rows to a Datum.
 */
#ifndef SUCCPOSET_RUNTIME_BUILD_H
#define SUCCPOSET_RUNTIME_BUILD_H

#include "pg/runtime/host.h"

#include "build/build.h"

/*
 * While this is true, a forced encoding that passes a limit gives way to
 * encoding=auto, with a warning, and the value's options say so.  It is for
 * builds that a user's write causes.  Restore it in PG_FINALLY.
 */
extern bool succposet_builds_yield;

/*
 * Builds the value in "outer", then calls succposet_end_build().  Where no
 * closure fits under encoding=auto, it warns and stores index=reduction.
 */
extern Datum succposet_finish_build(MemoryContext outer, const SpRows *rows,
									SpOptions options);

#endif
