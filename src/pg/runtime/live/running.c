/*
 * The server gives each worker a copy of the leader's settings.  So the ledger
 * goes into a segment of shared memory as a parallel plan starts to run, and a
 * hidden setting names that.  When the plan was made does not matter.
 */
#include "pg/runtime/live/running.h"

#include "access/parallel.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "storage/dsm.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "pg/runtime/live/ledger.h"

#define SEGMENT_SETTING "succposet.recorded_rows"

typedef struct Running
{
	MemoryContext context;
	uint64 number;
} Running;

static ExecutorRun_hook_type next_run;
static Running running;
static uint64 runs;

static int segment_handle;
static bool is_sending;
static List *temporary_tables;

uint64
succposet_query_of_call(const FmgrInfo *call)
{
	return call->fn_mcxt == running.context ? running.number : 0;
}

void
succposet_note_temporary_hierarchy(Oid table)
{
	MemoryContext outer = MemoryContextSwitchTo(TopMemoryContext);

	temporary_tables = list_append_unique_oid(temporary_tables, table);
	MemoryContextSwitchTo(outer);
}

/* One that is gone stays listed, since a rollback may bring it back. */
static bool
has_temporary_hierarchy(void)
{
	ListCell *cell;

	foreach(cell, temporary_tables)
	{
		if (SearchSysCacheExists1(RELOID, ObjectIdGetDatum(lfirst_oid(cell))))
			return true;
	}
	return false;
}

static bool
check_handle(int *handle, void **extra, GucSource source)
{
	if (*handle == 0 || is_sending || InitializingParallelWorker)
		return true;
	GUC_check_errdetail("Only the extension sets it.");
	return false;
}

/* An error frees the segment, and takes the setting back. */
static dsm_segment *
send_ledger(void)
{
	SpBuffer bytes = {0};
	dsm_segment *segment;
	char handle[16];

	succposet_ledger_serialize(&bytes);
	segment = dsm_create(bytes.length, 0);
	memcpy(dsm_segment_address(segment), bytes.data, bytes.length);
	sp_buffer_free(&bytes);

	snprintf(handle, sizeof(handle), "%d", (int) dsm_segment_handle(segment));
	is_sending = true;
	(void) set_config_option(SEGMENT_SETTING, handle, PGC_SUSET, PGC_S_SESSION,
							 GUC_ACTION_SAVE, true, ERROR, false);
	is_sending = false;
	return segment;
}

void
succposet_receive_ledger(void)
{
	dsm_segment *segment;

	if (segment_handle == 0 || !IsParallelWorker() ||
		succposet_ledger_logs() != NIL)
		return;
	segment = dsm_attach((dsm_handle) segment_handle);
	if (segment == NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("could not map the leader's recorded rows"));
	succposet_ledger_restore(dsm_segment_address(segment));
	dsm_detach(segment);
}

/* The plan may be a cached one, so it is a copy that goes without workers. */
static void
forgo_workers(QueryDesc *query)
{
	PlannedStmt *plan =
		MemoryContextAlloc(query->estate->es_query_cxt, sizeof(PlannedStmt));

	*plan = *query->plannedstmt;
	plan->parallelModeNeeded = false;
	query->plannedstmt = query->estate->es_plannedstmt = plan;
}

#if PG_VERSION_NUM >= 180000
#define RUN_PARAMETERS ScanDirection direction, uint64 count
#define RUN_ARGUMENTS direction, count
#else
#define RUN_PARAMETERS ScanDirection direction, uint64 count, bool once
#define RUN_ARGUMENTS direction, count, once
#endif

static void
run_query(QueryDesc *query, RUN_PARAMETERS)
{
	Running outer = running;

	running = (Running){query->estate->es_query_cxt, ++runs};
	PG_TRY();
	{
		(next_run != NULL ? next_run : standard_ExecutorRun)(query,
															 RUN_ARGUMENTS);
	}
	PG_FINALLY();
	{
		running = outer;
	}
	PG_END_TRY();
}

static void
run_executor(QueryDesc *query, RUN_PARAMETERS)
{
	PlannedStmt *plan = query->plannedstmt;

	if (plan->parallelModeNeeded && has_temporary_hierarchy())
	{
		forgo_workers(query);
		run_query(query, RUN_ARGUMENTS);
		query->plannedstmt = query->estate->es_plannedstmt = plan;
	}
	else if (plan->parallelModeNeeded && succposet_ledger_logs() != NIL &&
			 segment_handle == 0)
	{
		int level = NewGUCNestLevel();
		dsm_segment *segment = send_ledger();

		run_query(query, RUN_ARGUMENTS);
		AtEOXact_GUC(true, level);
		dsm_detach(segment);
	}
	else
		run_query(query, RUN_ARGUMENTS);
}

void
succposet_running_init(void)
{
	DefineCustomIntVariable(
		SEGMENT_SETTING,
		"Tells parallel workers where this transaction's changes to live hierarchies are.",
		NULL, &segment_handle, 0, INT_MIN, INT_MAX, PGC_SUSET,
		GUC_NO_SHOW_ALL | GUC_NO_RESET_ALL | GUC_NOT_IN_SAMPLE |
			GUC_DISALLOW_IN_FILE,
		check_handle, NULL, NULL);
	next_run = ExecutorRun_hook;
	ExecutorRun_hook = run_executor;
}
