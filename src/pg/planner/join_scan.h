/*
 * A running join on precedence; see join.h.
 */
#ifndef SUCCPOSET_JOIN_SCAN_H
#define SUCCPOSET_JOIN_SCAN_H

#include "pg/planner/join.h"

#include "common/hashfn.h"
#include "executor/executor.h"

#include "pg/planner/join_match.h"

/* An expression on the scan tuple, which is most often just a column. */
typedef struct Operand
{
	int column; /* from 0, or -1 */
	ExprState *state;
} Operand;

typedef struct Equality
{
	Operand operands[2]; /* by JoinChild */
	FmgrInfo hashes[2];
	Oid collation;
} Equality;

typedef enum JoinPhase
{
	PHASE_START,
	PHASE_PROBE,     /* to fetch the next probe */
	PHASE_MATCHES,   /* among those of a probe */
	PHASE_UNMATCHED, /* among the table's rows, after the last probe */
	PHASE_SORTED,    /* among the loop's rows, once they are sorted */
	PHASE_DONE
} JoinPhase;

/* Probes often come in the order of their keys, so the last is remembered. */
typedef struct LastProbe
{
	bool is_set;
	uint32 most;
	uint64 group;
	Datum key; /* or the size of one that is passed by reference */
	char bytes[64];
} LastProbe;

/* For EXPLAIN, over all scans. */
typedef struct JoinCounts
{
	uint64 builds;
	uint64 most_rows;
	uint64 most_values;
	uint64 most_memory;
	uint64 most_disk;
	uint64 lookups[LOOKUPS];
	uint64 removed; /* pairs, by the other conditions */
} JoinCounts;

typedef struct JoinScan
{
	CustomScanState node;
	PlanState *children[3]; /* by JoinChild; the loop may be NULL */

	/* From the plan. */
	JoinType type;
	JoinValueSide value_side;
	uint32 most_keys;
	bool table_is_outer;
	bool loop_is_exact;
	bool loop_is_alone;

	/* The test. */
	bool is_lossy;
	bool probe_is_array;
	ExprState *test;
	Operand value;
	Operand keys[2]; /* by JoinChild */
	KeyType key_types[2];
	SpDirection probe_direction; /* in which it reaches the table */
	int16 probe_length;          /* of its key's type */
	bool probe_by_value;

	/* The conditions beside it. */
	ExprState *conditions;
	Equality *equalities;
	int equality_count;
	bool has_conditions;
	bool may_repeat; /* they may be evaluated twice for a pair */

	/* Of the scan tuple. */
	int *stored;      /* the table's columns that are needed later */
	int stored_count; /* the first of those; the rest serve the test alone */
	int tested_count; /* all */
	int probe_columns;
	bool yields_table_columns;

	/* What the table depends on. */
	bool has_subplans; /* and so on any parameter */
	Bitmapset *parameters;

	/* The table, and all that lives as long; NULL until it is built. */
	MemoryContext context;
	JoinTable *table;
	Matcher matcher;
	SpBuffer row_buffer;
	uint64_t *matched; /* a bit for each row, if the table is the outer side */
	uint32 matched_count;
	bool values_vary; /* among the probes */
	bool is_table_read;

	/* The scan. */
	PlanState *probes;    /* the first child, or the loop */
	PlanState *last_read; /* of those two, in any scan */
	JoinPhase phase;
	uint32 fed; /* rows given to the loop; it is at the last of them */
	SpBuffer fed_buffer;

	/* For sorting the loop's rows; "order" is NIL if they need none. */
	List *order;
	bool *is_sorted_column; /* the others are not needed afterwards */
	TupleTableSlot *unsorted;
	TupleTableSlot *sorted;
	struct Tuplesortstate *sort;

	/* The probe. */
	LastProbe last;
	size_t range;
	uint32 row;
	uint32 end;
	bool holds_probe; /* one has been fetched ahead */
	bool has_match;
	bool has_all_ranges;
	bool in_unsure;

	JoinCounts counts;
} JoinScan;

typedef struct FeedScan
{
	CustomScanState node;
	JoinScan *join;
} FeedScan;

/* join_scan.c */
extern TupleTableSlot *succposet_join_next(CustomScanState *node);

/* join_build.c.  "probe_value" is the current probe's, if they bring one. */
extern void succposet_join_build(JoinScan *join, Datum probe_value);

/* Has the table built for the probe's value.  False if that is NULL. */
extern bool succposet_join_probe_value(JoinScan *join, Datum *value);
extern void succposet_join_choose_answer(JoinScan *join);
extern void succposet_join_count_table(JoinScan *join);
extern void succposet_join_drop_table(JoinScan *join);

/* join_loop.c.  The first sets "probes" to the loop, if that is better. */
extern bool succposet_join_choose_loop(JoinScan *join);
extern TupleTableSlot *succposet_feed_next(CustomScanState *node);

/* The scan tuple goes into the sort, and comes back; false at the end. */
extern void succposet_join_sort_row(JoinScan *join);
extern bool succposet_join_sorted_row(JoinScan *join);
extern void succposet_join_end_sort(JoinScan *join);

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

static inline void
take_columns(JoinScan *join, TupleTableSlot *row, int first_column)
{
	TupleTableSlot *slot = scan_slot(join);

	slot_getallattrs(row);
	for (int i = 0; i < row->tts_tupleDescriptor->natts; i++)
	{
		slot->tts_values[first_column + i] = row->tts_values[i];
		slot->tts_isnull[first_column + i] = row->tts_isnull[i];
	}
}

/* Puts a child's next row in the scan tuple.  False at the end. */
static inline bool
fetch(JoinScan *join, PlanState *child, int first_column)
{
	TupleTableSlot *row = ExecProcNode(child);

	if (TupIsNull(row))
		return false;
	take_columns(join, row, first_column);
	return true;
}

static inline void
set_nulls(JoinScan *join, JoinChild side)
{
	TupleTableSlot *slot = scan_slot(join);
	int end = side == CHILD_PROBE ? join->probe_columns : slot->tts_nvalid;

	for (int i = side == CHILD_PROBE ? 0 : join->probe_columns; i < end; i++)
		slot->tts_isnull[i] = true;
}

#endif
