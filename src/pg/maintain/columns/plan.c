/*
 * A function or operator that is called by name can lose to a better match,
 * which anyone who can create objects in its schema could supply, to be run as
 * the source's owner.  A parser hook therefore puts in the finished trees.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_expr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/maintain/columns/build.h"
#include "pg/maintain/columns/plan.h"
#include "pg/maintain/expression.h"
#include "pg/maintain/sql.h"

typedef struct PlanKey
{
	Oid target;
	int32 number;
	int32 slot;
	Oid param_types[SP_PLAN_PARAMS];
} PlanKey;

/* The server parses a statement again when a table changes, so this stays. */
typedef struct KeptPlan
{
	PlanKey key;
	SPIPlanPtr prepared; /* NULL if preparing it failed */
	char *sql;
	int cursor_options;
	Oid schema;
	Oid source;
	AttrNumber column;
	Node *row[SP_ROW_VALUES];
	MemoryContext context; /* has "sql" and "row" */
} KeptPlan;

static HTAB *plans = NULL;

static Node *
column_of(ParseState *pstate, char *table, char *name)
{
	ColumnRef *column = makeNode(ColumnRef);

	column->fields = list_make2(makeString(table), makeString(name));
	column->location = -1;
	return transformExpr(pstate, (Node *) column, pstate->p_expr_kind);
}

static Node *
source_column(const Var *column, void *arg)
{
	ParseState *pstate = arg;
	const KeptPlan *plan = pstate->p_ref_hook_state;

	return column_of(pstate, "s",
					 get_attname(plan->source, column->varattno, false));
}

static Node *
source_value(ParseState *pstate, SpRowValue which)
{
	const KeptPlan *plan = pstate->p_ref_hook_state;
	Node *edge[] = {plan->row[SP_PARENT], plan->row[SP_CHILD]};

	if (which != SP_FILTER)
		sp_build_unify_types(edge);
	return sp_expression_map(which == SP_FILTER ? plan->row[which]
												: edge[which],
							 source_column, pstate);
}

static Expr *
as_bytes(const KeptPlan *plan, Node *value)
{
	/* The target's owner can write triggers that name any column. */
	if (getBaseType(exprType(value)) != sp_extension_type(plan->schema))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("maintained column has type %s, not succposet",
					   format_type_be(exprType(value))));
	return (Expr *) makeRelabelType((Expr *) value, BYTEAOID, -1, InvalidOid,
									COERCE_EXPLICIT_CAST);
}

/*
 * "=" would overlook a value stored under other options.  As bytea, values of
 * different sizes are told apart without being fetched.
 */
static Node *
differs_call(ParseState *pstate, const KeptPlan *plan)
{
	Node *stored = column_of(
		pstate, "t", get_attname(plan->key.target, plan->column, false));
	Node *fresh = column_of(pstate, "u", "value");

	return (Node *) makeFuncExpr(
		F_BYTEANE, BOOLOID,
		list_make2(as_bytes(plan, stored), as_bytes(plan, fresh)), InvalidOid,
		InvalidOid, COERCE_EXPLICIT_CALL);
}

static Node *
resolve_column(ParseState *pstate, ColumnRef *column)
{
	const char *name;

	if (list_length(column->fields) != 1 ||
		!IsA(linitial(column->fields), String))
		return NULL;
	name = strVal(linitial(column->fields));
	if (strcmp(name, SP_PARENT_MARKER) == 0)
		return source_value(pstate, SP_PARENT);
	if (strcmp(name, SP_CHILD_MARKER) == 0)
		return source_value(pstate, SP_CHILD);
	if (strcmp(name, SP_FILTER_MARKER) == 0)
		return source_value(pstate, SP_FILTER);
	if (strcmp(name, SP_DIFFERS_MARKER) == 0)
		return differs_call(pstate, pstate->p_ref_hook_state);
	return NULL;
}

static Node *
resolve_param(ParseState *pstate, ParamRef *reference)
{
	const KeptPlan *plan = pstate->p_ref_hook_state;
	Param *param = makeNode(Param);

	Assert(reference->number >= 1 && reference->number <= SP_PLAN_PARAMS);
	param->paramkind = PARAM_EXTERN;
	param->paramid = reference->number;
	param->paramtype = plan->key.param_types[reference->number - 1];
	param->paramtypmod = -1;
	param->paramcollid = get_typcollation(param->paramtype);
	param->location = reference->location;
	return (Node *) param;
}

