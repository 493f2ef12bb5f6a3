/*
 * Reading a hierarchy while a query is planned.
 */
#include "pg/runtime/live/estimate.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_language_d.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "pg/runtime/live/change.h"
#include "pg/runtime/live/read.h"
#include "pg/runtime/live/rights.h"

/* The sample is the largest of so many groups. */
#define SAMPLED_GROUPS 8

/* Only a superuser can make a function in C, so its name will do. */
static bool
is_call_of(const Node *node, const char *name)
{
	HeapTuple tuple;
	Form_pg_proc function;
	bool is_ours;

	if (!IsA(node, FuncExpr))
		return false;
	tuple = SearchSysCache1(PROCOID,
							ObjectIdGetDatum(((FuncExpr *) node)->funcid));
	if (!HeapTupleIsValid(tuple))
		return false;
	function = (Form_pg_proc) GETSTRUCT(tuple);
	is_ours = function->prolang == ClanguageId &&
			  strcmp(NameStr(function->proname), name) == 0;
	ReleaseSysCache(tuple);
	return is_ours;
}

Node *
succposet_live_name_of(Node *value)
{
	while (IsA(value, RelabelType))
		value = (Node *) ((RelabelType *) value)->arg;
	return is_call_of(value, "succposet_order")
			   ? linitial(((FuncExpr *) value)->args)
			   : NULL;
}

static bool
is_known(const Node *node)
{
	return IsA(node, Const) && !((const Const *) node)->constisnull;
}

/* NULL if there is no such hierarchy; the query itself will say so. */
static Relation
open_quietly(Oid oid)
{
	Relation table = try_relation_open(oid, AccessShareLock);

	if (table == NULL)
		return NULL;
	if (succposet_live_has_columns(table) && !RELATION_IS_OTHER_TEMP(table) &&
		(RelationIsPermanent(table) || !RecoveryInProgress()))
		return table;
	relation_close(table, NoLock);
	return NULL;
}

/* SnapshotSelf takes no predicate locks, and a sample need not be exact. */
static LiveView *
read_sample(Relation table)
{
	SysScanDesc scan =
		systable_beginscan(table, InvalidOid, false, SnapshotSelf, 0, NULL);
	LiveRow sample = {0};
	Size largest = 0;
	HeapTuple tuple;

	for (int i = 0;
		 i < SAMPLED_GROUPS && (tuple = systable_getnext(scan)) != NULL; i++)
	{
		Datum base = succposet_live_row(table, tuple).columns[LIVE_BASE];

		if (base != (Datum) 0 && toast_raw_datum_size(base) > largest)
		{
			largest = toast_raw_datum_size(base);
			sample = succposet_live_row(table, heap_copytuple(tuple));
		}
	}
	systable_endscan(scan);
	if (sample.tuple == NULL)
		return NULL;
	return succposet_view_of_row(
		&(LiveRow){.columns[LIVE_BASE] = sample.columns[LIVE_BASE]});
}

static LiveView *
read_for_estimate(Oid oid, const LiveName *name)
{
	Relation table = open_quietly(oid);
	LiveView *view = NULL;
	LiveRights rights;

	if (table == NULL)
		return NULL;
	rights = succposet_live_rights(oid, true);
	if (name == NULL && rights == LIVE_GRANTED)
		view = read_sample(table);
	else if (name != NULL && rights != LIVE_DENIED)
	{
		view = succposet_live_read(name, 0);
		succposet_view_release_later(succposet_view_retain(view));
	}
	relation_close(table, NoLock);
	return view;
}

bool
succposet_live_for_estimate(PlannerInfo *root, Node *name, Datum *value,
							bool *is_sample)
{
	LiveView *view = NULL;

	if (!ActiveSnapshotSet())
		return false;
	name = estimate_expression_value(root, name);
	*is_sample = !IsA(name, Const);
	if (is_known(name))
	{
		const LiveName *known =
			(LiveName *) DatumGetPointer(((Const *) name)->constvalue);

		view = read_for_estimate(known->table, known);
	}
	else if (is_call_of(name, "succposet_of"))
	{
		const Const *table = linitial(((FuncExpr *) name)->args);

		if (is_known((const Node *) table))
			view =
				read_for_estimate(DatumGetObjectId(table->constvalue), NULL);
	}
	if (view != NULL)
		*value = succposet_view_datum(view);
	return view != NULL;
}
