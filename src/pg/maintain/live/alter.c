/*
 * The server refuses a new type for a column that a trigger names.  So the
 * expressions are printed before such a command and parsed again after it,
 * which is what the server does for an index.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_class.h"
#include "nodes/nodeFuncs.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

#include "pg/maintain/expression.h"
#include "pg/maintain/install.h"
#include "pg/maintain/live/alter.h"
#include "pg/maintain/live/create.h"
#include "pg/maintain/live/definition.h"
#include "pg/maintain/live/gaps.h"
#include "pg/maintain/live/note.h"
#include "pg/maintain/live/stale.h"
#include "pg/maintain/role.h"
#include "pg/maintain/sql.h"

typedef struct Suspended
{
	SpSetup setup;
	char *texts[SP_ROW_VALUES];
} Suspended;

static bool
has_subcommand(const AlterTableStmt *command, AlterTableType type)
{
	ListCell *cell;

	foreach(cell, command->cmds)
	{
		if (lfirst_node(AlterTableCmd, cell)->subtype == type)
			return true;
	}
	return false;
}

static bool
enables_triggers(const AlterTableStmt *command)
{
	return has_subcommand(command, AT_EnableTrig) ||
		   has_subcommand(command, AT_EnableAlwaysTrig) ||
		   has_subcommand(command, AT_EnableTrigAll) ||
		   has_subcommand(command, AT_EnableTrigUser);
}

static bool
retypes_column(const AlterTableStmt *command, const SpTrigger *link)
{
	ListCell *cell;

	foreach(cell, command->cmds)
	{
		const AlterTableCmd *part = lfirst(cell);

		for (int i = 0;
			 part->subtype == AT_AlterColumnType && i < SP_ROW_VALUES; i++)
		{
			if (bms_is_member(get_attnum(link->table, part->name) -
								  FirstLowInvalidHeapAttributeNumber,
							  sp_expression_columns(link->row[i])))
				return true;
		}
	}
	return false;
}

static List *
suspend(List *list, const SpTrigger *link)
{
	const SpSetup *setup;
	Suspended *suspended;
	SpSavedRole saved;
	MemoryContext caller;

	LockRelationOid(link->table, AccessExclusiveLock);
	setup = sp_setup_open_from(link->table, link->number);
	if (setup == NULL)
		return list;

	/* Under the search_path that they will be parsed with. */
	saved = sp_become_owner(setup->source, setup->schema, true);
	caller = MemoryContextSwitchTo(TopTransactionContext);
	suspended = palloc0(sizeof(Suspended));
	suspended->setup = *setup;
	suspended->setup.options = pstrdup(setup->options);
	for (int i = 0; i < SP_ROW_VALUES; i++)
	{
		if (setup->row[i] != NULL)
			suspended->texts[i] =
				sp_expression_print(setup->row[i], setup->source, NULL);
	}
	list = lappend(list, suspended);
	MemoryContextSwitchTo(caller);
	sp_restore_role(saved);

	sp_uninstall_source_links(setup);
	return list;
}

List *
sp_live_before_alter(const AlterTableStmt *command)
{
	bool ends_gap = enables_triggers(command) ||
					has_subcommand(command, AT_DetachPartition);
	List *sides = ends_gap || has_subcommand(command, AT_AlterColumnType)
					  ? sp_live_sides_on(command->relation)
					  : NIL;
	List *suspended = NIL;
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *link = lfirst(cell);

		if (link->kind->side != SP_SOURCE)
			continue;

		/* Sessions that each held a partition would deadlock in a refresh. */
		if (has_subcommand(command, AT_EnableTrigAll))
			LockRelationOid(sp_setup_of(link)->source, ShareRowExclusiveLock);
		if (enables_triggers(command))
			LockRelationOid(link->table, ShareRowExclusiveLock);
		if (ends_gap)
			sp_live_remember_gap(link);
		if (!link->cloned && retypes_column(command, link))
			suspended = suspend(suspended, link);
	}
	return suspended;
}

static void
blame_hierarchy(void *name)
{
	errcontext("adapting %s to its source", (const char *) name);
}

/* The groups that it has may not convert, and are about to be replaced anyway.
 */
static void
follow_group_type(const SpSetup *setup)
{
	const Node *group = setup->row[SP_GROUP];
	Oid type = group == NULL ? InvalidOid : getBaseType(exprType(group));
	Oid collation = exprCollation(group);

	if (group == NULL ||
		sp_live_table_fits(setup->target, type, collation, setup->schema))
		return;
	LockRelationOid(setup->target, AccessExclusiveLock);
	(void) sp_live_rebuild_end(sp_live_rebuild_begin(&(SpLive){
		.table = setup->target, .options = sp_live_options(setup->options)}));
	sp_sql_run(psprintf(
		"ALTER TABLE %s ALTER %s TYPE %s%s%s USING NULL",
		sp_qualified_table(setup->target),
		quote_identifier(get_attname(setup->target, 1, false)),
		format_type_extended(
			type, -1, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY),
		OidIsValid(collation) ? " COLLATE " : "",
		OidIsValid(collation) ? generate_collation_name(collation) : ""));
}

static void
resume(Suspended *suspended)
{
	SpSetup *setup = &suspended->setup;
	ErrorContextCallback context = {error_context_stack, blame_hierarchy};
	SpSavedRole saved;

	if (get_rel_relkind(setup->target) == '\0')
		return;
	context.arg = sp_setup_name(setup);
	error_context_stack = &context;

	/* Checking an expression runs the functions that have constant arguments.
	 */
	saved = sp_become_owner(setup->source, setup->schema, true);
	sp_live_parse(setup, suspended->texts);
	sp_restore_role(saved);
	follow_group_type(setup);
	sp_install_source_links(setup);
	(void) sp_live_refresh(sp_setup_reopen(setup));
	error_context_stack = context.previous;
}

static void
follow_persistence(const SpSetup *setup)
{
	char persistence = get_rel_persistence(setup->source);

	if (setup->complete && persistence != get_rel_persistence(setup->target))
		sp_sql_run(psprintf(
			"ALTER TABLE %s SET %s", sp_qualified_table(setup->target),
			persistence == RELPERSISTENCE_UNLOGGED ? "UNLOGGED" : "LOGGED"));
}

static void
source_altered(const AlterTableStmt *command, const SpTrigger *link)
{
	if (has_subcommand(command, AT_SetLogged) ||
		has_subcommand(command, AT_SetUnLogged))
		follow_persistence(sp_setup_of(link));
	if (enables_triggers(command))
		sp_live_triggers_enabled(link,
								 has_subcommand(command, AT_EnableTrigAll));
}

/*
 * The hierarchy's own triggers cannot be switched off, so the rows of a
 * restore never meet those that its source has given.
 */
static void
hierarchy_altered(const SpTrigger *link)
{
	const SpSetup *setup;

	sp_enable_always(link->table, link->number, true);

	setup = sp_setup_of(link);
	if (setup->complete)
		(void) sp_definition_of(setup);
}

void
sp_live_after_alter(const AlterTableStmt *command, List *suspended)
{
	List *sides;
	ListCell *cell;

	foreach(cell, suspended)
		resume(lfirst(cell));
	sides = sp_live_sides_on(command->relation);
	foreach(cell, sides)
	{
		const SpTrigger *link = lfirst(cell);

		if (link->kind->side == SP_SOURCE)
			source_altered(command, link);
		else
			hierarchy_altered(link);
	}
}
