/*
 * The row triggers do their work in WHEN, which runs as each row is written.
 * It returns true only for the first note since the last rebuild, so a COPY
 * of a million rows queues one trigger event and fetches no row twice.
 *
 * Anyone can call these functions, with any arguments.  A note that no write
 * stands behind has no effect until a writer rebuilds the group, and a rebuild
 * only ever stores the right value.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/runtime/compat.h"
#include "pg/maintain/columns/note.h"
#include "pg/maintain/pending.h"

/* After the target and the number: one row's columns, or two for UPDATE. */
#define FIRST_COLUMN 2
#define EDGE_KEY (FIRST_COLUMN + 2)

typedef struct Column
{
	Oid base_type;
	int16 length;
	bool by_value;
} Column;

/* What one WHEN clause passes; kept in fn_extra. */
typedef struct Call
{
	int ncolumns;
	bool is_update;
	Column columns[SP_MAX_COLUMNS];
	Oid group_type;

	/* The key of the last edge inserted or deleted, if passed by value. */
	Datum last_key;
	uint64 last_epoch;
} Call;

static Column
describe_column(Oid type)
{
	Column column = {.base_type = getBaseType(type)};

	get_typlenbyval(column.base_type, &column.length, &column.by_value);
	return column;
}

static void
note_key(SpPending *pending, const Column *column, NullableDatum key,
		 SpSide side, bool new_row)
{
	SpNote note = {
		.key = key.value, .is_null = key.isnull, .new_row = new_row};

	if (key.isnull)
	{
		/* Such an edge is in no group, but such a row must get its '{}'. */
		if (side == SP_SOURCE)
			return;
	}
	else if (column->base_type == INT2OID)
		note.key = Int64GetDatum(DatumGetInt16(key.value));
	else if (column->base_type == INT4OID)
		note.key = Int64GetDatum(DatumGetInt32(key.value));
	else if (column->length == -1)
		note.key = PointerGetDatum(PG_DETOAST_DATUM_PACKED(key.value));
	sp_pending_add(pending, note);
}

static void
report_bad_call(SpSide side)
{
	ereport(
		ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
		errmsg(
			"function %s() is only for the triggers that succposet_maintain() creates",
			sp_sides[side].note_function));
}

static Call *
describe_call(FunctionCallInfo fcinfo, SpSide side)
{
	FmgrInfo *flinfo = fcinfo->flinfo;
	Call call = {.ncolumns = sp_sides[side].ncolumns};
	int nvalues = PG_NARGS() - FIRST_COLUMN;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		report_bad_call(side);
	if (flinfo->fn_extra != NULL)
		return flinfo->fn_extra;

	call.is_update = nvalues == 2 * call.ncolumns;
	if (!call.is_update && nvalues != call.ncolumns)
		report_bad_call(side);
	for (int i = 0; i < call.ncolumns; i++)
	{
		int arg = FIRST_COLUMN + i;
		Oid type = get_fn_expr_argtype(flinfo, arg);

		if (!OidIsValid(type) ||
			(call.is_update &&
			 type != get_fn_expr_argtype(flinfo, arg + call.ncolumns)))
			report_bad_call(side);
		call.columns[i] = describe_column(type);
	}
	call.group_type = sp_group_type(call.columns[call.ncolumns - 1].base_type);

	flinfo->fn_extra = MemoryContextAlloc(flinfo->fn_mcxt, sizeof(Call));
	return memcpy(flinfo->fn_extra, &call, sizeof(Call));
}

/* Did an UPDATE change column i? */
static bool
column_changed(FunctionCallInfo fcinfo, const Call *call, int i)
{
	const Column *column = &call->columns[i];
	NullableDatum before = fcinfo->args[FIRST_COLUMN + i];
	NullableDatum after = fcinfo->args[FIRST_COLUMN + call->ncolumns + i];

	if (before.isnull || after.isnull)
		return before.isnull != after.isnull;

	/* A large value that was left alone is the same TOAST pointer. */
	if (datumIsEqual(before.value, after.value, column->by_value,
					 column->length))
		return false;
	return !datum_image_eq(before.value, after.value, column->by_value,
						   column->length);
}

static SpPending *
pending_of_call(FunctionCallInfo fcinfo, const Call *call)
{
	return sp_pending_find(PG_GETARG_OID(0), PG_GETARG_INT32(1),
						   call->group_type);
}

