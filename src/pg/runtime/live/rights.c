/*
 * The server applies the policies itself, to a query on the table.
 */
#include "pg/runtime/live/rights.h"

#include "catalog/pg_type_d.h"
#include "executor/executor.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "rewrite/rewriteManip.h"
#include "tcop/tcopprot.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

/* The plan that looks for one row of a table, and the text that names it. */
typedef struct Probe
{
	Oid table;
	char *text;
	SPIPlanPtr plan;
} Probe;

static List *probes;

LiveRights
succposet_live_rights(Oid table, bool quietly)
{
	Oid user = GetUserId();

	if (pg_class_aclcheck(table, user, ACL_SELECT) != ACLCHECK_OK &&
		pg_attribute_aclcheck_all(table, user, ACL_SELECT, ACLMASK_ALL) !=
			ACLCHECK_OK)
	{
		if (quietly)
			return LIVE_DENIED;
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(table));
	}
	if (check_enable_rls(table, InvalidOid, quietly) != RLS_ENABLED)
		return LIVE_GRANTED;
	return row_security ? LIVE_UNDER_POLICIES : LIVE_DENIED;
}

static char *
select_from(Relation table)
{
	return psprintf("SELECT FROM ONLY %s",
					quote_qualified_identifier(
						get_namespace_name(RelationGetNamespace(table)),
						RelationGetRelationName(table)));
}

/* A table that is renamed gets another; the first may still be running. */
static SPIPlanPtr
probe_of(Relation table)
{
	char *text = psprintf("%s WHERE ctid OPERATOR(pg_catalog.=) $1",
						  select_from(table));
	Oid type = TIDOID;
	MemoryContext outer;
	SPIPlanPtr plan;
	Probe *probe;
	ListCell *cell;

	foreach(cell, probes)
	{
		probe = lfirst(cell);
		if (probe->table == RelationGetRelid(table) &&
			strcmp(probe->text, text) == 0)
			return probe->plan;
	}
	plan = SPI_prepare_cursor(text, 1, &type, CURSOR_OPT_GENERIC_PLAN);
	if (plan == NULL || SPI_keepplan(plan) != 0)
		elog(ERROR, "could not prepare \"%s\"", text);

	outer = MemoryContextSwitchTo(TopMemoryContext);
	probe = palloc(sizeof(Probe));
	*probe = (Probe){RelationGetRelid(table), pstrdup(text), plan};
	probes = lappend(probes, probe);
	MemoryContextSwitchTo(outer);
	return plan;
}

static bool
shows_stored_row(Relation table, HeapTuple tuple)
{
	Datum place = PointerGetDatum(&tuple->t_self);
	bool shown;

	SPI_connect();
	if (SPI_execute_plan(probe_of(table), &place, NULL, true, 1) !=
		SPI_OK_SELECT)
		elog(ERROR, "could not apply the policies of \"%s\"",
			 RelationGetRelationName(table));
	shown = SPI_processed > 0;
	SPI_finish();
	return shown;
}

static Node *
column_of_new_row(Var *column, replace_rte_variables_context *context)
{
	const LiveGroup *group = context->callback_arg;

	if (column->varattno != 1)
		return (Node *) makeNullConst(column->vartype, column->vartypmod,
									  column->varcollid);
	return (Node *) makeConst(column->vartype, column->vartypmod,
							  column->varcollid, group->type->typlen,
							  group->key, false, group->type->typbyval);
}

static bool
returns_a_row(Query *query, const char *text)
{
	QueryDesc *run = CreateQueryDesc(pg_plan_query(query, text, 0, NULL), text,
									 GetActiveSnapshot(), InvalidSnapshot,
									 None_Receiver, NULL, NULL, 0);
	bool found;

	ExecutorStart(run, 0);
#if PG_VERSION_NUM >= 180000
	ExecutorRun(run, ForwardScanDirection, 0);
#else
	ExecutorRun(run, ForwardScanDirection, 0, true);
#endif
	found = run->estate->es_processed > 0;
	ExecutorFinish(run);
	ExecutorEnd(run);
	FreeQueryDesc(run);
	return found;
}

/* Turns the query into one of no table, with the policies as its condition. */
static bool
shows_new_row(Relation table, const LiveGroup *group)
{
	char *text = select_from(table);
	Query *query = linitial(pg_analyze_and_rewrite_fixedparams(
		linitial(pg_parse_query(text)), text, NULL, 0, NULL));
	RangeTblEntry *entry = linitial(query->rtable);
	Node *condition = replace_rte_variables(
		(Node *) make_ands_explicit(entry->securityQuals), 1, 0,
		column_of_new_row, unconstify(LiveGroup *, group),
		&query->hasSubLinks);

	entry->securityQuals = NIL;
	query->jointree = makeFromExpr(NIL, condition);
	return returns_a_row(query, text);
}

bool
succposet_live_policies_show(Relation table, const LiveGroup *group,
							 const LiveRow *row)
{
	check_stack_depth();
	return row->tuple != NULL ? shows_stored_row(table, row->tuple)
							  : shows_new_row(table, group);
}
