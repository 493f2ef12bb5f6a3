/*
 * A partition may number its columns differently, so they go by name.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "rewrite/rewriteHandler.h"
#include "storage/bufmgr.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "pg/maintain/expression.h"
#include "pg/maintain/scan.h"

typedef struct Renumbering
{
	Oid root;
	Relation table;
	bool failed;
} Renumbering;

static Node *
renumber_column(const Var *column, void *arg)
{
	Renumbering *how = arg;
	Oid table = RelationGetRelid(how->table);
	Var *copy = copyObjectImpl(column);

	copy->varattno =
		get_attnum(table, get_attname(how->root, column->varattno, false));
	how->failed |= copy->varattno <= 0 ||
				   get_atttype(table, copy->varattno) != column->vartype;
	return (Node *) copy;
}

static Node *
renumber(Node *expression, Renumbering *how)
{
	expression = sp_expression_map(expression, renumber_column, how);
#if PG_VERSION_NUM >= 180000
	if (!how->failed)
		expression =
			expand_generated_columns_in_expr(expression, how->table, 1);
#endif
	return expression;
}

static void
visit_rows(const SpScan *scan, Relation table, List *expressions, Node *filter)
{
	EState *estate = CreateExecutorState();
	ExprContext *context = GetPerTupleExprContext(estate);
	List *states = ExecPrepareExprList(expressions, estate);
	ExprState *qual =
		ExecPrepareQual(filter == NULL ? NIL : list_make1(filter), estate);
	NullableDatum *values = palloc(list_length(states) * sizeof(*values));
	TupleTableSlot *slot = table_slot_create(table, NULL);
	Snapshot snapshot;
	TableScanDesc rows;

	CommandCounterIncrement();
	snapshot = RegisterSnapshot(GetLatestSnapshot());
	rows = table_beginscan(table, snapshot, 0, NULL);
	context->ecxt_scantuple = slot;
	while (table_scan_getnextslot(rows, ForwardScanDirection, slot))
	{
		MemoryContext caller;

		CHECK_FOR_INTERRUPTS();
		ResetExprContext(context);
		if (!ExecQual(qual, context))
			continue;
		caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
		for (int i = 0; i < list_length(states); i++)
			values[i].value =
				ExecEvalExpr(list_nth(states, i), context, &values[i].isnull);
		scan->visit(values, scan->arg);
		MemoryContextSwitchTo(caller);
	}
	table_endscan(rows);
	UnregisterSnapshot(snapshot);
	ExecDropSingleTupleTableSlot(slot);
	FreeExecutorState(estate);
	pfree(values);
}

bool
sp_scan_table(const SpScan *scan, Oid table)
{
	Renumbering how = {scan->root, table_open(table, AccessShareLock), false};

	if (how.table->rd_rel->relkind == RELKIND_RELATION)
	{
		List *expressions =
			(List *) renumber((Node *) scan->expressions, &how);
		Node *filter = renumber(scan->filter, &how);

		if (!how.failed)
			visit_rows(scan, how.table, expressions, filter);
	}
	table_close(how.table, NoLock);
	return !how.failed;
}

bool
sp_table_is_empty(Oid table)
{
	Relation relation = table_open(table, AccessShareLock);
	bool empty = !RELKIND_HAS_STORAGE(relation->rd_rel->relkind) ||
				 RelationGetNumberOfBlocks(relation) == 0;

	table_close(relation, NoLock);
	return empty;
}
