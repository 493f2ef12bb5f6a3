/*
 * What each way of reading a table costs, for any number of keys.
 *
 * The server's costs will not do.  They are for one number of keys, and they
 * take every page to be on disk, which would make a short list look dearer
 * than a long walk.  Here a page costs what its place does: the server's
 * buffers, the system's cache, or the disk, by the size of the table.
 */
#include "pg/planner/choice.h"

#include <math.h>

#include "catalog/pg_am_d.h"
#include "catalog/pg_statistic.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/spccache.h"
#include "utils/syscache.h"

/* In cpu_operator_cost, which is taken for about 6 ns. */
#define LIST_NUMBER 4  /* listing and sorting a key that is passed by value */
#define LIST_STRING 50 /* and any other */
#define FIND_NUMBER 40 /* descending a btree to a key, given runs */
#define FIND_STRING 100
#define TEST_NUMBER 4 /* testing a key, beyond what the server is told */
#define TEST_STRING 12
#define FIND_IN_GIN 300
#define GIN_PAIR 0.5
#define BUFFERED_PAGE 50 /* and twice that out of order */
#define CACHED_PAGE 300
#define SORTED_ROW 20

typedef struct Describer
{
	PlannerInfo *root;
	RelOptInfo *table;
	Choice *choice;
	ScanWork *work;
	List *common;
} Describer;

typedef struct BitmapPart
{
	Path *path;
	double fetched; /* as for add_index() */
} BitmapPart;

/* The parts of a path that reads indexes; NIL for an index path itself. */
static List *
parts_of(Path *path)
{
	switch (nodeTag(path))
	{
		case T_BitmapHeapPath:
			return list_make1(((BitmapHeapPath *) path)->bitmapqual);
		case T_BitmapAndPath:
			return ((BitmapAndPath *) path)->bitmapquals;
		case T_BitmapOrPath:
			return ((BitmapOrPath *) path)->bitmapquals;
		case T_SortPath:
			return list_make1(((SortPath *) path)->subpath);
		case T_CustomPath:
			return ((CustomPath *) path)->custom_paths;
		default:
			return NIL;
	}
}

/* Goes breadth first, as add_bitmap() does, so both meet lists in one order.
 */
List *
succposet_lists_in(Path *whole)
{
	List *parts = list_make1(whole);
	List *lists = NIL;
	ListCell *cell;
	ReachTest test;

	for (int i = 0; i < list_length(parts); i++)
	{
		Path *path = list_nth(parts, i);

		parts = list_concat(parts, parts_of(path));
		if (!IsA(path, IndexPath))
			continue;
		foreach(cell, ((IndexPath *) path)->indexclauses)
		{
			if (succposet_read_list(lfirst(cell), &test))
				lists = lappend(
					lists, memcpy(palloc(sizeof(test)), &test, sizeof(test)));
		}
	}
	return list_truncate(lists, MOST_LISTS);
}

static double
page_cost(const RelOptInfo *table, bool in_order)
{
	double random;
	double sequential;

	if (table->pages <= (BlockNumber) NBuffers)
		return (in_order ? 1 : 2) * BUFFERED_PAGE * cpu_operator_cost;
	if (table->pages <= (BlockNumber) effective_cache_size)
		return CACHED_PAGE * cpu_operator_cost;
	get_tablespace_page_costs(table->reltablespace, &random, &sequential);
	return in_order ? sequential : random;
}

/* How closely the table follows the order of an index, from 0 to 1. */
static double
clustering(PlannerInfo *root, const IndexOptInfo *index)
{
	HeapTuple statistics = SearchSysCache3(
		STATRELATTINH,
		ObjectIdGetDatum(planner_rt_fetch(index->rel->relid, root)->relid),
		Int16GetDatum(index->indexkeys[0]), BoolGetDatum(false));
	AttStatsSlot slot;
	double correlation = 0;

	if (!HeapTupleIsValid(statistics))
		return 0;
	if (get_attstatsslot(&slot, statistics, STATISTIC_KIND_CORRELATION,
						 InvalidOid, ATTSTATSSLOT_NUMBERS))
	{
		correlation = slot.numbers[0];
		free_attstatsslot(&slot);
	}
	ReleaseSysCache(statistics);
	return correlation * correlation;
}

