/*
 * Starts, restarts, ends and explains a join on precedence; see join.h.
 */
#include "pg/planner/join_scan.h"

#include "access/sysattr.h"
#include "commands/explain.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

static CustomScan *
plan_of(const JoinScan *join)
{
	return castNode(CustomScan, join->node.ss.ps.plan);
}

static List *
integers(const JoinScan *join, JoinList which)
{
	return list_nth(plan_of(join)->custom_private, which);
}

static int
field(const JoinScan *join, JoinField which)
{
	return list_nth_int(integers(join, LIST_FIELDS), which);
}

static List *
clauses(const JoinScan *join, JoinClauses which)
{
	return list_nth(plan_of(join)->custom_exprs, which);
}

/*
 * The scan tuple is filled in place, and stays valid from row to row.  So it
 * is never handed to the parent, which might change or clear it.
 */
static void
hold_scan_tuple(CustomScanState *node)
{
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

	ExecStoreAllNullTuple(slot);
	node->ss.ps.ps_ExprContext->ecxt_scantuple = slot;
	if (node->ss.ps.ps_ProjInfo == NULL)
		ExecAssignProjectionInfo(&node->ss.ps, slot->tts_tupleDescriptor);
}

static Operand
make_operand(JoinScan *join, Node *node)
{
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	if (IsA(node, Var))
		return (Operand){.column = ((Var *) node)->varattno - 1};
	return (Operand){-1, ExecInitExpr((Expr *) node, &join->node.ss.ps)};
}

/* For an operand that is evaluated as the table is built. */
static void
note_parameters(JoinScan *join, Node *node)
{
	join->parameters =
		bms_join(join->parameters, pull_paramids((Expr *) node));
	join->has_subplans |= contain_subplans(node);
}

static void
begin_test(JoinScan *join)
{
	List *args = linitial_node(FuncExpr, clauses(join, CLAUSES_TEST))->args;
	int table_argument = field(join, FIELD_TABLE_ARGUMENT);
	Node *table_key = list_nth(args, table_argument);
	Node *probe_key = list_nth(args, 3 - table_argument);
	Oid item = get_base_element_type(exprType(probe_key));

	join->test = ExecInitQual(clauses(join, CLAUSES_TEST), &join->node.ss.ps);
	join->value = make_operand(join, linitial(args));
	join->keys[CHILD_TABLE] = make_operand(join, table_key);
	join->keys[CHILD_PROBE] = make_operand(join, probe_key);
	join->probe_direction = table_argument == 2 ? SP_DOWN : SP_UP;
	join->probe_is_array = type_is_array_domain(exprType(probe_key));
	join->key_types[CHILD_TABLE] =
		succposet_key_type(exprType(table_key), InvalidOid);
	join->key_types[CHILD_PROBE] = succposet_key_type(
		join->probe_is_array ? item : exprType(probe_key), InvalidOid);
	get_typlenbyval(exprType(probe_key), &join->probe_length,
					&join->probe_by_value);
	note_parameters(join, table_key);
	if (join->value_side != VALUE_IN_PROBE)
		note_parameters(join, linitial(args));
}

static void
begin_conditions(JoinScan *join)
{
	List *equalities = clauses(join, CLAUSES_EQUAL);
	List *all = list_concat_copy(equalities, clauses(join, CLAUSES_OTHER));

	join->conditions = ExecInitQual(all, &join->node.ss.ps);
	join->has_conditions = all != NIL;
	join->may_repeat = !contain_volatile_functions((Node *) all) &&
					   !contain_subplans((Node *) all);
	join->equality_count = list_length(equalities);
	join->equalities = palloc(join->equality_count * sizeof(Equality));
	for (int i = 0; i < join->equality_count; i++)
	{
		const OpExpr *clause = list_nth_node(OpExpr, equalities, i);
		int table_argument =
			list_nth_int(integers(join, LIST_EQUAL_ARGUMENTS), i);
		Equality *equality = &join->equalities[i];
		RegProcedure hashes[2];

		if (!get_op_hash_functions(clause->opno, &hashes[0], &hashes[1]))
			elog(ERROR, "operator %u has no hash functions", clause->opno);
		equality->collation = clause->inputcollid;
		for (int argument = 0; argument < 2; argument++)
		{
			JoinChild side =
				argument == table_argument ? CHILD_TABLE : CHILD_PROBE;

			equality->operands[side] =
				make_operand(join, list_nth(clause->args, argument));
			fmgr_info(hashes[argument], &equality->hashes[side]);
		}
		note_parameters(join, list_nth(clause->args, table_argument));
	}
}

