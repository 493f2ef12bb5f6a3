/*
 * Finds the joins on a test of precedence, and offers paths; see join.h.
 *
 * The library need not be preloaded: the planner loads it to simplify the
 * test, before it looks for paths.  For any other query the hook only looks at
 * the tag of each clause.
 */
#include "pg/planner/join.h"

#include "access/transam.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

#include "pg/runtime/settings.h"

extern PGDLLEXPORT Datum succposet_precedes_support(PG_FUNCTION_ARGS);

static set_join_pathlist_hook_type next_pathlist;

/* Only a superuser can give a function our support function. */
static TestKind
kind_of(const Expr *clause)
{
	const FuncExpr *call = (const FuncExpr *) clause;
	FmgrInfo support;

	if (!IsA(clause, FuncExpr) || call->funcid < FirstNormalObjectId ||
		list_length(call->args) != 3 ||
		!OidIsValid(get_func_support(call->funcid)))
		return TEST_OTHER;
	fmgr_info(get_func_support(call->funcid), &support);
	if (support.fn_addr != succposet_precedes_support ||
		!succposet_is_deterministic(call->inputcollid) ||
		contain_volatile_functions((Node *) clause))
		return TEST_OTHER;
	return succposet_test_kind(call->funcid);
}

static bool
belongs_to(Relids tables, const RelOptInfo *side)
{
	return !bms_is_empty(tables) && bms_is_subset(tables, side->relids);
}

/* Any other is left to the test, which knows how to refuse it. */
static bool
is_key_of(PlannerInfo *root, Node *node, bool is_array, const RelOptInfo *side)
{
	Oid type = exprType(node);
	KeyType key;

	return belongs_to(pull_varnos(root, node), side) &&
		   succposet_is_key_type(is_array ? get_base_element_type(type) : type,
								 &key) &&
		   succposet_is_deterministic(exprCollation(node));
}

/* Reads the way's clause as a test between its two sides. */
static bool
read_way(PlannerInfo *root, TestKind kind, JoinWay *way)
{
	List *args = castNode(FuncExpr, way->clause->clause)->args;
	Relids value = pull_varnos(root, linitial(args));
	bool has_array = kind == TEST_ANY_PRECEDES || kind == TEST_PRECEDES_ANY;

	if (bms_is_empty(value))
		way->value_side = VALUE_FIXED;
	else if (belongs_to(value, way->table))
		way->value_side = VALUE_IN_TABLE;
	else if (belongs_to(value, way->probe))
		way->value_side = VALUE_IN_PROBE;
	else
		return false;

	way->is_lossy = kind == TEST_HAS_PATH;
	for (way->table_argument = 1; way->table_argument <= 2;
		 way->table_argument++)
	{
		if (succposet_read_test(kind, args, way->table_argument, &way->test) &&
			is_key_of(root, way->test.key, false, way->table) &&
			is_key_of(root, way->test.start, has_array, way->probe))
			return true;
	}
	return false;
}

static bool
is_filter(const JoinOffer *offer, JoinType type, const RestrictInfo *clause)
{
	return IS_OUTER_JOIN(type) &&
		   RINFO_IS_PUSHED_DOWN(clause, offer->join->relids);
}

static bool
is_equality(const JoinWay *way, const RestrictInfo *clause)
{
	return clause->can_join && OidIsValid(clause->hashjoinoperator) &&
		   op_strict(clause->hashjoinoperator) &&
		   ((belongs_to(clause->left_relids, way->probe) &&
			 belongs_to(clause->right_relids, way->table)) ||
			(belongs_to(clause->left_relids, way->table) &&
			 belongs_to(clause->right_relids, way->probe)));
}

/* The order in which the server tests clauses: by security, then by cost. */
static List *
insert_in_order(PlannerInfo *root, List *clauses, RestrictInfo *clause)
{
	int place = list_length(clauses);
	QualCost cost;

	cost_qual_eval_node(&cost, (Node *) clause, root);
	for (; place > 0; place--)
	{
		const RestrictInfo *before = list_nth(clauses, place - 1);

		if (before->security_level < clause->security_level ||
			(before->security_level == clause->security_level &&
			 before->eval_cost.per_tuple <= cost.per_tuple))
			break;
	}
	return list_insert_nth(clauses, place, clause);
}

static void
sort_clauses(const JoinOffer *offer, JoinWay *way)
{
	ListCell *cell;

	foreach(cell, offer->clauses)
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);
		List **list = &way->others;

		if (clause == way->clause || clause->pseudoconstant)
			continue;
		if (is_filter(offer, way->type, clause))
			list = &way->filters;
		else if (is_equality(way, clause))
			list = &way->equalities;
		*list = insert_in_order(offer->root, *list, clause);
	}
}