static void
add_list(Describer *describer, const IndexOptInfo *index, int column,
		 const ReachTest *test)
{
	Choice *choice = describer->choice;
	ListWork *list = &choice->lists[choice->list_count++];
	bool by_value = get_typbyval(index->opcintype[column]);
	List *common;

	list->direction = test->direction;
	list->spread = succposet_key_spread(describer->root, test->key,
										(int) index->rel->relid, &common);
	list->per_key = (by_value ? LIST_NUMBER : LIST_STRING) * cpu_operator_cost;
	list->per_test =
		(by_value ? TEST_NUMBER : TEST_STRING) * cpu_operator_cost;
	list->per_lookup =
		(by_value ? FIND_NUMBER : FIND_STRING) * cpu_operator_cost;
	if (index->relam == GIN_AM_OID)
	{
		list->per_lookup = FIND_IN_GIN * cpu_operator_cost;
		list->per_pair = GIN_PAIR * cpu_operator_cost;
	}
	describer->common = lappend(describer->common, common);
}

/* "fetched" is the share of the index's finds that will be fetched. */
static void
add_index(Describer *describer, const IndexPath *path, double fetched)
{
	Choice *choice = describer->choice;
	const IndexOptInfo *index = path->indexinfo;
	int first = choice->list_count;
	List *others = NIL;
	double entries;
	ListCell *cell;

	foreach(cell, path->indexclauses)
	{
		IndexClause *clause = lfirst_node(IndexClause, cell);
		ReachTest test;

		if (choice->list_count < MOST_LISTS &&
			succposet_read_list(clause, &test))
			add_list(describer, index, clause->indexcol, &test);
		else
			others = lappend(others, clause->rinfo);
	}
	describer->work->fixed += FIND_STRING * cpu_operator_cost;
	if (first == choice->list_count)
	{
		entries = Max(path->indexselectivity * index->rel->tuples, 1);
		describer->work->fixed +=
			entries * (1 - fetched) * cpu_index_tuple_cost;
		describer->work->rows += entries * fetched;
		return;
	}
	entries = index->tuples * clauselist_selectivity(describer->root, others,
													 (int) index->rel->relid,
													 JOIN_INNER, NULL);
	for (int i = first; i < choice->list_count; i++)
		choice->lists[i].entries = entries;
	choice->lists[first].fetched = fetched;
}

/*
 * Of the parts of an AND, one is taken to find the rows and the rest to sift
 * them.  Returns that one, and cuts "fetched" to the share that the rest pass.
 */
static Path *
choose_finder(List *parts, double *fetched)
{
	Path *finder = NULL;
	ListCell *cell;

	foreach(cell, parts)
	{
		if (finder == NULL || succposet_lists_in(lfirst(cell)) != NIL)
			finder = lfirst(cell);
	}
	foreach(cell, parts)
	{
		Cost cost;
		Selectivity share;

		cost_bitmap_tree_node(lfirst(cell), &cost, &share);
		if (lfirst(cell) != finder)
			*fetched *= share;
	}
	return finder;
}

static void
add_bitmap(Describer *describer, Path *whole)
{
	BitmapPart first = {whole, 1};
	List *queue = list_make1(&first);

	for (int i = 0; i < list_length(queue); i++)
	{
		BitmapPart part = *(BitmapPart *) list_nth(queue, i);
		const Path *finder = NULL;
		ListCell *cell;

		if (IsA(part.path, IndexPath))
			add_index(describer, (IndexPath *) part.path, part.fetched);
		else if (IsA(part.path, BitmapAndPath))
			finder = choose_finder(parts_of(part.path), &part.fetched);
		foreach(cell, parts_of(part.path))
		{
			BitmapPart *next = palloc(sizeof(BitmapPart));

			next->path = lfirst(cell);
			next->fetched =
				finder == NULL || finder == next->path ? part.fetched : 0;
			queue = lappend(queue, next);
		}
	}
}

