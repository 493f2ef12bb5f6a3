/*
 * A build's progress, in its process's entry of the server's activity table.
 *
 * That needs no shared memory of our own, and so no preloading.  An entry has
 * twenty counters for the progress of a command.  A build may run inside COPY
 * or CREATE INDEX, so it starts no command, and takes the last three, which no
 * command uses.  The server does not clear them for a new process, so the
 * first names the process that wrote them.
 */
#include "pg/runtime/progress.h"

#include "catalog/pg_authid.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/acl.h"
#include "utils/builtins.h"

#if PG_VERSION_NUM < 160000
#define pgstat_get_local_beentry_by_index pgstat_fetch_stat_local_beentry
#endif

enum
{
	COUNTER_STAGE = PGSTAT_NUM_PROGRESS_PARAM - 3,
	COUNTER_DONE,
	COUNTER_TOTAL
};

#define SIGNATURE INT64CONST(0x535050)
#define STAGE_BITS 8

/* A build with no stage of so many steps is over before anyone could look. */
#define LEAST_STEPS 1024

static const char *const stage_names[SP_STAGES] = {
	[SP_STAGE_COLLECTING] = "collecting rows",
	[SP_STAGE_ORDERING] = "sorting keys and rows",
	[SP_STAGE_REDUCING] = "dropping implied rows",
	[SP_STAGE_ESTIMATING] = "estimating sizes",
	[SP_STAGE_RUNS] = "finding intervals",
	[SP_STAGE_DIRECTORIES] = "writing intervals",
	[SP_STAGE_CHAIN_COVER] = "finding chains",
	[SP_STAGE_MERGES] = "writing chains",
	[SP_STAGE_CLOSURE] = "forming the closure",
	[SP_STAGE_BICLIQUES] = "finding bicliques",
	[SP_STAGE_RECORDS] = "writing bicliques",
	[SP_STAGE_MATRICES] = "writing matrices",
	[SP_STAGE_COVERS] = "writing covers",
	[SP_STAGE_KEYS] = "writing keys"};

static bool is_shown;

static int64
first_stage_of(int pid)
{
	return (SIGNATURE << 32 | pid) << STAGE_BITS;
}

static void
hide_on_reset(void *argument)
{
	succposet_hide_progress();
}

void
succposet_show_progress(SpStage stage, uint64 done, uint64 total)
{
	static const int counters[] = {COUNTER_STAGE, COUNTER_DONE, COUNTER_TOTAL};
	int64 values[] = {first_stage_of(MyProcPid) + stage, (int64) done,
					  (int64) total};

	if (!is_shown)
	{
		MemoryContextCallback *callback;

		if (Max(done, total) < LEAST_STEPS)
			return;
		callback = palloc0(sizeof(*callback));
		callback->func = hide_on_reset;
		MemoryContextRegisterResetCallback(CurrentMemoryContext, callback);
		is_shown = true;
	}
	pgstat_progress_update_multi_param(lengthof(counters), counters, values);
}

void
succposet_hide_progress(void)
{
	if (is_shown)
		pgstat_progress_update_param(COUNTER_STAGE, 0);
	is_shown = false;
}

/* As in the server's own views, a stranger sees the process id alone. */
static void
add_row(ReturnSetInfo *result, const PgBackendStatus *entry, SpStage stage)
{
	int64 done = entry->st_progress_param[COUNTER_DONE];
	int64 total = entry->st_progress_param[COUNTER_TOTAL];
	bool is_hidden = !has_privs_of_role(GetUserId(), entry->st_userid) &&
					 !has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS);
	Datum values[] = {Int32GetDatum(entry->st_procpid),
					  CStringGetTextDatum(stage_names[stage]),
					  Int64GetDatum(done), Int64GetDatum(total),
					  Int32GetDatum((int32) (100 * done / Max(total, 1)))};
	bool nulls[] = {false, is_hidden, is_hidden, is_hidden || total == 0,
					is_hidden || total == 0};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

PG_FUNCTION_INFO_V1(succposet_progress);
Datum
succposet_progress(PG_FUNCTION_ARGS)
{
	int count = pgstat_fetch_stat_numbackends();

	InitMaterializedSRF(fcinfo, 0);
	for (int i = 1; i <= count; i++)
	{
		const PgBackendStatus *entry =
			&pgstat_get_local_beentry_by_index(i)->backendStatus;
		uint64 stage = (uint64) entry->st_progress_param[COUNTER_STAGE] -
					   (uint64) first_stage_of(entry->st_procpid);

		if (stage < SP_STAGES)
			add_row((ReturnSetInfo *) fcinfo->resultinfo, entry,
					(SpStage) stage);
	}
	return (Datum) 0;
}
