/*
 * Runs the server's scan of an index once for each run of keys; see runs.h.
 */
#include "pg/planner/runs.h"

#if SCANS_RUNS

#include "access/genam.h"
#include "access/relscan.h"
#include "catalog/pg_type_d.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/array.h"
#include "utils/rel.h"

/* A range costs about a fifth more to look up than one key of an array. */
#define MOST_RUNS_PER_KEY 0.75

/* What the three nodes that read an index have under different names. */
typedef struct IndexNode
{
	PlanState *node;
	Relation index;
	IndexScanDesc *scan; /* it opens one if this is NULL */
	const bool *keys_are_ready;
	ScanKey keys;
	int key_count;
} IndexNode;

typedef struct RunsState
{
	CustomScanState node;
	ScanState *below;
	IndexNode reader; /* "below", or for a bitmap the node under that */
	int place;        /* of the array among the reader's keys */
	bool descending;
	bool is_started;

	/* The reader's keys with two bounds for the array, and a scan by those. */
	ScanKey range_keys;
	IndexScanDesc range_scan;

	/* While the reader has that scan, its own waits here. */
	bool is_lent;
	IndexScanDesc own_scan;

	ArrayType *keys; /* distinct and ascending */
	int key_count;

	/* The current run, as places in "keys"; empty beyond either end. */
	int first;
	int end;
} RunsState;

static int
plan_field(const RunsState *state, RunsField which)
{
	return list_nth_int(
		castNode(CustomScan, state->node.ss.ps.plan)->custom_private, which);
}

static IndexNode
find_reader(PlanState *below)
{
	IndexScanState *plain = (IndexScanState *) below;
	IndexOnlyScanState *only = (IndexOnlyScanState *) below;
	BitmapIndexScanState *bitmap;

	if (IsA(below, IndexScanState))
		return (IndexNode){below,
						   plain->iss_RelationDesc,
						   &plain->iss_ScanDesc,
						   &plain->iss_RuntimeKeysReady,
						   plain->iss_ScanKeys,
						   plain->iss_NumScanKeys};
	if (IsA(below, IndexOnlyScanState))
		return (IndexNode){below,
						   only->ioss_RelationDesc,
						   &only->ioss_ScanDesc,
						   &only->ioss_RuntimeKeysReady,
						   only->ioss_ScanKeys,
						   only->ioss_NumScanKeys};
	bitmap = castNode(BitmapIndexScanState, outerPlanState(below));
	return (IndexNode){&bitmap->ss.ps,         bitmap->biss_RelationDesc,
					   &bitmap->biss_ScanDesc, &bitmap->biss_RuntimeKeysReady,
					   bitmap->biss_ScanKeys,  bitmap->biss_NumScanKeys};
}

static bool
makes_bitmap(const RunsState *state)
{
	return IsA(state->reader.node, BitmapIndexScanState);
}

static void
begin_runs(CustomScanState *node, EState *estate, int flags)
{
	RunsState *state = (RunsState *) node;
	PlanState *below = ExecInitNode(
		linitial(castNode(CustomScan, node->ss.ps.plan)->custom_plans), estate,
		flags);

	node->custom_ps = list_make1(below);
	state->below = (ScanState *) below;
	state->reader = find_reader(below);
	state->place = plan_field(state, RUNS_CONDITION);
	state->descending =
		plan_field(state, RUNS_DESCENDING) && !makes_bitmap(state);
}

static int64
key_at(const RunsState *state, int place)
{
	const char *keys = ARR_DATA_PTR(state->keys);

	if (ARR_ELEMTYPE(state->keys) == INT8OID)
		return ((const int64 *) keys)[place];
	if (ARR_ELEMTYPE(state->keys) == INT4OID)
		return ((const int32 *) keys)[place];
	return ((const int16 *) keys)[place];
}

/* Is this key one more than the one before? */
static bool
continues_run(const RunsState *state, int place)
{
	return place > 0 && place < state->key_count &&
		   key_at(state, place) - 1 == key_at(state, place - 1);
}

