/*
 * The extension's settings.
 */
#include "pg/runtime/settings.h"

#include <limits.h>

#include "utils/guc.h"

#define DEFAULT_CACHE_SIZE (128 * 1024)
#define DEFAULT_SHARED_CACHE_SIZE (512 * 1024)
#define DEFAULT_BUILD_MEMORY_LIMIT (4 * 1024 * 1024)

int succposet_cache_size = DEFAULT_CACHE_SIZE;
int succposet_shared_cache_size = DEFAULT_SHARED_CACHE_SIZE;
int succposet_build_memory_limit =
	Min(DEFAULT_BUILD_MEMORY_LIMIT, MAX_KILOBYTES);
bool succposet_enable_choice = true;
bool succposet_enable_gin = true;
bool succposet_enable_join = true;
bool succposet_enable_runs = true;

void
succposet_settings_init(void (*resize_cache)(int, void *))
{
	DefineCustomIntVariable(
		"succposet.cache_size",
		"Sets the most memory that a session keeps stored succposet values in.",
		"A larger value is read piece by piece.", &succposet_cache_size,
		DEFAULT_CACHE_SIZE, 64, MAX_KILOBYTES, PGC_USERSET, GUC_UNIT_KB, NULL,
		resize_cache, NULL);
	DefineCustomIntVariable(
		"succposet.shared_cache_size",
		"Sets the most shared memory that holds large succposet values for all sessions.",
		"Zero turns sharing off.", &succposet_shared_cache_size,
		DEFAULT_SHARED_CACHE_SIZE, 0, MAX_KILOBYTES, PGC_SIGHUP, GUC_UNIT_KB,
		NULL, NULL, NULL);
	DefineCustomIntVariable(
		"succposet.build_memory_limit",
		"Sets the most memory that building one succposet value may take.",
		"A build that needs more fails before it takes the memory.",
		&succposet_build_memory_limit,
		Min(DEFAULT_BUILD_MEMORY_LIMIT, MAX_KILOBYTES), 64, MAX_KILOBYTES,
		PGC_USERSET, GUC_UNIT_KB, NULL, NULL, NULL);
	DefineCustomBoolVariable(
		"succposet.enable_choice",
		"Enables the planner's use of plans that choose at run time between listing keys and testing rows.",
		NULL, &succposet_enable_choice, true, PGC_USERSET, GUC_EXPLAIN, NULL,
		NULL, NULL);
	DefineCustomBoolVariable(
		"succposet.enable_gin",
		"Enables the planner's use of GIN indexes for tests of an array column.",
		NULL, &succposet_enable_gin, true, PGC_USERSET, GUC_EXPLAIN, NULL,
		NULL, NULL);
	DefineCustomBoolVariable(
		"succposet.enable_join",
		"Enables the planner's use of joins on precedence.", NULL,
		&succposet_enable_join, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL,
		NULL);
	DefineCustomBoolVariable(
		"succposet.enable_runs",
		"Enables the planner's use of ranges for consecutive integer keys.",
		"This has no effect from PostgreSQL 17 on.", &succposet_enable_runs,
		true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	MarkGUCPrefixReserved("succposet");
}
