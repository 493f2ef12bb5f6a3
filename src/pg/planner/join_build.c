/*
 * Fills the table of a join on precedence; see join.h.
 */
#include "pg/planner/join_scan.h"

#include "miscadmin.h"
#include "utils/memutils.h"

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
void
succposet_join_choose_answer(JoinScan *join)
{
	join->matcher.any_row_serves = join->table->one_per_place &&
								   !join->yields_table_columns &&
								   join->probes == join->children[CHILD_PROBE];
	join->last.is_set = false;
}

void
succposet_join_build(JoinScan *join, Datum probe_value)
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
	succposet_join_choose_answer(join);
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

bool
succposet_join_probe_value(JoinScan *join, Datum *value)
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
	succposet_join_build(join, *value);

	/* The build has freed what was evaluated. */
	return !join->matcher.by_key || evaluate(join, &join->value, value);
}
