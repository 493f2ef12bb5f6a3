/*
 * Reads a scan's goal from its query; see choice_goal.h.
 */
#include "pg/planner/choice_goal.h"

#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"

/* The rows taken to be wanted of a cursor, or under a LIMIT not to be run. */
#define PAGE_ROWS 100

static List *
so_many(double rows)
{
	return list_make1(makeConst(INT8OID, -1, InvalidOid, sizeof(int64),
								Int64GetDatum((int64) Min(rows, PG_INT32_MAX)),
								false, FLOAT8PASSBYVAL));
}

/* Is each row of the scan's joins one row of the result? */
static bool
keeps_rows(const PlannerInfo *root)
{
	const Query *query = root->parse;

	return query->groupClause == NIL && query->groupingSets == NIL &&
		   query->distinctClause == NIL && !query->hasAggs &&
		   !query->hasWindowFuncs && !query->hasTargetSRFs &&
		   !root->hasHavingQual;
}

/* The query's LIMIT and OFFSET, if a scan may compute them too; else NIL. */
static List *
limit_of(const Query *query)
{
	List *terms;

	if (query->limitCount == NULL)
		return NIL;
	terms = list_make1(query->limitCount);
	if (query->limitOffset != NULL)
		terms = lappend(terms, query->limitOffset);
	return contain_volatile_functions((Node *) terms) ||
				   contain_subplans((Node *) terms)
			   ? NIL
			   : terms;
}

/* Is the table all that an EXISTS reads, once for each row of "outer"? */
static bool
is_probed(const PlannerInfo *root, Relids table, Relids outer)
{
	ListCell *cell;

	foreach(cell, root->join_info_list)
	{
		const SpecialJoinInfo *join = lfirst_node(SpecialJoinInfo, cell);

		if ((join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI) &&
			bms_is_subset(table, join->syn_righthand) &&
			bms_is_subset(join->syn_righthand, bms_union(table, outer)) &&
			bms_overlap(outer, join->syn_lefthand))
			return true;
	}
	return false;
}

static List *
longest_order(const PlannerInfo *root, List *paths)
{
	int longest = 0;
	ListCell *cell;

	foreach(cell, paths)
	{
		int common;

		pathkeys_count_contained_in(
			root->query_pathkeys, ((Path *) lfirst(cell))->pathkeys, &common);
		longest = Max(longest, common);
	}
	return list_truncate(list_copy(root->query_pathkeys), longest);
}

/* Has the query another table of more than one row? */
static bool
has_company(const PlannerInfo *root, Relids table)
{
	int other = -1;

	while ((other = bms_next_member(root->all_baserels, other)) >= 0)
	{
		if (!bms_is_member(other, table) &&
			root->simple_rel_array[other]->rows > 1)
			return true;
	}
	return false;
}

ScanGoal
succposet_scan_goal(PlannerInfo *root, const RelOptInfo *table, Relids outer,
					List *paths)
{
	const Query *query = root->parse;
	Relids own =
		IS_OTHER_REL(table) ? table->top_parent_relids : table->relids;
	ScanGoal goal = {.order = longest_order(root, paths)};

	if (is_probed(root, own, outer))
		return (ScanGoal){.wanted = so_many(1), .is_certain = true};
	if (root->tuple_fraction <= 0 ||
		(goal.order == NIL &&
		 (root->query_pathkeys != NIL || !keeps_rows(root))))
		return goal;

	goal.wanted = limit_of(query);
	if (goal.wanted != NIL)
		goal.is_bounded =
			keeps_rows(root) && query->rowMarks == NIL &&
			query->limitOption != LIMIT_OPTION_WITH_TIES &&
			bms_membership(root->all_baserels) == BMS_SINGLETON &&
			list_length(goal.order) == list_length(root->query_pathkeys);
	else if (root->tuple_fraction >= 1)
		goal.wanted = so_many(root->tuple_fraction);
	else if (goal.order != NIL)
		goal.wanted = so_many(PAGE_ROWS);
	goal.is_shared = goal.wanted != NIL && has_company(root, own);
	return goal;
}

bool
succposet_can_sort(PlannerInfo *root, const RelOptInfo *table,
				   const PathTarget *columns, List *order)
{
	ListCell *cell;

	foreach(cell, order)
	{
		EquivalenceClass *equals = lfirst_node(PathKey, cell)->pk_eclass;

		if (equals->ec_has_volatile ||
			find_computable_ec_member(root, equals, columns->exprs,
									  table->relids, true) == NULL)
			return false;
	}
	return true;
}