static bool
has_few_runs(const RunsState *state)
{
	int runs = 0;

	for (int place = 0; place < state->key_count; place++)
		runs += !continues_run(state, place);
	return runs > 0 && runs <= state->key_count * MOST_RUNS_PER_KEY;
}

static void
open_range_scan(RunsState *state)
{
	const IndexNode *reader = &state->reader;
	const ScanKeyData *array = &reader->keys[state->place];
	Snapshot snapshot = reader->node->state->es_snapshot;
	int count = reader->key_count + 1;

	state->range_keys = palloc(count * sizeof(ScanKeyData));
	ScanKeyEntryInitialize(&state->range_keys[state->place], 0,
						   array->sk_attno, BTGreaterEqualStrategyNumber,
						   array->sk_subtype, array->sk_collation,
						   (Oid) plan_field(state, RUNS_AT_LEAST), 0);
	ScanKeyEntryInitialize(&state->range_keys[state->place + 1], 0,
						   array->sk_attno, BTLessEqualStrategyNumber,
						   array->sk_subtype, array->sk_collation,
						   (Oid) plan_field(state, RUNS_AT_MOST), 0);

	if (makes_bitmap(state))
		state->range_scan =
			index_beginscan_bitmap(reader->index, snapshot, count);
	else
		state->range_scan = index_beginscan(state->below->ss_currentRelation,
											reader->index, snapshot, count, 0);
	state->range_scan->xs_want_itup = IsA(reader->node, IndexOnlyScanState);
}

static void
lend_range_scan(RunsState *state)
{
	const IndexNode *reader = &state->reader;

	if (state->range_scan == NULL)
		open_range_scan(state);
	for (int i = 0; i < reader->key_count; i++)
	{
		if (i != state->place)
			state->range_keys[i + (i > state->place)] = reader->keys[i];
	}
	state->own_scan = *reader->scan;
	*reader->scan = state->range_scan;
	state->is_lent = true;
}

/* The reader must have its own scan whenever it is restarted or ended. */
static void
take_back_range_scan(RunsState *state)
{
	IndexOnlyScanState *only = (IndexOnlyScanState *) state->below;

	if (!state->is_lent)
		return;
	*state->reader.scan = state->own_scan;
	state->is_lent = false;

	/* On opening its own, it would forget this pin on the visibility map. */
	if (state->own_scan == NULL && IsA(only, IndexOnlyScanState) &&
		BufferIsValid(only->ioss_VMBuffer))
	{
		ReleaseBuffer(only->ioss_VMBuffer);
		only->ioss_VMBuffer = InvalidBuffer;
	}
}

/* Points the scan at the next run in a direction, if there is one. */
static bool
take_run(RunsState *state, bool upward)
{
	ScanKey bounds = &state->range_keys[state->place];

	if (upward)
	{
		state->first = state->end;
		if (state->end == state->key_count)
			return false;
		do
			state->end++;
		while (continues_run(state, state->end));
	}
	else
	{
		state->end = state->first;
		if (state->first == 0)
			return false;
		do
			state->first--;
		while (continues_run(state, state->first));
	}

	/* The datum of a narrower integer is that of the same bigint. */
	bounds[0].sk_argument = Int64GetDatum(key_at(state, state->first));
	bounds[1].sk_argument = Int64GetDatum(key_at(state, state->end - 1));
	index_rescan(state->range_scan, state->range_keys,
				 state->reader.key_count + 1, NULL, 0);
	return true;
}

/*
 * Gathers all runs but the last in one bitmap, as a BitmapOr would.  The heap
 * scan then asks for the last, and so gets the whole.
 */
static void
fill_bitmap(RunsState *state)
{
	BitmapIndexScanState *bitmap = (BitmapIndexScanState *) state->reader.node;

	while (take_run(state, true) && state->end < state->key_count)
	{
		CHECK_FOR_INTERRUPTS();
		bitmap->biss_result = (TIDBitmap *) MultiExecProcNode(&bitmap->ss.ps);
	}
}

