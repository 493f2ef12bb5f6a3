/*
 * Runs a join on precedence; see join.h.
 *
 * This does not go through ExecScan().  When a writer checks an updated row
 * again (EvalPlanQual), the children yield the rows in question, and the join
 * runs on those as the server's own joins do.
 */
#include "pg/planner/join_scan.h"

#include "common/hashfn.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/runtime/key_array.h"
#include "value/node_set.h"

/* To look for one match, it takes so many ranges, and then ever more. */
#define FIRST_RANGES 2
#define MORE_RANGES 8

static inline TupleTableSlot *
scan_slot(const JoinScan *join)
{
	return join->node.ss.ss_ScanTupleSlot;
}

static inline ExprContext *
context_of(const JoinScan *join)
{
	return join->node.ss.ps.ps_ExprContext;
}

static inline bool
wants_one_match(const JoinScan *join)
{
	return join->type == JOIN_SEMI || join->type == JOIN_ANTI;
}

static inline bool
keeps_unmatched(const JoinScan *join)
{
	return join->type == JOIN_LEFT || join->type == JOIN_ANTI;
}

/* False if it is NULL. */
static inline bool
evaluate(const JoinScan *join, const Operand *operand, Datum *result)
{
	bool is_null;

	if (likely(operand->column >= 0))
	{
		*result = scan_slot(join)->tts_values[operand->column];
		return !scan_slot(join)->tts_isnull[operand->column];
	}
	*result = ExecEvalExpr(operand->state, context_of(join), &is_null);
	return !is_null;
}

/* False if the row can equal none. */
static inline bool
find_group(const JoinScan *join, JoinChild side, uint64 *group)
{
	uint32 hash = 0;

	for (int i = 0; i < join->equality_count; i++)
	{
		Equality *equality = &join->equalities[i];
		Datum datum;

		if (!evaluate(join, &equality->operands[side], &datum))
			return false;
		hash = hash_combine(
			hash, DatumGetUInt32(FunctionCall1Coll(
					  &equality->hashes[side], equality->collation, datum)));
	}
	*group = (uint64) hash << POSITION_BITS;
	return true;
}

/* Puts a child's next row in the scan tuple.  False at the end. */
static inline bool
fetch(JoinScan *join, PlanState *child, int first_column)
{
	TupleTableSlot *row = ExecProcNode(child);
	TupleTableSlot *slot = scan_slot(join);

	if (TupIsNull(row))
		return false;
	slot_getallattrs(row);
	for (int i = 0; i < row->tts_tupleDescriptor->natts; i++)
	{
		slot->tts_values[first_column + i] = row->tts_values[i];
		slot->tts_isnull[first_column + i] = row->tts_isnull[i];
	}
	return true;
}

static void
set_nulls(JoinScan *join, JoinChild side)
{
	TupleTableSlot *slot = scan_slot(join);
	int end = side == CHILD_PROBE ? join->probe_columns : slot->tts_nvalid;

	for (int i = side == CHILD_PROBE ? 0 : join->probe_columns; i < end; i++)
		slot->tts_isnull[i] = true;
}

/*
 * The place of the row in the scan tuple.  Unless each row has its own value,
 * the first that has a key fetches it for all.
 */
static uint64
place_row(JoinScan *join, const JoinValue **value, bool *is_null_value)
{
	Matcher *matcher = &join->matcher;
	uint64 group;
	Datum key;
	Datum datum;

	if (*is_null_value || !find_group(join, CHILD_TABLE, &group) ||
		!evaluate(join, &join->keys[CHILD_TABLE], &key))
		return NOWHERE;
	if (!matcher->by_key &&
		(*value == NULL || join->value_side == VALUE_IN_TABLE))
	{
		if (!evaluate(join, &join->value, &datum))
		{
			*is_null_value = join->value_side != VALUE_IN_TABLE;
			return NOWHERE;
		}
		*value = succposet_match_value(matcher, datum);
	}
	return succposet_match_place(matcher, group, *value, key);
}

static void
begin_table(JoinScan *join)
{
	MemoryContext outer = MemoryContextSwitchTo(join->context);
	Size budget = (Size) work_mem * 1024;
	bool one_row_serves = wants_one_match(join) && !join->table_is_outer &&
						  !join->has_conditions && !join->is_lossy;
	bool uses_loop = join->probes == join->children[CHILD_LOOP];

	/* A table with marks or a feed cannot be built again in mid-scan. */
	bool by_key = join->value_side == VALUE_IN_PROBE &&
				  (join->values_vary || join->table_is_outer || uses_loop);

	join->table = succposet_table_begin(budget / 4 * 3, join->stored,
										one_row_serves && !by_key);
	join->matcher = (Matcher){.table = join->table,
							  .budget = budget / 4,
							  .direction = join->probe_direction,
							  .probe_type = join->key_types[CHILD_PROBE],
							  .table_type = join->key_types[CHILD_TABLE],
							  .by_key = by_key,
							  .has_groups = join->equality_count > 0,
							  .lookups = join->counts.lookups};
	succposet_match_begin(&join->matcher);
	sp_buffer_grow(&join->row_buffer, 1);
	sp_buffer_grow(&join->fed_buffer, 1);
	MemoryContextSwitchTo(outer);
}

