/*
 * Offers the paths of a join on precedence that may use an index; see join.h.
 *
 * The planner seldom knows how many keys a table reaches, so it may pick the
 * wrong one of a nested loop and a scan.  These paths hold both.  Each costs a
 * little less than the better of the two, and so takes the place of either.
 */
#include "pg/planner/join.h"

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

#include "pg/planner/choice_goal.h"

/* The loop is kept ready unless it seems this many times the dearer. */
#define LOOP_DOUBT 10

/* The least gain that the planner takes for one, and a little more. */
#define CHOICE_GAIN 0.98

/* What a page may pay for having the choice: about as much as for planning. */
#define CHOICE_PRICE (5000 * cpu_tuple_cost)

/* The rows taken to be wanted of a cursor, or under an unknown LIMIT. */
#define UNKNOWN_PAGE 100

/* The join by its loop alone. */
typedef struct Loop
{
	const JoinOffer *offer;
	const JoinWay *way;
	const JoinCosts *costs;
	Path *lookup;
	Path *path;       /* the nested loop */
	const Path *join; /* over that */
	Cost per_key;
	double rows_per_key;
} Loop;

/* From each row of the table to the probes that a path finds for it. */
static Path *
make_loop(const JoinOffer *offer, const JoinWay *way, Path *lookup)
{
	CustomPath *feed = makeNode(CustomPath);
	NestPath *loop = makeNode(NestPath);
	Path *path = &loop->jpath.path;
	double rows = way->table->rows;

	feed->path.pathtype = T_CustomScan;
	feed->path.parent = way->table;
	feed->path.pathtarget = way->table->reltarget;
	feed->path.parallel_safe = way->table->consider_parallel;
	feed->path.rows = rows;
	feed->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	feed->methods = &succposet_feed_path_methods;

	path->pathtype = T_NestLoop;
	path->parent = offer->join;
	path->pathtarget = way->probe->reltarget;
	path->parallel_safe = feed->path.parallel_safe && lookup->parallel_safe;
	path->rows = clamp_row_est(rows * lookup->rows);
	path->startup_cost = lookup->startup_cost;
	path->total_cost =
		rows * succposet_join_lookup_cost(offer->root, way, lookup) +
		path->rows * cpu_tuple_cost;
#if PG_VERSION_NUM >= 180000
	path->disabled_nodes = lookup->disabled_nodes;
#endif
	loop->jpath.jointype = JOIN_INNER;
	loop->jpath.outerjoinpath = &feed->path;
	loop->jpath.innerjoinpath = lookup;
	return path;
}

/* The cheapest path of the probes that takes its keys from the table. */
static Path *
cheapest_lookup(const JoinWay *way)
{
	Path *cheapest = NULL;
	ListCell *cell;

	foreach(cell, way->probe->pathlist)
	{
		Path *path = lfirst(cell);

		if (path->param_info != NULL &&
			bms_is_subset(PATH_REQ_OUTER(path), way->table->relids) &&
			(cheapest == NULL ||
			 compare_path_costs(path, cheapest, TOTAL_COST) < 0))
			cheapest = path;
	}
	return cheapest;
}

/* Does the path test every condition of the join? */
static bool
is_exact(const JoinWay *way, const Path *lookup)
{
	List *clauses = list_concat_copy(way->equalities, way->others);

	return list_difference_ptr(lappend(clauses, way->clause),
							   lookup->param_info->ppi_clauses) == NIL;
}

/*
 * The server's own nested loop can do any other join through an index, and
 * needs this one only to choose at run time.  With one row in the table, the
 * scan of the probes makes that choice.
 */
static bool
gains_from_loop(const JoinOffer *offer, const JoinWay *way)
{
	if (!enable_nestloop || IS_OTHER_REL(offer->join) ||
		contain_volatile_functions((Node *) offer->clauses))
		return false;
	if (way->type == JOIN_SEMI)
		return !way->table_is_outer;
	return way->type == (way->table_is_outer ? JOIN_LEFT : JOIN_INNER) &&
		   way->table->rows > 1 && way->value_side != VALUE_IN_PROBE &&
		   way->equalities == NIL;
}

/*
 * The server finishes a subquery's plan by renumbering parts of the subquery
 * in place, so it must do that only once.  Two scans of a recursive query's
 * work table would share one position in it.
 */