static void
start_runs(RunsState *state)
{
	const IndexNode *reader = &state->reader;
	const ScanKeyData *array = &reader->keys[state->place];

	state->is_started = true;

	/* To check an updated row again (EvalPlanQual), a scan reads no index. */
	if (reader->node->state->es_epq_active != NULL)
		return;

	/* This has the reader list the keys, as its first row would. */
	if (reader->node->chgParam != NULL || !*reader->keys_are_ready)
		ExecReScan(reader->node);
	if (array->sk_flags & SK_ISNULL)
		return;
	state->keys = DatumGetArrayTypeP(array->sk_argument);
	state->key_count =
		ArrayGetNItems(ARR_NDIM(state->keys), ARR_DIMS(state->keys));
	if (!has_few_runs(state))
		return;

	lend_range_scan(state);
	state->first = state->end = state->descending ? state->key_count : 0;
	if (makes_bitmap(state))
		fill_bitmap(state);
}

static TupleTableSlot *
next_row(RunsState *state)
{
	PlanState *below = &state->below->ps;
	bool upward = state->descending ==
				  ScanDirectionIsBackward(below->state->es_direction);

	if (!state->is_started)
		start_runs(state);
	if (!state->is_lent)
		return ExecProcNode(below);
	do
	{
		TupleTableSlot *row =
			state->first < state->end ? ExecProcNode(below) : NULL;

		if (!TupIsNull(row))
			return row;
	} while (take_run(state, upward));
	return NULL;
}

static TupleTableSlot *
exec_runs(CustomScanState *node)
{
	RunsState *state = (RunsState *) node;
	PlanState *plan = &node->ss.ps;
	TupleTableSlot *slot = ExecClearTuple(node->ss.ss_ScanTupleSlot);
	TupleTableSlot *row = next_row(state);

	if (TupIsNull(row))
		return NULL;
	slot_getallattrs(row);
	for (int i = 0; i < row->tts_nvalid; i++)
	{
		slot->tts_values[i] = row->tts_values[i];
		slot->tts_isnull[i] = row->tts_isnull[i];
	}
	ExecStoreVirtualTuple(slot);

	/* WHERE CURRENT OF looks for the row here. */
	slot->tts_tableOid = RelationGetRelid(node->ss.ss_currentRelation);
	slot->tts_tid = IsA(state->below, IndexOnlyScanState)
						? (*state->reader.scan)->xs_heaptid
						: state->below->ss_ScanTupleSlot->tts_tid;

	if (plan->ps_ProjInfo == NULL)
		return slot;
	ResetExprContext(plan->ps_ExprContext);
	plan->ps_ExprContext->ecxt_scantuple = slot;
	return ExecProject(plan->ps_ProjInfo);
}

static void
end_runs(CustomScanState *node)
{
	RunsState *state = (RunsState *) node;

	take_back_range_scan(state);
	if (state->range_scan != NULL)
		index_endscan(state->range_scan);
	ExecEndNode(&state->below->ps);
}

static void
restart_runs(CustomScanState *node)
{
	RunsState *state = (RunsState *) node;

	ExecClearTuple(node->ss.ss_ScanTupleSlot);
	take_back_range_scan(state);
	state->is_started = false;
	if (node->ss.ps.chgParam != NULL)
		UpdateChangedParamSet(&state->below->ps, node->ss.ps.chgParam);
	ExecReScan(&state->below->ps);
}

static Node *
new_runs_state(CustomScan *plan)
{
	static const CustomExecMethods methods = {.CustomName = RUNS_SCAN_NAME,
											  .BeginCustomScan = begin_runs,
											  .ExecCustomScan = exec_runs,
											  .EndCustomScan = end_runs,
											  .ReScanCustomScan =
												  restart_runs};
	RunsState *state = palloc0(sizeof(RunsState));

	NodeSetTag(state, T_CustomScanState);
	state->node.methods = &methods;
	return (Node *) state;
}

const CustomScanMethods succposet_runs_methods = {
	.CustomName = RUNS_SCAN_NAME, .CreateCustomScanState = new_runs_state};

#endif
