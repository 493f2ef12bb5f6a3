/*
 * The extension's settings, and what must be set up when it is loaded.
 */
#ifndef SUCCPOSET_MODULE_H
#define SUCCPOSET_MODULE_H

#include "pg/runtime/compat.h"

/* Both in kilobytes. */
extern int succposet_cache_size;
extern int succposet_build_memory_limit;

extern bool succposet_enable_runs;

/* cache.c */
extern void succposet_cache_init(void);
extern void succposet_cache_resize(int kilobytes, void *extra);

/* host.c: asks the kernel for huge pages behind a large block. */
extern void succposet_prefer_huge_pages(void *block, Size size);

#endif