/* Returns whether this was the first note since the last rebuild. */
static bool
note_edge(FunctionCallInfo fcinfo, const Call *call)
{
	const Column *key = &call->columns[2];
	SpPending *pending = pending_of_call(fcinfo, call);
	bool was_empty = sp_pending_is_empty(pending);

	note_key(pending, key, fcinfo->args[EDGE_KEY], SP_SOURCE, false);
	if (call->is_update)
		note_key(pending, key, fcinfo->args[PG_NARGS() - 1], SP_SOURCE, false);
	return was_empty && !sp_pending_is_empty(pending);
}

PG_FUNCTION_INFO_V1(succposet_maintain_note_edge);

/* (target, number, parent, child, key [, new parent, new child, new key]) */
Datum
succposet_maintain_note_edge(PG_FUNCTION_ARGS)
{
	Call *call = fcinfo->flinfo->fn_extra;
	NullableDatum key;

	/* Most rows of a bulk load belong to the same group as the one before. */
	if (call != NULL && call->last_epoch == sp_pending_epoch &&
		call->last_key == PG_GETARG_DATUM(EDGE_KEY) && !PG_ARGISNULL(EDGE_KEY))
		PG_RETURN_BOOL(false);

	call = describe_call(fcinfo, SP_SOURCE);
	key = fcinfo->args[EDGE_KEY];
	if (call->is_update)
	{
		if (!column_changed(fcinfo, call, 0) &&
			!column_changed(fcinfo, call, 1) &&
			!column_changed(fcinfo, call, 2))
			PG_RETURN_BOOL(false);
	}
	else if (call->columns[2].by_value && !key.isnull)
	{
		call->last_key = key.value;
		call->last_epoch = sp_pending_epoch;
	}
	PG_RETURN_BOOL(note_edge(fcinfo, call));
}

PG_FUNCTION_INFO_V1(succposet_maintain_note_row);

/* (target, number, value, key [, new value, new key]) */
Datum
succposet_maintain_note_row(PG_FUNCTION_ARGS)
{
	const Call *call = describe_call(fcinfo, SP_TARGET);
	SpPending *pending = pending_of_call(fcinfo, call);
	bool was_empty = sp_pending_is_empty(pending);
	bool new_row = !call->is_update || column_changed(fcinfo, call, 1);

	if (!new_row && (pending->store_depth == sp_trigger_depth() ||
					 !column_changed(fcinfo, call, 0)))
		PG_RETURN_BOOL(false);

	note_key(pending, &call->columns[1], fcinfo->args[PG_NARGS() - 1],
			 SP_TARGET, new_row);
	PG_RETURN_BOOL(was_empty);
}

static void
note_stored_keys(SpPending *pending, Relation table, AttrNumber attnum,
				 SpSide side, bool new_rows)
{
	Column column = describe_column(
		TupleDescAttr(RelationGetDescr(table), attnum - 1)->atttypid);
	MemoryContext per_row = AllocSetContextCreate(
		CurrentMemoryContext, "succposet key scan", ALLOCSET_SMALL_SIZES);
	TupleTableSlot *slot = table_slot_create(table, NULL);
	Snapshot snapshot;
	TableScanDesc scan;

	CommandCounterIncrement();
	snapshot = RegisterSnapshot(GetLatestSnapshot());
	scan = table_beginscan(table, snapshot, 0, NULL);
	while (table_scan_getnextslot(scan, ForwardScanDirection, slot))
	{
		MemoryContext caller = MemoryContextSwitchTo(per_row);
		NullableDatum key;

		CHECK_FOR_INTERRUPTS();
		key.value = slot_getattr(slot, attnum, &key.isnull);
		note_key(pending, &column, key, side, new_rows);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(per_row);
	}
	table_endscan(scan);
	UnregisterSnapshot(snapshot);
	ExecDropSingleTupleTableSlot(slot);
	MemoryContextDelete(per_row);
}

void
sp_note_table(const SpSetup *setup, SpSide side, Oid table, bool new_rows)
{
	SpPending *pending = sp_pending_of(setup);
	AttrNumber key = sp_setup_key(setup, side);
	Relation relation;

	if (key == 0)
	{
		sp_pending_add(pending,
					   (SpNote){.key = Int64GetDatum(0), .new_row = new_rows});
		return;
	}

	relation = table_open(table, AccessShareLock);
	if (relation->rd_rel->relkind == RELKIND_RELATION)
	{
		/* A partition may number its columns differently. */
		char *name = get_attname(sp_setup_table(setup, side), key, false);
		AttrNumber attnum = get_attnum(table, name);

		if (attnum <= 0)
			elog(ERROR, "table %u has no column \"%s\"", table, name);
		note_stored_keys(pending, relation, attnum, side, new_rows);
	}
	table_close(relation, NoLock);
}