JoinWayPath *
succposet_join_path(const JoinOffer *offer, const JoinWay *way,
					const JoinCosts *costs, Path *probe, Path *table)
{
	RelOptInfo *join = offer->join;
	JoinWayPath *result = palloc0(sizeof(JoinWayPath));
	Path *path = &result->path.path;

	NodeSetTag(path, T_CustomPath);
	path->pathtype = T_CustomScan;
	path->parent = join;
	path->pathtarget = join->reltarget;
	path->parallel_safe = join->consider_parallel && probe->parallel_safe &&
						  table->parallel_safe;
	path->parallel_workers = probe->parallel_workers;
	path->rows = join->rows;
	if (!way->table_is_outer)
		path->pathkeys =
			build_join_pathkeys(offer->root, join, way->type, probe->pathkeys);

	/* A worker gets its share of the probes. */
	if (probe->parallel_workers > 0)
		path->rows =
			clamp_row_est(join->rows * Min(probe->rows / way->probe->rows, 1));

	path->startup_cost = probe->startup_cost + table->total_cost +
						 costs->build + join->reltarget->cost.startup;
	path->total_cost = path->startup_cost + probe->total_cost -
					   probe->startup_cost + probe->rows * costs->per_probe;
	if (way->table_is_outer && way->type == JOIN_ANTI)
		path->startup_cost = path->total_cost;
	path->total_cost += path->rows * costs->per_result;
#if PG_VERSION_NUM >= 180000
	path->disabled_nodes = probe->disabled_nodes + table->disabled_nodes;
#endif
#if PG_VERSION_NUM >= 170000
	result->path.custom_restrictinfo = offer->clauses;
#endif

	result->path.flags = CUSTOMPATH_SUPPORT_PROJECTION;
	result->path.custom_paths = list_make2(probe, table);
	result->path.methods = &succposet_join_path_methods;
	result->way = way;
	return result;
}

static void
offer_paths(const JoinOffer *offer, const JoinWay *way)
{
	RelOptInfo *join = offer->join;
	Path *table = way->table->cheapest_total_path;
	JoinCosts costs = succposet_join_costs(offer->root, join, way);
	ListCell *cell;

	/* These go first, so as to win a tie. */
	succposet_offer_loops(offer, way, &costs);

	foreach(cell, way->probe->pathlist)
	{
		Path *probe = lfirst(cell);

		if (probe->param_info == NULL)
			add_path(join,
					 succposet_join_wrap(
						 offer->root, succposet_join_path(offer, way, &costs,
														  probe, table)));
	}

	/* Each worker builds the whole table, and cannot see the others' marks. */
	if (!join->consider_parallel || way->table_is_outer)
		return;
	table = get_cheapest_parallel_safe_total_inner(way->table->pathlist);
	foreach(cell, (table != NULL ? way->probe->partial_pathlist : NIL))
		add_partial_path(
			join, &succposet_join_path(offer, way, &costs, lfirst(cell), table)
					   ->path.path);
}

static void
offer_way(const JoinOffer *offer, TestKind kind, JoinWay way)
{
	if (!read_way(offer->root, kind, &way) ||
		!succposet_join_columns(offer->root, offer->join, &way))
		return;
	sort_clauses(offer, &way);
	offer_paths(offer, memcpy(palloc(sizeof(way)), &way, sizeof(way)));
}

static bool
is_supported(const JoinOffer *offer, const RelOptInfo *outer,
			 const RelOptInfo *inner)
{
#if PG_VERSION_NUM < 170000
	ListCell *cell;

	/* The server would drop such a clause. */
	foreach(cell, offer->clauses)
	{
		if (lfirst_node(RestrictInfo, cell)->pseudoconstant)
			return false;
	}
#endif
	return bms_is_empty(offer->join->lateral_relids) &&
		   outer->cheapest_total_path->param_info == NULL &&
		   inner->cheapest_total_path->param_info == NULL;
}

static void
offer_join(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
		   RelOptInfo *inner, JoinType type, JoinPathExtraData *extra)
{
	JoinOffer offer = {root, join, extra->restrictlist};
	bool applies =
		succposet_enable_join && (type == JOIN_INNER || type == JOIN_LEFT ||
								  type == JOIN_SEMI || type == JOIN_ANTI);
	ListCell *cell;

	foreach(cell, (applies ? offer.clauses : NIL))
	{
		RestrictInfo *clause = lfirst(cell);
		TestKind kind = kind_of(clause->clause);

		if (kind == TEST_OTHER || is_filter(&offer, type, clause) ||
			!is_supported(&offer, outer, inner))
			continue;
		offer_way(&offer, kind,
				  (JoinWay){.probe = outer,
							.table = inner,
							.type = type,
							.clause = clause});

		/* The planner itself tries an inner join both ways round. */
		if (type != JOIN_INNER)
			offer_way(&offer, kind,
					  (JoinWay){.probe = inner,
								.table = outer,
								.type = type,
								.table_is_outer = true,
								.clause = clause});
	}
	if (next_pathlist != NULL)
		next_pathlist(root, join, outer, inner, type, extra);
}

void
succposet_join_init(void)
{
	RegisterCustomScanMethods(&succposet_join_methods);
	RegisterCustomScanMethods(&succposet_feed_methods);
	next_pathlist = set_join_pathlist_hook;
	set_join_pathlist_hook = offer_join;
}
