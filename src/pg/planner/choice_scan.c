/*
 * Counts the keys of a scan's lists, and runs the cheapest way; see choice.h.
 */
#include "pg/planner/choice.h"

#include <math.h>

#include "access/relscan.h"
#include "commands/explain.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
#include "executor/executor.h"
#include "miscadmin.h"
#include "port/atomics.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "pg/planner/choice_child.h"
#include "pg/planner/choice_count.h"

/* A walk that has found this many rows in time has proved itself. */
#define MOST_HELD 500

/* One that is not expected to win still gets this share of the time. */
#define OUTSIDE_CHANCE 0.04

typedef struct HeldRow
{
	MinimalTuple tuple;
	ItemPointerData tid;
} HeldRow;

typedef struct ChoiceState ChoiceState;

/* Stands in for the conditions of the walking scan, to count its rows. */
typedef struct Turnstile
{
	ExprState expression;
	ExprState *conditions;
	ChoiceState *choice;
} Turnstile;

struct ChoiceState
{
	CustomScanState node;
	Choice choice;
	ListCounter *counter;
	List *wanted_terms;
	int columns;
	bool may_go_back;

	PlanState *children[WAYS];
	bool is_stale[WAYS]; /* must it be restarted before it is run? */
	PlanState *chosen;   /* NULL until the first row is asked for */
	PlanState *last_taken;
	double wanted;
	TupleTableSlot *own_slot;
	bool passes_through;      /* the chosen child's rows need no copying */
	pg_atomic_uint32 *agreed; /* in a parallel scan, the Way, or WAYS as yet */

	/* A walk on trial. */
	double rows_met;
	double rows_allowed;
	bool is_given_up;
	MemoryContext held_context;
	HeldRow *held;
	int held_count;
	int held_taken;
	bool is_exhausted; /* the held rows are all that there are */
	TupleTableSlot *held_slot;

	int64 times[WAYS];
	int64 walks_given_up;
};

static double
work_of(const ChoiceState *state, Way way)
{
	if (way == WAY_TESTING && state->choice.must_list)
		return INFINITY;
	return succposet_way_work(&state->choice, way, state->counter->sizes,
							  state->wanted);
}

/*
 * The better of listing and testing.  The keys are counted only as far as it
 * takes to tell, or until listing is known to cost more than "enough".
 */
static Way
better_way(ChoiceState *state, double enough)
{
	if (state->counter->cap == 0)
		succposet_count_further(state->counter);
	while (work_of(state, WAY_LISTING) <
			   Min(work_of(state, WAY_TESTING), enough) &&
		   succposet_count_further(state->counter))
		;
	return work_of(state, WAY_LISTING) < work_of(state, WAY_TESTING)
			   ? WAY_LISTING
			   : WAY_TESTING;
}

/* Lets the walk go on for as long as the better other way would take. */
static bool
extend_trial(ChoiceState *state)
{
	double per_row = state->choice.ways[WAY_WALKING].per_row;
	Way rival = better_way(state, (state->rows_met + state->wanted) * per_row /
									  OUTSIDE_CHANCE * 2);
	double work = work_of(state, rival);
	double spent = state->rows_met * per_row;

	/* Against the odds, it must keep earning its time.  One row may be luck.
	 */
	bool is_on_course =
		(state->held_count - 1) * work > 2 * state->wanted * spent;

	if (state->children[rival] == state->children[WAY_WALKING])
		work = INFINITY;
	else if (work_of(state, WAY_WALKING) > work)
		work = Max(work * OUTSIDE_CHANCE, is_on_course ? 2 * spent : 0);
	state->rows_allowed = work / per_row;
	return state->rows_met < state->rows_allowed;
}

/*
 * A scan comes back only with a row that passes.  So to stop it, this lets one
 * through untested.  Nothing is computed from that row, and it is thrown away.
 */
static Datum
pass_turnstile(ExprState *expression, ExprContext *context, bool *is_null)
{
	Turnstile *turnstile = (Turnstile *) expression;
	ChoiceState *state = turnstile->choice;

	if (unlikely(++state->rows_met > state->rows_allowed) &&
		!extend_trial(state))
	{
		state->is_given_up = true;
		*is_null = false;
		return BoolGetDatum(true);
	}
	return ExecEvalExpr(turnstile->conditions, context, is_null);
}

