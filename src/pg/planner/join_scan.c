/*
 * Runs a join on precedence; see join.h.
 *
 * This does not go through ExecScan().  When a writer checks an updated row
 * again (EvalPlanQual), the children yield the rows in question, and the join
 * runs on those as the server's own joins do.
 */
#include "pg/planner/join_scan.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"

#include "pg/runtime/key_array.h"
#include "value/node_set.h"

/* To look for one match, it takes so many ranges, and then ever more. */
#define FIRST_RANGES 2
#define MORE_RANGES 8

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
		 !succposet_join_probe_value(join, &value)) ||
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
	bool matches = join->loop_is_exact;
	uint32 end = matches ? fed : fed + 1; /* of the rows in doubt */

	if (end == 0)
		return true;
	look_up(join, ALL_RANGES);
	while (next_range(join))
	{
		for (uint32 row = join->row; row < Min(join->end, end); row++)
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

static void
sort_loop(JoinScan *join)
{
	while (fetch(join, join->probes, 0))
	{
		if (take_pair(join))
			succposet_join_sort_row(join);
		ResetExprContext(context_of(join));
	}
	join->phase = join->sort != NULL ? PHASE_SORTED : PHASE_DONE;
	if (join->sort != NULL)
		tuplesort_performsort(join->sort);
}

static void
start_scan(JoinScan *join)
{
	join->phase = PHASE_PROBE;
	join->probes = join->children[CHILD_PROBE];
	join->holds_probe = false;
	join->matched_count = 0;
	if (join->table != NULL && join->table_is_outer)
		memset(join->matched, 0,
			   sp_words_for(join->table->count) * sizeof(uint64_t));
	if (succposet_join_choose_loop(join) && join->order != NIL)
		sort_loop(join);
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
		succposet_join_build(join, (Datum) 0);
	set_nulls(join, CHILD_PROBE);
	join->row = 0;
	join->phase = PHASE_UNMATCHED;
}

/*
 * Each of these does one step of its phase, and says whether the scan
 * tuple is now a row of the result.
 */
static inline bool
take_probe(JoinScan *join)
{
	if (unlikely(join->holds_probe))
		join->holds_probe = false;
	else if (needs_no_probes(join) || !fetch(join, join->probes, 0))
	{
		end_probes(join);
		return false;
	}
	if (join->probes != join->children[CHILD_PROBE])
		return take_pair(join);
	if (unlikely(join->table == NULL) && join->value_side != VALUE_IN_PROBE)
		succposet_join_build(join, (Datum) 0);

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

static bool
take_sorted(JoinScan *join)
{
	if (succposet_join_sorted_row(join))
		return true;
	join->phase = PHASE_DONE;
	return false;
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
		else if (join->phase == PHASE_SORTED)
			has_row = take_sorted(join);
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