static void
describe_index_scan(Describer *describer, const IndexPath *path)
{
	const RelOptInfo *table = describer->table;
	double in_order = clustering(describer->root, path->indexinfo);
	double visits =
		path->path.pathtype == T_IndexOnlyScan ? 1 - table->allvisfrac : 1;

	add_index(describer, path, 1);
	describer->work->per_row +=
		visits * (cpu_tuple_cost + (1 - in_order) * page_cost(table, false) +
				  in_order * page_cost(table, true) * table->pages /
					  Max(table->tuples, 1));
}

/* What the conditions cost for a row.  A test of an array tests each item. */
static double
filter_cost(const Choice *choice, Way way, const Path *path)
{
	double cost = path->parent->baserestrictcost.per_tuple;

	if (path->param_info != NULL)
		cost +=
			2 * cpu_operator_cost * list_length(path->param_info->ppi_clauses);
	for (int i = 0; i < choice->list_count; i++)
	{
		double items = Max(choice->lists[i].spread.items, 1);

		cost += way == WAY_LISTING ? -2 * cpu_operator_cost
								   : items * choice->lists[i].per_test;
	}
	return Max(cost, 0);
}

List *
succposet_describe_way(PlannerInfo *root, Choice *choice, Way way, Path *path)
{
	RelOptInfo *table = path->parent;
	ScanWork *work = &choice->ways[way];
	Describer describer = {root, table, choice, work, NIL};

	choice->table_rows = Max(table->tuples, 1);
	choice->table_pages = Max(table->pages, 1);
	*work = (ScanWork){.per_row = cpu_tuple_cost, .streams = true};
	if (IsA(path, SortPath))
	{
		work->per_result = SORTED_ROW * cpu_operator_cost;
		work->streams = false;
		path = ((SortPath *) path)->subpath;
	}
	if (IsA(path, CustomPath) && succposet_lists_in(path) != NIL)
		path = linitial(parts_of(path));

	if (IsA(path, IndexPath))
	{
		work->per_row += cpu_index_tuple_cost;
		describe_index_scan(&describer, (IndexPath *) path);
	}
	else if (IsA(path, BitmapHeapPath))
	{
		work->per_row += 2 * cpu_index_tuple_cost + cpu_tuple_cost;
		work->per_page = 2 * page_cost(table, true);
		work->streams = false;
		add_bitmap(&describer, path);
	}
	else
	{
		work->rows = choice->table_rows;
		work->per_row +=
			page_cost(table, true) * choice->table_pages / choice->table_rows;
	}
	work->per_row += filter_cost(choice, way, path);
	return describer.common;
}

/* Lists may be joined by AND or by OR, and this errs toward OR. */
double
succposet_choice_results(const Choice *choice, const ListSize *sizes)
{
	double hits = 0;

	for (int i = 0; i < choice->list_count; i++)
		hits += sizes[i].hits;
	return Max(choice->candidates * Min(hits, 1), 1);
}

double
succposet_way_work(const Choice *choice, Way way, const ListSize *sizes,
				   double wanted)
{
	const ScanWork *work = &choice->ways[way];
	double results = succposet_choice_results(choice, sizes);
	double rows = work->rows;
	double before = work->fixed;
	double during = 0;

	for (int i = 0; way == WAY_LISTING && i < choice->list_count; i++)
	{
		const ListWork *list = &choice->lists[i];
		double keys = sizes[i].keys;
		double entries = list->entries * sizes[i].hits;

		before += keys * list->per_key;
		during +=
			keys * (list->per_lookup + (keys + entries) * list->per_pair) +
			entries * (1 - list->fetched) * cpu_index_tuple_cost;
		rows += entries * list->fetched;
	}
	rows = Min(rows, choice->table_rows);
	during += rows * work->per_row + results * work->per_result -
			  expm1(-rows / choice->table_pages) * choice->table_pages *
				  work->per_page;
	return before + during * (work->streams ? Min(wanted / results, 1) : 1);
}