/* Where in the table the row is that a child has just given. */
static ItemPointerData
place_of(const ChoiceState *state, PlanState *child, TupleTableSlot *row)
{
	const ScanState *scan = scan_in(child);

	if (state->choice.has_tid_column)
		return *(ItemPointer) DatumGetPointer(
			row->tts_values[state->columns - 1]);
	if (IsA(scan, IndexOnlyScanState) &&
		((const IndexOnlyScanState *) scan)->ioss_ScanDesc != NULL)
		return ((const IndexOnlyScanState *) scan)->ioss_ScanDesc->xs_heaptid;
	return scan->ss_ScanTupleSlot->tts_tid;
}

/* Only the way that is taken is restarted, since that may list its keys. */
static PlanState *
take_way(ChoiceState *state, Way way)
{
	PlanState *child = state->children[way];

	if (state->last_taken != NULL && state->last_taken != child)
		keep_changes(state->last_taken);
	state->last_taken = child;
	if (state->choice.is_bounded)
		ExecSetTupleBound(
			state->wanted < PG_INT32_MAX ? (int64) state->wanted : -1, child);
	if (child == state->children[WAY_TESTING])
		way = WAY_TESTING;
	if (state->is_stale[way])
		ExecReScan(child);
	state->is_stale[way] = true;
	return child;
}

static void
hold_row(ChoiceState *state, PlanState *child, TupleTableSlot *row)
{
	MemoryContext outer = MemoryContextSwitchTo(state->held_context);
	HeldRow *held = &state->held[state->held_count++];

	slot_getallattrs(row);
	held->tid = place_of(state, child, row);
	held->tuple = ExecCopySlotMinimalTuple(row);
	MemoryContextSwitchTo(outer);
}

/* Walks until it has the rows that are wanted.  False if that was too slow. */
static bool
try_walk(ChoiceState *state)
{
	double enough = Min(state->wanted, MOST_HELD);
	Turnstile turnstile = {.choice = state};
	PlanState *child;
	PlanState *scan;

	state->rows_met = 0;
	state->is_given_up = false;
	extend_trial(state);
	if (state->rows_allowed < enough)
		return false;
	child = take_way(state, WAY_WALKING);
	scan = &scan_in(child)->ps;
	if (isinf(state->rows_allowed) || scan->qual == NULL)
		return true;

	if (state->held == NULL)
	{
		state->held = palloc(MOST_HELD * sizeof(HeldRow));
		state->held_context = AllocSetContextCreate(
			CurrentMemoryContext, "succposet walk", ALLOCSET_DEFAULT_SIZES);
		state->held_slot = ExecInitExtraTupleSlot(
			child->state, ExecGetResultType(child), &TTSOpsMinimalTuple);
	}
	turnstile.expression = *scan->qual;
	turnstile.expression.evalfunc = pass_turnstile;
	turnstile.conditions = scan->qual;

	/* After an error the plan is not run again, so nothing need be undone. */
	scan->qual = &turnstile.expression;
	while (state->held_count < enough &&
		   MemoryContextMemAllocated(state->held_context, false) <
			   (Size) work_mem * 1024)
	{
		TupleTableSlot *row = ExecProcNode(child);

		state->is_exhausted = TupIsNull(row);
		if (state->is_exhausted || state->is_given_up)
			break;
		hold_row(state, child, row);
	}
	scan->qual = turnstile.conditions;

	if (state->is_given_up)
	{
		state->held_count = 0;
		state->is_exhausted = false;
		state->walks_given_up++;
	}
	return !state->is_given_up;
}

/* LIMIT NULL is no limit, and OFFSET NULL no offset. */
static double
rows_wanted(const ChoiceState *state)
{
	double wanted = state->wanted_terms == NIL ? INFINITY : 0;
	ListCell *cell;

	foreach(cell, state->wanted_terms)
	{
		bool is_null;
		Datum term = ExecEvalExprSwitchContext(
			lfirst(cell), state->node.ss.ps.ps_ExprContext, &is_null);

		if (!is_null)
			wanted += (double) DatumGetInt64(term);
		else if (foreach_current_index(cell) == 0)
			return INFINITY;
	}
	return Max(wanted, 1);
}

/* Is a writer checking one updated row of our table again (EvalPlanQual)? */
static bool
is_recheck(const ChoiceState *state)
{
	const EPQState *recheck = state->node.ss.ps.state->es_epq_active;
	int table;

	if (recheck == NULL)
		return false;
	table = bms_singleton_member(
				castNode(CustomScan, state->node.ss.ps.plan)->custom_relids) -
			1;
	return recheck->relsubs_done[table] ||
		   recheck->relsubs_slot[table] != NULL ||
		   recheck->relsubs_rowmark[table] != NULL;
}

