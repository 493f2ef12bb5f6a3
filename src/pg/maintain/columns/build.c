/*
 * The rows come to us and not to succposet_agg, which takes no arrays and
 * could not say which group has a cycle.
 */
#include "postgres.h"

#include "executor/tuptable.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/maintain/columns/build.h"
#include "pg/maintain/edges.h"
#include "pg/runtime/build.h"

typedef struct Builder
{
	DestReceiver receiver;
	SpEdgeTypes types;
	SpOptions options;
	int *current;

	SpRows rows;
	MemoryContext per_group;
	MemoryContext per_row;
	TupleDesc row_type;
	Tuplestorestate *values;
} Builder;

void
sp_build_unify_types(Node *edge[2])
{
	const char *context = "succposet_agg";
	ParseState *pstate;
	Oid type;

	if (type_is_array_domain(exprType(edge[0])) ||
		type_is_array_domain(exprType(edge[1])))
		return;
	pstate = make_parsestate(NULL);
	type = select_common_type(pstate, list_make2(edge[0], edge[1]), context,
							  NULL);
	for (int i = 0; i < 2; i++)
	{
		edge[i] = coerce_to_common_type(pstate, edge[i], type, context);
		assign_expr_collations(pstate, edge[i]);
	}
	free_parsestate(pstate);
}

static SpEdgeTypes
edge_types(const SpSetup *setup)
{
	Node *edge[] = {setup->row[SP_PARENT], setup->row[SP_CHILD]};

	sp_build_unify_types(edge);
	return sp_edge_types(edge[0], edge[1]);
}

void
sp_build_check_types(const SpSetup *setup)
{
	(void) edge_types(setup);
}

TupleDesc
sp_build_row_type(const SpQueries *queries)
{
	TupleDesc desc = CreateTemplateTupleDesc(2);

	TupleDescInitEntry(desc, 1, "position", INT4OID, -1, 0);
	TupleDescInitEntry(desc, 2, "value", queries->value_type, -1, 0);
	return desc;
}

static void
finish_group(Builder *builder)
{
	Datum row[] = {Int32GetDatum(*builder->current), 0};
	bool nulls[] = {false, false};
	MemoryContext caller;
	MemoryContext outer;

	if (*builder->current < 0)
		return;
	caller = MemoryContextSwitchTo(builder->per_group);
	outer = succposet_begin_build();
	succposet_count_memory(sp_rows_memory(&builder->rows));
	row[1] = succposet_finish_build(outer, &builder->rows, builder->options);
	tuplestore_putvalues(builder->values, builder->row_type, row, nulls);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(builder->per_group);
	*builder->current = -1;
}

static void
add_edge(void *arg, const SpKey *parent, const SpKey *child)
{
	Builder *builder = arg;
	MemoryContext caller = MemoryContextSwitchTo(builder->per_group);

	if (parent != NULL && child != NULL &&
		sp_rows_type(&builder->rows) == SP_KEY_INTEGER)
		sp_rows_add_integers(&builder->rows, parent->number, child->number);
	else
		sp_rows_add(&builder->rows, parent, child);
	MemoryContextSwitchTo(caller);
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *receiver)
{
	Builder *builder = (Builder *) receiver;
	MemoryContext caller = MemoryContextSwitchTo(builder->per_group);
	NullableDatum edge[2];
	int group;

	slot_getallattrs(slot);
	group = (int) DatumGetInt64(slot->tts_values[0]) - 1;
	if (group != *builder->current)
	{
		finish_group(builder);
		sp_rows_init(&builder->rows, builder->types.keys[0].keys);
		*builder->current = group;
	}
	for (int i = 0; i < 2; i++)
		edge[i] =
			(NullableDatum){slot->tts_values[1 + i], slot->tts_isnull[1 + i]};

	MemoryContextSwitchTo(builder->per_row);
	sp_edges_of_row(&builder->types, edge, add_edge, builder);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(builder->per_row);
	return true;
}

static void
start_rows(DestReceiver *receiver, int operation, TupleDesc desc)
{
}

static void
end_rows(DestReceiver *receiver)
{
}

Tuplestorestate *
sp_build_groups(const SpQueries *queries, const SpBatch *batch, int *current)
{
	const SpSetup *setup = queries->setup;

	/* SPI would report a query for DestNone as a utility statement. */
	Builder builder = {
		.receiver = {receive_row, start_rows, end_rows, end_rows,
					 DestTuplestore},
		.types = edge_types(setup),
		.options = sp_options_parse(setup->options, strlen(setup->options)),
		.current = current,
		.row_type = sp_build_row_type(queries),
		.values = tuplestore_begin_heap(false, false, maintenance_work_mem)};

	builder.per_group = AllocSetContextCreate(
		CurrentMemoryContext, "succposet group", ALLOCSET_DEFAULT_SIZES);
	builder.per_row = AllocSetContextCreate(
		CurrentMemoryContext, "succposet row", ALLOCSET_SMALL_SIZES);
	*current = -1;
	sp_query_edges(queries, batch, &builder.receiver);
	finish_group(&builder);
	MemoryContextDelete(builder.per_row);
	MemoryContextDelete(builder.per_group);
	return builder.values;
}
