/*
 * Loading of the extension.
 */
#include "pg/runtime/compat.h"

#include "pg/maintain/live/store.h"
#include "pg/planner/choice.h"
#include "pg/planner/copies.h"
#include "pg/planner/join.h"
#include "pg/planner/pointers.h"
#include "pg/planner/runs.h"
#include "pg/planner/set_scan.h"
#include "pg/runtime/cache.h"
#include "pg/runtime/live/read.h"
#include "pg/runtime/settings.h"

PG_MODULE_MAGIC;

#if PG_VERSION_NUM < 160000
extern PGDLLEXPORT void _PG_init(void);
#endif

void
_PG_init(void)
{
	succposet_settings_init(succposet_cache_resize);
	succposet_cache_init();
	succposet_live_init();
	sp_live_store_init();
	succposet_copies_init();
	succposet_pointers_init();
	succposet_runs_init();
	succposet_choice_init();
	succposet_join_init();
	succposet_set_scan_init();
}