/*
 * The first process of a parallel scan to choose does so for all.  If it
 * lists, it does all the work.
 */
static Way
agree(ChoiceState *state, Way way)
{
	uint32 earlier = WAYS;

	if (pg_atomic_compare_exchange_u32(state->agreed, &earlier, way))
		return way;
	state->is_exhausted = earlier == WAY_LISTING;
	return (Way) earlier;
}

static void
choose(ChoiceState *state)
{
	const Choice *choice = &state->choice;
	bool may_try;
	Way way;

	/* A trial cannot be read backward, nor its side effects undone. */
	state->wanted = rows_wanted(state);
	may_try = choice->may_walk && !state->may_go_back &&
			  !choice->is_volatile && !isinf(state->wanted);

	if (is_recheck(state))
		way = WAY_TESTING;
	else if (choice->must_list && !choice->may_walk)
		way = WAY_LISTING;
	else if (may_try && try_walk(state))
	{
		state->chosen = state->children[WAY_WALKING];
		state->times[WAY_WALKING]++;
		return;
	}
	else
	{
		way = better_way(state, INFINITY);
		if (choice->may_walk && !may_try &&
			work_of(state, WAY_WALKING) < work_of(state, way))
			way = WAY_WALKING;
	}
	if (state->agreed != NULL)
		way = agree(state, way);
	state->chosen = take_way(state, way);
	state->times[way]++;
}

/*
 * WHERE CURRENT OF looks for the row in this node's scan slot.  Where a
 * child's own has it, that stands in, and the child's rows are passed on as
 * they are.
 */
static void
try_passing_through(ChoiceState *state)
{
	const ScanState *scan = scan_in(state->chosen);
	bool is_fixed;

	state->passes_through =
		state->held_count == 0 && !state->is_exhausted &&
		!IsA(scan, IndexOnlyScanState) &&
		ExecGetResultSlotOps(state->chosen, &is_fixed) == &TTSOpsVirtual &&
		is_fixed;
	if (state->passes_through)
		state->node.ss.ss_ScanTupleSlot = scan->ss_ScanTupleSlot;
}

static pg_noinline TupleTableSlot *
copy_next_row(ChoiceState *state)
{
	TupleTableSlot *slot = ExecClearTuple(state->own_slot);
	TupleTableSlot *row;

	if (state->held_taken < state->held_count)
	{
		const HeldRow *held = &state->held[state->held_taken++];

		row = ExecStoreMinimalTuple(held->tuple, state->held_slot, false);
		slot_getsomeattrs(row, state->columns);
		slot->tts_tid = held->tid;
	}
	else
	{
		row = state->is_exhausted ? NULL : ExecProcNode(state->chosen);
		if (TupIsNull(row))
			return NULL;
		slot_getsomeattrs(row, state->columns);
		slot->tts_tid = place_of(state, state->chosen, row);
	}
	for (int i = 0; i < state->columns; i++)
	{
		slot->tts_values[i] = row->tts_values[i];
		slot->tts_isnull[i] = row->tts_isnull[i];
	}
	return ExecStoreVirtualTuple(slot);
}

static TupleTableSlot *
exec_choice(CustomScanState *node)
{
	ChoiceState *state = (ChoiceState *) node;
	PlanState *plan = &node->ss.ps;
	TupleTableSlot *row;

	if (unlikely(state->chosen == NULL))
	{
		choose(state);
		try_passing_through(state);
	}
	row = state->passes_through ? ExecProcNode(state->chosen)
								: copy_next_row(state);
	if (plan->ps_ProjInfo == NULL || TupIsNull(row))
		return row;
	ResetExprContext(plan->ps_ExprContext);
	plan->ps_ExprContext->ecxt_scantuple = row;
	return ExecProject(plan->ps_ProjInfo);
}

