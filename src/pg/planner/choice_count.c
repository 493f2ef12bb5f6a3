/*
 * Counts the keys of a choice's lists; see choice_count.h.
 */
#include "pg/planner/choice_count.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"

#include "pg/functions/any.h"
#include "pg/runtime/value.h"
#include "query/reach.h"

#define FIRST_CAP 256
#define CAP_GROWTH 8

/* With more starts than this, asking about the common keys costs too much. */
#define MOST_STARTS_ASKED 64

typedef struct CountedList
{
	ExprState *value;
	ExprState *start;
	bool start_is_array;
	KeyType start_type; /* unless it is an array */
	KeyArray common;
	const float4 *common_shares;
	double common_hits;
} CountedList;

ListCounter *
succposet_list_counter(PlanState *owner, const Choice *choice,
					   List *expressions, List *common)
{
	ListCounter *counter = palloc0(sizeof(ListCounter));

	counter->choice = choice;
	counter->context = CreateExprContext(owner->state);
	counter->parameters = pull_paramids((Expr *) expressions);
	counter->lists = palloc0(choice->list_count * sizeof(CountedList));
	for (int i = 0; i < choice->list_count; i++)
	{
		CountedList *list = &counter->lists[i];
		Expr *start = list_nth(expressions, 2 * i + 1);
		List *arrays = list_nth(common, i);

		list->value = ExecInitExpr(list_nth(expressions, 2 * i), owner);
		list->start = ExecInitExpr(start, owner);
		list->start_is_array = !succposet_is_key_type(exprType((Node *) start),
													  &list->start_type);
		if (arrays == NIL)
			continue;
		list->common = succposet_key_array(
			linitial_node(Const, arrays)->constvalue, InvalidOid);
		list->common_shares = (const float4 *) ARR_DATA_PTR(
			DatumGetArrayTypeP(lsecond_node(Const, arrays)->constvalue));
	}
	return counter;
}

/* The share of the rows that have a common key which the starts reach. */
static double
common_hits(const CountedList *list, SpPoset *poset, const SpVector *starts,
			SpDirection direction)
{
	const KeyArray *common = &list->common;
	double hits = 0;

	for (int i = 0; i < common->count; i++)
	{
		uint32 element;

		/* A key of some row that the query may never reach is no error. */
		if (!succposet_is_valid_key(common->datums[i], common->type,
									poset->keys.type))
			continue;
		element = succposet_find(poset, common->datums[i], common->type);
		for (size_t j = 0; element != SP_NONE && j < starts->count; j++)
		{
			if (sp_node_reaches(poset, starts->items[j],
								sp_poset_node(poset, element), direction))
			{
				hits += list->common_shares[i];
				break;
			}
		}
	}
	return hits;
}

/* Returns whether the size is exact. */
static bool
count_list(ListCounter *counter, int number)
{
	const ListWork *work = &counter->choice->lists[number];
	CountedList *list = &counter->lists[number];
	KeySpread spread = work->spread;
	bool no_value;
	bool no_start;
	Datum value = ExecEvalExpr(list->value, counter->context, &no_value);
	Datum start = ExecEvalExpr(list->start, counter->context, &no_start);
	SpVector starts = {0};
	SpPoset *poset;
	uint32 keys;

	counter->sizes[number] = (ListSize){0};
	if (no_value || no_start)
		return true;
	poset = succposet_open(value);
	succposet_find_starts(poset, start,
						  list->start_is_array ? NULL : &list->start_type,
						  &starts);
	if (starts.count == 0)
		return true;
	keys = sp_reach_count(poset, starts.items, starts.count, work->direction,
						  SP_NO_LIMIT, counter->cap);

	/* Without the closure, each question would be a search. */
	if (starts.count > MOST_STARTS_ASKED || !poset->has_closure)
		spread.common = list->common_hits = 0;
	else if (counter->cap == FIRST_CAP)
		list->common_hits = common_hits(list, poset, &starts, work->direction);
	counter->sizes[number] = (ListSize){
		keys, succposet_spread_hits(&spread, keys, poset->elements) +
				  list->common_hits};
	return keys < counter->cap;
}

bool
succposet_count_further(ListCounter *counter)
{
	MemoryContext outer;

	if (counter->is_exact)
		return false;
	counter->cap = (uint32) Min(
		Max((uint64) counter->cap * CAP_GROWTH, FIRST_CAP), SP_NO_LIMIT);
	counter->is_exact = true;
	outer = MemoryContextSwitchTo(counter->context->ecxt_per_tuple_memory);
	for (int i = 0; i < counter->choice->list_count; i++)
		counter->is_exact &= count_list(counter, i);
	MemoryContextSwitchTo(outer);
	ResetExprContext(counter->context);
	return true;
}

void
succposet_forget_counts(ListCounter *counter, const Bitmapset *changed)
{
	if (!bms_overlap(changed, counter->parameters))
		return;
	memset(counter->sizes, 0, sizeof(counter->sizes));
	counter->is_exact = false;
	counter->cap = 0;
}