/* The loop needs to know which rows match, and not just whether any does. */
static void
choose_answer(JoinScan *join)
{
	join->matcher.any_row_serves = join->table->one_per_place &&
								   !join->yields_table_columns &&
								   join->probes == join->children[CHILD_PROBE];
	join->last.is_set = false;
}

/* "probe_value" is that of the current probe, if the probes bring it. */
static void
build_table(JoinScan *join, Datum probe_value)
{
	ExprContext *context = context_of(join);
	PlanState *child = join->children[CHILD_TABLE];
	MemoryContext outer = MemoryContextSwitchTo(child->state->es_query_cxt);
	const JoinValue *value = NULL;
	bool is_null_value = false;

	if (join->is_table_read)
		ExecReScan(child);
	join->is_table_read = true;
	begin_table(join);
	if (join->value_side == VALUE_IN_PROBE && !join->matcher.by_key)
		value = succposet_match_value(&join->matcher, probe_value);

	while (fetch(join, child, join->probe_columns))
	{
		uint64 place;

		CHECK_FOR_INTERRUPTS();
		ResetExprContext(context);
		MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
		place = place_row(join, &value, &is_null_value);
		if (place != NOWHERE)
			succposet_table_add(join->table, place, scan_slot(join),
								join->is_lossy || value == NULL ||
										value->doubtful
									? join->tested_count
									: join->stored_count);
		else if (join->table_is_outer && keeps_unmatched(join))
			succposet_table_add(join->table, place, scan_slot(join),
								join->stored_count);
		MemoryContextSwitchTo(child->state->es_query_cxt);
	}
	set_nulls(join, CHILD_TABLE);
	succposet_table_finish(join->table);

	MemoryContextSwitchTo(join->context);
	if (join->table_is_outer)
		join->matched =
			sp_new_zero(uint64_t, sp_words_for(join->table->count));
	join->counts.builds++;
	choose_answer(join);
	MemoryContextSwitchTo(outer);
}

void
succposet_join_count_table(JoinScan *join)
{
	JoinCounts *counts = &join->counts;

	if (join->table == NULL)
		return;
	counts->most_rows = Max(counts->most_rows, join->table->count);
	counts->most_values = Max(counts->most_values, join->matcher.value_count);
	counts->most_disk = Max(counts->most_disk, join->table->disk_bytes);
	counts->most_memory = Max(counts->most_memory,
							  MemoryContextMemAllocated(join->context, true));
}

void
succposet_join_drop_table(JoinScan *join)
{
	if (join->table == NULL)
		return;
	succposet_join_count_table(join);
	succposet_table_end(join->table);
	join->table = NULL;
	join->row_buffer = join->fed_buffer = (SpBuffer){0};
	MemoryContextReset(join->context);
}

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

static void
start_scan(JoinScan *join)
{
	PlanState *loop = join->children[CHILD_LOOP];

	join->phase = PHASE_PROBE;
	join->probes = join->children[CHILD_PROBE];
	join->fed = 0;
	if (join->table != NULL && join->table_is_outer)
		memset(join->matched, 0,
			   sp_words_for(join->table->count) * sizeof(uint64_t));
	join->matched_count = 0;
	if (loop == NULL || loop->state->es_epq_active != NULL)
		return;

	join->probes = loop;
	if (join->table == NULL)
		build_table(join, (Datum) 0);
	choose_answer(join);
	if (join->most_keys > 0 && !join->matcher.by_key &&
		!reaches_few_keys(join))
		join->probes = join->children[CHILD_PROBE];
	choose_answer(join);
}

/* Has the table built for the probe's value.  False if that is NULL. */
static bool
take_probe_value(JoinScan *join, Datum *value)
{
	if (!evaluate(join, &join->value, value))
		return false;
	if (join->table != NULL &&
		succposet_match_has_value(&join->matcher, *value))
		return true;
	join->last.is_set = false;
	if (join->table != NULL && join->matcher.by_key)
		return true;

	join->values_vary = join->table != NULL;
	succposet_join_drop_table(join);
	build_table(join, *value);

	/* The build has freed what was evaluated. */
	return !join->matcher.by_key || evaluate(join, &join->value, value);
}

