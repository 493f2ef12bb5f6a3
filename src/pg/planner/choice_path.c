/*
 * Offers the planner the scans that list keys, each as a choice; see choice.h.
 */
#include "pg/planner/choice.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/tlist.h"

#include "pg/planner/choice_offer.h"
#include "pg/planner/runs.h"
#include "pg/runtime/settings.h"

/* A choice costs at most this share of what it replaces, so that it wins. */
#define DISCOUNT 0.98

static set_rel_pathlist_hook_type next_pathlist;

/*
 * The scans below yield plain columns, and the choice computes the rest.  So
 * nothing is computed twice, nor for a row that a walk has held back.
 */
static PathTarget *
columns_of(const RelOptInfo *table)
{
	PathTarget *columns = create_empty_pathtarget();
	ListCell *cell;

	foreach(cell, pull_var_clause((Node *) table->reltarget->exprs,
								  PVC_RECURSE_PLACEHOLDERS))
	{
		if (lfirst_node(Var, cell)->varno == (int) table->relid)
			add_new_column_to_pathtarget(columns, lfirst(cell));
	}
	columns->width = table->reltarget->width;
	return columns;
}

/* The cheapest of some paths that can serve the offer in an order, or NULL. */
static Path *
cheapest(const Offer *offer, List *paths, List *order, bool must_stream)
{
	Path *best = NULL;
	ListCell *cell;

	foreach(cell, paths)
	{
		Path *path = lfirst(cell);
		bool streams = IsA(path, IndexPath) || path->pathtype == T_SeqScan;

		if ((streams || (IsA(path, BitmapHeapPath) && !must_stream)) &&
			bms_is_subset(PATH_REQ_OUTER(path), offer->outer) &&
			pathkeys_contained_in(order, path->pathkeys) &&
			(best == NULL || compare_path_costs(path, best, TOTAL_COST) < 0))
			best = path;
	}
	return best;
}

/* Estimates a path's lists.  Returns whether each start was seen. */
static bool
estimate_lists(PlannerInfo *root, const Choice *choice, Path *path,
			   ListSize *sizes)
{
	bool is_seen = true;
	ListCell *cell;

	foreach(cell, succposet_lists_in(path))
	{
		const ReachTest *test = lfirst(cell);
		int i = foreach_current_index(cell);
		ReachEstimate reach = succposet_estimate_reach(
			root, test->value, test->start, test->direction);
		KeySpread evenly = choice->lists[i].spread;

		evenly.common = 0;
		sizes[i].keys = reach.keys;
		sizes[i].hits = succposet_spread_hits(
			&evenly, reach.keys,
			reach.fraction > 0 ? reach.keys / reach.fraction : 0);
		is_seen &= IsA(test->start, Const) && reach.elements > 0;
	}
	return is_seen;
}

/* The server has costed some of the keys, and the rows of only ten. */
static Cost
listing_cost(const Choice *choice, Path *path, const ListSize *sizes)
{
	ListSize costed[MOST_LISTS] = {{0}};
	ListCell *cell;

	foreach(cell, succposet_lists_in(path))
	{
		const ListSize *size = &sizes[foreach_current_index(cell)];

		costed[foreach_current_index(cell)] =
			(ListSize){succposet_keys_charged(lfirst(cell), size->keys),
					   size->hits * ASSUMED_KEYS / Max(size->keys, 1)};
	}
	return path->total_cost +
		   Max(succposet_way_work(choice, WAY_LISTING, sizes, INFINITY) -
				   succposet_way_work(choice, WAY_LISTING, costed, INFINITY),
			   0);
}

/*
 * One start may prove large, so its estimate must not talk the planner out of
 * a join that looks the table's rows up one by one, or that stops early.  Many
 * starts, as from the rows of another table, come out near their average.
 */
static bool
needs_caution(const Offer *offer)
{
	int other = -1;
	ListCell *cell;

	while ((other = bms_next_member(offer->outer, other)) >= 0)
	{
		const RelOptInfo *table = offer->root->simple_rel_array[other];

		if (table != NULL && table->rows > 1)
			return false;
	}
	foreach(cell, offer->testing)
	{
		if (!bms_is_subset(PATH_REQ_OUTER((Path *) lfirst(cell)),
						   offer->outer))
			return true;
	}
	return offer->goal.is_shared;
}

/* What testing costs, with the help of parallel workers if that is less. */
static Cost
cautious_cost(const Offer *offer, const Path *testing)
{
	const List *partial = offer->table->partial_pathlist;

	if (partial == NIL)
		return testing->total_cost;
	return Min(testing->total_cost,
			   ((Path *) linitial(partial))->total_cost + parallel_setup_cost);
}

/*
 * Unlike add_path(), this keeps the paths that the new one beats: an Append
 * may need them with other parameters, which the server cannot give to ours.
 */
