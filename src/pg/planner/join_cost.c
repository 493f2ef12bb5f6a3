/*
 * The cost of a join on precedence, and the selectivity of a semi-join.
 */
#include "pg/planner/join.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"

#include "pg/planner/join_table.h"

/* In units of cpu_operator_cost. */
#define START_COST 100
#define ROW_COST 12   /* to place a row in the table */
#define PROBE_COST 6  /* to find a key, and the rows for it */
#define UPWARD_COST 2 /* more for each of those: most values' runs go down */
#define KEY_COST 10   /* to list a key and look it up */
#define FETCH_COST 40 /* to fetch a row from a page in the cache */
#define SORT_COST 30  /* for a row that goes to disk */
#define PAGE_COST 100 /* to read a page of those again */

/* The share of pairs that pass some clauses, whatever the kind of join. */
static Selectivity
share_of_pairs(PlannerInfo *root, const JoinWay *way, List *clauses)
{
	SpecialJoinInfo inner = {.type = T_SpecialJoinInfo,
							 .min_lefthand = way->probe->relids,
							 .min_righthand = way->table->relids,
							 .syn_lefthand = way->probe->relids,
							 .syn_righthand = way->table->relids,
							 .jointype = JOIN_INNER};

	return clauselist_selectivity(root, clauses, 0, JOIN_INNER, &inner);
}

static Cost
cost_of(PlannerInfo *root, void *node)
{
	QualCost cost;

	if (node == NULL)
		return 0;
	cost_qual_eval(&cost, IsA(node, List) ? node : list_make1(node), root);
	return cost.per_tuple;
}

static double
count_values(PlannerInfo *root, const JoinWay *way)
{
	const RelOptInfo *side =
		way->value_side == VALUE_IN_TABLE ? way->table : way->probe;

	if (way->value_side == VALUE_FIXED)
		return 1;
	return estimate_num_groups(root, list_make1(way->test.value), side->rows,
							   NULL, NULL);
}

/* Does a match tell the join nothing but that there is one? */
static bool
needs_no_rows(const JoinWay *way)
{
	return (way->type == JOIN_SEMI || way->type == JOIN_ANTI) &&
		   !way->table_is_outer && way->equalities == NIL &&
		   way->others == NIL;
}

/* "lookups" is how many places of the table a probe visits. */
static void
charge_for_disk(const JoinWay *way, double lookups, JoinCosts *costs)
{
	double rows = way->table->rows;
	double width = needs_no_rows(way) ? 0 : 24 + way->table->reltarget->width;
	double bytes = rows * (TABLE_ROW_BYTES + width);
	double memory = work_mem * 1024.0 * 3 / 4;

	if (bytes <= memory)
		return;
	costs->build += rows * SORT_COST * cpu_operator_cost +
					2 * bytes / BLCKSZ * seq_page_cost;
	costs->per_probe +=
		lookups * (1 - memory / bytes) * PAGE_COST * cpu_operator_cost;
}

JoinCosts
succposet_join_costs(PlannerInfo *root, RelOptInfo *join, const JoinWay *way)
{
	double rows = way->table->rows;
	double in_group = share_of_pairs(root, way, way->equalities);
	double matches =
		rows * in_group * share_of_pairs(root, way, list_make1(way->clause));
	double values = count_values(root, way);
	double reached =
		succposet_estimate_reach(root, way->test.value, way->test.start,
								 way->test.direction)
			.keys;
	Cost step = way->test.direction == SP_UP ? UPWARD_COST : 0;
	Cost hashing = cost_of(root, way->equalities);
	Cost value = cost_of(root, way->test.value);
	Cost per_pair = cpu_operator_cost + hashing + cost_of(root, way->others);
	Cost lookup = (PROBE_COST + step) * cpu_operator_cost;
	JoinCosts costs;

	/* The first match that passes the other conditions is the last. */
	if ((way->type == JOIN_SEMI || way->type == JOIN_ANTI) &&
		!way->table_is_outer)
		matches = Min(matches,
					  1 / Max(share_of_pairs(root, way, way->others), 1e-10));

	if (way->value_side == VALUE_IN_TABLE)
		lookup *= Max(values * in_group, 1);
	else if (way->value_side == VALUE_IN_PROBE &&
			 (values > 1 || way->table_is_outer))
	{
		Cost test = cost_of(root, way->clause) + cpu_tuple_cost;

		lookup += Min(reached * KEY_COST * cpu_operator_cost,
					  rows * in_group * test);
		per_pair += test;
	}

	costs.build = START_COST * cpu_operator_cost +
				  rows * ((ROW_COST + step) * cpu_operator_cost + hashing +
						  cost_of(root, way->test.key));
	costs.per_probe =
		lookup + hashing + cost_of(root, way->test.start) + matches * per_pair;
	costs.per_result = cpu_tuple_cost + cost_of(root, way->filters) +
					   join->reltarget->cost.per_tuple;
	if (way->value_side == VALUE_IN_PROBE)
		costs.per_probe += value + cpu_operator_cost;
	else
		costs.build += way->value_side == VALUE_FIXED ? value : rows * value;
	charge_for_disk(way, 1 + Min(matches, reached), &costs);
	return costs;
}

