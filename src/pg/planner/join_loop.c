/*
 * The third child of a join on precedence; see join.h.
 */
#include "pg/planner/join_scan.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"

/* The first row from "row" on that the loop has any need of. */
static uint32
next_to_feed(JoinScan *join, uint32 row)
{
	ExprContext *context = context_of(join);

	if (!join->table->one_per_place)
		return row;
	for (; row < join->table->placed; row++)
	{
		MemoryContext outer =
			MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
		bool is_covered = succposet_match_is_covered(&join->matcher, row);

		MemoryContextSwitchTo(outer);
		ResetExprContext(context);
		if (!is_covered)
			break;
	}
	return row;
}

TupleTableSlot *
succposet_feed_next(CustomScanState *node)
{
	JoinScan *join = ((FeedScan *) node)->join;
	TupleTableSlot *both = scan_slot(join);
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;
	uint32 row = next_to_feed(join, join->fed);

	if (row >= join->table->placed)
		return NULL;
	join->fed = row + 1;
	join->last.is_set = false;
	succposet_table_read(join->table, row, both, &join->fed_buffer);
	for (int i = 0; i < slot->tts_nvalid; i++)
	{
		slot->tts_values[i] = both->tts_values[join->probe_columns + i];
		slot->tts_isnull[i] = both->tts_isnull[join->probe_columns + i];
	}
	ResetExprContext(node->ss.ps.ps_ExprContext);
	return ExecProject(node->ss.ps.ps_ProjInfo);
}

/* Would the loop look up few enough keys to beat reading all probes? */
static bool
reaches_few_keys(JoinScan *join)
{
	ExprContext *context = context_of(join);
	uint64 keys = 0;

	for (uint32 row = next_to_feed(join, 0);
		 row < join->table->placed && keys <= join->most_keys;
		 row = next_to_feed(join, row + 1))
	{
		MemoryContext outer =
			MemoryContextSwitchTo(context->ecxt_per_tuple_memory);

		keys += succposet_match_keys(&join->matcher, row, join->most_keys + 1);
		MemoryContextSwitchTo(outer);
		ResetExprContext(context);
	}
	return keys <= join->most_keys;
}

/*
 * The first child and the loop share the plan of any subquery in the probes'
 * conditions, but each hashes its rows apart.  Whichever does so anew clears
 * the plan's mark of changed parameters, which the other may not have heeded.
 */
static void
turn_to(JoinScan *join, PlanState *child)
{
	if (join->last_read != NULL && join->last_read != child)
		UpdateChangedParamSet(child, child->plan->extParam);
	join->last_read = child;
}

/*
 * Counts in the value of the first probe.  The loop then needs a table by key;
 * the first child goes on from that probe.
 */
static bool
first_probe_reaches_few(JoinScan *join)
{
	Datum value;

	succposet_join_drop_table(join);
	join->values_vary = false;
	turn_to(join, join->probes);
	if (!fetch(join, join->probes, 0))
	{
		join->phase = PHASE_DONE;
		return false;
	}
	if (!succposet_join_probe_value(join, &value) || !reaches_few_keys(join))
	{
		join->holds_probe = true;
		return false;
	}
	succposet_join_drop_table(join);
	return true;
}

static bool
choose_loop(JoinScan *join)
{
	PlanState *loop = join->children[CHILD_LOOP];
	bool counts_in_probe =
		join->most_keys > 0 && join->value_side == VALUE_IN_PROBE;

	if (loop == NULL ||
		(loop->state->es_epq_active != NULL && !join->loop_is_alone) ||
		(counts_in_probe && !first_probe_reaches_few(join)))
		return false;
	join->probes = loop;
	join->fed = 0;
	if (join->table == NULL)
		succposet_join_build(join, (Datum) 0);
	succposet_join_choose_answer(join);
	if (join->most_keys == 0 || counts_in_probe || reaches_few_keys(join))
		return true;
	join->probes = join->children[CHILD_PROBE];
	succposet_join_choose_answer(join);
	return false;
}

bool
succposet_join_choose_loop(JoinScan *join)
{
	bool uses_loop = choose_loop(join);

	turn_to(join, join->probes);
	return uses_loop;
}

static void
begin_sort(JoinScan *join)
{
	int count = list_length(join->order) / ORDER_FIELDS;
	AttrNumber *columns = palloc(count * sizeof(AttrNumber));
	Oid *operators = palloc(count * sizeof(Oid));
	Oid *collations = palloc(count * sizeof(Oid));
	bool *nulls_first = palloc(count * sizeof(bool));
	MemoryContext outer =
		MemoryContextSwitchTo(join->node.ss.ps.state->es_query_cxt);

	for (int i = 0; i < count; i++)
	{
		const ListCell *fields = list_nth_cell(join->order, i * ORDER_FIELDS);

		columns[i] = (AttrNumber) lfirst_int(&fields[ORDER_COLUMN]);
		operators[i] = (Oid) lfirst_int(&fields[ORDER_OPERATOR]);
		collations[i] = (Oid) lfirst_int(&fields[ORDER_COLLATION]);
		nulls_first[i] = lfirst_int(&fields[ORDER_NULLS_FIRST]);
	}
	join->sort = tuplesort_begin_heap(
		scan_slot(join)->tts_tupleDescriptor, count, columns, operators,
		collations, nulls_first, work_mem, NULL, TUPLESORT_NONE);
	MemoryContextSwitchTo(outer);
}

void
succposet_join_sort_row(JoinScan *join)
{
	const TupleTableSlot *both = scan_slot(join);
	TupleTableSlot *slot = ExecClearTuple(join->unsorted);

	if (join->sort == NULL)
	{
		MemoryContext outer =
			MemoryContextSwitchTo(context_of(join)->ecxt_per_tuple_memory);

		begin_sort(join);
		MemoryContextSwitchTo(outer);
	}
	for (int i = 0; i < both->tts_nvalid; i++)
	{
		slot->tts_values[i] = both->tts_values[i];
		slot->tts_isnull[i] =
			both->tts_isnull[i] || !join->is_sorted_column[i];
	}
	tuplesort_puttupleslot(join->sort, ExecStoreVirtualTuple(slot));
}

bool
succposet_join_sorted_row(JoinScan *join)
{
	if (!tuplesort_gettupleslot(join->sort, true, false, join->sorted, NULL))
		return false;
	take_columns(join, join->sorted, 0);
	return true;
}

void
succposet_join_end_sort(JoinScan *join)
{
	if (join->sort == NULL)
		return;
	ExecClearTuple(join->sorted);
	tuplesort_end(join->sort);
	join->sort = NULL;
}