static void
insert_path(RelOptInfo *table, Path *path)
{
	int place = 0;

	while (place < list_length(table->pathlist) &&
		   compare_path_costs(list_nth(table->pathlist, place), path,
							  TOTAL_COST) < 0)
		place++;
	table->pathlist = list_insert_nth(table->pathlist, place, path);
}

/* The scan of all rows, in any order; or NULL if listing cannot win. */
static Path *
make_whole_choice(Offer *offer)
{
	Path *ways[WAYS] = {cheapest(offer, offer->listing, NIL, false),
						cheapest(offer, offer->testing, NIL, false)};
	const Path *testing;
	ListSize sizes[MOST_LISTS] = {{.keys = 1}};
	Choice choice;
	Path *path;

	if (ways[WAY_LISTING] == NULL || ways[WAY_TESTING] == NULL ||
		(is_disabled(ways[WAY_LISTING]) && !is_disabled(ways[WAY_TESTING])))
		return NULL;
	path = succposet_make_choice(offer, ways, &(ScanGoal){0}, &choice);
	testing = lsecond(((CustomPath *) path)->custom_paths);
	if (!choice.must_list &&
		succposet_way_work(&choice, WAY_LISTING, sizes, INFINITY) >
			succposet_way_work(&choice, WAY_TESTING, sizes, INFINITY))
		return NULL;

	offer->is_seen = estimate_lists(offer->root, &choice, path, sizes);
	if (offer->is_seen && !choice.must_list &&
		succposet_way_work(&choice, WAY_LISTING, sizes, INFINITY) >
			2 * succposet_way_work(&choice, WAY_TESTING, sizes, INFINITY))
		return NULL;

	offer->is_cautious =
		!offer->is_seen && !choice.must_list && needs_caution(offer);
	path->total_cost = listing_cost(&choice, path, sizes);
	if (path->total_cost > DISCOUNT * testing->total_cost)
		path->total_cost = DISCOUNT * testing->total_cost;
	else if (offer->is_cautious)
		path->total_cost = DISCOUNT * cautious_cost(offer, testing);
	path->startup_cost = Min(path->startup_cost, path->total_cost);
	offer->startup_cost = path->startup_cost;
	offer->total_cost = path->total_cost;
	return path;
}

/* The path in the order, unless sorting the cheapest one costs less. */
static Path *
ordered_or_sorted(const Offer *offer, List *paths, List *order, Cost *sorting)
{
	Path *ordered = cheapest(offer, paths, order, false);
	Path *any = cheapest(offer, paths, NIL, false);
	Path sorted;

	if (ordered == any ||
		!succposet_can_sort(offer->root, offer->table, offer->columns, order))
		return ordered;
	sorted = create_sort_path(offer->root, offer->table, any, order,
							  offer->root->limit_tuples)
				 ->path;
	*sorting = sorted.total_cost - any->total_cost;
	return ordered != NULL &&
				   compare_path_costs(ordered, &sorted, TOTAL_COST) <= 0
			   ? ordered
			   : any;
}

/* The best path that gives the goal's first rows before it has all. */
static Path *
streaming(const Offer *offer, List *paths)
{
	Path *path = cheapest(offer, paths, offer->goal.order, true);

	return path != NULL && !is_disabled(path) ? path : NULL;
}

/* The scan for an order, or for the first rows; or NULL if none is better. */
static Path *
make_goal_choice(const Offer *offer)
{
	const ScanGoal *goal = &offer->goal;
	Path *ways[WAYS] = {0};
	Cost sorting = 0;
	const Path *rival;
	Choice choice;
	Path *path;

	ways[WAY_TESTING] =
		ordered_or_sorted(offer, offer->testing, goal->order, &sorting);
	if (goal->wanted != NIL)
	{
		ways[WAY_WALKING] = streaming(offer, offer->testing);
		ways[WAY_LISTING] = streaming(offer, offer->listing);
	}
	if (ways[WAY_LISTING] == NULL || goal->order == NIL)
		ways[WAY_LISTING] =
			ordered_or_sorted(offer, offer->listing, goal->order, &sorting);
	if (ways[WAY_LISTING] == NULL || ways[WAY_TESTING] == NULL ||
		(ways[WAY_WALKING] == NULL &&
		 (goal->order == NIL ||
		  !pathkeys_contained_in(goal->order, ways[WAY_LISTING]->pathkeys))))
		return NULL;

	/* A little dearer than the scan of all rows, and less than sorting that.
	 */
	path = succposet_make_choice(offer, ways, goal, &choice);
	rival = llast(((CustomPath *) path)->custom_paths);
	path->total_cost = offer->total_cost + cpu_operator_cost / 4 +
					   (sorting < disable_cost ? sorting / 4 : 0);

	/* But a join might read it to the end, and so make a walk a long one. */
	if (offer->is_cautious || goal->is_shared)
		path->total_cost = Max(path->total_cost, DISCOUNT * rival->total_cost);
	if (goal->order != NIL && offer->outer != NULL)
	{
		CustomPath *custom = (CustomPath *) path;

		custom->custom_private =
			lappend(custom->custom_private,
					makeFloat(psprintf("%f", path->total_cost)));
		path->total_cost = Max(path->total_cost, rival->total_cost);
	}
	path->startup_cost = choice.may_walk
							 ? Min(rival->startup_cost, offer->startup_cost)
							 : offer->startup_cost;
	return path;
}

