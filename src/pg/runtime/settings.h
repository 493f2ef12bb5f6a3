/*
 * The extension's settings.  docs/reference.md says what each does.
 */
#ifndef SUCCPOSET_SETTINGS_H
#define SUCCPOSET_SETTINGS_H

#include "pg/runtime/compat.h"

/* In kilobytes. */
extern int succposet_cache_size;
extern int succposet_shared_cache_size;
extern int succposet_build_memory_limit;

extern bool succposet_enable_choice;
extern bool succposet_enable_gin;
extern bool succposet_enable_join;
extern bool succposet_enable_runs;

/* "resize_cache" is told the new succposet.cache_size before it is set. */
extern void succposet_settings_init(void (*resize_cache)(int, void *));

#endif
