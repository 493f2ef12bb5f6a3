/*
 * As in a partial index, an expression is not computed for a row that the
 * filter leaves out.  So under a filter, each that is more than a column is
 * wrapped in CASE.
 */
#include "postgres.h"

#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "pg/maintain/expression.h"
#include "pg/maintain/when.h"

/* Not counting a filter. */
static int
values_of_side(SpSide side)
{
	return side == SP_SOURCE ? SP_FILTER : 2;
}

/* How many values each row has, if "count" makes so many rows; else 0. */
static int
values_per_row(SpSide side, int count, int rows)
{
	int least = values_of_side(side);

	if (count == rows * least)
		return least;
	return side == SP_SOURCE && count == rows * (least + 1) ? least + 1 : 0;
}

static void
append_source_row(StringInfo sql, const SpSetup *setup, const char *row)
{
	const char *filter =
		setup->row[SP_FILTER] == NULL
			? NULL
			: sp_expression_print(setup->row[SP_FILTER], setup->source, row);

	for (int i = 0; i < SP_FILTER; i++)
	{
		Node *value = setup->row[i];
		const char *text =
			value == NULL ? "0"
						  : sp_expression_print(value, setup->source, row);

		if (filter == NULL || value == NULL || IsA(value, Var))
			appendStringInfo(sql, ", %s", text);
		else
			appendStringInfo(sql, ", CASE WHEN %s THEN %s END", filter, text);
	}
	if (filter != NULL)
		appendStringInfo(sql, ", %s", filter);
}

static void
append_row(StringInfo sql, const SpSetup *setup, SpSide side, const char *row)
{
	const AttrNumber columns[] = {setup->column, setup->target_key};

	if (side == SP_SOURCE)
	{
		append_source_row(sql, setup, row);
		return;
	}
	for (int i = 0; i < 2; i++)
	{
		if (columns[i] == 0)
			appendStringInfoString(sql, ", 0");
		else
			appendStringInfo(sql, ", %s.%s", row,
							 quote_identifier(get_attname(setup->target,
														  columns[i], false)));
	}
}

char *
sp_when_print(const SpSetup *setup, const SpTriggerKind *kind)
{
	const char *function = sp_sides[kind->live][kind->side].note_function;
	bool has_new = !TRIGGER_FOR_DELETE(kind->type);
	StringInfoData sql;

	if (function == NULL)
		return NULL;
	initStringInfo(&sql);
	appendStringInfo(&sql, "%s.%s('%u'::pg_catalog.regclass, ",
					 quote_identifier(get_namespace_name(setup->schema)),
					 function, setup->target);
	if (kind->live)
		appendStringInfo(&sql, "%s.tableoid", has_new ? "new" : "old");
	else
		appendStringInfo(&sql, "%d", setup->number);
	if (!TRIGGER_FOR_INSERT(kind->type))
		append_row(&sql, setup, kind->side, "old");
	if (has_new)
		append_row(&sql, setup, kind->side, "new");
	appendStringInfoChar(&sql, ')');
	return sql.data;
}

static Node *
as_relation_one(const Var *column, void *is_plain)
{
	Var *copy = copyObjectImpl(column);

	copy->varno = copy->varnosyn = 1;
	*(bool *) is_plain &= column->varattno > 0;
	return (Node *) copy;
}

static Node *
unwrap(Node *value, const Node *filter)
{
	const CaseExpr *wrapper = (const CaseExpr *) value;
	const CaseWhen *branch;

	if (!IsA(value, CaseExpr) || wrapper->arg != NULL)
		return value;
	branch = linitial(wrapper->args);
	return equal(branch->expr, filter) ? (Node *) branch->result : value;
}

bool
sp_when_read(SpTrigger *trigger, const SpTriggerKind *kind,
			 const FuncExpr *call)
{
	int count =
		values_per_row(kind->side, list_length(call->args) - SP_FIRST_VALUE,
					   TRIGGER_FOR_UPDATE(kind->type) ? 2 : 1);
	int key = values_of_side(kind->side) - 1;
	Node **row = trigger->row;
	bool is_plain = count > 0;

	for (int i = 0; i < count; i++)
		row[i] = sp_expression_map(list_nth(call->args, SP_FIRST_VALUE + i),
								   as_relation_one, &is_plain);
	if (!is_plain ||
		(row[SP_FILTER] != NULL && exprType(row[SP_FILTER]) != BOOLOID))
		return false;

	if (IsA(row[key], Const))
		row[key] = NULL;
	for (int i = 0; i <= key; i++)
	{
		if (row[i] == NULL || IsA(row[i], Var))
			continue;
		if (!kind->live)
			return false;
		row[i] = unwrap(row[i], row[SP_FILTER]);
	}
	return true;
}

void
sp_report_bad_call(FunctionCallInfo fcinfo)
{
	ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
			errmsg("function %s() is only for the extension's own triggers",
				   get_func_name(fcinfo->flinfo->fn_oid)));
}

void
sp_call_describe(SpCall *call, FunctionCallInfo fcinfo, SpSide side)
{
	FmgrInfo *flinfo = fcinfo->flinfo;
	int count = PG_NARGS() - SP_FIRST_VALUE;

	call->is_update = values_per_row(side, count, 2) > 0;
	call->nvalues = values_per_row(side, count, call->is_update ? 2 : 1);
	if (call->nvalues == 0)
		sp_report_bad_call(fcinfo);
	for (int i = 0; i < call->nvalues; i++)
	{
		int arg = SP_FIRST_VALUE + i;
		Oid type = get_fn_expr_argtype(flinfo, arg);

		if (!OidIsValid(type) ||
			(call->is_update &&
			 type != get_fn_expr_argtype(flinfo, arg + call->nvalues)))
			sp_report_bad_call(fcinfo);
		call->values[i].base_type = getBaseType(type);
		get_typlenbyval(call->values[i].base_type, &call->values[i].length,
						&call->values[i].by_value);
	}
}

bool
sp_call_changed(const SpCall *call, FunctionCallInfo fcinfo, int i)
{
	NullableDatum before = fcinfo->args[SP_FIRST_VALUE + i];
	NullableDatum after = fcinfo->args[SP_FIRST_VALUE + call->nvalues + i];
	bool by_value = call->values[i].by_value;
	int16 length = call->values[i].length;

	if (before.isnull || after.isnull)
		return before.isnull != after.isnull;

	/* A large value that was left alone is the same TOAST pointer. */
	if (datumIsEqual(before.value, after.value, by_value, length))
		return false;
	return !datum_image_eq(before.value, after.value, by_value, length);
}

bool
sp_call_changed_any(const SpCall *call, FunctionCallInfo fcinfo)
{
	for (int i = 0; i < call->nvalues; i++)
	{
		if (sp_call_changed(call, fcinfo, i))
			return true;
	}
	return false;
}