static bool
is_among(int column, const Bitmapset *columns)
{
	return bms_is_member(column + 1 - FirstLowInvalidHeapAttributeNumber,
						 columns);
}

/* The loop's parameters may be any columns of the table. */
static void
choose_stored_columns(JoinScan *join)
{
	const Plan *plan = join->node.ss.ps.plan;
	int count = list_length(plan_of(join)->custom_scan_tlist);
	bool stores_all = join->children[CHILD_LOOP] != NULL;
	Bitmapset *needed = NULL;
	Bitmapset *tested = NULL;

	pull_varattnos((Node *) list_make4(plan->targetlist, plan->qual,
									   clauses(join, CLAUSES_EQUAL),
									   clauses(join, CLAUSES_OTHER)),
				   INDEX_VAR, &needed);
	pull_varattnos((Node *) clauses(join, CLAUSES_TEST), INDEX_VAR, &tested);

	join->stored = palloc(count * sizeof(int));
	for (int i = join->probe_columns; i < count; i++)
	{
		if (stores_all || is_among(i, needed))
			join->stored[join->stored_count++] = i;
	}
	join->tested_count = join->stored_count;
	for (int i = join->probe_columns; i < count; i++)
	{
		if (!stores_all && !is_among(i, needed) && is_among(i, tested))
			join->stored[join->tested_count++] = i;
	}
	for (int i = join->probe_columns; i < count; i++)
		join->yields_table_columns |= is_among(i, needed);
}

static void
begin_order(JoinScan *join, EState *estate)
{
	TupleDesc columns = scan_slot(join)->tts_tupleDescriptor;
	Bitmapset *needed = NULL;

	join->order = integers(join, LIST_ORDER);
	if (join->order == NIL)
		return;
	join->unsorted = ExecInitExtraTupleSlot(estate, columns, &TTSOpsVirtual);
	join->sorted =
		ExecInitExtraTupleSlot(estate, columns, &TTSOpsMinimalTuple);
	join->is_sorted_column = palloc(columns->natts * sizeof(bool));
	pull_varattnos((Node *) join->node.ss.ps.plan->targetlist, INDEX_VAR,
				   &needed);
	for (int i = 0; i < columns->natts; i++)
		join->is_sorted_column[i] = is_among(i, needed);
	for (int i = ORDER_COLUMN; i < list_length(join->order); i += ORDER_FIELDS)
		join->is_sorted_column[list_nth_int(join->order, i) - 1] = true;
}

static void
begin_children(JoinScan *join, EState *estate, int flags)
{
	PlanState *feed;
	ListCell *cell;

	/* The table is kept, so its child is not read again for the same rows. */
	foreach(cell, plan_of(join)->custom_plans)
	{
		int which = foreach_current_index(cell);

		join->children[which] = ExecInitNode(
			lfirst(cell), estate,
			which == CHILD_TABLE ? flags & ~EXEC_FLAG_REWIND : flags);
		join->node.custom_ps =
			lappend(join->node.custom_ps, join->children[which]);
	}
	join->probe_columns =
		ExecGetResultType(join->children[CHILD_PROBE])->natts;

	for (feed = join->children[CHILD_LOOP]; feed != NULL;
		 feed = outerPlanState(feed))
	{
		if (IsA(feed, CustomScanState))
			((FeedScan *) feed)->join = join;
	}
}

