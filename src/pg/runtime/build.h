/*
 * From rows to a Datum.
 */
#ifndef SUCCPOSET_RUNTIME_BUILD_H
#define SUCCPOSET_RUNTIME_BUILD_H

#include "pg/runtime/host.h"

#include "build/build.h"

/* Builds the value in "outer", then calls succposet_end_build(). */
extern Datum succposet_finish_build(MemoryContext outer, const SpRows *rows,
									SpOptions options);

#endif
