/*
 * Memory for work on a stored value that is not a build.
 */
#ifndef SUCCPOSET_HOST_H
#define SUCCPOSET_HOST_H

#include "pg/runtime/compat.h"

/*
 * Switches to a new memory context in which succposet.build_memory_limit does
 * not apply, since a value must dump and compare whatever setting it was built
 * under.  Returns the context before, which is its parent.
 */
extern MemoryContext succposet_begin_unpacking(void);

#endif