static void
begin_join(CustomScanState *node, EState *estate, int flags)
{
	JoinScan *join = (JoinScan *) node;

	join->type = (JoinType) field(join, FIELD_TYPE);
	join->table_is_outer = field(join, FIELD_TABLE_IS_OUTER);
	join->value_side = (JoinValueSide) field(join, FIELD_VALUE_SIDE);
	join->is_lossy = field(join, FIELD_IS_LOSSY);
	join->most_keys = field(join, FIELD_MOST_KEYS);
	join->loop_is_exact = field(join, FIELD_LOOP_IS_EXACT);
	join->loop_is_alone = field(join, FIELD_LOOP_IS_ALONE);
	join->context = AllocSetContextCreate(
		CurrentMemoryContext, "succposet join", 0, 4096, 32 * 1024);
	begin_children(join, estate, flags);
	begin_test(join);
	begin_conditions(join);
	choose_stored_columns(join);
	begin_order(join, estate);
	hold_scan_tuple(node);
}

static void
end_join(CustomScanState *node)
{
	ListCell *cell;

	succposet_join_end_sort((JoinScan *) node);
	succposet_join_drop_table((JoinScan *) node);
	foreach(cell, node->custom_ps)
		ExecEndNode(lfirst(cell));
}

/* A child whose parameters have changed restarts itself when next read. */
static void
restart_join(CustomScanState *node)
{
	JoinScan *join = (JoinScan *) node;
	Bitmapset *changed = node->ss.ps.chgParam;
	PlanState *table = join->children[CHILD_TABLE];
	ListCell *cell;

	foreach(cell, node->custom_ps)
	{
		PlanState *child = lfirst(cell);

		if (changed != NULL)
			UpdateChangedParamSet(child, changed);
		if (child != table && child->chgParam == NULL)
			ExecReScan(child);
	}
	if (table->chgParam != NULL)
		join->is_table_read = false;
	if (table->chgParam != NULL || bms_overlap(changed, join->parameters) ||
		(changed != NULL && join->has_subplans))
	{
		succposet_join_drop_table(join);
		join->values_vary = false;
	}
	succposet_join_end_sort(join);
	join->phase = PHASE_START;
}

static void
explain_clauses(JoinScan *join, const char *label, JoinClauses which,
				List *ancestors, ExplainState *es)
{
	List *context;

	if (clauses(join, which) == NIL)
		return;
	context = set_deparse_context_plan(es->deparse_cxt, join->node.ss.ps.plan,
									   ancestors);
	ExplainPropertyText(
		label,
		deparse_expression((Node *) make_ands_explicit(clauses(join, which)),
						   context, true, false),
		es);
}

/* In text, counts share a line and those of 0 are left out. */
static void
explain_counts(const char *label, const char *const *names,
			   const uint64 *counts, int count, ExplainState *es)
{
	StringInfoData line;

	initStringInfo(&line);
	for (int i = 0; i < count; i++)
	{
		if (es->format != EXPLAIN_FORMAT_TEXT)
			ExplainPropertyUInteger(psprintf("%s %s", label, names[i]), NULL,
									counts[i], es);
		else if (counts[i] > 0)
			appendStringInfo(
				&line, "%s%c%s=" UINT64_FORMAT, line.len > 0 ? " " : "",
				pg_ascii_tolower(names[i][0]), names[i] + 1, counts[i]);
	}
	if (line.len > 0)
		ExplainPropertyText(label, line.data, es);
}

