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

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "pg/maintain/columns/note.h"
#include "pg/maintain/expression.h"
#include "pg/maintain/pending.h"
#include "pg/maintain/role.h"
#include "pg/maintain/scan.h"
#include "pg/maintain/when.h"
#include "pg/runtime/compat.h"

#define EDGE_KEY (SP_FIRST_VALUE + SP_GROUP)

/* Kept in fn_extra. */
typedef struct Call
{
	SpCall shape;
	Oid group_type;

	/* The key of the last edge inserted or deleted, if passed by value. */
	Datum last_key;
	uint64 last_epoch;
} Call;

static void
note_key(SpPending *pending, Oid type, NullableDatum key, SpSide side,
		 bool new_row)
{
	SpNote note = {
		.key = key.value, .is_null = key.isnull, .new_row = new_row};

	if (key.isnull)
	{
		/* Such an edge is in no group, but such a row must get its '{}'. */
		if (side == SP_SOURCE)
			return;
	}
	else if (type == INT2OID)
		note.key = Int64GetDatum(DatumGetInt16(key.value));
	else if (type == INT4OID)
		note.key = Int64GetDatum(DatumGetInt32(key.value));
	else if (pending->key_length == -1)
		note.key = PointerGetDatum(PG_DETOAST_DATUM_PACKED(key.value));
	sp_pending_add(pending, note);
}

static Call *
describe_call(FunctionCallInfo fcinfo, SpSide side)
{
	FmgrInfo *flinfo = fcinfo->flinfo;
	Call call = {0};

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		sp_report_bad_call(fcinfo);
	if (flinfo->fn_extra != NULL)
		return flinfo->fn_extra;

	sp_call_describe(&call.shape, fcinfo, side);
	call.group_type = sp_group_type(
		call.shape.values[side == SP_SOURCE ? SP_GROUP : 1].base_type);
	flinfo->fn_extra = MemoryContextAlloc(flinfo->fn_mcxt, sizeof(Call));
	return memcpy(flinfo->fn_extra, &call, sizeof(Call));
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
	const SpCall *shape = &call->shape;
	SpPending *pending = pending_of_call(fcinfo, call);
	bool was_empty = sp_pending_is_empty(pending);

	for (int i = SP_FIRST_VALUE; i < PG_NARGS(); i += shape->nvalues)
	{
		const NullableDatum *row = &fcinfo->args[i];

		if (sp_call_passes(shape, row))
			note_key(pending, shape->values[SP_GROUP].base_type, row[SP_GROUP],
					 SP_SOURCE, false);
	}
	return was_empty && !sp_pending_is_empty(pending);
}

PG_FUNCTION_INFO_V1(succposet_maintain_note_edge);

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
	if (call->shape.is_update)
	{
		if (!sp_call_changed_any(&call->shape, fcinfo))
			PG_RETURN_BOOL(false);
	}
	else if (call->shape.values[SP_GROUP].by_value && !key.isnull &&
			 sp_call_passes(&call->shape, &fcinfo->args[SP_FIRST_VALUE]))
	{
		call->last_key = key.value;
		call->last_epoch = sp_pending_epoch;
	}
	PG_RETURN_BOOL(note_edge(fcinfo, call));
}

PG_FUNCTION_INFO_V1(succposet_maintain_note_row);

Datum
succposet_maintain_note_row(PG_FUNCTION_ARGS)
{
	const Call *call = describe_call(fcinfo, SP_TARGET);
	SpPending *pending = pending_of_call(fcinfo, call);
	bool was_empty = sp_pending_is_empty(pending);
	bool new_row =
		!call->shape.is_update || sp_call_changed(&call->shape, fcinfo, 1);

	if (!new_row && (pending->store_depth == sp_trigger_depth() ||
					 !sp_call_changed(&call->shape, fcinfo, 0)))
		PG_RETURN_BOOL(false);

	note_key(pending, call->shape.values[1].base_type,
			 fcinfo->args[PG_NARGS() - 1], SP_TARGET, new_row);
	PG_RETURN_BOOL(was_empty);
}

typedef struct KeyScan
{
	SpPending *pending;
	Oid type;
	SpSide side;
	bool new_rows;
} KeyScan;

static void
note_stored_key(const NullableDatum *key, void *arg)
{
	const KeyScan *keys = arg;

	note_key(keys->pending, keys->type, *key, keys->side, keys->new_rows);
}

void
sp_note_table(const SpSetup *setup, SpSide side, Oid table, bool new_rows)
{
	KeyScan keys = {sp_pending_of(setup), InvalidOid, side, new_rows};
	SpScan scan = {.root = sp_setup_table(setup, side),
				   .visit = note_stored_key,
				   .arg = &keys};
	SpSavedRole saved;
	Node *key;

	if (sp_setup_key(setup, side) == 0)
	{
		sp_pending_add(keys.pending,
					   (SpNote){.key = Int64GetDatum(0), .new_row = new_rows});
		return;
	}
	key = sp_expression_of_column(scan.root, sp_setup_key(setup, side));
	keys.type = getBaseType(exprType(key));
	scan.expressions = list_make1(key);

	/* A virtual generated column is its owner's code. */
	saved = sp_become_owner(scan.root, setup->schema, true);
	if (!sp_scan_table(&scan, table))
		sp_pending_add_everything(keys.pending);
	sp_restore_role(saved);
}
