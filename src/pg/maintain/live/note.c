/*
 * Unlike a column's notes, these are believed, so they must not be forged.
 * The call's second argument vouches for it: only a trigger's WHEN clause can
 * pass tableoid as a system column of the inner or the outer row, because a
 * plan refers to those rows' columns by their place in a target list.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "nodes/makefuncs.h"
#include "replication/logicalworker.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "pg/maintain/live/definition.h"
#include "pg/maintain/live/note.h"
#include "pg/maintain/live/stale.h"
#include "pg/maintain/role.h"
#include "pg/maintain/scan.h"
#include "pg/maintain/when.h"

/* Where the edges of source rows go. */
typedef struct Sink
{
	SpDefinition definition;
	SpLiveRebuild *rebuild; /* NULL to record them */
	int count;
	Datum group;
} Sink;

/* Kept in fn_extra, which lasts for one statement and one partition. */
typedef struct Writer
{
	SpCall call;
	Sink sink;
	Oid hierarchy;
	Oid table;
	int count;          /* for a call with one row */
	SpPending *pending; /* NULL if the rows are to be ignored */
} Writer;

static void
put_edge(void *arg, const SpKey *parent, const SpKey *child)
{
	const Sink *sink = arg;
	SpLiveRow row = {sink->group, parent, child};

	if (sink->rebuild != NULL)
		sp_live_rebuild_add(sink->rebuild, row);
	else
		sp_live_record(&sink->definition.live, row, sink->count);
}

static void
put_row(const NullableDatum *row, void *arg)
{
	Sink *sink = arg;

	if (row[SP_GROUP].isnull)
		return;
	sink->group = row[SP_GROUP].value;
	sp_edges_of_row(&sink->definition.edges, row, put_edge, sink);
}

static void
ask_for_cycle_check(SpPending *pending, const SpDefinition *definition)
{
	/* A subscriber is sent no statements, so it checks only at commit. */
	if (definition->live.options.refuse_cycles && !IsLogicalWorker())
		sp_pending_add(pending, (SpNote){.is_null = true});
}

/* 1 for NEW.tableoid, -1 for OLD.tableoid. */
static int
vouched_count(FunctionCallInfo fcinfo)
{
	const FuncExpr *call = (const FuncExpr *) fcinfo->flinfo->fn_expr;
	const Var *table =
		call != NULL && IsA(call, FuncExpr) ? lsecond(call->args) : NULL;

	if (table != NULL && IsA(table, Var) &&
		table->varattno == TableOidAttributeNumber &&
		(table->varno == OUTER_VAR || table->varno == INNER_VAR))
		return table->varno == OUTER_VAR ? 1 : -1;
	sp_report_bad_call(fcinfo);
	pg_unreachable();
}

static void
open_writer(Writer *writer, FunctionCallInfo fcinfo)
{
	SpDefinition *definition = &writer->sink.definition;

	writer->hierarchy = PG_GETARG_OID(0);
	writer->table = PG_GETARG_OID(1);
	writer->pending = NULL;

	/*
	 * A row that moves to another partition is deleted and inserted.  For the
	 * sake of foreign keys it may pass as an update of the root as well.
	 */
	if (get_rel_relkind(writer->table) != RELKIND_RELATION ||
		!sp_definition_find(definition, writer->hierarchy, writer->table))
		return;

	for (int i = SP_PARENT; i <= SP_GROUP; i++)
	{
		if (OidIsValid(definition->types[i]) &&
			definition->types[i] != writer->call.values[i].base_type)
			sp_report_bad_call(fcinfo);
	}
	writer->pending =
		sp_pending_find(writer->hierarchy, definition->number, InvalidOid);
}

static Writer *
writer_of_call(FunctionCallInfo fcinfo)
{
	Writer *writer = fcinfo->flinfo->fn_extra;

	if (writer == NULL)
	{
		writer =
			MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Writer));
		writer->count = vouched_count(fcinfo);
		sp_call_describe(&writer->call, fcinfo, SP_SOURCE);
		fcinfo->flinfo->fn_extra = writer;
	}
	return writer;
}

static void
record_row(Writer *writer, const NullableDatum *row, int count)
{
	writer->sink.count = count;
	if (sp_call_passes(&writer->call, row))
		put_row(row, &writer->sink);
}

PG_FUNCTION_INFO_V1(succposet_maintain_note_live);

