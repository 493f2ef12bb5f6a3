/*
 * The aggregate is polymorphic, so a call by name would lose to a better
 * match, and anyone who can create objects in the extension's schema could
 * supply one, to be run as the source's owner.  A parser hook therefore puts
 * the call together from the aggregate's OID.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_agg.h"
#include "parser/parse_coerce.h"
#include "parser/parse_expr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/maintain/columns/plan.h"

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
	AttrNumber parent;
	AttrNumber child;
	char *options;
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
source_column(ParseState *pstate, const KeptPlan *plan, AttrNumber attnum)
{
	return column_of(pstate, "s", get_attname(plan->source, attnum, false));
}

static Node *
aggregate_call(ParseState *pstate, const KeptPlan *plan)
{
	const Oid signature[] = {ANYCOMPATIBLEOID, ANYCOMPATIBLEOID, TEXTOID};
	const char *context = "succposet_agg";
	Node *parent = source_column(pstate, plan, plan->parent);
	Node *child = source_column(pstate, plan, plan->child);
	Oid type =
		select_common_type(pstate, list_make2(parent, child), context, NULL);
	List *args =
		list_make2(coerce_to_common_type(pstate, parent, type, context),
				   coerce_to_common_type(pstate, child, type, context));
	Aggref *call = makeNode(Aggref);

	/* The aggregate looks at its options again for each row. */
	if (plan->options[0] != '\0')
		args = lappend(args, makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1,
									   CStringGetTextDatum(plan->options),
									   false, false));
	call->aggfnoid = sp_extension_function(plan->schema, "succposet_agg",
										   list_length(args), signature);
	call->aggtype = sp_extension_type(plan->schema);
	call->aggkind = AGGKIND_NORMAL;
	call->aggsplit = AGGSPLIT_SIMPLE;
	call->aggno = -1;
	call->aggtransno = -1;
	call->location = -1;
	transformAggregateCall(pstate, call, args, NIL, false);
	return (Node *) call;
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
	if (strcmp(name, SP_AGGREGATE_MARKER) == 0)
		return aggregate_call(pstate, pstate->p_ref_hook_state);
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
		   plan->parent == setup->parent && plan->child == setup->child &&
		   strcmp(plan->options, setup->options) == 0;
}

static void
replace_string(char **field, const char *value)
{
	char *copy = MemoryContextStrdup(TopMemoryContext, value);

	if (*field != NULL)
		pfree(*field);
	*field = copy;
}

static void
prepare(KeptPlan *plan, const SpSetup *setup, const SpStatement *statement)
{
	SPIPrepareOptions options = {.parserSetup = set_up_parser,
								 .parserSetupArg = plan,
								 .parseMode = RAW_PARSE_DEFAULT,
								 .cursorOptions = statement->cursor_options};
	SPIPlanPtr prepared;

	if (plan->prepared != NULL)
		SPI_freeplan(plan->prepared);
	plan->prepared = NULL;
	replace_string(&plan->sql, statement->sql);
	replace_string(&plan->options, setup->options);
	plan->cursor_options = statement->cursor_options;
	plan->schema = setup->schema;
	plan->source = setup->source;
	plan->column = setup->column;
	plan->parent = setup->parent;
	plan->child = setup->child;

	prepared = SPI_prepare_extended(statement->sql, &options);
	if (prepared == NULL || SPI_keepplan(prepared) != 0)
		elog(ERROR, "could not prepare \"%s\"", statement->sql);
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

void
sp_plan_execute(const SpSetup *setup, const SpStatement *statement)
{
	SPIPlanPtr plan = find_plan(setup, statement);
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
		elog(ERROR, "could not run \"%s\": %s", statement->sql,
			 SPI_result_code_string(status));
	if (statement->latest)
		PopActiveSnapshot();
}
