/*
 * A scan that chooses how to read a table once it knows where its test starts.
 *
 * In a policy, a subquery or a generic plan, one plan serves someone who may
 * see a leaf and someone who may see half the tree.  But counting the keys
 * under a start takes well under a microsecond.  So the scan stands over two
 * or three of the server's own, which all give the same rows, and runs one:
 *
 *	listing	 looks up the keys that the start reaches
 *	testing	 is the best scan that does not, and tests each row that it meets
 *	walking	 tests rows too, and gives the first ones soon, as for a page
 *
 * How soon depends on where in the table those rows lie, which no statistics
 * tell.  So a walk is on trial: its rows are held back until there are enough,
 * and it is given up if it has first cost as much as the other way would.
 *
 *	choice_goal.c  tells whether an order or the first rows are wanted
 *	choice_work.c  says what each way will cost
 *	choice_path.c  offers the scan to the planner
 *	choice_join.c  keeps its order through a join with one row
 *	choice_plan.c  makes its path and its plan
 *	choice_count.c counts the keys
 *	choice_scan.c  runs it
 */
#ifndef SUCCPOSET_CHOICE_H
#define SUCCPOSET_CHOICE_H

#include "pg/planner/spread.h"

#include "nodes/extensible.h"

#define CHOICE_SCAN_NAME "succposet choice"

/* Further lists in one scan, as under a long OR, are not counted. */
#define MOST_LISTS 8

/* In the order of the plan's children. */
typedef enum Way
{
	WAY_LISTING,
	WAY_TESTING,
	WAY_WALKING
} Way;

#define WAYS 3

/* What a scan costs, in the planner's units, apart from any lists. */
typedef struct ScanWork
{
	double fixed;
	double rows; /* that it fetches */
	double per_row;
	double per_page;   /* for a bitmap, which visits each page once */
	double per_result; /* for sorting */
	bool streams;      /* does it cost less if it is stopped early? */
} ScanWork;

/* What one list of keys adds to a scan. */
typedef struct ListWork
{
	SpDirection direction;
	KeySpread spread;
	double per_key;    /* before the first row */
	double per_test;   /* of a key in a row, for the other ways */
	double per_lookup; /* of a key */
	double per_pair;   /* of a key and an entry, which GIN compares */
	double entries;    /* of the index that the other conditions leave */
	double fetched;    /* the share of those found that is fetched */
} ListWork;

/* A list, as estimated or as counted. */
typedef struct ListSize
{
	double keys;
	double hits; /* see succposet_spread_hits() */
} ListSize;

/* All that the choice goes by.  The plan carries it as a bytea. */
typedef struct Choice
{
	double table_rows;
	double table_pages;
	double candidates; /* rows that pass every condition but the tests */
	ScanWork ways[WAYS];
	int list_count;
	ListWork lists[MOST_LISTS];

	bool must_list;      /* the settings forbid the other ways */
	bool may_walk;       /* with no third child, the testing one walks */
	bool is_volatile;    /* a row must not be tested twice */
	bool is_bounded;     /* no row beyond those wanted will be asked for */
	bool has_tid_column; /* the children's last column is the ctid */
} Choice;

/*
 * The plan's "custom_exprs" are the value and the start of each list.  If it
 * may walk, some bigints follow, whose sum is the number of rows wanted.  Its
 * "custom_private" is the Choice, and then the common keys of each list.
 */
extern const CustomScanMethods succposet_choice_methods;

/*
 * The path's "custom_private" is the plan's scanrelid, the expressions for the
 * rows wanted, and the plan's own.  One with an order and parameters has a
 * fourth item: its total cost if a join keeps that order.
 */
extern const CustomPathMethods succposet_choice_path_methods;

/* choice_work.c */

/* The first MOST_LISTS lists of keys in a path, as ReachTests. */
extern List *succposet_lists_in(Path *whole);

/*
 * Fills in a way from its path.  For WAY_LISTING, which must come first, also
 * returns the common keys of each list.
 */
extern List *succposet_describe_way(PlannerInfo *root, Choice *choice, Way way,
									Path *path);

/* How many rows the scan will give if it is run to its end. */
extern double succposet_choice_results(const Choice *choice,
									   const ListSize *sizes);

/* What a way costs, if no more than "wanted" rows are asked for. */
extern double succposet_way_work(const Choice *choice, Way way,
								 const ListSize *sizes, double wanted);

/* choice_path.c */
extern void succposet_choice_init(void);

/* choice_join.c */
extern void succposet_choice_join_init(void);

#endif
