/*
 * What the user typed goes to the parser alone.  Only the tree that comes back
 * is ever printed into a command.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "pg/maintain/expression.h"

typedef struct Argument
{
	const char *name;
	const char *text;
} Argument;

/* A position counts from the start of the argument, not of the statement. */
static void
blame_argument(void *arg)
{
	const Argument *argument = arg;
	int position = geterrposition();

	if (position > 0)
	{
		errposition(0);
		internalerrposition(position);
		internalerrquery(argument->text);
	}
	errcontext("argument \"%s\"", argument->name);
}

static bool
is_expression(const ResTarget *item)
{
	return item->name == NULL &&
		   !(IsA(item->val, ColumnRef) &&
			 IsA(llast(((const ColumnRef *) item->val)->fields), A_Star));
}

/* This mode of the parser takes all that can follow SELECT, short of UNION. */
static Node *
parse_alone(const Argument *argument)
{
	List *parsed = raw_parser(argument->text, RAW_PARSE_PLPGSQL_EXPR);
	const SelectStmt *select =
		castNode(SelectStmt, linitial_node(RawStmt, parsed)->stmt);
	SelectStmt *bare = makeNode(SelectStmt);

	bare->targetList = select->targetList;
	if (!equal(select, bare) || list_length(bare->targetList) != 1 ||
		!is_expression(linitial(bare->targetList)))
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
				errmsg("%s must be a single expression", argument->name));
	return linitial_node(ResTarget, bare->targetList)->val;
}

static void
check_rules(Node *expression, const char *name)
{
	int first = bms_next_member(sp_expression_columns(expression), -1);

	if (first >= 0 && first + FirstLowInvalidHeapAttributeNumber <= 0)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("%s cannot use a system column or the whole row", name),
				errhint("Name the columns that it needs."));

	/* Planning fills in default arguments, which may be mutable. */
	if (contain_mutable_functions(
			(Node *) expression_planner((Expr *) copyObject(expression))))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			errmsg("functions in %s must be marked IMMUTABLE", name),
			errdetail(
				"A row must give the same edges when it is removed as when it was added."));
}

static Node *
parse(Oid table, Argument argument, ParseExprKind kind)
{
	ErrorContextCallback context = {error_context_stack, blame_argument,
									&argument};
	Relation relation = relation_open(table, NoLock);
	ParseState *pstate = make_parsestate(NULL);
	Node *expression;

	error_context_stack = &context;
	pstate->p_sourcetext = argument.text;
	addNSItemToQuery(pstate,
					 addRangeTableEntryForRelation(
						 pstate, relation, AccessShareLock, NULL, false, true),
					 false, true, true);
	expression = transformExpr(pstate, parse_alone(&argument), kind);
	if (kind == EXPR_KIND_INDEX_PREDICATE)
		expression = coerce_to_boolean(pstate, expression, argument.name);
	else if (exprType(expression) == UNKNOWNOID)
		expression = coerce_to_specific_type(pstate, expression, TEXTOID,
											 argument.name);
	assign_expr_collations(pstate, expression);
	error_context_stack = context.previous;

	free_parsestate(pstate);
	relation_close(relation, NoLock);
	check_rules(expression, argument.name);
	return expression;
}

Node *
sp_expression_parse(Oid table, const char *name, const char *text)
{
	return parse(table, (Argument){name, text}, EXPR_KIND_INDEX_EXPRESSION);
}

Node *
sp_condition_parse(Oid table, const char *name, const char *text)
{
	return parse(table, (Argument){name, text}, EXPR_KIND_INDEX_PREDICATE);
}

Node *
sp_expression_of_column(Oid table, AttrNumber attnum)
{
	Oid type;
	int32 typmod;
	Oid collation;

	get_atttypetypmodcoll(table, attnum, &type, &typmod, &collation);
	return (Node *) makeVar(1, attnum, type, typmod, collation, 0);
}

AttrNumber
sp_expression_column(const Node *expression)
{
	if (expression == NULL || !IsA(expression, Var))
		return 0;
	return ((const Var *) expression)->varattno;
}

Bitmapset *
sp_expression_columns(Node *expression)
{
	Bitmapset *columns = NULL;

	pull_varattnos(expression, 1, &columns);
	return columns;
}

static void
set_for_now(const char *setting, const char *value)
{
	(void) set_config_option(setting, value, PGC_USERSET, PGC_S_SESSION,
							 GUC_ACTION_SAVE, true, 0, false);
}

char *
sp_expression_print(Node *expression, Oid table, const char *row)
{
	int level = NewGUCNestLevel();
	char *sql;

	/* Under other settings a constant can come back as another. */
	set_for_now("datestyle", "ISO");
	set_for_now("extra_float_digits", "3");
	sql = deparse_expression(
		expression, deparse_context_for(row != NULL ? row : "source", table),
		row != NULL, row != NULL);
	AtEOXact_GUC(true, level);
	return sql;
}

typedef struct Mapping
{
	SpColumnMap replace;
	void *arg;
} Mapping;

static Node *
map_columns(Node *node, void *arg)
{
	const Mapping *mapping = arg;

	if (node != NULL && IsA(node, Var))
		return mapping->replace((Var *) node, mapping->arg);
	return expression_tree_mutator(node, map_columns, arg);
}

Node *
sp_expression_map(Node *expression, SpColumnMap replace, void *arg)
{
	return map_columns(expression, &(Mapping){replace, arg});
}