/* Does the matcher still hold the answer?  If not, notes the question. */
static inline bool
repeats_last(JoinScan *join, uint64 group, Datum key, uint32 most)
{
	LastProbe *last = &join->last;
	const char *bytes = DatumGetPointer(key);
	bool may_repeat =
		last->is_set && last->group == group && last->most == most;
	Size size = 0;

	if (!join->probe_by_value)
	{
		if (join->probe_length == -1 && VARATT_IS_EXTERNAL(bytes))
			return last->is_set = false;
		size = join->probe_length > 0 ? (Size) join->probe_length
									  : VARSIZE_ANY(bytes);
		if (size > sizeof(last->bytes))
			return last->is_set = false;
		key = (Datum) size;
	}
	if (may_repeat && last->key == key &&
		(size == 0 || memcmp(last->bytes, bytes, size) == 0))
		return true;
	if (size > 0)
		memcpy(last->bytes, bytes, size);
	last->is_set = true;
	last->group = group;
	last->most = most;
	last->key = key;
	return false;
}

static bool
match_array(JoinScan *join, uint64 group, Datum value, Datum array,
			uint32 most)
{
	KeyArray keys = succposet_key_array(array, InvalidOid);
	int count = 0;

	for (int i = 0; i < keys.count; i++)
	{
		if (!keys.nulls[i])
			keys.datums[count++] = keys.datums[i];
	}
	return succposet_match(&join->matcher, group, value, keys.datums, count,
						   most);
}

/* Finds the ranges of rows that the probe may match. */
static inline void
look_up(JoinScan *join, uint32 most)
{
	Matcher *matcher = &join->matcher;
	MemoryContext outer =
		MemoryContextSwitchTo(context_of(join)->ecxt_per_tuple_memory);
	Datum value = 0;
	Datum key;
	uint64 group;

	if ((join->value_side == VALUE_IN_PROBE &&
		 !take_probe_value(join, &value)) ||
		join->table->placed == 0 || !find_group(join, CHILD_PROBE, &group) ||
		!evaluate(join, &join->keys[CHILD_PROBE], &key))
	{
		matcher->sure.count = matcher->unsure.count = 0;
		join->has_all_ranges = true;
		join->last.is_set = false;
	}
	else if (join->probe_is_array)
		join->has_all_ranges = match_array(join, group, value, key, most);
	else if (!repeats_last(join, group, key, most))
		join->has_all_ranges =
			succposet_match(matcher, group, value, &key, 1, most);
	MemoryContextSwitchTo(outer);

	join->row = join->end = 0;
	join->range = 0;
	join->in_unsure = false;
}

/* Moves on to the probe's next range of rows, if there is one. */
static inline bool
next_range(JoinScan *join)
{
	for (;;)
	{
		const SpVector *ranges =
			join->in_unsure ? &join->matcher.unsure : &join->matcher.sure;

		if (join->range < ranges->count)
		{
			join->row = ranges->items[join->range++];
			join->end = ranges->items[join->range++] + 1;
			return true;
		}
		if (join->in_unsure)
			return false;
		join->in_unsure = true;
		join->range = 0;
	}
}

/* Puts a row of the current range in the scan tuple, and checks the pair. */
static inline bool
passes(JoinScan *join, uint32 row)
{
	ExprContext *context = context_of(join);

	succposet_table_read(join->table, row, scan_slot(join), &join->row_buffer);
	if (join->conditions == NULL && !join->in_unsure && !join->is_lossy)
		return true;
	CHECK_FOR_INTERRUPTS();
	ResetExprContext(context);
	if (!ExecQual(join->conditions, context))
	{
		join->counts.removed++;
		return false;
	}
	return !(join->in_unsure || join->is_lossy) ||
		   ExecQual(join->test, context);
}

static inline bool
next_match(JoinScan *join)
{
	bool skips_matched = join->table_is_outer && wants_one_match(join);

	do
	{
		while (join->row < join->end)
		{
			if (skips_matched &&
				(join->row = sp_bits_find(join->matched, join->row, join->end,
										  false)) == join->end)
				break;
			if (passes(join, join->row++))
				return true;
		}
	} while (next_range(join));
	return false;
}

static inline bool
has_any_match(JoinScan *join)
{
	uint32 most = !join->may_repeat      ? ALL_RANGES
				  : join->has_conditions ? FIRST_RANGES
										 : 1;

	for (;; most = most < ALL_RANGES / MORE_RANGES ? most * MORE_RANGES
												   : ALL_RANGES)
	{
		look_up(join, most);
		if (next_match(join))
			return true;
		if (join->has_all_ranges)
			return false;
	}
}