static bool
may_plan_twice(const PlannerInfo *root, const RelOptInfo *probe)
{
	for (int i = 1; i < root->simple_rel_array_size; i++)
	{
		const RelOptInfo *table = root->simple_rel_array[i];

		if (table != NULL &&
			(table->subroot != NULL ||
			 root->simple_rte_array[i]->self_reference) &&
			(bms_is_member(i, probe->relids) ||
			 bms_overlap(table->top_parent_relids, probe->relids)))
			return false;
	}
	return true;
}

/*
 * Given an equality, the loop may go by that and not by the keys.  If the
 * probes bring the value, the join must read one of them to count in it.
 */
static bool
can_count_keys(const Loop *loop, const Path *probe)
{
	return loop->way->equalities == NIL &&
		   (loop->way->value_side != VALUE_IN_PROBE ||
			probe->startup_cost + probe->total_cost / probe->rows <
				loop->join->total_cost);
}

static Cost
cost_of_share(const Path *path, double share)
{
	return path->startup_cost +
		   share * (path->total_cost - path->startup_cost);
}

static Cost
cost_of_probes(const Loop *loop, const Path *probe)
{
	return probe->total_cost + probe->rows * loop->costs->per_probe;
}

/* Gives a plain path the loop as its third child.  "keys" may be 0. */
static void
add_with_loop(const Loop *loop, JoinWayPath *result, double keys)
{
	Path *path = &result->path.path;

	path->parallel_safe &= loop->path->parallel_safe;
	result->most_keys = (int) Min(ceil(keys), PG_INT32_MAX / 2);
	result->loop_is_exact = is_exact(loop->way, loop->lookup);
	result->path.custom_paths = lappend(result->path.custom_paths, loop->path);
	add_path(loop->offer->join,
			 succposet_join_wrap(loop->offer->root, result));
}

static void
take_costs(Path *path, const Path *from)
{
	path->startup_cost = from->startup_cost;
	path->total_cost = from->total_cost;
#if PG_VERSION_NUM >= 180000
	path->disabled_nodes = from->disabled_nodes;
#endif
}

/* For all rows, in any order. */
static void
offer_whole(const Loop *loop)
{
	Path *probe = loop->way->probe->cheapest_total_path;
	JoinWayPath *result =
		succposet_join_path(loop->offer, loop->way, loop->costs, probe,
							loop->way->table->cheapest_total_path);
	Path *path = &result->path.path;
	bool can_count = can_count_keys(loop, probe);

	if (compare_path_costs((Path *) loop->join, path, TOTAL_COST) <= 0)
		take_costs(path, loop->join);
	else if (!can_count ||
			 loop->join->total_cost > path->total_cost * LOOP_DOUBT)
		return;
	path->pathkeys = NIL;
	add_with_loop(loop, result,
				  can_count ? cost_of_probes(loop, probe) / loop->per_key : 0);
}

/* With no choice.  An Append of no paths stands in for the first child. */
static void
offer_alone(const Loop *loop)
{
	Path *nothing =
		(Path *) create_append_path(loop->offer->root, loop->way->probe, NIL,
									NIL, NIL, NULL, 0, false, -1);
	JoinWayPath *result =
		succposet_join_path(loop->offer, loop->way, loop->costs, nothing,
							loop->way->table->cheapest_total_path);

	take_costs(&result->path.path, loop->join);
	result->loop_is_alone = true;
	add_with_loop(loop, result, 0);
}

/* The OrderFields of one key, or NIL if no column of the probes is that. */
static List *
order_fields(const RelOptInfo *probe, const PathKey *key)
{
	ListCell *cell;

	foreach(cell, probe->reltarget->exprs)
	{
		const EquivalenceMember *member = find_ec_member_matching_expr(
			key->pk_eclass, lfirst(cell), probe->relids);
		Oid before;

		if (member == NULL)
			continue;
#if PG_VERSION_NUM >= 180000
		before = get_opfamily_member_for_cmptype(
			key->pk_opfamily, member->em_datatype, member->em_datatype,
			key->pk_cmptype);
#else
		before =
			get_opfamily_member(key->pk_opfamily, member->em_datatype,
								member->em_datatype, (int16) key->pk_strategy);
#endif
		if (OidIsValid(before))
			return list_make4_int(
				foreach_current_index(cell) + 1, (int) before,
				(int) key->pk_eclass->ec_collation, key->pk_nulls_first);
	}
	return NIL;
}

