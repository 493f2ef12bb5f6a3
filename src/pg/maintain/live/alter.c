/*
 * The server refuses a new type for a column that a trigger names.  So the
 * expressions are printed before such a command and parsed again after it,
 * which is what the server does for an index.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

#include "pg/maintain/expression.h"
#include "pg/maintain/install.h"
#include "pg/maintain/live/alter.h"
#include "pg/maintain/live/create.h"
#include "pg/maintain/live/definition.h"
#include "pg/maintain/live/note.h"
#include "pg/maintain/role.h"
#include "pg/maintain/scan.h"
#include "pg/maintain/sql.h"
#include "pg/maintain/tables.h"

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

/* The links of live hierarchies on a table, if it is the user's.
 */
static List *
live_sides(const RangeVar *name)
{
	Oid table = RangeVarGetRelid(name, NoLock, true);
	List *sides = OidIsValid(table) ? sp_sides_on(table) : NIL;
	ListCell *cell;

	foreach(cell, sides)
	{
		if (!((SpTrigger *) lfirst(cell))->kind->live || !sp_owns_table(table))
			sides = foreach_delete_current(sides, cell);
	}
	return sides;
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
	bool enables = has_subcommand(command, AT_EnableTrigAll);
	List *sides = enables || has_subcommand(command, AT_AlterColumnType)
					  ? live_sides(command->relation)
					  : NIL;
	List *suspended = NIL;
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *link = lfirst(cell);

		if (link->kind->side != SP_SOURCE)
			continue;

		/* Sessions that each held a partition would deadlock in a refresh. */
		if (enables && link->cloned)
			LockRelationOid(sp_setup_of(link)->source, ShareRowExclusiveLock);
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

/*
 * ENABLE TRIGGER leaves a trigger off under session_replication_role =
 * replica.
 *
 * ALL is what test frameworks and pg_restore say once they have loaded rows,
 * and they know nothing of succposet_refresh().  They say it for one partition
 * after another, so the last does the work.
 */
static void
source_triggers_enabled(const AlterTableStmt *command, const SpTrigger *link)
{
	List *tables = find_all_inheritors(link->table, NoLock, NULL);
	SpSetup *setup;
	ListCell *cell;

	foreach(cell, tables)
		sp_enable_always(lfirst_oid(cell), link->number, false);
	if (!has_subcommand(command, AT_EnableTrigAll))
		return;
	setup = sp_setup_of(link);
	sp_setup_inspect_partitions(setup);
	if (setup->complete && setup->enabled)
		(void) sp_live_refresh(sp_setup_reopen(setup));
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
	if (has_subcommand(command, AT_EnableTrig) ||
		has_subcommand(command, AT_EnableTrigAll) ||
		has_subcommand(command, AT_EnableTrigUser))
		source_triggers_enabled(command, link);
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
	sides = live_sides(command->relation);
	foreach(cell, sides)
	{
		const SpTrigger *link = lfirst(cell);

		if (link->kind->side == SP_SOURCE)
			source_altered(command, link);
		else
			hierarchy_altered(link);
	}
}

static bool
source_is_empty(const SpSetup *setup)
{
	List *tables = find_all_inheritors(setup->source, AccessShareLock, NULL);
	ListCell *cell;

	foreach(cell, tables)
	{
		if (!sp_table_is_empty(lfirst_oid(cell)))
			return false;
	}
	return true;
}

/* A dump may leave out the rows of either table.  Its last trigger tells. */
void
sp_live_trigger_created(const SpTrigger *trigger)
{
	const SpTrigger *link = check_function_bodies || IsBinaryUpgrade
								? NULL
								: sp_link_on(trigger->table, trigger->number);
	SpSetup *setup = link == NULL ? NULL : sp_setup_of(link);

	if (setup != NULL && !sp_setup_being_restored(setup) &&
		source_is_empty(setup) != sp_table_is_empty(setup->target))
		(void) sp_live_refresh(sp_setup_reopen(setup));
}

/*
 * Dropping either table locks the other too.  A writer locks the source first,
 * and a reader either, so we would rather not hold one while we wait.
 */
void
sp_live_before_drop(const RangeVar *name)
{
	List *sides = live_sides(name);
	ListCell *cell;

	foreach(cell, sides)
	{
		const SpTrigger *link = lfirst(cell);
		const SpSetup *setup = link->cloned ? NULL : sp_setup_of(link);

		if (setup != NULL && setup->complete)
			sp_lock_both_tables(setup->source, setup->target,
								AccessExclusiveLock);
	}
}

/*
 * A source's owner can name any table in a trigger, so it takes the link on
 * the hierarchy's own table to say what is dropped.  That link goes when the
 * source does, and stays when only one of the source's columns does.
 */
void
sp_live_side_lost(const SpLoss *loss, DropBehavior behavior)
{
	bool on_source = loss->side == SP_SOURCE;
	Oid source = on_source ? loss->table : loss->other_table;
	Oid hierarchy = on_source ? loss->other_table : loss->table;
	const SpTrigger *link = sp_link_on(hierarchy, loss->number);
	ObjectAddress address;

	if (on_source
			? link == NULL || !link->kind->live ||
				  link->kind->side != SP_TARGET || link->other_table != source
			: get_rel_relkind(source) != '\0')
		return;
	LockRelationOid(hierarchy, AccessExclusiveLock);
	if (get_rel_relkind(hierarchy) == '\0')
		return;
	ereport(NOTICE, errmsg("drop cascades to live hierarchy \"%s\"",
						   get_rel_name(hierarchy)));
	ObjectAddressSet(address, RelationRelationId, hierarchy);
	performDeletion(&address, behavior, 0);
}