static void
set_up_parser(ParseState *pstate, void *plan)
{
	pstate->p_pre_columnref_hook = resolve_column;
	pstate->p_paramref_hook = resolve_param;
	pstate->p_ref_hook_state = plan;
}

static bool
still_fits(const KeptPlan *plan, const SpSetup *setup,
		   const SpStatement *statement)
{
	return plan->prepared != NULL && strcmp(plan->sql, statement->sql) == 0 &&
		   plan->cursor_options == statement->cursor_options &&
		   plan->column == setup->column && plan->source == setup->source &&
		   equal(plan->row[SP_PARENT], setup->row[SP_PARENT]) &&
		   equal(plan->row[SP_CHILD], setup->row[SP_CHILD]) &&
		   equal(plan->row[SP_FILTER], setup->row[SP_FILTER]);
}

static void
prepare(KeptPlan *plan, const SpSetup *setup, const SpStatement *statement)
{
	SPIPrepareOptions options = {.parserSetup = set_up_parser,
								 .parserSetupArg = plan,
								 .parseMode = RAW_PARSE_DEFAULT,
								 .cursorOptions = statement->cursor_options};
	SPIPlanPtr prepared;
	MemoryContext caller;

	if (plan->prepared != NULL)
		SPI_freeplan(plan->prepared);
	plan->prepared = NULL;
	if (plan->context == NULL)
		plan->context = AllocSetContextCreate(TopMemoryContext,
											  "succposet maintenance plan",
											  ALLOCSET_SMALL_SIZES);
	MemoryContextReset(plan->context);
	caller = MemoryContextSwitchTo(plan->context);
	plan->sql = pstrdup(statement->sql);
	for (int i = 0; i < SP_ROW_VALUES; i++)
		plan->row[i] = copyObjectImpl(setup->row[i]);
	MemoryContextSwitchTo(caller);
	plan->cursor_options = statement->cursor_options;
	plan->schema = setup->schema;
	plan->source = setup->source;
	plan->column = setup->column;

	prepared = SPI_prepare_extended(statement->sql, &options);
	if (prepared == NULL || SPI_keepplan(prepared) != 0)
		elog(ERROR, "could not prepare a statement: %s",
			 SPI_result_code_string(SPI_result));
	plan->prepared = prepared;
}

/*
 * No plan is replaced while it runs: a set-up is never rebuilt from within
 * its own rebuild.
 */
static SPIPlanPtr
find_plan(const SpSetup *setup, const SpStatement *statement)
{
	PlanKey key = {.target = setup->target,
				   .number = setup->number,
				   .slot = statement->slot};
	KeptPlan *plan;
	bool found;

	if (plans == NULL)
	{
		HASHCTL control = {.keysize = sizeof(PlanKey),
						   .entrysize = sizeof(KeptPlan)};

		plans = hash_create("succposet maintenance plans", 16, &control,
							HASH_ELEM | HASH_BLOBS);
	}

	for (int i = 0; i < SP_PLAN_PARAMS; i++)
		key.param_types[i] = statement->params->params[i].ptype;
	plan = hash_search(plans, &key, HASH_ENTER, &found);
	if (!found)
		*plan = (KeptPlan){.key = key};
	if (!still_fits(plan, setup, statement))
		prepare(plan, setup, statement);
	return plan->prepared;
}

typedef struct Execution
{
	const SpSetup *setup;
	const SpStatement *statement;
} Execution;

static void
execute(void *arg)
{
	const Execution *execution = arg;
	const SpStatement *statement = execution->statement;
	SPIPlanPtr plan = find_plan(execution->setup, statement);
	SPIExecuteOptions options = {.params = statement->params,
								 .read_only = statement->latest,
								 .dest = statement->dest};
	int status;

	/* Read-only statements run under the active snapshot. */
	if (statement->latest)
	{
		CommandCounterIncrement();
		PushActiveSnapshot(GetLatestSnapshot());
	}
	status = SPI_execute_plan_extended(plan, &options);
	if (status < 0)
		elog(ERROR, "could not run a statement: %s",
			 SPI_result_code_string(status));
	if (statement->latest)
		PopActiveSnapshot();
}

void
sp_plan_execute(const SpSetup *setup, const SpStatement *statement)
{
	sp_sql_hidden(statement->sql, execute, &(Execution){setup, statement});
}