/* Is the row that the loop is at the first that its probe matches? */
static bool
fed_row_is_first(JoinScan *join)
{
	uint32 fed = join->fed - 1;
	bool matches = false;

	if (fed == 0 && join->loop_is_exact)
		return true;
	look_up(join, ALL_RANGES);
	while (next_range(join))
	{
		for (uint32 row = join->row; row < join->end && row <= fed; row++)
		{
			if (!passes(join, row))
				continue;
			if (row < fed)
				return false;
			matches = true;
		}
	}
	if (matches)
		succposet_table_read(join->table, fed, scan_slot(join),
							 &join->row_buffer);
	return matches;
}

static inline void
mark_matched(JoinScan *join, uint32 row)
{
	if (join->table_is_outer && !sp_bit_test(join->matched, row))
	{
		sp_bit_set(join->matched, row);
		join->matched_count++;
	}
}

/* The scan tuple holds the loop's probe, and the row that the loop is at. */
static inline bool
take_pair(JoinScan *join)
{
	if (join->type == JOIN_SEMI)
		return fed_row_is_first(join);
	if (!join->loop_is_exact &&
		!(ExecQual(join->conditions, context_of(join)) &&
		  ExecQual(join->test, context_of(join))))
		return false;
	mark_matched(join, join->fed - 1);
	return true;
}

/* Can no further probe change the result? */
static inline bool
needs_no_probes(const JoinScan *join)
{
	if (join->table == NULL)
		return false;
	if (join->table_is_outer && wants_one_match(join))
		return join->matched_count == join->table->placed;

	/* Another value may know the keys that this one does not. */
	return join->table->placed == 0 &&
		   (join->table_is_outer || !keeps_unmatched(join)) &&
		   (join->value_side != VALUE_IN_PROBE || join->matcher.by_key);
}

static void
end_probes(JoinScan *join)
{
	join->phase = PHASE_DONE;
	if (!join->table_is_outer || !keeps_unmatched(join))
		return;
	if (join->table == NULL)
		build_table(join, (Datum) 0);
	set_nulls(join, CHILD_PROBE);
	join->row = 0;
	join->phase = PHASE_UNMATCHED;
}

/*
 * Each of these three does one step of its phase, and says whether the scan
 * tuple is now a row of the result.
 */
static inline bool
take_probe(JoinScan *join)
{
	if (needs_no_probes(join) || !fetch(join, join->probes, 0))
	{
		end_probes(join);
		return false;
	}
	if (join->probes != join->children[CHILD_PROBE])
		return take_pair(join);
	if (unlikely(join->table == NULL) && join->value_side != VALUE_IN_PROBE)
		build_table(join, (Datum) 0);

	if (join->table_is_outer || !wants_one_match(join))
	{
		look_up(join, ALL_RANGES);
		join->has_match = false;
		join->phase = PHASE_MATCHES;
		return false;
	}
	if (has_any_match(join))
		return join->type == JOIN_SEMI;
	if (join->type == JOIN_SEMI)
		return false;
	set_nulls(join, CHILD_TABLE);
	return true;
}

static inline bool
take_match(JoinScan *join)
{
	if (next_match(join))
	{
		join->has_match = true;
		mark_matched(join, join->row - 1);
		return join->type != JOIN_ANTI;
	}
	join->phase = PHASE_PROBE;
	if (join->has_match || join->type != JOIN_LEFT || join->table_is_outer)
		return false;
	set_nulls(join, CHILD_TABLE);
	return true;
}

static bool
take_unmatched(JoinScan *join)
{
	uint32 count = join->table->count;

	join->row = sp_bits_find(join->matched, join->row, count, false);
	if (join->row == count)
	{
		join->phase = PHASE_DONE;
		return false;
	}
	succposet_table_read(join->table, join->row++, scan_slot(join),
						 &join->row_buffer);
	return true;
}

TupleTableSlot *
succposet_join_next(CustomScanState *node)
{
	JoinScan *join = (JoinScan *) node;
	PlanState *plan = &node->ss.ps;

	for (;;)
	{
		bool has_row = false;

		CHECK_FOR_INTERRUPTS();
		ResetExprContext(plan->ps_ExprContext);
		if (join->phase == PHASE_MATCHES)
			has_row = take_match(join);
		else if (join->phase == PHASE_PROBE)
			has_row = take_probe(join);
		else if (join->phase == PHASE_UNMATCHED)
			has_row = take_unmatched(join);
		else if (join->phase == PHASE_START)
			start_scan(join);
		else
			return NULL;

		if (!has_row)
			continue;
		if (ExecQual(plan->qual, plan->ps_ExprContext))
			return ExecProject(plan->ps_ProjInfo);
		InstrCountFiltered1(node, 1);
	}
}