static void
begin_choice(CustomScanState *node, EState *estate, int flags)
{
	ChoiceState *state = (ChoiceState *) node;
	const CustomScan *plan = castNode(CustomScan, node->ss.ps.plan);
	const Const *packed = linitial_node(Const, plan->custom_private);
	ListCell *cell;

	memcpy(&state->choice, VARDATA_ANY(DatumGetPointer(packed->constvalue)),
		   sizeof(Choice));
	foreach(cell, plan->custom_plans)
		node->custom_ps = lappend(node->custom_ps,
								  ExecInitNode(lfirst(cell), estate, flags));
	state->children[WAY_LISTING] = linitial(node->custom_ps);
	state->children[WAY_TESTING] = lsecond(node->custom_ps);
	state->children[WAY_WALKING] = llast(node->custom_ps);
	state->columns = list_length(plan->custom_scan_tlist);
	state->own_slot = node->ss.ss_ScanTupleSlot;
	state->may_go_back = (flags & EXEC_FLAG_BACKWARD) != 0;
	state->counter = succposet_list_counter(
		&node->ss.ps, &state->choice, plan->custom_exprs,
		list_copy_tail(plan->custom_private, 1));
	state->wanted_terms = ExecInitExprList(
		list_copy_tail(plan->custom_exprs, 2 * state->choice.list_count),
		&node->ss.ps);
	if (node->ss.ss_currentRelation != NULL)
		node->ss.ss_ScanTupleSlot->tts_tableOid =
			RelationGetRelid(node->ss.ss_currentRelation);
}

static void
end_choice(CustomScanState *node)
{
	ListCell *cell;

	node->ss.ss_ScanTupleSlot = ((ChoiceState *) node)->own_slot;
	foreach(cell, node->custom_ps)
		ExecEndNode(lfirst(cell));
}

static void
restart_choice(CustomScanState *node)
{
	ChoiceState *state = (ChoiceState *) node;
	Bitmapset *changed = node->ss.ps.chgParam;
	ListCell *cell;

	node->ss.ss_ScanTupleSlot = ExecClearTuple(state->own_slot);
	if (changed != NULL)
	{
		foreach(cell, node->custom_ps)
			UpdateChangedParamSet(lfirst(cell), changed);
		succposet_forget_counts(state->counter, changed);
	}
	if (state->held != NULL)
	{
		ExecClearTuple(state->held_slot);
		MemoryContextReset(state->held_context);
	}
	state->held_count = state->held_taken = 0;
	state->is_exhausted = false;
	state->chosen = NULL;
}

static Size
size_shared(CustomScanState *node, ParallelContext *context)
{
	return sizeof(pg_atomic_uint32);
}

static void
start_shared(CustomScanState *node, ParallelContext *context, void *shared)
{
	((ChoiceState *) node)->agreed = shared;
	pg_atomic_init_u32(shared, WAYS);
}

static void
join_shared(CustomScanState *node, shm_toc *contents, void *shared)
{
	((ChoiceState *) node)->agreed = shared;
}

static void
leave_shared(CustomScanState *node)
{
	((ChoiceState *) node)->agreed = NULL;
}

static void
explain_count(const char *label, int64 count, ExplainState *es)
{
	if (count > 0 || es->format != EXPLAIN_FORMAT_TEXT)
		ExplainPropertyInteger(label, NULL, count, es);
}

static void
explain_choice(CustomScanState *node, List *ancestors, ExplainState *es)
{
	const ChoiceState *state = (ChoiceState *) node;

	ExplainPropertyText("Ways",
						state->choice.may_walk ? "listing, testing, walking"
											   : "listing, testing",
						es);
	if (!es->analyze)
		return;
	explain_count("Times Listed", state->times[WAY_LISTING], es);
	explain_count("Times Tested", state->times[WAY_TESTING], es);
	explain_count("Times Walked", state->times[WAY_WALKING], es);
	explain_count("Walks Given Up", state->walks_given_up, es);
}

static Node *
new_choice_state(CustomScan *plan)
{
	static const CustomExecMethods methods = {
		.CustomName = CHOICE_SCAN_NAME,
		.BeginCustomScan = begin_choice,
		.ExecCustomScan = exec_choice,
		.EndCustomScan = end_choice,
		.ReScanCustomScan = restart_choice,
		.EstimateDSMCustomScan = size_shared,
		.InitializeDSMCustomScan = start_shared,
		.ReInitializeDSMCustomScan = start_shared,
		.InitializeWorkerCustomScan = join_shared,
		.ShutdownCustomScan = leave_shared,
		.ExplainCustomScan = explain_choice};
	ChoiceState *state = palloc0(sizeof(ChoiceState));

	NodeSetTag(state, T_CustomScanState);
	state->node.methods = &methods;
	return (Node *) state;
}

const CustomScanMethods succposet_choice_methods = {
	.CustomName = CHOICE_SCAN_NAME, .CreateCustomScanState = new_choice_state};