/*
 * A nested loop that tests each pair starts sooner, since it builds no table.
 * But it would read all probes for a table that reaches few.
 */
static void
outbid_rivals(const Loop *loop, Path *path, double share)
{
	const Path *rival = get_cheapest_fractional_path_for_pathkeys(
		loop->offer->join->pathlist, path->pathkeys, NULL, share);
	Cost saving;

	if (rival == NULL)
		return;
	saving = cost_of_share(path, share) - cost_of_share(rival, share);
	if (saving > 0 && saving < CHOICE_PRICE)
	{
		path->startup_cost = Min(path->startup_cost, rival->startup_cost);
		path->total_cost = Min(path->total_cost, rival->total_cost);
	}
}

/*
 * For the first rows.  The more keys the table reaches, the more the loop
 * costs, and the sooner a scan of the probes has found enough.
 */
static void
offer_page(const Loop *loop)
{
	PlannerInfo *root = loop->offer->root;
	const JoinWay *way = loop->way;
	ScanGoal goal =
		succposet_scan_goal(root, way->probe, NULL, way->probe->pathlist);
	double wanted = root->limit_tuples > 0 ? root->limit_tuples : UNKNOWN_PAGE;
	double share = Min(wanted / loop->offer->join->rows, 1);
	Path *probe = get_cheapest_fractional_path_for_pathkeys(
		way->probe->pathlist, goal.order, NULL, share);
	Path by_loop = *loop->join;
	JoinWayPath *result;
	Path *path;
	double keys;
	ListCell *cell;

	if (goal.wanted == NIL || probe == NULL || !can_count_keys(loop, probe))
		return;
	result = succposet_join_path(loop->offer, way, loop->costs, probe,
								 way->table->cheapest_total_path);
	foreach(cell, goal.order)
	{
		List *fields = order_fields(way->probe, lfirst(cell));

		if (fields == NIL)
			return;
		result->order = list_concat(result->order, fields);
		by_loop.startup_cost = by_loop.total_cost;
	}

	path = &result->path.path;
	if (cost_of_share(&by_loop, share) < cost_of_share(path, share))
		take_costs(path, &by_loop);
	path->pathkeys = goal.order;
	outbid_rivals(loop, path, share);
	path->startup_cost *= CHOICE_GAIN;
	path->total_cost *= CHOICE_GAIN;

	keys = cost_of_probes(loop, probe) / loop->per_key;
	add_with_loop(loop, result,
				  Min(keys, probe->startup_cost / loop->per_key +
								sqrt(keys * wanted / loop->rows_per_key)));
}

void
succposet_offer_loops(const JoinOffer *offer, const JoinWay *way,
					  const JoinCosts *costs)
{
	Loop loop = {offer, way, costs, cheapest_lookup(way)};
	JoinCosts own = *costs;
	Path *join;
	double keys;

	if (loop.lookup == NULL || !gains_from_loop(offer, way))
		return;
	loop.path = make_loop(offer, way, loop.lookup);

	/* Only a semi-join does more for a row than the bare loop would. */
	if (way->type != JOIN_SEMI)
		own = (JoinCosts){.per_result = costs->per_result - cpu_tuple_cost};
	join = &succposet_join_path(offer, way, &own, loop.path,
								way->table->cheapest_total_path)
				->path.path;
	join->startup_cost *= CHOICE_GAIN;
	join->total_cost *= CHOICE_GAIN;
	loop.join = join;
	if (!may_plan_twice(offer->root, way->probe))
	{
		if (way->type == JOIN_SEMI)
			offer_alone(&loop);
		return;
	}

	keys = succposet_estimate_reach(
			   offer->root, way->test.value, way->test.key,
			   way->test.direction == SP_DOWN ? SP_UP : SP_DOWN)
			   .keys;
	keys = way->table->rows * Max(keys, 1);
	loop.per_key =
		(loop.path->total_cost + loop.path->rows * own.per_probe) / keys;
	loop.rows_per_key = loop.path->rows / keys;

	if (offer->root->tuple_fraction > 0 && !way->table_is_outer &&
		bms_is_subset(offer->root->all_baserels, offer->join->relids))
		offer_page(&loop);
	offer_whole(&loop);
}