static void
explain_work(JoinScan *join, ExplainState *es)
{
	static const char *const table_names[] = {"Rows", "Values", "Builds"};
	static const char *const lookup_names[LOOKUPS] = {
		[LOOKUP_BIT] = "Bit",     [LOOKUP_RUNS] = "Runs",
		[LOOKUP_SPANS] = "Spans", [LOOKUP_WALK] = "Walk",
		[LOOKUP_TESTS] = "Tests", [LOOKUP_KEYS] = "Keys"};
	const JoinCounts *counts = &join->counts;
	bool shows_all = es->format != EXPLAIN_FORMAT_TEXT;

	succposet_join_count_table(join);
	if (counts->builds == 0 && !shows_all)
		return;
	if (join->has_conditions && (counts->removed > 0 || shows_all))
		ExplainPropertyUInteger("Pairs Removed", NULL, counts->removed, es);
	explain_counts(
		"Table", table_names,
		(uint64[]){counts->most_rows, counts->most_values, counts->builds},
		lengthof(table_names), es);
	explain_counts("Lookups", lookup_names, counts->lookups, LOOKUPS, es);
	ExplainPropertyUInteger("Memory Usage", "kB",
							(counts->most_memory + 1023) / 1024, es);
	if (counts->most_disk > 0 || shows_all)
		ExplainPropertyUInteger("Disk Usage", "kB",
								(counts->most_disk + 1023) / 1024, es);
}

static void
explain_join(CustomScanState *node, List *ancestors, ExplainState *es)
{
	static const char *const types[] = {[JOIN_INNER] = "Inner",
										[JOIN_LEFT] = "Left",
										[JOIN_SEMI] = "Semi",
										[JOIN_ANTI] = "Anti"};
	JoinScan *join = (JoinScan *) node;
	const char *type = types[join->type];

	/* As for a hash join, whose table is also its second child. */
	if (join->table_is_outer)
		type = join->type == JOIN_LEFT ? "Right" : psprintf("Right %s", type);
	ExplainPropertyText("Join Type", type, es);
	explain_clauses(join, "Precedence Cond", CLAUSES_TEST, ancestors, es);
	explain_clauses(join, "Hash Cond", CLAUSES_EQUAL, ancestors, es);
	explain_clauses(join, "Join Filter", CLAUSES_OTHER, ancestors, es);
	if (join->most_keys > 0 && es->costs)
		ExplainPropertyUInteger("Most Keys by Index", NULL, join->most_keys,
								es);
	if (es->analyze)
		explain_work(join, es);
}

static Node *
new_join(CustomScan *plan)
{
	static const CustomExecMethods methods = {
		.CustomName = JOIN_SCAN_NAME,
		.BeginCustomScan = begin_join,
		.ExecCustomScan = succposet_join_next,
		.EndCustomScan = end_join,
		.ReScanCustomScan = restart_join,
		.ExplainCustomScan = explain_join};
	JoinScan *join = palloc0(sizeof(JoinScan));

	NodeSetTag(join, T_CustomScanState);
	join->node.methods = &methods;
	return (Node *) join;
}

static void
begin_feed(CustomScanState *node, EState *estate, int flags)
{
	hold_scan_tuple(node);
}

/* The join holds all of its state. */
static void
leave_feed(CustomScanState *node)
{
}

static Node *
new_feed(CustomScan *plan)
{
	static const CustomExecMethods methods = {.CustomName = JOIN_FEED_NAME,
											  .BeginCustomScan = begin_feed,
											  .ExecCustomScan =
												  succposet_feed_next,
											  .EndCustomScan = leave_feed,
											  .ReScanCustomScan = leave_feed};
	FeedScan *feed = palloc0(sizeof(FeedScan));

	NodeSetTag(feed, T_CustomScanState);
	feed->node.methods = &methods;
	return (Node *) feed;
}

const CustomScanMethods succposet_join_methods = {
	.CustomName = JOIN_SCAN_NAME, .CreateCustomScanState = new_join};

const CustomScanMethods succposet_feed_methods = {
	.CustomName = JOIN_FEED_NAME, .CreateCustomScanState = new_feed};