/* Returns whether the row trigger must stand in for the statement trigger. */
Datum
succposet_maintain_note_live(PG_FUNCTION_ARGS)
{
	Writer *writer = writer_of_call(fcinfo);
	const NullableDatum *row = &fcinfo->args[SP_FIRST_VALUE];
	SpPending *pending;
	bool was_empty;

	if (writer->call.is_update && !sp_call_changed_any(&writer->call, fcinfo))
		PG_RETURN_BOOL(false);
	if (PG_ARGISNULL(0))
		sp_report_bad_call(fcinfo);
	if (writer->hierarchy != PG_GETARG_OID(0) ||
		writer->table != PG_GETARG_OID(1))
		open_writer(writer, fcinfo);
	if ((pending = writer->pending) == NULL)
		PG_RETURN_BOOL(false);

	if (writer->call.is_update)
	{
		record_row(writer, row, -1);
		record_row(writer, row + writer->call.nvalues, 1);
	}
	else
		record_row(writer, row, writer->count);

	was_empty = sp_pending_is_empty(pending);
	if (pending->state.emptying > 0)
		sp_pending_add_everything(pending);
	if (writer->count > 0)
		ask_for_cycle_check(pending, &writer->sink.definition);
	PG_RETURN_BOOL(writer->sink.definition.source_has_parent && was_empty &&
				   !sp_pending_is_empty(pending));
}

/* The expressions are code of the source's owner, and run as that role. */
static bool
scan_source(const SpSetup *setup, Oid table, Sink *sink)
{
	Node *group = setup->row[SP_GROUP];
	SpScan scan = {.root = setup->source,
				   .expressions = list_make3(
					   setup->row[SP_PARENT], setup->row[SP_CHILD],
					   group != NULL ? group : makeBoolConst(true, false)),
				   .filter = setup->row[SP_FILTER],
				   .visit = put_row,
				   .arg = sink};
	SpSavedRole saved = sp_become_owner(setup->source, setup->schema, true);
	bool scanned = sp_scan_table(&scan, table);

	sp_restore_role(saved);
	return scanned;
}

void
sp_live_note_table(const SpSetup *setup, Oid table, int count)
{
	SpPending *pending = sp_pending_of(setup);
	Sink sink = {.definition = sp_definition_of(setup), .count = count};

	if (pending->state.everything || sp_table_is_empty(table))
		return;

	/* Our snapshot's hierarchy may not be that of the rows that are there. */
	if (IsolationUsesXactSnapshot() || !scan_source(setup, table, &sink))
		sp_pending_add_everything(pending);
	else if (count > 0)
		ask_for_cycle_check(pending, &sink.definition);
}

void
sp_live_before_emptying(const SpSetup *setup, Oid table)
{
	SpPending *pending = sp_pending_of(setup);

	if (table == setup->source || table == setup->target)
		sp_pending_add_everything(pending);
	else
		sp_live_note_table(setup, table, -1);
	sp_pending_add_emptying(pending, 1);
}

/* A partition whose DETACH CONCURRENTLY is under way counts until it ends. */
static List *
lock_members(Oid source)
{
	List *tables = list_make1_oid(source);

	LockRelationOid(source, ShareRowExclusiveLock);
	for (int i = 0; i < list_length(tables); i++)
		tables = list_concat(tables, find_inheritance_children_extended(
										 list_nth_oid(tables, i), false,
										 ShareRowExclusiveLock, NULL, NULL));
	return tables;
}

static void
clear(SpPending *pending)
{
	int count;

	(void) sp_pending_take(pending, &count);
	sp_pending_release(pending);
}

int64
sp_live_refresh(const SpSetup *setup)
{
	Sink sink = {.definition = sp_definition_of(setup)};
	List *tables;
	ListCell *cell;

	/* From here to commit nobody else writes, so no row is missed. */
	tables = lock_members(setup->source);

	/* A table whose rows are about to go is left to the command's end. */
	if (sp_pending_of(setup)->state.emptying > 0)
		sp_pending_add_everything(sp_pending_of(setup));
	else
		clear(sp_pending_of(setup));

	sp_live_set_stale(setup, false);
	sink.rebuild = sp_live_rebuild_begin(&sink.definition.live);
	foreach(cell, tables)
	{
		if (!scan_source(setup, lfirst_oid(cell), &sink))
			elog(ERROR, "partition %u lacks a column", lfirst_oid(cell));
	}
	return sp_live_rebuild_end(sink.rebuild);
}

void
sp_live_catch_up(SpPending *pending)
{
	bool everything = pending->state.everything;
	bool unchecked = !sp_pending_is_empty(pending);
	const SpSetup *setup;

	if (pending->state.emptying > 0)
		return;
	clear(pending);
	if (!everything)
	{
		if (unchecked)
			sp_live_check_cycles(pending->target);
	}
	else if ((setup = sp_setup_open(pending->target, pending->number)) != NULL)
		(void) sp_live_refresh(setup);
}
