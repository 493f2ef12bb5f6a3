/*
 * A join on precedence, which is to @< what a hash join is to =.
 *
 * The rows of one side go into a table, sorted by the nodes that their keys
 * name.  Each row of the other side, a probe, looks up the nodes that its own
 * key reaches.  Either side of any kind of join may be the table.
 *
 *	join_path.c		  finds the joins that it can do, and offers paths
 *	join_loop_path.c  offers those with a third child
 *	join_cost.c		  costs them, and estimates semi-joins for any plan
 *	join_plan.c		  makes the plan
 *	join_node.c		  starts, restarts, ends and explains it
 *	join_build.c	  fills the table
 *	join_scan.c		  reads the probes
 *	join_loop.c		  chooses and serves the third child
 *	join_place.c	  says where in the table a row goes
 *	join_match.c	  finds the rows for a probe
 *	join_spans.c	  finds the spans of numbers that hold a number
 *	join_table.c	  keeps the sorted rows, in memory or on disk
 *	join_file.c		  reads the disk through a cache
 *
 * There may be a third child, which the join reads in place of the first if
 * the table turns out to reach few keys.  That is the server's nested loop,
 * from the table's rows to an index of the probes.  It yields a probe once for
 * each row that matches; a semi-join keeps it only for the first of those.
 * Where the first child gives an order, as for a page, the join sorts the
 * loop's rows into it.  Where the probes cannot be planned twice, the loop
 * stands alone, and the first child is empty.
 */
#ifndef SUCCPOSET_JOIN_H
#define SUCCPOSET_JOIN_H

#include "pg/planner/planner.h"

#include "nodes/extensible.h"

#define JOIN_SCAN_NAME "succposet join"

/* The scan that feeds the table's rows to the nested loop. */
#define JOIN_FEED_NAME "succposet table"

/* Where the value comes from. */
typedef enum JoinValueSide
{
	VALUE_FIXED, /* neither side */
	VALUE_IN_TABLE,
	VALUE_IN_PROBE
} JoinValueSide;

/* The plan's children.  Its scan tuple is a probe, then a row of the table. */
typedef enum JoinChild
{
	CHILD_PROBE,
	CHILD_TABLE,
	CHILD_LOOP
} JoinChild;

/* The lists in the plan's "custom_exprs". */
typedef enum JoinClauses
{
	CLAUSES_TEST,
	CLAUSES_EQUAL, /* hashable, between the two sides */
	CLAUSES_OTHER
} JoinClauses;

/* The lists of integers in its "custom_private". */
typedef enum JoinList
{
	LIST_FIELDS,
	LIST_EQUAL_ARGUMENTS, /* the table's side of each equality */
	LIST_ORDER            /* the OrderFields of each key to sort by */
} JoinList;

typedef enum OrderField
{
	ORDER_COLUMN, /* from 1 */
	ORDER_OPERATOR,
	ORDER_COLLATION,
	ORDER_NULLS_FIRST
} OrderField;

#define ORDER_FIELDS 4

typedef enum JoinField
{
	FIELD_TYPE, /* JOIN_INNER, JOIN_LEFT, JOIN_SEMI or JOIN_ANTI */
	FIELD_TABLE_IS_OUTER,
	FIELD_VALUE_SIDE,
	FIELD_TABLE_ARGUMENT, /* of the test: 1 or 2 */
	FIELD_IS_LOSSY,       /* precedence does not settle the test */
	FIELD_MOST_KEYS,      /* that the loop may look up, or 0 for any number */
	FIELD_LOOP_IS_EXACT,  /* the loop yields no pair but a match */
	FIELD_LOOP_IS_ALONE   /* the first child is empty */
} JoinField;

/* The join that the planner is working on. */
typedef struct JoinOffer
{
	PlannerInfo *root;
	RelOptInfo *join;
	List *clauses;
} JoinOffer;

/* One way to do a join: by one test, with one side in the table. */
typedef struct JoinWay
{
	RelOptInfo *probe;
	RelOptInfo *table;
	JoinType type;
	bool table_is_outer;
	JoinValueSide value_side;

	RestrictInfo *clause;
	ReachTest test; /* its start is the probe's, and its key the table's */
	int table_argument;
	bool is_lossy;

	/* The other RestrictInfos; "filters" apply after an outer join. */
	List *equalities;
	List *others;
	List *filters;

	List *columns; /* the Vars and placeholders in the join's result */
} JoinWay;

typedef struct JoinWayPath
{
	CustomPath path;
	const JoinWay *way;
	int most_keys;
	bool loop_is_exact;
	bool loop_is_alone;
	List *order;
} JoinWayPath;

/* What does not depend on the paths of the two sides. */
typedef struct JoinCosts
{
	Cost build;
	Cost per_probe;
	Cost per_result;
} JoinCosts;

/* join_path.c: offers the join to the planner from now on. */
extern void succposet_join_init(void);

/* A path with two children, which is not yet offered. */
extern JoinWayPath *succposet_join_path(const JoinOffer *offer,
										const JoinWay *way,
										const JoinCosts *costs, Path *probe,
										Path *table);

/* join_loop_path.c */
extern void succposet_offer_loops(const JoinOffer *offer, const JoinWay *way,
								  const JoinCosts *costs);

/* join_cost.c */
extern JoinCosts succposet_join_costs(PlannerInfo *root, RelOptInfo *join,
									  const JoinWay *way);

/* The cost of a path that is run once for each row of the table. */
extern Cost succposet_join_lookup_cost(PlannerInfo *root, const JoinWay *way,
									   const Path *lookup);

/*
 * Turns the share of pairs that pass a test into the share of outer rows that
 * have a match, if that is what the server asks for.
 */
extern Selectivity
succposet_join_selectivity(SupportRequestSelectivity *request,
						   const ReachTest *test, Selectivity of_pair);

/* join_plan.c */
extern const CustomPathMethods succposet_join_path_methods;
extern const CustomPathMethods succposet_feed_path_methods;

/* False if the scan tuple could not stand for all that the join yields. */
extern bool succposet_join_columns(PlannerInfo *root, RelOptInfo *join,
								   JoinWay *way);

/* The path itself, or one over it where a plan needs that. */
extern Path *succposet_join_wrap(PlannerInfo *root, JoinWayPath *path);

/* join_node.c */
extern const CustomScanMethods succposet_join_methods;
extern const CustomScanMethods succposet_feed_methods;

#endif
