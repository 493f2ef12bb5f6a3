/*
 * A running join on precedence; see join.h.
 */
#ifndef SUCCPOSET_JOIN_SCAN_H
#define SUCCPOSET_JOIN_SCAN_H

#include "pg/planner/join.h"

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
	bool table_is_outer;
	JoinValueSide value_side;
	bool is_lossy;
	bool has_conditions; /* besides the test */
	bool may_repeat;     /* they may be evaluated twice for a pair */
	uint32 most_keys;
	bool loop_is_exact;
	Operand value;
	Operand keys[2]; /* by JoinChild */
	KeyType key_types[2];
	SpDirection probe_direction; /* in which it reaches the table */
	bool probe_is_array;
	int16 probe_length; /* of its key's type */
	bool probe_by_value;
	Equality *equalities;
	int equality_count;
	ExprState *conditions;
	ExprState *test;

	/* Of the scan tuple. */
	int probe_columns;
	int *stored;      /* the table's columns that are needed later */
	int stored_count; /* the first of those; the rest serve the test alone */
	int tested_count; /* all */
	bool yields_table_columns;

	/* The table depends on these, or on any if "has_subplans". */
	Bitmapset *parameters;
	bool has_subplans;

	/* The table, and all that lives as long; NULL until it is built. */
	MemoryContext context;
	JoinTable *table;
	Matcher matcher;
	bool values_vary; /* among the probes */
	bool is_table_read;
	uint64_t *matched; /* a bit for each row, if the table is the outer side */
	uint32 matched_count;
	SpBuffer row_buffer;

	/* The scan. */
	JoinPhase phase;
	PlanState *probes; /* the first child, or the loop */
	uint32 fed;        /* rows given to the loop; it is at the last of them */
	SpBuffer fed_buffer;

	/* The probe. */
	LastProbe last;
	bool has_match;
	bool has_all_ranges;
	bool in_unsure;
	size_t range;
	uint32 row;
	uint32 end;

	JoinCounts counts;
} JoinScan;

typedef struct FeedScan
{
	CustomScanState node;
	JoinScan *join;
} FeedScan;

/* join_scan.c */
extern TupleTableSlot *succposet_join_next(CustomScanState *node);
extern TupleTableSlot *succposet_feed_next(CustomScanState *node);
extern void succposet_join_count_table(JoinScan *join);
extern void succposet_join_drop_table(JoinScan *join);

#endif