/* The pages that each of some runs reads, given those that stay cached. */
static double
pages_per_run(PlannerInfo *root, const Path *lookup, double runs)
{
	return index_pages_fetched(lookup->rows * runs, lookup->parent->pages, 0,
							   root) /
		   runs;
}

/*
 * The server has costed the path for as many runs as the smallest table that
 * it refers to has rows, which is one if that holds the value; and for a
 * single run under a semi-join.
 */
Cost
succposet_join_lookup_cost(PlannerInfo *root, const JoinWay *way,
						   const Path *lookup)
{
	double runs = way->table->rows;
	double assumed = way->type == JOIN_SEMI ? 1 : runs;
	int table = -1;
	double share;

	while ((table = bms_next_member(PATH_REQ_OUTER(lookup), table)) >= 0)
	{
		if (root->simple_rel_array[table] != NULL)
			assumed =
				Min(assumed, Max(root->simple_rel_array[table]->rows, 1));
	}
	if (lookup->parent->pages == 0 || assumed >= runs)
		return lookup->total_cost;
	share = pages_per_run(root, lookup, runs) /
			pages_per_run(root, lookup, assumed);
	return Min(lookup->total_cost,
			   lookup->startup_cost +
				   Max((lookup->total_cost - lookup->startup_cost) * share,
					   lookup->rows * FETCH_COST * cpu_operator_cost));
}

static double
share_not_null(PlannerInfo *root, Node *key)
{
	VariableStatData column;
	double share = 1;

	examine_variable(root, key, 0, &column);
	if (HeapTupleIsValid(column.statsTuple))
		share -=
			((Form_pg_statistic) GETSTRUCT(column.statsTuple))->stanullfrac;
	ReleaseVariableStats(column);
	return share;
}

/* Takes the inner side's distinct keys to be drawn independently. */
Selectivity
succposet_join_selectivity(SupportRequestSelectivity *request,
						   const ReachTest *test, Selectivity of_pair)
{
	PlannerInfo *root = request->root;
	Relids tables;
	const RelOptInfo *inner;
	bool key_is_inner;
	double present;
	double keys;

	if (!request->is_join || request->sjinfo == NULL ||
		(request->jointype != JOIN_SEMI && request->jointype != JOIN_ANTI))
		return of_pair;
	tables = request->sjinfo->min_righthand;
	inner = bms_membership(tables) == BMS_SINGLETON
				? find_base_rel(root, bms_singleton_member(tables))
				: find_join_rel(root, tables);
	key_is_inner = bms_overlap(pull_varnos(root, test->key), tables);
	if (inner == NULL ||
		key_is_inner == bms_overlap(pull_varnos(root, test->start), tables))
		return of_pair;

	present = share_not_null(root, key_is_inner ? test->start : test->key);
	if (of_pair >= present)
		return of_pair;
	keys = estimate_num_groups(
		root, list_make1(key_is_inner ? test->key : test->start), inner->rows,
		NULL, NULL);
	return present * -expm1(keys * log1p(-of_pair / present));
}