/* In a parallel plan all test their share of the rows, or one lists alone. */
static void
offer_parallel_choice(const Offer *offer)
{
	Path *ways[WAYS] = {
		cheapest(offer, offer->listing, NIL, false),
		cheapest(offer, offer->table->partial_pathlist, NIL, false)};
	const Path *testing = ways[WAY_TESTING];
	Choice choice;
	Path *path;

	if (testing == NULL || is_disabled(testing))
		return;
	path = succposet_make_choice(offer, ways, &(ScanGoal){0}, &choice);
	path->parallel_aware = true;
	path->parallel_workers = testing->parallel_workers;
	path->rows = testing->rows;
	path->startup_cost = DISCOUNT * testing->startup_cost;
	path->total_cost = DISCOUNT * testing->total_cost;
	if (path->parallel_safe)
		add_partial_path(offer->table, path);
}

static void
offer_choices(Offer *offer)
{
	Path *whole;
	Path *path;

	offer->goal =
		succposet_scan_goal(offer->root, offer->table, offer->outer,
							list_concat_copy(offer->listing, offer->testing));
	whole = make_whole_choice(offer);
	if (whole == NULL)
		return;
	path = offer->goal.order != NIL || offer->goal.wanted != NIL
			   ? make_goal_choice(offer)
			   : NULL;
	if (path != NULL)
		insert_path(offer->table, path);
	if (path == NULL || !offer->goal.is_certain)
		insert_path(offer->table, whole);
	if (!offer->is_seen && offer->outer == NULL)
		offer_parallel_choice(offer);
}

/* Without choices, a list competes by its estimate as any other path does. */
static void
offer_plainly(PlannerInfo *root, Path *path)
{
	Choice choice = {.candidates = path->rows};
	ListSize sizes[MOST_LISTS] = {{0}};

	succposet_describe_way(root, &choice, WAY_LISTING, path);
	estimate_lists(root, &choice, path, sizes);
	path->total_cost = listing_cost(&choice, path, sizes);
	add_path(path->parent, succposet_with_runs(root, path));
}

static bool
any_holds_test(List *clauses)
{
	ListCell *cell;

	foreach(cell, clauses)
	{
		if (succposet_holds_test(lfirst(cell)))
			return true;
	}
	return false;
}

static List *
listing_paths(PlannerInfo *root, RelOptInfo *table, List **indexes)
{
	List *paths = succposet_paths_with_lists(root, table, indexes);
	ListCell *cell;

	foreach(cell, paths)
	{
		if (succposet_lists_in(lfirst(cell)) == NIL)
			paths = foreach_delete_current(paths, cell);
	}
	return paths;
}

static void
offer_lists(PlannerInfo *root, RelOptInfo *table)
{
	List *testing = list_copy(table->pathlist);
	List *indexes = table->indexlist;
	List *listing = listing_paths(root, table, &indexes);
	ListCell *cell;

	if (!succposet_enable_choice)
	{
		foreach(cell, listing)
			offer_plainly(root, lfirst(cell));
		return;
	}

	/* Another index may beat ten keys, and still lose to one. */
	if (listing == NIL && indexes != NIL &&
		list_length(indexes) < list_length(table->indexlist))
		listing = listing_paths(root, table, &indexes);

	/* One offer for each set of other tables. */
	while (listing != NIL)
	{
		Offer offer = {.root = root,
					   .table = table,
					   .outer = PATH_REQ_OUTER((Path *) linitial(listing)),
					   .testing = testing,
					   .columns = columns_of(table)};

		foreach(cell, listing)
		{
			Path *path = lfirst(cell);

			if (bms_equal(PATH_REQ_OUTER(path), offer.outer))
			{
				offer.listing = lappend(offer.listing, path);
				listing = foreach_delete_current(listing, cell);
			}
		}
		offer_choices(&offer);
	}
}

static void
examine_table(PlannerInfo *root, RelOptInfo *table, Index number,
			  RangeTblEntry *entry)
{
	if (table->indexlist != NIL && !entry->inh && entry->tablesample == NULL &&
		(any_holds_test(table->baserestrictinfo) ||
		 any_holds_test(table->joininfo)) &&
		!IS_DUMMY_REL(table))
		offer_lists(root, table);
	if (next_pathlist != NULL)
		next_pathlist(root, table, number, entry);
}

void
succposet_choice_init(void)
{
	RegisterCustomScanMethods(&succposet_choice_methods);
	succposet_choice_join_init();
	next_pathlist = set_rel_pathlist_hook;
	set_rel_pathlist_hook = examine_table;
}
