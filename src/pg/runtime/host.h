/*
 * The memory contexts in which the core works.
 */
#ifndef SUCCPOSET_HOST_H
#define SUCCPOSET_HOST_H

#include "pg/runtime/compat.h"

/*
 * Switches to a new memory context in which the core's allocations count
 * against succposet.build_memory_limit.  Returns the context before, which is
 * its parent.
 */
extern MemoryContext succposet_begin_build(void);

/* Counts memory that the build holds elsewhere against its limit. */
extern void succposet_count_memory(uint64 bytes);

/* Has the last build failed for its limit, and not for the system's? */
extern bool succposet_build_is_over_limit(void);

/*
 * Did an interrupt end the last build?  Its error must not be caught, whatever
 * the code: that is how the error of a parallel worker reaches its leader.
 */
extern bool succposet_build_is_interrupted(void);

/* Switches back, and frees all that was allocated since. */
extern void succposet_end_build(MemoryContext outer);

/*
 * Switches to a new memory context in which succposet.build_memory_limit does
 * not apply, since a value must dump and compare whatever setting it was built
 * under.  Returns the context before, which is its parent.
 */
extern MemoryContext succposet_begin_unpacking(void);

/* Asks the kernel for huge pages behind a large block. */
extern void succposet_prefer_huge_pages(void *block, Size size);

#endif
